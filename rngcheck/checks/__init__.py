"""One module for each public check."""
