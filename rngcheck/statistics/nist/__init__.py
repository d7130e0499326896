"""The 15 tests of NIST SP 800-22 rev. 1a. Section numbers in docstrings refer to it."""
