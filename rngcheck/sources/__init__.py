"""Turns whatever a user brings into words or values."""
