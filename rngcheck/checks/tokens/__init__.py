"""The check of tokens: API keys, IDs, passwords, PINs and UUIDs."""
