"""Statistics on a family of parallel streams, fed a group of streams at a time."""
