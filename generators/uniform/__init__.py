"""Reference uniform generators, one to a file. Each is a NumPy BitGenerator."""
