"""Statistics on blocks of generator words."""
