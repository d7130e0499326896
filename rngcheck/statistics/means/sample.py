"""What the observations so far say of each entry's mean."""

from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.statistics.estimates.measures import UNSEEN_REACH
from rngcheck.statistics.means.claim import Claim
from rngcheck.statistics.means.farthest import FEWEST, Farthest
from rngcheck.tails import Floats
from rngcheck.tails.betting import Moments, fixed_size_p

#: Without a range, nothing is said of fewer values: their farthest quarter has to show the tail.
LEAST_COUNT = 4 * FEWEST
# Values that differ by no more than so many roundings are one constant.
_ROUNDINGS = 4


class Sample:
    """Works in a `unit` for each entry, a power of two, so that squares stay within the floats.

    `low`, `high`, `floor` and `ceiling` are the claim's, in that unit. `at` picks entries.
    """

    def __init__(self, claim: Claim, first: Floats, epsilon: float) -> None:
        sizes = np.abs([claim.low, claim.high, first[0]])
        self.unit = np.ldexp(0.5, np.frexp(np.where(np.isfinite(sizes), sizes, 0).max(axis=0))[1])
        self.low, self.high, self.floor, self.ceiling = (
            each / self.unit for each in (claim.low, claim.high, claim.floor, claim.ceiling)
        )
        self.epsilon = epsilon
        self.is_bounded = np.isfinite(self.floor) & np.isfinite(self.ceiling)
        zeros = np.zeros(len(self.unit))
        self.moments = Moments(0, zeros, zeros, zeros, zeros)
        self.farthest: Farthest | None = None
        self._head: list[tuple[Floats, Any]] = []
        #: The two values that would make an entry a coin: the ends of its range, or else 0 and 1.
        self._faces = np.where(self.is_bounded, [self.floor, self.ceiling], np.c_[:2] / self.unit)
        self._is_coin = self._faces[0] < self._faces[1]

    def update(self, chunk: Floats, counts: Any = None) -> None:
        """Rows that each came once, or so many times as `counts` says."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.clip(chunk / self.unit, self.floor, self.ceiling)
            added = Moments.of(values, counts)
            self.moments = self.moments + added if self.moments.count else added
        if not np.isfinite(self.moments.variance).all():
            raise InputError("some values are over 10^150 times the claim; take their logarithm")
        if self._is_coin.any():
            self._is_coin &= ((values == self._faces[0]) | (values == self._faces[1])).all(axis=0)
        if self.farthest is not None:
            self.farthest.update(values, counts)
        elif not self.is_bounded.all():
            self._head.append((values, counts))
            if self.moments.count >= LEAST_COUNT:
                self._find_centre()

    def _find_centre(self) -> None:
        """It is the median of a few values, evenly spread over those so far."""
        head, self._head = self._head, []
        ends = np.concatenate([np.ones(len(x)) if n is None else n for x, n in head]).cumsum()
        few = np.searchsorted(ends, np.linspace(1, ends[-1], LEAST_COUNT))
        rows = np.vstack([values for values, _ in head])[few]
        self.farthest = Farthest(np.quantile(rows, 0.5, 0, method="lower"))
        for part in head:
            self.farthest.update(*part)

    def coin_p(self) -> Floats:
        """Each entry's one-sided p-value at a size fixed beforehand, or 1 if it is no coin."""
        p_values, at = np.ones(len(self.unit)), np.flatnonzero(self._is_coin)
        zero, one = self._faces[:, at]
        count, allowance = self.moments.count, self.allowance(at)
        limits = (self.low[at] - allowance, self.high[at] + allowance)
        mean, low, high, floor, ceiling = (
            (each - zero) / (one - zero)
            for each in (self.moments.mean[at], *limits, *self.limits(at, np.abs(self.gap(at))))
        )
        ones = np.rint(mean * count)
        p_values[at] = np.minimum(
            fixed_size_p(ones, count, high, floor),
            fixed_size_p(count - ones, count, 1 - low, 1 - ceiling),
        )
        return p_values

    def allowance(self, at: Any) -> Any:
        """Each value may be off by its last digit, and so may their mean."""
        own = self.moments[at]
        return self.epsilon * np.hypot(own.mean, np.sqrt(own.variance))

    def is_constant(self, at: Any) -> Any:
        own = self.moments[at]
        return own.greatest - own.least <= _ROUNDINGS * self.allowance(at)

    def gap(self, at: Any) -> Any:
        """How far the estimate lies above the claim, or below, beyond the allowance."""
        mean, allowance = self.moments.mean[at], self.allowance(at)
        return mean - np.clip(mean, self.low[at] - allowance, self.high[at] + allowance)

    def has_known_tail(self, at: Any) -> Any:
        """True if the range is declared, or the tail is seen to be light enough for a mean."""
        is_bounded = self.is_bounded[at]
        if self.farthest is None:
            return is_bounded
        return is_bounded | (~self.is_constant(at) & self.farthest.allow_a_mean(at))

    def reach(self, at: Any) -> Any:
        own = self.moments[at]
        return np.maximum(own.greatest - own.mean, own.mean - own.least)

    def limits(self, at: Any, least_reach: Any = 0) -> tuple[Any, Any]:
        """The least and the greatest value that is possible: declared, assumed or infinite."""
        reach = np.where(self.has_known_tail(at), np.maximum(self.reach(at), least_reach), np.inf)
        mean, floor, ceiling = self.moments.mean[at], self.floor[at], self.ceiling[at]
        return (
            np.where(np.isfinite(floor), floor, mean - UNSEEN_REACH * reach),
            np.where(np.isfinite(ceiling), ceiling, mean + UNSEEN_REACH * reach),
        )
