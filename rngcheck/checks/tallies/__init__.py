"""The tests of frequency, for data that is only a count of each value."""
