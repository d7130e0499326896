"""Does each stretch of the law get its share of the values, or of their weight?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from rngcheck.figure import Figure
from rngcheck.laws.base import Floats
from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import (
    Bound,
    Evidence,
    Result,
    Shortfall,
    Statistic,
    Undecided,
    bonferroni_evidence,
)
from rngcheck.statistics.estimates.measures import UNSEEN_REACH
from rngcheck.statistics.means.farthest import Farthest
from rngcheck.statistics.shares.pictures import shares_figure
from rngcheck.statistics.shares.sums import Groups, Sets, sums_of
from rngcheck.statistics.values.bounds import bound_from_intervals
from rngcheck.statistics.values.marginal import UNREMARKABLE

# Besides single cells, about so many equally likely ones are tested.
_LEVELS = (16, 256)
# The bets are worked out for so many of the sets that stand out most. All are corrected for.
_CANDIDATES = 32
# Totals that differ by no more than this share are equal but for rounding.
_EQUAL = 1e-9
# The bias of normalised weights is estimated, by a formula that is exact only for independent ones.
_BIAS_MARGIN = 2
# How much a smaller share than this varies is not known well enough.
_LEAST_SHARE = 0.05
_PICTURE_RISK = 1e-3


class Shares(Statistic[Groups]):
    """Null law: a test supermartingale for each set, with Ville's inequality.

    It is exact if all groups weigh the same. Otherwise those not yet met are assumed to weigh at
    most `UNSEEN_REACH` times the heaviest one met, and a tail that belies this bars any verdict.
    """

    name = "shares"
    looks_for = "A stretch or an outcome of the law with too much or too little of the mass."
    bound_names = ("cdf",)
    keeps_order = True

    def __init__(self, grid: Grid, weighted: bool, is_tied: bool = False) -> None:
        """`is_tied` says that small calls have each scaled their weights."""
        self.grid, self.weighted, self.is_tied = grid, weighted, is_tied
        cells = len(grid.borders) + 1
        self.levels = [np.arange(cells + 1), *(grid.cuts(k) for k in _LEVELS if 2 * k < cells)]
        self.position = self.groups = self.size = 0
        self.lightest, self.heaviest = np.inf, 0.0
        self.farthest = Farthest(np.zeros(1))
        self.sums: list[Any] = []
        # Floats add up alike only in one order, so a worker leaves the adding to the first copy.
        self.waiting: list[tuple[int, int, list[Any]]] = []

    def update(self, chunk: Groups) -> None:
        self.groups += len(chunk.totals)
        self.size += chunk.size
        self.lightest = chunk.totals.min(initial=self.lightest)
        self.heaviest = chunk.totals.max(initial=self.heaviest)
        self.farthest.update(chunk.totals[:, None])
        with np.errstate(all="ignore"):
            own, squares = np.array(chunk.own_sums), np.sum(chunk.weights**2)
            sums = [own, *sums_of(chunk, self.levels), squares, chunk.bias]
        self.waiting.append((chunk.start, chunk.count, sums))
        self._add_up()

    def merge(self, later: Self) -> None:
        self.groups += later.groups
        self.size += later.size
        self.lightest = min(self.lightest, later.lightest)
        self.heaviest = max(self.heaviest, later.heaviest)
        self.farthest.merge(later.farthest)
        self.waiting += later.waiting
        self._add_up()

    def _add_up(self) -> None:
        while self.waiting and self.waiting[0][0] == self.position:
            _, count, sums = self.waiting.pop(0)
            self.sums = list(map(np.add, self.sums, sums)) if self.sums else sums
            self.position += count

    @property
    def are_even(self) -> bool:
        """True if all groups weigh the same by design: calls of one size, or normalised ones."""
        is_by_design = not self.weighted or self._is_normalised
        return is_by_design and bool(self.lightest >= self.heaviest * (1 - _EQUAL))

    @property
    def effective_size(self) -> float:
        """Kish's: the square of the sum of the user's weights, over the sum of their squares."""
        total, squares = self.sums[0] if self.sums else (0, 0)
        return float((total / squares**0.5) ** 2) if 0 < squares < np.inf else 0.0

    @property
    def bias(self) -> float:
        """The share by which normalising may have raised any probability.

        It is about one over a call's effective size. The weights show that size, but not what was
        lost in resampling before; how much the shares vary from call to call shows that too.
        """
        if not self._is_normalised:
            return 0.0
        below = self._sets()[0]
        shares = below.shares
        central = np.abs(shares - 1 / 2) <= 1 / 2 - _LEAST_SHARE
        spreads = below.excess(shares).variance[central] / (shares * (1 - shares))[central]
        return float(_BIAS_MARGIN * spreads.max(initial=self.sums[-1] / self.groups))

    @property
    def _is_normalised(self) -> bool:
        return bool(self.sums and self.sums[-1] > 0)

    def _sets(self) -> list[Sets]:
        _, *sums, whole, _, _ = self.sums
        ceiling = self.heaviest * (1 if self.are_even else UNSEEN_REACH)
        return [Sets(each, whole[:, 0], self.groups, self.heaviest, ceiling) for each in sums]

    def evaluate(self) -> Result:
        return self.allowing(self.bias)

    def allowing(self, bias: float) -> Result:
        """The result if normalising may have raised any probability by this share."""
        if not self.heaviest:
            return Undecided("every weight is 0" if self.size else "no call gave a value")
        is_finite = 0 < self.sums[-2] < np.inf
        if not (is_finite and (self.are_even or self.farthest.allow_a_mean([0])[0])):
            return self._too_heavy()
        best: Evidence | Shortfall = Shortfall("needs a law with more outcomes")
        for grid in self.grid.readings.values():
            evidence = self._evidence(grid, bias)
            result = bonferroni_evidence(evidence, "needs a law with more outcomes")
            if isinstance(result, Shortfall) or result.p_value > UNREMARKABLE:
                return result
            if isinstance(best, Shortfall) or result.p_value > best.p_value:
                best = result
        return best

    def _too_heavy(self) -> Undecided:
        if not self.weighted:
            return Undecided("the calls are too few, or too unequal in size", "give more calls")
        if self.is_tied:
            return Undecided(
                f"each call scales its weights, and the calls are too small to undo the bias of "
                f"that; {self.size:,} values have an effective size of {self.effective_size:,.0f}",
                "give weights that are not normalised, or larger calls",
            )
        return Undecided(
            f"the largest weights are too few or too far apart to show that the weights have a "
            f"mean; {self.size:,} values have an effective size of {self.effective_size:,.0f}",
            "draw more, or from a proposal with heavier tails",
        )

    def _evidence(self, grid: Grid, bias: float) -> Iterator[Evidence]:
        below, above, *binned = self._sets()
        cdf, errors, end = grid.probabilities, grid.error_bounds, len(grid.borders) + 1
        inner = np.arange(1, end)
        families = [(below, 0 * inner, inner, False), (above, inner, 0 * inner + end, False)]
        for sets, cuts in zip(binned, self.levels, strict=True):
            families += [(sets, cuts[:-1], cuts[1:], is_lack) for is_lack in (False, True)]
        # A single outcome explains a failure best, and of a continuous law a whole side does.
        for sets, first, last, is_lack in families[:: -1 if grid.law.is_discrete else 1]:
            expected = cdf[last] - cdf[first]
            claimed = (1 - expected if is_lack else expected) + errors[first] + errors[last]
            most = np.minimum(claimed * (1 + bias), 1)
            at, p_value = _oddest(sets.complements() if is_lack else sets, most)
            seen, due, span = sets.shares[at], expected[at], (first[at], last[at])
            if due > 1 / 2 and (span[0] == 0) != (span[1] == end):
                seen, due, span = 1 - seen, 1 - due, (0, span[0]) if span[0] else (span[1], end)
            what = "weight lies" if self.weighted else "values lie"
            message = f"{100 * seen:.4g}% of the {what} {grid.span(*span)}"
            yield Evidence(p_value, f"{message}, expected {100 * due:.4g}%")

    def _intervals(self, borders: Any, risk: float) -> tuple[Floats, Floats]:
        """For the sampler's CDF at these indices into the grid's `probabilities`."""
        below, above = (
            each.with_sums(each.sums[:, borders - 1]).least_probabilities(risk) / (1 + self.bias)
            for each in self._sets()[:2]
        )
        return below, 1 - above

    def bounds(self, risk: float) -> list[Bound]:
        """As for independent values: the largest gap is at one point, so each gets all the risk."""
        firm = self.grid.firm
        low, high = (np.concatenate([[0], each, [1]]) for each in self._intervals(firm[1:-1], risk))
        found = [bound_from_intervals(grid, low, high) for grid in self.grid.readings.values()]
        widest = max(found, key=lambda bound: bound.size)
        allowance = max(bound.allowance for bound in found) + self.bias / (1 + self.bias)
        return [replace(widest, allowance=min(allowance, widest.size))]

    def figures(self) -> Sequence[Figure]:
        borders = self.grid.cuts(_LEVELS[-1])[1:-1]
        if not len(borders):
            return ()
        shares = self._sets()[0].shares[borders - 1]
        low, high = self._intervals(borders, _PICTURE_RISK / 2)
        return [shares_figure(self.grid, borders, shares, low, high, self.weighted)]


def _oddest(sets: Sets, most: Floats) -> tuple[int, float]:
    """The set that exceeds its probability most clearly, and a p-value for the whole search."""
    excess = sets.excess(most)
    # But for a factor, the exponent of Bernstein's inequality.
    mean = np.maximum(excess.mean, 0)
    scores = mean**2 / np.maximum(excess.variance + mean * most * sets.ceiling, 1e-300)
    chosen = np.argsort(-scores, kind="stable")[:_CANDIDATES]
    p_values = sets.with_sums(sets.sums[:, chosen]).p_values(most[chosen])
    return int(chosen[p_values.argmin()]), min(float(p_values.min()) * len(most), 1.0)
