"""The tests of a first course, written with SciPy alone, as the yardstick of contract 13.

Each takes the claim and a level, and gives a function that says whether counts are rejected.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft, stats

Rejects = Callable[[Any], bool]

#: A run must fail if a plain test has a p-value below this part of alpha.
PLAIN_SHARE = 1 / 20
#: The textbook's rule: cells that expect less are pooled.
LEAST_EXPECTED = 5
#: A sampler with 31-bit uniforms may give an outcome this much too often, which is only a warning.
GRAIN = 2.0**-31
_LEAST_POINTS, _WIDEST_STEP = 2**13, 1 / 8


def binomial(probabilities: Any, n: int, level: float) -> Rejects:
    """Each outcome's count against its exact law, on both sides, with the union bound."""
    tail = level / (2 * len(probabilities))
    distinct, which = np.unique(probabilities, return_inverse=True)
    least = stats.binom.ppf(tail, n, distinct)
    most = stats.binom.isf(tail, n, np.minimum(distinct + GRAIN, 1))
    return lambda counts: bool(np.any((counts < least[which]) | (counts > most[which])))


def kolmogorov_distance(n: int, level: float) -> float:
    """The critical distance. For a discrete law it is too large, and so the test stays valid."""
    return float(
        stats.ksone.isf(level / 2, n) if n <= 1000 else stats.kstwobign.isf(level) / n**0.5
    )


def kolmogorov(probabilities: Any, n: int, level: float) -> Rejects:
    critical, cdf = kolmogorov_distance(n, level), np.cumsum(probabilities)
    return lambda counts: bool(np.abs(np.cumsum(counts) / n - cdf).max() > critical)


def pearson(probabilities: Any, n: int, level: float) -> Rejects:
    """X² with the sparse cells pooled. Two cells are left to the binomial test, which is exact."""
    is_full = n * probabilities >= LEAST_EXPECTED
    cell = np.where(is_full, np.cumsum(is_full), 0)
    if n * probabilities[~is_full].sum() < LEAST_EXPECTED:
        cell = np.maximum(cell - 1, 0)
    expected = np.bincount(cell, n * probabilities)
    if len(expected) < 3:
        return lambda counts: False
    critical = critical_x2(expected, level)
    return lambda counts: bool(
        np.sum((np.bincount(cell, counts) - expected) ** 2 / expected) > critical
    )


def critical_x2(expected: Any, level: float) -> float:
    """Where X² has a tail of `level`.

    Far out, counts are more skewed than the chi-square law knows, and its p-value is not valid.
    So it is raised by the factor that the skew gives for independent Poisson counts, whose X² is
    a sum and has an exact law by convolution.
    """
    cells = len(expected)
    # The convolution is cyclic, so it needs only a window that holds nearly all of the law.
    reach = 3 * (stats.chi2.isf(level, cells) - cells)
    least = max(cells - reach, 0)
    step = min(3 * reach / _LEAST_POINTS, _WIDEST_STEP)
    points = 2 * fft.next_fast_len(int(1.5 * reach / step))
    spectrum = np.ones(points // 2 + 1, complex)
    for mean, times in zip(*np.unique(expected, return_counts=True), strict=True):
        half = 12 * mean**0.5 + 40
        counts = np.arange(max(int(mean - half), 0), int(mean + half))
        at = np.minimum((counts - mean) ** 2 / mean, reach) / step
        below, mass = at.astype(int), stats.poisson.pmf(counts, mean)
        # Sharing each mass between two points keeps the mean, which many cells would add up.
        law = np.bincount(below, mass * (below + 1 - at), points)
        law += np.bincount(below + 1, mass * (at - below), points)
        spectrum *= fft.rfft(law / law.sum()) ** times
    first = int(least / step)
    tail = np.cumsum(np.roll(fft.irfft(spectrum), -first)[::-1])[::-1]
    x2 = (first + np.arange(points)) * step
    nominal = stats.chi2.sf(x2, cells - 1)
    with np.errstate(all="ignore"):
        valid = nominal * np.maximum(tail / stats.chi2.sf(x2, cells), 1)
    return float(x2[(valid < level) & (x2 < cells + reach)].min(initial=np.inf))


PLAIN_TESTS = {"binomial": binomial, "kolmogorov": kolmogorov, "pearson": pearson}
