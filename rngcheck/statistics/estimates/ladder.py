"""The replicates of one number at growing sizes, with the claims about it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from rngcheck.statistics.estimates.allowances import CLEAR, UNMET_TERM, Allowances
from rngcheck.statistics.estimates.rung import Rung
from rngcheck.statistics.estimates.trend import WINDOW
from rngcheck.statistics.estimates.weighing import CONTRADICTION

#: Fewer replicates say nothing of the shape of their law, so no test uses them.
LEAST_REPLICATES = 12
# Rungs closer than this factor give no slope, and saved ones may share most of their points.
_LEAST_STEP = 2.5
# The spread of a chain's mean falls at this share of its rate once N is ten correlation times.
_SETTLED_SHARE = 0.6


@dataclass(frozen=True)
class Claims:
    """`level` is the chance with which intervals are to hold the truth."""

    truth: float | None = None
    rate: float = -0.5
    unbiased: bool = True
    sigma: float | None = None
    level: float = 0.95


@dataclass(frozen=True, eq=False)
class Ladder:
    """A bound may be too small with chance `risk`. The number is one of a vector's `entries`.

    A p-value at or below `threshold` fails.
    """

    all_rungs: list[Rung]
    claims: Claims
    risk: float = 1e-3
    entries: int = 1
    threshold: float = 1e-8

    @property
    def contradiction(self) -> float:
        """The p-value below which a claim is in doubt."""
        return CONTRADICTION / self.entries

    @cached_property
    def rungs(self) -> list[Rung]:
        return [rung for rung in self.all_rungs if rung.count >= LEAST_REPLICATES]

    @property
    def top(self) -> Rung:
        return self.rungs[-1]

    @cached_property
    def steps(self) -> list[Rung]:
        """The top rung and those well apart below it, by growing size."""
        kept: list[Rung] = []
        for rung in reversed(self.rungs):
            if not kept or rung.size * _LEAST_STEP <= kept[-1].size:
                kept.append(rung)
        return kept[::-1]

    @cached_property
    def allowances(self) -> Allowances:
        return Allowances.of(self.rungs or self.all_rungs)

    @cached_property
    def varied(self) -> list[Rung]:
        """The steps whose spread is more than rounding."""
        return [rung for rung in self.steps if rung.spread > CLEAR * self.allowances.rounding(rung)]

    @cached_property
    def sized(self) -> list[Rung]:
        """Those on which no allowance distorts the size of the error.

        Where the truth has too few digits for that, errors are measured as if there were none.
        """
        return [
            rung if rung.spread > CLEAR * self.allowances.total(rung) else replace(rung, truth=None)
            for rung in self.varied
            if rung.spread > CLEAR * (self.allowances.rounding(rung) + self.allowances.grid)
        ]

    def reach(self, rung: Rung) -> float:
        """How far from its mean a replicate is known to be able to lie.

        An evaluation that moved an estimate of n evaluations by x moves one of N by x · n / N.
        """
        if not self.varied:
            return max(rung.reach, UNMET_TERM * abs(rung.median) / rung.size)
        lower = (each for each in self.rungs if each.size <= rung.size)
        return max(each.reach * each.size / rung.size for each in lower)

    def narrows_as(self, rate: float) -> bool:
        """True if the replicates have drawn together at least as N^rate, on the way to the top."""
        *lower, top = self.steps[-WINDOW:]
        return any(
            top.width < each.width * math.pow(top.size / each.size, rate)
            for each in lower[:-1] or lower
        )

    @property
    def has_settled(self) -> bool:
        """False while the spread is in a transient, as a chain is that remembers its start."""
        return self.narrows_as(_SETTLED_SHARE * max(self.claims.rate, -0.5))

    def halves(self, rungs: list[Rung]) -> tuple[list[Rung], list[Rung]]:
        """The two rungs below the top two, and those; of a short ladder, the rest and the top."""
        split = 2 if len(rungs) >= 4 else 1
        return rungs[-split - 2 : -split], rungs[-split:]
