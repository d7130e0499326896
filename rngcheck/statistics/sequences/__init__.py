"""Compares two sequences of outputs, and explains how they differ."""
