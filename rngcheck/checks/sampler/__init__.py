"""check_sampler: its function, a plan for each kind of law, and its feed."""
