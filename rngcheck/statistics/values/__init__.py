"""Statistics on values drawn from a law."""
