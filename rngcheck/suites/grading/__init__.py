"""Grades a class: every check of a suite on every submission, each in a process of its own."""
