"""One statistic a file, all with the shape given in `base`."""
