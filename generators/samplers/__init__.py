"""Reference samplers. Each draws from `rng.random` alone, so any generator can drive it."""

from rngcheck.generators.samplers.bits import random_bits, uniforms_from_bits
from rngcheck.generators.samplers.classic import bernoulli, exponential, laplace, normal, rayleigh
from rngcheck.generators.samplers.gaussian import box_muller, sum_of_uniforms
from rngcheck.generators.samplers.geometry import (
    ball,
    ball_rejection,
    disk_polar,
    disk_rejection,
    sphere,
    sphere_rejection,
)
from rngcheck.generators.samplers.inversion import conditional, from_cdf, from_quantile, from_table
from rngcheck.generators.samplers.metropolis import metropolis_hastings, metropolis_step
from rngcheck.generators.samplers.rejection import (
    rejection_box,
    rejection_discrete,
    rejection_envelope,
)
from rngcheck.generators.samplers.trials import Accepted

__all__ = [
    "Accepted",
    "ball",
    "ball_rejection",
    "bernoulli",
    "box_muller",
    "conditional",
    "disk_polar",
    "disk_rejection",
    "exponential",
    "from_cdf",
    "from_quantile",
    "from_table",
    "laplace",
    "metropolis_hastings",
    "metropolis_step",
    "normal",
    "random_bits",
    "rayleigh",
    "rejection_box",
    "rejection_discrete",
    "rejection_envelope",
    "sphere",
    "sphere_rejection",
    "sum_of_uniforms",
    "uniforms_from_bits",
]
