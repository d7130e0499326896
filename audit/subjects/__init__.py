"""One file for each area of the checker. Each lists its `audit.kinds.Kind`s in KINDS."""
