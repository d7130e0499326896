"""check_streams."""
