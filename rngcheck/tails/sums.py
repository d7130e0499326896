"""The tails of sums, most of them by concentration inequalities."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rngcheck.tails import Floats
from rngcheck.tails.combining import capped, two_sided


def subgaussian_p(z: ArrayLike) -> Any:
    """Hoeffding's bound 2·exp(−z²/2), for a sum divided by its sub-Gaussian scale."""
    return np.minimum(1.0, 2 * np.exp(-np.square(z) / 2))


def bernstein_p(total: Any, variance: Any, step: Any = 1) -> Any:
    """Bernstein's two-sided bound for a sum of martingale differences of size at most `step`."""
    return subgaussian_p(total / np.sqrt(variance + step * np.abs(total) / 3))


def freedman_p(total: Any, variance: Any, planned: Any) -> Any:
    """The same for steps of at most 1 whose `variance`, summed given the past, is itself random.

    `planned` must not depend on the values. The bound is Bernstein's if the variance equals it.

    For 0 < t < 3, exp(t·total − variance·t² / (2 − 2t/3)) is a supermartingale (Freedman, 1975).
    With t = x / (planned + x/3), Ville's inequality gives Bernstein's bound at x to the event
    that the total ever reaches x·(1 + variance/planned) / 2.
    """
    return bernstein_p(2 * total / (1 + variance / planned), planned)


def bennett_p(excess: Any, variance: Any) -> Any:
    """Bennett's bound on one tail of a sum of independent terms, each at most 1 above its mean."""
    excess = np.maximum(excess, 0)
    return np.exp(excess - (variance + excess) * np.log1p(excess / variance))


def square_sum_p(total: Any, count: Any) -> Any:
    """Chernoff's bound for a sum of squares of independent standard sub-Gaussian variates."""
    ratio = np.maximum(total / count, 1.0)
    return np.exp(-count / 2 * (ratio - 1 - np.log(ratio)))


def squares_p(total: Any, terms: Any) -> Any:
    """Two-sided bound for a sum of `terms` independent squares of standardised sums of ±1.

    Below, it is the bound exp(−t² / 2ΣE[X²]) for non-negative terms, with E[X²] ≤ 3.
    """
    below = np.minimum(total / terms - 1, 0)
    return two_sided(np.exp(-terms * below**2 / 6), square_sum_p(total, terms))


def score_p(
    counts: ArrayLike, probabilities: Floats, scores: Floats, allowance: float = 0
) -> tuple[float, float]:
    """Chernoff's two-sided bound for the total score of multinomial counts, and its z.

    The mean score may be off by `allowance` standard deviations without counting as evidence.
    """
    seen = np.asarray(counts, dtype=float)
    scores = scores - probabilities @ scores
    scores = scores / np.sqrt(probabilities @ scores**2)
    total, shift = seen.sum(), seen @ scores / seen.sum()
    mean = shift - np.clip(shift, -allowance, allowance)
    # Any tilt gives a bound; the normal law's best one and some milder ones are tried.
    tilts = np.clip(mean * np.array([1.1, 1, 0.9, 0.7, 0.5, 0.2]), -2, 2)
    growth = np.log1p(np.expm1(np.minimum(np.outer(tilts, scores), 700)) @ probabilities)
    exponent = total * (growth - tilts * mean).min()
    return capped(2 * float(np.exp(min(exponent, 0)))), float(shift * np.sqrt(total))


def student_p(z: Any, freedom: Any) -> Any:
    """Student's two-sided tail."""
    return np.minimum(1.0, 2 * special.stdtr(freedom, -np.abs(z)))


def products_p(total: Any, variance: Any, step: Any, chunks: int) -> Any:
    """For products of centred ranks. Centring on a chunk's own mean lowers the total by about 1."""
    return bernstein_p(np.maximum(np.abs(total) - chunks, 0), variance, step)
