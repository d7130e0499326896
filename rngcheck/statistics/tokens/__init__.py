"""Statistics on blocks of tokens."""
