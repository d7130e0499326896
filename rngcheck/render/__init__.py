"""Turns a Report into text, pages, pictures and files."""
