"""Tails and periods: by following a sequence, and by number theory."""
