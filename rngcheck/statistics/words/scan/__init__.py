"""The scan for bad stretches: count events, bet on them, and find where a bet wins."""
