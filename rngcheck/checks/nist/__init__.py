"""check_nist."""
