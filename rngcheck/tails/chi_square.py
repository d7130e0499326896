"""The likelihood-ratio statistic G of tables of counts, corrected to follow the chi-square law."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from rngcheck.tails import Floats
from rngcheck.tails.combining import two_sided
from rngcheck.tails.counts import deviance

#: The least expected count per cell at which G is calibrated.
MIN_EXPECTED = 10.0
# Up to this many cells the statistic is coarse enough to need a continuity correction.
_FEW_CELLS = 64


def cell_counts_tails(
    counts: ArrayLike, probabilities: ArrayLike, allowance: Any = 0
) -> tuple[Any, Any]:
    """The chi-square test of multinomial `counts` (last axis): P(this even), P(this uneven).

    It uses the likelihood-ratio statistic G, whose far tail follows the chi-square law where
    Pearson's does not, divided by its mean under the null (Williams' correction, to third order).
    Every expected count must be at least MIN_EXPECTED; `test_counts` sees to that.
    Each count, or else its expectation, may be off by `allowance`.
    """
    observed = np.asarray(counts, dtype=float)
    cells = observed.shape[-1]
    expected = observed.sum(axis=-1, keepdims=True) * np.broadcast_to(probabilities, observed.shape)
    inverse = 1 / expected
    excess = (inverse * (1 / 6 + inverse * (1 / 6 + inverse * 19 / 60))).sum(axis=-1)
    scale = 1 + excess / (cells - 1)
    half = 0.5 if cells <= _FEW_CELLS else 0
    if half or np.any(allowance):
        gap = observed - expected
        farthest = np.maximum(observed + np.copysign(half + allowance, gap), 0)
        most = deviance(farthest, expected).sum(axis=-1)
        # Raising the smaller of the two leaves less deviance than lowering the larger would.
        gap -= np.clip(gap, -half, half)
        raised = expected + np.clip(gap, 0, allowance)
        least = deviance(raised + gap - np.clip(gap, -allowance, allowance), raised).sum(axis=-1)
    else:
        most = least = deviance(observed, expected).sum(axis=-1)
    if not half:
        most = most + inverse.sum(axis=-1) / 4
    return special.chdtr(cells - 1, most / scale), special.chdtrc(cells - 1, least / scale)


def cell_counts_p(counts: ArrayLike, probabilities: ArrayLike) -> Any:
    """Two-sided p-value of `cell_counts_tails`."""
    return two_sided(*cell_counts_tails(counts, probabilities))


def next_symbol_p(counts: Floats, probabilities: Floats) -> float:
    """The chi-square test that in every context (row) the next symbol has `probabilities`.

    Rows with under twice MIN_EXPECTED in their rarest cell are left out.
    """
    totals = counts.sum(axis=1, keepdims=True)
    full = totals[:, 0] * probabilities.min() >= 2 * MIN_EXPECTED
    counts, totals = counts[full], totals[full]
    freedom = len(counts) * (len(probabilities) - 1)
    if freedom < _FEW_CELLS // 2:
        return 1.0
    bias = ((1 / probabilities).sum() - 1) / totals + ((1 / probabilities**2).sum() - 1) / totals**2
    statistic = deviance(counts, totals * probabilities).sum() / (1 + bias.sum() / 6 / freedom)
    # Overlapping contexts make the law only nearly chi-square, so 3% of the excess is forgiven.
    statistic = freedom + (statistic - freedom) * 0.97
    return float(two_sided(special.chdtr(freedom, statistic), special.chdtrc(freedom, statistic)))


def independence_p(counts: Any) -> Any:
    """The G test of tables (last two axes), with Williams' correction and a half for continuity."""
    rows, columns = counts.sum(axis=-1, keepdims=True), counts.sum(axis=-2, keepdims=True)
    total = counts.sum(axis=(-2, -1), keepdims=True)
    expected = rows * columns / total
    freedom = (counts.shape[-2] - 1) * (counts.shape[-1] - 1)
    seen = expected + np.sign(counts - expected) * np.maximum(
        np.abs(counts - expected) - 0.5 / freedom, 0
    )
    statistic = deviance(seen, expected).sum(axis=(-2, -1))
    by_row, by_column = ((total / each).sum(axis=(-2, -1)) - 1 for each in (rows, columns))
    scale = 1 + by_row * by_column / (6 * total[..., 0, 0] * freedom)
    return special.chdtrc(freedom, statistic / scale)


def pool_cells(expected: Floats) -> NDArray[np.intp]:
    """Starts, for `np.add.reduceat`, of runs of neighbouring cells that each expect enough."""
    if expected.min() >= MIN_EXPECTED:
        return np.arange(len(expected))
    cumulative = np.cumsum(expected)
    before = np.concatenate([[0], cumulative])
    following = (np.searchsorted(cumulative, before + MIN_EXPECTED) + 1).data
    # A run may start only where enough is left for it.
    limit = int(np.count_nonzero(cumulative[-1] - before >= MIN_EXPECTED))
    # The first cells that expect enough by themselves need no loop.
    start = max(min(int((expected >= MIN_EXPECTED).argmin()), limit - 1), 0)
    starts = list(range(start + 1))
    while (start := following[start]) < limit:
        starts.append(start)
    return np.array(starts)
