"""The confidence sequence for a mean, and whole runs on awkward values."""

from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck import check_mean
from rngcheck.report import Report
from rngcheck.tails.betting import Moments, above_p, fixed_size_p
from validation.calibration.cases import Family, WholeRun
from validation.subjects import means

_LOOKS = np.unique(np.geomspace(4, 10**7, 40).astype(int))
_PROBABILITIES = (0.5, 0.05, 1e-3, 0.99)


def _least_p_of_all_looks(rng: Generator, count: int) -> Any:
    """Booleans, for which the stand-in for the sample is exact and so least cautious."""
    probabilities = np.resize(_PROBABILITIES, count)
    hits, least = np.zeros(count), np.ones(count)
    for step, total in zip(np.diff(_LOOKS, prepend=0), _LOOKS, strict=True):
        hits += rng.binomial(step, probabilities)
        shares = hits / total
        # By Chernoff's bound, the others have a p-value above 0.1.
        gaps = shares - probabilities
        at = np.flatnonzero(
            (gaps > 0) & (total * gaps**2 > 2 * probabilities * (1 - probabilities))
        )
        seen = shares[at]
        sample = Moments(total, seen, seen * (1 - seen), np.floor(seen), np.ceil(seen))
        least[at] = np.minimum(least[at], above_p(sample, probabilities[at], 0))
    return least


def _at_a_fixed_size(rng: Generator, count: int) -> Any:
    """Zeros and ones beside a value of −2 that is so rare that it often does not come."""
    size = 10 ** int(rng.integers(2, 7))
    low, high = rng.choice([0, 0.3, 3], count) / size, np.resize([0.5, 0.1], count)
    lows, ones, _ = rng.multinomial(size, np.column_stack([low, high, 1 - low - high])).T
    p_values = fixed_size_p(ones, size, high - 2 * low, np.where(low > 0, -2, 0))
    return np.where(lows == 0, p_values, 1)


def _whole_run(seed: int, alpha: float) -> Report:
    rng = np.random.default_rng(seed)
    values = (means.light, means.skewed, means.rare, means.heavy)[seed % 4](rng)
    options: dict[str, Any] = {"alpha": alpha, "seed": seed, "strict": True, "n": 2000}
    return check_mean(
        lambda rng, n: values.draw(rng, n), values.mean, range=values.range, **options
    )


FAMILIES = [
    Family(
        "a mean at any look",
        "mean",
        "Ville's inequality for a mixture of bets",
        _least_p_of_all_looks,
    ),
    Family("a mean at the last look", "mean", "exact binomial", _at_a_fixed_size),
]
RUNS = [WholeRun("check_mean", _whole_run)]
