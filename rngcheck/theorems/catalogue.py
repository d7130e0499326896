"""The built-in claims in the order of the index, each with the module that declares it."""

from importlib import import_module

from rngcheck.errors import unknown_name
from rngcheck.theorems.claim import Claim

TOPICS = {
    "inverse-transform": "inversion",
    "conditional-method": "conditional",
    "fundamental-theorem": "rejection",
    "rejection-box": "rejection",
    "rejection-envelope": "rejection",
    "rejection-waiting-time": "waiting",
    "rejection-discrete": "waiting",
    "disk-polar": "geometry",
    "disk-rejection": "geometry",
    "ball-sphere": "geometry",
    "box-muller": "normal",
    "clt-normal": "normal",
    "pi-estimate": "monte_carlo",
    "mc-integral": "monte_carlo",
    "mc-error": "monte_carlo",
    "mc-clt": "monte_carlo",
    "weighted-mc": "weights",
    "midpoint-rule": "quadrature",
    "curse-of-dimension": "quadrature",
    "importance-sampling": "weights",
    "stratified": "strata",
    "stratified-rate": "strata",
    "control-variates": "control_variates",
    "interpolation-control": "control_variates",
    "lower-bound": "lower_bound",
    "random-bits": "bits",
    "hull-dobell": "periods",
    "mt19937-period": "periods",
    "period-error-floor": "error_floor",
    "two-envelopes": "envelopes",
    "black-scholes": "finance",
    "metropolis": "markov",
}


def built_in(name: str) -> Claim:
    """The claim with this ID. Only its own topic is imported."""
    if name not in TOPICS:
        raise unknown_name("theorem", name, TOPICS)
    claims: tuple[Claim, ...] = import_module(f"rngcheck.theorems.topics.{TOPICS[name]}").CLAIMS
    return {claim.id: claim for claim in claims}[name]
