"""Turns any description of a law into one small protocol."""
