"""Why chains failed, in the units of their draws."""
