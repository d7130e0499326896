"""Many checks, declared once in a file, and each run in a process of its own."""
