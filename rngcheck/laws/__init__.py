"""Laws for `check_sampler` that SciPy has no object for."""

from rngcheck.laws.functions import cdf, density, mass
from rngcheck.laws.markov import invariant, posterior
from rngcheck.laws.mixtures import mixture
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
    "cdf",
    "conditional",
    "density",
    "invariant",
    "like",
    "mass",
    "mixture",
    "multivariate_normal",
    "permutations",
    "posterior",
    "sphere",
    "subsets",
    "table",
]
