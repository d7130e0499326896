"""The few most extreme values, with and without the allowance for coarse uniforms."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.far_tails import FarTail
from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.counts import binomial_tails

_RANKS = np.array([1, 2, 4, 8, 16])
# Far out, a CDF is seldom right to more than its first digit.
_MARGIN = 2
# Below any test's share of a usual alpha.
_OVERWHELMING = 1e-12


class Extremes(Statistic[Sample]):
    """The k-th least and greatest values. Null law: the count so far out is binomial.

    Its probability includes an error that the user declared for the CDF, and the grain of coarse
    uniforms wherever they can put a value.
    """

    name = "extremes"
    looks_for = "A few values that are too far out to be chance."

    def __init__(self, grid: Grid) -> None:
        self.grid, self.tails = grid, (FarTail(grid, -1), FarTail(grid, 1))
        #: For each tail, its outermost values times its sign, from the outside in.
        self.outermost = np.full((2, _RANKS[-1]), -np.inf)
        self.total = 0

    def update(self, chunk: Sample) -> None:
        least, greatest = chunk.ends
        if -least > self.outermost[0, -1]:
            self._keep(0, -chunk.values[chunk.values < -self.outermost[0, -1]])
        if greatest > self.outermost[1, -1]:
            self._keep(1, chunk.values[chunk.values > self.outermost[1, -1]])
        self.total += len(chunk.values)

    def merge(self, later: Self) -> None:
        for side, values in enumerate(later.outermost):
            self._keep(side, values)
        self.total += later.total

    def _keep(self, side: int, values: Floats) -> None:
        joined = np.concatenate([self.outermost[side], values])
        self.outermost[side] = np.sort(np.partition(joined, -_RANKS[-1])[-_RANKS[-1] :])[::-1]

    def evaluate(self) -> Evidence | Shortfall:
        return self.tested(forgiving=True)

    def tested(self, forgiving: bool) -> Evidence | Shortfall:
        found = self._evidence(forgiving) if self.total else ()
        return bonferroni_evidence(found, "needs a possible draw")

    def _evidence(self, forgiving: bool) -> Iterator[Evidence]:
        law, grain = self.grid.law, self.grid.precision.grain
        ranks = _RANKS[: np.searchsorted(_RANKS, self.total, side="right")]
        for tail, outermost in zip(self.tails, self.outermost, strict=True):
            values = tail.sign * outermost[ranks - 1]
            with np.errstate(all="ignore"):
                probabilities = tail.probabilities(values)
                allowed = _MARGIN * probabilities
                if tail.ends_nearby:
                    allowed += grain
                elif forgiving:
                    allowed += np.where(tail.within_reach(values), grain, 0)
            if forgiving:
                allowed += law.declared_error
            p_values = binomial_tails(ranks, self.total, np.minimum(allowed, 1))[1]
            at = int(np.maximum(p_values, _OVERWHELMING**2).argmin())
            word = "greatest" if tail.sign > 0 else "least"
            message = f"the {word} of {self.total:,} values is {law.place(values[0])}"
            if at:
                message += f", and {ranks[at]} or more reach {law.place(values[at])}"
            message += f"; the law goes that far with a chance of {probabilities[at]:.2g} at most"
            yield Evidence(min(float(p_values[at]) * len(ranks), 1.0), message)


class Outliers(Extremes):
    """Extremes that only an allowance explains. They are rare, so failing them would flake."""

    name = "outliers"
    looks_for = "A rare value far out, as when a uniform of 0 is raised to the least float."

    def evaluate(self) -> Evidence | Shortfall:
        found = self.tested(forgiving=False)
        if isinstance(found, Shortfall) or found.p_value > 0.5:
            return found
        forgiven = self.tested(forgiving=True)
        if isinstance(forgiven, Shortfall) or forgiven.p_value < _OVERWHELMING:
            return Shortfall("the outliers are beyond any allowance; see extremes")
        grain, declared = self.grid.precision.grain, self.grid.law.declared_error
        cause = "the error of the CDF" if declared > grain else "coarse uniforms"
        message = f"{found.message}, but {max(grain, declared):.2g} is allowed for {cause}"
        return Evidence(found.p_value, message, harmless=True)
