"""Reference generators, samplers and estimators."""
