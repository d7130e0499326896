"""check_period: its function, and the ways to a cycle."""
