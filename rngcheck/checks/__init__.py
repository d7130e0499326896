"""One folder for each public check."""
