"""The confidence intervals behind check_estimator, and whole runs on awkward estimators."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from calibration.cases import Family, WholeRun, in_turn
from rngcheck import check_estimator, verify_theorem
from rngcheck.report import Report
from rngcheck.statistics.estimates.measures import (
    Quantity,
    mean_of,
    quantile_of,
    share_of,
)
from rngcheck.statistics.estimates.rung import TYPICAL, Rung

_TERMS: dict[str, Callable[[Generator, int], Any]] = {
    "normal": lambda rng, m: rng.standard_normal(m),
    "exponential": lambda rng, m: rng.standard_exponential(m) - 1,
    "Laplace": lambda rng, m: rng.laplace(0, 0.5**0.5, m),
    "count": lambda rng, m: rng.poisson(0.25, m) * 2 - 0.5,
    "Pareto": lambda rng, m: rng.pareto(1.5, m) - 2,
}


def _means(rng: Generator, case: tuple[str, int]) -> float:
    """Down to the heaviest tail that the bias test takes on, from its long side."""
    law, count = case
    terms = _TERMS[law](rng, count)
    mean = terms.sum() / count
    terms -= mean
    deviation = math.sqrt(terms @ terms / (count - 1))
    measure = mean_of(abs(mean), deviation, max(terms.max(), -terms.min()), count)
    return min(2 * measure.quantity().p_above(0), 1) if deviation else 1


def _spreads(rng: Generator, case: tuple[str, str, int]) -> float:
    """The lower rung has light tails, as the rate test demands. All have variance 1."""
    low, high, count = case
    first = _TERMS[low](rng, 2 * count)
    last = rng.standard_t(3, count) / 3**0.5 if high == "t" else _TERMS[high](rng, count)
    if last @ last / count <= first @ first / (2 * count):
        return 1
    return (Rung(4, last).log_spread - Rung(1, first).log_spread).p_above(0)


def _typical(rng: Generator, case: tuple[str, int]) -> float:
    def measured(count: int) -> Quantity:
        return quantile_of(np.sort(np.abs(_TERMS[law](rng, count))), TYPICAL).log().quantity()

    law, count = case
    return (measured(2 * count) - measured(count)).p_above(0)


def _shares(rng: Generator, count: int) -> Any:
    found = []
    for trials, level in ((36, 0.95), (768, 0.68), (768, 0.99), (49_152, 0.95)):
        hits, places = np.unique(rng.binomial(trials, level, -(-count // 4)), return_inverse=True)
        p_values = [share_of(each, trials).quantity().p_below(level) for each in hits]
        found.append(np.array(p_values)[places])
    return np.concatenate(found)[:count]


def _lognormal(spread: float) -> tuple[Any, dict[str, Any]]:
    def estimate(rng: Generator, n: int) -> Any:
        terms = np.exp(spread * rng.standard_normal(n) - spread**2 / 2)
        mean = terms.sum() / n
        return mean, math.sqrt(max(terms @ terms / n - mean**2, 0) / (n - 1))

    return estimate, {"sigma": math.sqrt(math.expm1(spread**2)), "n": 256}


def _rare(chance: float) -> tuple[Any, dict[str, Any]]:
    def estimate(rng: Generator, n: int) -> Any:
        share = rng.binomial(n, chance) / n
        return share / chance, math.sqrt(share * (1 - share) / n) / chance

    return estimate, {"sigma": math.sqrt(1 / chance - 1)}


def _cold_chain(memory: float) -> tuple[Any, dict[str, Any]]:
    def estimate(rng: Generator, n: int) -> Any:
        kept = -math.expm1(-n / memory) * memory / n
        return rng.normal(1 + 10 * kept, (2 * memory / n * (1 - kept) - kept**2) ** 0.5)

    return estimate, {"unbiased": False, "sigma": math.sqrt(2 * memory)}


def _interval(level: float) -> tuple[Any, dict[str, Any]]:
    def estimate(rng: Generator, n: int) -> Any:
        mean = rng.normal(1, n**-0.5)
        return mean - z / n**0.5, mean + z / n**0.5

    z = float(special.ndtri((1 + level) / 2))
    return estimate, {"interval": level}


_SOUND = (
    *map(_lognormal, (0.5, 1.5, 3, 5)),
    *map(_rare, (0.01, 0.001)),
    *map(_cold_chain, (30, 1000, 30_000)),
    *map(_interval, (0.68, 0.95)),
)


def _run(seed: int, alpha: float) -> Report:
    estimate, claims = _SOUND[seed % len(_SOUND)]
    options = {"n": 2**14, "replicates": 64, "max_replicates": 128, **claims}
    return check_estimator(estimate, 1, **options, alpha=alpha, seed=seed, strict=True)


def _theorem(seed: int, alpha: float) -> Report:
    name = ("two-envelopes", "rejection-discrete")[seed % 8 == 0]
    return verify_theorem(name, n=2000, alpha=alpha, seed=seed, strict=True)


_MEANS = [("normal", 12), ("normal", 256), ("exponential", 64), ("count", 64), ("Pareto", 256)]
_SPREADS = [("normal", "normal", 32), ("Laplace", "normal", 64), ("Laplace", "t", 64)]
FAMILIES = [
    Family(
        "means of replicates",
        "bias",
        "Bernstein's bound with the sample's own spread and reach",
        in_turn(_means, _MEANS),
    ),
    Family(
        "spreads at two sizes",
        "rate, error-floor, sigma",
        "empirical likelihood below, Bernstein's bound above",
        in_turn(_spreads, _SPREADS),
    ),
    Family(
        "typical errors at two sizes",
        "the bound on the rate",
        "order statistics",
        in_turn(_typical, [("normal", 64), ("Pareto", 128), ("count", 64)]),
    ),
    Family("shares of intervals", "coverage", "Chernoff's bound", _shares),
]
RUNS = [WholeRun("check_estimator", _run), WholeRun("verify_theorem", _theorem)]
