"""check_estimator: its function, and how it gathers replicates."""
