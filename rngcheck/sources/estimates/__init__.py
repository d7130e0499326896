"""An estimator as replicates."""
