"""What the counts in the grid's cells rule out: confidence bounds with every allowance added.

Each function bounds a deviation under one reading of the values. `below` counts the values up to
each border, as `grid.probabilities` gives their probability.
"""

import math
from typing import Any

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Bound
from rngcheck.tails.intervals import probability_interval
from rngcheck.wording import at_most

# Beyond this, exact intervals for every border cost more time than their few percent are worth.
_MOST_EXACT = 1000
# The mean is that of values held within the law's central part, so that every law has one.
_CLIPPED = 1e-3


def cdf_bound(grid: Grid, below: Any, risk: float) -> Bound:
    """The largest gap between the sampler's CDF and the law's, at any point, also within a cell."""
    low, high = _intervals(below[grid.firm], int(below[-1]), risk)
    low[0], high[0], low[-1], high[-1] = 0, 0, 1, 1
    return bound_from_intervals(grid, low, high)


def bound_from_intervals(grid: Grid, low: Floats, high: Floats) -> Bound:
    """The same, if the sampler's CDF is between `low` and `high` at the grid's firm borders.

    Both CDFs rise, so inside a cell the gap exceeds that at its right border upward, or that at
    its left border downward, by no more than the law's mass between them.
    """
    firm = grid.firm
    probabilities, error_bounds = grid.probabilities[firm], grid.error_bounds[firm]
    over, under = high - probabilities + error_bounds, probabilities - low + error_bounds
    gaps = np.maximum(over[1:], under[:-1]) + grid.unresolved
    allowance = (np.maximum(error_bounds[1:], error_bounds[:-1]) + grid.unresolved).max()
    size = min(float(gaps.max()), 1.0)
    return Bound("cdf", size, f"a CDF that is off by {at_most(size)}", min(float(allowance), size))


def tail_bound(grid: Grid, below: Any, risk: float) -> Bound:
    """The mass of tails that are missing, and the sampler's mass where the law has next to none.

    A missing tail lies beyond the outermost draw, for certain. Stray values are counted beyond
    the borders outside which the law expects one draw at most.
    """
    total, counts = int(below[-1]), np.diff(below)
    first, last = np.flatnonzero(counts)[[0, -1]]
    spread = np.diff(grid.probabilities) - grid.atoms
    # The outermost draw may lie anywhere in its cell, unless that is a pile.
    piles = np.maximum(np.append(grid.piles, 0), np.append(0, grid.piles))
    allowance = np.where(
        piles > 0, -grid.error_bounds[1:] - grid.error_bounds[:-1], spread + grid.error_bounds[1:]
    )
    missing = sum(
        max(beyond + grid.error_bounds[border] + allowance[cell], 0)
        for beyond, border, cell in (
            (grid.probabilities[first], first, first),
            (1 - grid.probabilities[last + 1], last + 1, last),
        )
    )
    start = int(np.searchsorted(grid.probabilities, 1 / total, side="right")) - 1
    end = int(np.searchsorted(grid.probabilities, 1 - 1 / total))
    outside = probability_interval(below[start] + total - below[max(end, start)], total, risk)[1]
    size = min(float(max(missing, outside)), 1.0)
    return Bound("tail", size, f"a missing or extra tail of mass {at_most(size)}")


def shift_bound(grid: Grid, below: Any, risk: float) -> Bound | None:
    """The gap between the means in standard deviations, by the empirical Bernstein bound of
    Maurer and Pontil (2009). Each value is taken at the end of its cell that tells against it."""
    total, masses = int(below[-1]), np.diff(grid.probabilities)
    whole = float(grid.precision.is_whole)
    ends = np.searchsorted(grid.probabilities[1:-1], [_CLIPPED, 1 - _CLIPPED])
    low, high = grid.borders[ends.clip(max=len(grid.borders) - 1)]
    high += whole if ends[1] == len(grid.borders) else 0
    if not 0 < high - low < math.inf:
        return None
    lefts, rights = (
        (np.clip(each, low, high) - low) / (high - low)
        for each in (np.append(-np.inf, grid.borders + whole), np.append(grid.borders, np.inf))
    )
    shares, reach = np.diff(below) / total, math.log(2 / risk)
    error = max(_spread(shares, lefts), _spread(shares, rights)) * math.sqrt(
        2 * reach / (total - 1)
    )
    gap = max(shares @ rights - masses @ lefts, masses @ rights - shares @ lefts)
    error_bound = np.diff(rights) @ grid.error_bounds[1:-1]
    scale = min(_spread(masses, lefts), _spread(masses, rights))
    if not scale > 0:
        return None
    size = float(gap + error + 7 * reach / (3 * (total - 1)) + error_bound) / scale
    return Bound("shift", size, f"a shift of {at_most(size)}σ" if size < 1 else "")


def _spread(shares: Floats, scores: Floats) -> float:
    return math.sqrt(shares @ (scores - shares @ scores) ** 2)


def _intervals(counts: Any, total: int, risk: float) -> tuple[Floats, Floats]:
    """Exact for few trials. For many, the tighter of Hoeffding's and Bernstein's bounds."""
    if total <= _MOST_EXACT:
        distinct, places = np.unique(counts, return_inverse=True)
        low, high = probability_interval(distinct, total, risk)
        return low[places], high[places]
    shares, reach = counts / total, math.log(1 / risk) / total

    def rise(share: Floats) -> Floats:
        # The root of d² = 2·reach·(p(1 − p) + d/3), for p = share + d.
        half = reach * (4 / 3 - 2 * share) / (1 + 2 * reach)
        root = half + np.sqrt(half**2 + 2 * reach * share * (1 - share) / (1 + 2 * reach))
        return np.asarray(np.minimum(root, math.sqrt(reach / 2)))

    return np.maximum(shares - rise(1 - shares), 0), np.minimum(shares + rise(shares), 1)
