"""The built-in claims, one module a topic. Each lists its own in CLAIMS."""
