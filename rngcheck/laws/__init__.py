"""Laws for `check_sampler` that SciPy has no object for."""

from rngcheck.laws.coercion import mixture, process
from rngcheck.laws.functions import cdf, density, mass
from rngcheck.laws.markov import invariant, posterior
from rngcheck.laws.processes import brownian, poisson_process
from rngcheck.laws.reference import like
from rngcheck.laws.tables import table
from rngcheck.laws.vectors import (
    ball,
    conditional,
    multivariate_normal,
    permutations,
    sphere,
    subsets,
)

__all__ = [
    "ball",
    "brownian",
    "cdf",
    "conditional",
    "density",
    "invariant",
    "like",
    "mass",
    "mixture",
    "multivariate_normal",
    "permutations",
    "poisson_process",
    "posterior",
    "process",
    "sphere",
    "subsets",
    "table",
]
