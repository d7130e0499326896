"""The search for the cause of a failure of check_sampler."""
