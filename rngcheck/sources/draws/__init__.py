"""A sampler source as batches of draws."""
