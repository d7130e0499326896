"""Searches for a relation in a prefix of the stream, each confirmed on later data."""
