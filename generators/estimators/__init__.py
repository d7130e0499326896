"""Reference Monte Carlo estimators and quadrature rules. Memory does not grow with n."""

from rngcheck.generators.estimators.control_variates import control_variate, piecewise_control
from rngcheck.generators.estimators.estimate import Estimate, sample_size
from rngcheck.generators.estimators.examples import (
    black_scholes,
    black_scholes_formula,
    hit_or_miss_pi,
    two_envelopes,
)
from rngcheck.generators.estimators.plain import (
    antithetic,
    importance_sampling,
    monte_carlo,
    weighted,
)
from rngcheck.generators.estimators.quadrature import midpoint, product_rule
from rngcheck.generators.estimators.quasi import sobol
from rngcheck.generators.estimators.strata import one_per_subcube, stratified

__all__ = [
    "Estimate",
    "antithetic",
    "black_scholes",
    "black_scholes_formula",
    "control_variate",
    "hit_or_miss_pi",
    "importance_sampling",
    "midpoint",
    "monte_carlo",
    "one_per_subcube",
    "piecewise_control",
    "product_rule",
    "sample_size",
    "sobol",
    "stratified",
    "two_envelopes",
    "weighted",
]
