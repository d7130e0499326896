"""An estimator, or a table of its results, as replicates."""
