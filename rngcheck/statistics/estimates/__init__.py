"""Tests on an estimator's replicates over a ladder of sample sizes."""
