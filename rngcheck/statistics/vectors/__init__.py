"""Statistics on rows: vectors, matrices, shuffles and subsets."""
