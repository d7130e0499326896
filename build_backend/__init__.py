"""Builds the package with hatchling, and adds compiled kernels to a wheel."""
