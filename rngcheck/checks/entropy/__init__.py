"""check_entropy."""
