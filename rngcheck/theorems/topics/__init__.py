"""The built-in claims, one module a topic. Each lists its own in CLAIMS."""

# The headings of the index.
INVERSION = "Inversion"
REJECTION = "Rejection"
GEOMETRY = "Disks and balls"
NORMAL = "Normal values"
MONTE_CARLO = "Plain Monte Carlo"
QUADRATURE = "Quadrature"
VARIANCE = "Variance reduction"
GENERATORS = "Generators"
APPLICATIONS = "Applications"
