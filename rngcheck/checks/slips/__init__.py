"""Names the slip behind single values that do not have their claimed law."""
