"""check_generator: its function, its table of statistics and its feeds."""
