"""sweep_sampler: its function, the parameters that it tries, and its report."""
