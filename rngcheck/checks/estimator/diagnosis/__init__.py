"""Why an estimator failed, in its own units."""
