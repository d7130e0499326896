"""Evidence that alpha is true: `python -m calibration`."""
