"""The bounds behind check_estimator, and whole runs on light and heavy tails."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from calibration.cases import Family, WholeRun, in_turn
from rngcheck import check_estimator, verify_theorem
from rngcheck.report import Report
from rngcheck.statistics.estimates.ladder import Rung, mean_p
from rngcheck.statistics.estimates.rate import slower_p


def _means(rng: Generator, case: tuple[int, float]) -> float:
    """Gamma laws: shape 4 is as skewed as a settled rung can be, and 1/2 is a squared error."""
    size, shape = case
    return mean_p(rng.standard_gamma(shape, size) - shape)


def _ranks(rng: Generator, size: int) -> float:
    """Errors that use up all the room for curvature."""
    low, high = rng.standard_normal((2, size))
    return slower_p(Rung(1, low, low, 0), Rung(4, 0.55 * high, high, 0), -0.5)


def _run(seed: int, alpha: float) -> Report:
    kind = seed % 6
    spread, chance = (0.5, 1.5, 3, 5)[min(kind, 3)], (0.01, 0.001)[kind % 2]
    sigma = math.sqrt(math.expm1(spread**2) if kind < 4 else 1 / chance - 1)

    def estimate(rng: Generator, n: int) -> Any:
        if kind >= 4:
            share = rng.binomial(n, chance) / n
            return share / chance, math.sqrt(share * (1 - share) / n) / chance
        terms = np.exp(spread * rng.standard_normal(n) - spread**2 / 2)
        mean = terms.sum() / n
        return mean, math.sqrt(max(terms @ terms / n - mean**2, 0) / (n - 1))

    return check_estimator(
        estimate,
        1,
        sigma=sigma,
        n=1024 if kind < 4 else 2**16,
        replicates=128,
        alpha=alpha,
        seed=seed,
        strict=True,
    )


def _theorem(seed: int, alpha: float) -> Report:
    name = ("two-envelopes", "rejection-discrete")[seed % 8 == 0]
    return verify_theorem(name, n=2000, alpha=alpha, seed=seed, strict=True)


FAMILIES = [
    Family(
        "means of replicates",
        "bias, sigma",
        "Bernstein's bound with the sample's own spread and range",
        in_turn(_means, [(32, 4), (256, 4), (160, 0.5), (1024, 0.5)]),
    ),
    Family(
        "ranks of errors",
        "rate, error-floor",
        "sub-Gaussian bound for Mann and Whitney's statistic",
        in_turn(_ranks, [16, 64, 128]),
    ),
]
RUNS = [WholeRun("check_estimator", _run), WholeRun("verify_theorem", _theorem)]
