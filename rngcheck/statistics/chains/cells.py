"""Cuts a trace's range into cells, and finds the law's probability of each, with an allowance for
rounding.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.scipy_laws import SciPyLaw
from rngcheck.statistics.chains.trace import Trace
from rngcheck.statistics.means.claim import rounded

Mask = NDArray[np.bool_]

# The body gets one cell for so many effective draws, within these limits.
_DRAWS_PER_CELL, _FEWEST_CELLS, _MOST_CELLS = 50, 6, 24
# Each tail cell holds a third of what lies beyond the last, down to the most extreme draw.
_TAIL_FACTOR = 3
# So many gaps between distinct values, on either side of a point, tell the rounding there.
_GAPS_STUDIED = 16
# A cell is probed at so many points, for a stretch that gets under a quarter of the draws that the
# rest of the cell would suggest. It must expect twelve effective draws, so that chance seldom
# empties it; the lack of fewer cannot fail a chain.
_PROBES, _PATCHY_RATIO, _LEAST_EXPECTED = 32, 4, 12
# A draw below this may have underflowed to 0 on its way.
_UNDERFLOW = 1e-290
# A CDF may be noisy, but one that falls by this much is something else.
_LARGEST_FALL = 0.01


class Claim:
    """What a law says of a trace. `error` is how far off its CDF may be for these values."""

    def __init__(self, trace: Trace, law: ScalarLaw, error: float = 0.0) -> None:
        self.trace, self.law, self.error = trace, law, law.error + error

    def below(self, points: Floats) -> Floats:
        low, high = self.law.support
        with np.errstate(all="ignore"):
            probabilities = np.array(self.law.below(np.clip(points, low, high)), float)
        probabilities[points < low], probabilities[points >= high] = 0, 1
        return np.asarray(probabilities.clip(0, 1))

    def probabilities(self, points: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest probability of a draw at or below each of the rising `points`.

        Whatever the rounding, it divides two neighbouring values somewhere between them. The
        grid's step is at most the least gap nearby, so a hole in the draws is not forgiven.
        """
        if self.is_exact:
            least = most = self.below(np.floor(points))
        else:
            distinct = self.trace.distinct
            after = np.searchsorted(distinct, points, "right")
            padded = np.concatenate([[-np.inf], distinct, [np.inf]])
            steps = self.steps(after)
            low = np.maximum(padded[after], points - steps)
            high = np.minimum(np.nextafter(padded[after + 1], -np.inf), points + steps)
            high = np.where((high >= 0) & (high < _UNDERFLOW), _UNDERFLOW, high)
            least, most = self.below(low - self.law.blur), self.below(high + self.law.blur)
        if np.nanmax(np.fmax.accumulate(least) - least, initial=0) > _LARGEST_FALL:
            raise InputError(f"{self.law.name} falls, so it is no CDF; see laws.density")
        # Where the CDF gives NaN, its neighbours still confine it.
        least = np.maximum.accumulate(np.nan_to_num(least, nan=0))
        most = np.minimum.accumulate(np.nan_to_num(most, nan=1)[::-1])[::-1]
        return np.minimum(least, most) - self.error, np.maximum(least, most) + self.error

    def place(self, x: float) -> str:
        """In the draws' own units, also where the law would count standard deviations."""
        law = self.law
        if not isinstance(law, SciPyLaw) or law.is_discrete:
            return law.place(x)
        return rounded(x, float(np.ptp(self.trace.quantiles([0.25, 0.75]))) / 10)

    @property
    def is_exact(self) -> bool:
        return self.law.is_discrete and bool(np.abs(self.trace.distinct[[0, -1]]).max() < 2**53)

    def steps(self, after: NDArray[np.intp]) -> Floats:
        """The least gap between distinct values on the coarser side of these indices."""
        if len(self.trace.distinct) < 2:
            return np.zeros(len(after))
        windows = self._gap_windows
        sides = np.clip([after - 1 - _GAPS_STUDIED, after], 0, len(windows) - 1)
        return np.asarray(windows[sides].min(axis=-1).max(axis=0))

    @cached_property
    def _gap_windows(self) -> Any:
        gaps = np.diff(self.trace.distinct)
        return sliding_window_view(gaps, min(_GAPS_STUDIED, len(gaps)))


class Cells:
    """Cell j is (borders[j − 1], borders[j]]. The first and the last hold no draw.

    The borders are quantiles of the draws, so that a chain far from its law is still resolved.
    """

    def __init__(self, claim: Claim, effective: float) -> None:
        self.claim, self.effective = claim, effective
        trace = claim.trace
        body = int(np.clip(effective / _DRAWS_PER_CELL, _FEWEST_CELLS, _MOST_CELLS))
        depth = int(np.log(len(trace) / body) / np.log(_TAIL_FACTOR)) + 2
        tail = float(_TAIL_FACTOR) ** -np.arange(1, depth) / body
        inner = trace.quantiles([0, *tail, *np.arange(1, body + 1) / body, *(1 - tail)])
        # A value that fills a cell by itself gets one, and so do the two extremes.
        places = np.searchsorted(trace.distinct, inner)
        is_alone = (trace.counts[places] * 2 * body >= len(trace)) | (places == 0)
        alone = np.append(inner[is_alone], trace.distinct[-1])
        before = alone - 1 if claim.is_exact else np.nextafter(alone, -np.inf)
        self.borders = np.unique([*inner, *before])
        least, most = claim.probabilities(self.borders)
        #: P(draw ≤ border), with 0 before and 1 after, and how far off that may be.
        self.reached = np.concatenate([[0], (least + most).clip(0, 2) / 2, [1]])
        self.error_bounds = np.concatenate([[0], (most - least) / 2, [0]])
        self.probabilities = np.diff(self.reached)
        self.counts = np.diff(trace.count_up_to(self.borders), prepend=0, append=len(trace))
        self.is_single = np.isin(np.append(self.borders, np.inf), alone)
        if claim.is_exact:
            self.is_single[1:-1] = np.diff(self.borders) == 1

    def __len__(self) -> int:
        return len(self.counts)

    def of_draws(self) -> NDArray[np.intp]:
        trace = self.claim.trace
        return np.asarray(np.searchsorted(self.borders, trace.distinct)[trace.ranks])

    def probability_range(self, sets: Mask) -> tuple[Floats, Floats]:
        """The least and the greatest probability of each set of cells, a row each."""
        is_edge = np.diff(sets, axis=-1, prepend=False, append=False)
        probability, error_bound = sets @ self.probabilities, is_edge @ self.error_bounds
        return np.maximum(probability - error_bound, 0), np.minimum(probability + error_bound, 1)

    def patchy(self) -> Mask:
        """The cells short of draws that hide a part, such as a mode, where few or none went."""
        found = np.zeros(len(self), bool)
        is_short = (self.probabilities * len(self.claim.trace) > self.counts) & ~self.is_single
        is_short &= self.probabilities * self.effective > _LEAST_EXPECTED
        for cell in np.flatnonzero(is_short[1:-1]) + 1:
            found[cell] = self._is_patchy(*self.borders[cell - 1 : cell + 1])
        return found

    def _is_patchy(self, left: float, right: float) -> bool:
        trace = self.claim.trace
        points = np.linspace(left / 2, right / 2, _PROBES + 1) * 2
        least, most = self.claim.probabilities(points)
        reached = trace.count_up_to(points) * (self.effective / len(trace))
        first, last = np.triu_indices(len(points), 1)
        seen, probability = reached[last] - reached[first], np.maximum(least[last] - most[first], 0)
        with np.errstate(all="ignore"):
            expected = (
                probability
                * (reached[-1] - reached[0] - seen)
                / (most[-1] - least[0] - probability)
            )
        return bool(np.any((expected >= _LEAST_EXPECTED) & (seen * _PATCHY_RATIO < expected)))

    def span(self, cells: Mask) -> str:
        """From the first to the last of these cells, in words."""
        first, last = np.flatnonzero(cells)[[0, -1]]
        place, is_whole = self.claim.place, self.claim.is_exact
        low = self.borders[first - 1] + is_whole if first else -np.inf
        high = self.borders[last] if last < len(self.borders) else np.inf
        low, high = max(low, self.claim.law.support[0]), min(high, self.claim.law.support[1])
        if low >= high or (first == last and self.is_single[first]):
            return f"at {place(high)}"
        if first == 0:
            return f"{'up to' if is_whole else 'below'} {place(high)}"
        if last == len(self.borders):
            return f"from {place(low)} up" if is_whole else f"above {place(low)}"
        return f"from {place(low)} to {place(high)}"
