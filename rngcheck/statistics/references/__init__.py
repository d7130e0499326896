"""Statistics that hold draws against those of a reference."""
