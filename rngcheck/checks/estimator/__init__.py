"""check_estimator: its function, how it gathers results, and its table of tests."""
