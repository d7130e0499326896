"""Is a port the same as its reference?"""
