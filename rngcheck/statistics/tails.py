"""Two-sided p-values that stay valid in the far tail. All broadcast over leading axes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]

#: The least expected count per cell at which `cell_counts_tails` is calibrated.
MIN_EXPECTED = 10.0
# Up to this many cells the statistic is coarse enough to need a continuity correction.
_FEW_CELLS = 64
_LARGE_MEAN = 5e4


def two_sided(lower: ArrayLike, upper: ArrayLike) -> Any:
    """Too small fails like too large: twice the smaller tail."""
    return np.minimum(1.0, 2 * np.minimum(lower, upper))


def binomial_tails(count: ArrayLike, trials: ArrayLike, chance: ArrayLike) -> tuple[Any, Any]:
    """Exact P(X ≤ count) and P(X ≥ count) for a binomial X."""
    k, n = np.asarray(count, dtype=float), np.asarray(trials, dtype=float)
    miss = 1 - np.asarray(chance, dtype=float)
    lower = np.where(k < n, special.betainc(np.maximum(n - k, 1), k + 1, miss), 1.0)
    upper = np.where(k > 0, special.betainc(np.maximum(k, 1), n - k + 1, chance), 1.0)
    return lower, upper


def binomial_p(count: ArrayLike, trials: ArrayLike, chance: ArrayLike) -> Any:
    """Exact two-sided p-value of a binomial count."""
    return two_sided(*binomial_tails(count, trials, chance))


def poisson_tails(count: ArrayLike, mean: ArrayLike) -> tuple[Any, Any]:
    """P(X ≤ count) and P(X ≥ count) for a Poisson X: exact, or for a large mean a tight bound.

    There SciPy's incomplete gamma function is far too small beyond 4.5σ. The bound is Short's
    (2013): P(X ≤ k) lies between Φ at the signed roots of the deviances of k and k + 1.
    """
    k, due = np.asarray(count, dtype=float), np.asarray(mean, dtype=float)
    lower = special.gammaincc(k + 1, due)
    upper = np.where(k > 0, special.gammainc(np.maximum(k, 1), due), 1.0)
    if due.max(initial=0) > _LARGE_MEAN:
        large = np.maximum(due, _LARGE_MEAN)
        after, before = (
            np.sign(each - large) * np.sqrt(_deviance(each[..., None], large[..., None]))
            for each in (np.asarray(k + 1), np.asarray(np.maximum(k - 1, 0)))
        )
        lower = np.where(due > _LARGE_MEAN, special.ndtr(after), lower)
        upper = np.where(due > _LARGE_MEAN, special.ndtr(-before), upper)
    return lower, upper


def poisson_p(count: ArrayLike, mean: ArrayLike) -> Any:
    """Exact two-sided p-value of a Poisson count."""
    return two_sided(*poisson_tails(count, mean))


def subgaussian_p(z: ArrayLike) -> Any:
    """Hoeffding's bound 2·exp(−z²/2), for a sum divided by its sub-Gaussian scale."""
    return np.minimum(1.0, 2 * np.exp(-np.square(z) / 2))


def cell_counts_tails(counts: ArrayLike, chances: ArrayLike) -> tuple[Any, Any]:
    """The chi-square test of multinomial `counts` (last axis): P(this even), P(this uneven).

    It uses the likelihood-ratio statistic G, whose far tail follows the chi-square law where
    Pearson's does not, divided by its mean under the null (Williams' correction, to third order).
    Every expected count must be at least MIN_EXPECTED; `pool_cells` sees to that.
    """
    observed = np.asarray(counts, dtype=float)
    cells = observed.shape[-1]
    expected = observed.sum(axis=-1, keepdims=True) * np.broadcast_to(chances, observed.shape)
    inverse = 1 / expected
    excess = (inverse * (1 / 6 + inverse * (1 / 6 + inverse * 19 / 60))).sum(axis=-1)
    scale = 1 + excess / (cells - 1)
    if cells <= _FEW_CELLS:
        gap = observed - expected
        outward = np.where(gap < 0, -0.5, 0.5)
        most = _deviance(np.maximum(observed + outward, 0), expected)
        least = _deviance(np.where(np.abs(gap) > 0.5, observed - outward, expected), expected)
    else:
        least = _deviance(observed, expected)
        most = least + inverse.sum(axis=-1) / 4
    return special.chdtr(cells - 1, most / scale), special.chdtrc(cells - 1, least / scale)


def cell_counts_p(counts: ArrayLike, chances: ArrayLike) -> Any:
    """Two-sided p-value of `cell_counts_tails`."""
    return two_sided(*cell_counts_tails(counts, chances))


def next_symbol_p(counts: Floats, chances: Floats) -> float:
    """The chi-square test that in every context (row) the next symbol has `chances`.

    Rows with under twice MIN_EXPECTED in their rarest cell are left out.
    """
    totals = counts.sum(axis=1, keepdims=True)
    full = totals[:, 0] * chances.min() >= 2 * MIN_EXPECTED
    counts, totals = counts[full], totals[full]
    freedom = len(counts) * (len(chances) - 1)
    if freedom < _FEW_CELLS // 2:
        return 1.0
    bias = ((1 / chances).sum() - 1) / totals + ((1 / chances**2).sum() - 1) / totals**2
    statistic = _deviance(counts, totals * chances).sum() / (1 + bias.sum() / 6 / freedom)
    # Overlapping contexts make the law only nearly chi-square, so 3% of the excess is forgiven.
    statistic = freedom + (statistic - freedom) * 0.97
    return float(two_sided(special.chdtr(freedom, statistic), special.chdtrc(freedom, statistic)))


def score_p(
    counts: ArrayLike, chances: Floats, scores: Floats, room: float = 0
) -> tuple[float, float]:
    """Chernoff's two-sided bound for the total score of multinomial counts, and its z.

    The mean score may be off by `room` standard deviations without counting as evidence.
    """
    seen = np.asarray(counts, dtype=float)
    scores = scores - chances @ scores
    scores = scores / np.sqrt(chances @ scores**2)
    total, shift = seen.sum(), seen @ scores / seen.sum()
    mean = shift - np.clip(shift, -room, room)
    # Any tilt gives a bound; the normal law's best one and some milder ones are tried.
    tilts = np.clip(mean * np.array([1.1, 1, 0.9, 0.7, 0.5, 0.2]), -2, 2)
    growth = np.log1p(np.expm1(np.minimum(np.outer(tilts, scores), 700)) @ chances)
    exponent = total * (growth - tilts * mean).min()
    return min(1.0, 2 * float(np.exp(min(exponent, 0)))), float(shift * np.sqrt(total))


def extreme_count_p(counts: NDArray[Any], trials: float, chance: float) -> tuple[int, float]:
    """Of many binomial counts with one law, the most surprising and its corrected p-value."""
    ends = [int(counts.argmin()), int(counts.argmax())]
    p_values = binomial_p(counts.ravel()[ends], trials, chance)
    return ends[int(p_values.argmin())], min(1.0, float(p_values.min()) * counts.size)


def surprising_count_p(counts: NDArray[Any], trials: Any, chances: Any) -> tuple[int, float]:
    """The same for counts with different laws. Only likely candidates get an exact p-value."""
    trials, chances = (np.broadcast_to(each, counts.shape).ravel() for each in (trials, chances))
    seen = counts.ravel()
    roots = np.abs(np.sqrt(seen) - np.sqrt(trials * chances))
    likely = np.argpartition(roots, -64)[-64:] if seen.size > 64 else np.arange(seen.size)
    p_values = binomial_p(seen[likely], trials[likely], chances[likely])
    return int(likely[p_values.argmin()]), min(1.0, float(p_values.min()) * seen.size)


def pool_cells(expected: Floats) -> NDArray[np.intp]:
    """Starts, for `np.add.reduceat`, of runs of neighbouring cells that each expect enough."""
    cumulative = np.cumsum(expected)
    if expected.min() >= MIN_EXPECTED:
        return np.arange(len(expected))
    before = np.concatenate([[0], cumulative])
    following = (np.searchsorted(cumulative, before + MIN_EXPECTED) + 1).tolist()
    # A run may start only where enough is left for it.
    room = int(np.count_nonzero(cumulative[-1] - before >= MIN_EXPECTED))
    starts = [0]
    while following[starts[-1]] < room:
        starts.append(following[starts[-1]])
    return np.array(starts)


def best_of(p_values: ArrayLike) -> tuple[int, float]:
    """The flat index of the smallest p-value, and that p-value corrected for the search."""
    flat = np.ravel(p_values)
    index = int(np.argmin(flat))
    return index, float(np.minimum(1.0, flat[index] * flat.size))


def _deviance(observed: Floats, expected: Floats) -> Any:
    # In this form no digits cancel when the counts run into the billions.
    gap = observed - expected
    terms = special.xlog1py(observed, gap / expected) - gap
    return 2 * np.maximum(terms, 0).sum(axis=-1)
