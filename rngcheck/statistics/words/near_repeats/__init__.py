"""Places where a generator nearly repeats a few outputs, and what surrounds them."""
