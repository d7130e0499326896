"""The replicates of one number at growing sizes, with the claims about it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from rngcheck.statistics.estimates.allowances import CLEAR, UNMET_TERM, Allowances
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import CONTRADICTION
from rngcheck.statistics.estimates.trend import WINDOW

#: Fewer replicates say nothing of the shape of their law, so no test uses them.
LEAST_REPLICATES = 12
# Sizes closer than this factor give no slope, and saved ones may share most of their points.
_LEAST_STEP = 2.5
# The spread of a chain's mean falls at this share of its rate once N is ten correlation times.
_SETTLED_SHARE = 0.6


@dataclass(frozen=True)
class Claims:
    """`level` is the probability with which intervals are to hold the truth.

    Claims `at_one_size` say nothing of other sizes, and their `rate` is not used.
    """

    truth: float | None = None
    rate: float = -0.5
    unbiased: bool = True
    sigma: float | None = None
    level: float = 0.95
    at_one_size: bool = False


@dataclass(frozen=True, eq=False)
class Sizes:
    """A bound may be too small with probability `risk`. The number is one of a vector's `entries`.

    A p-value at or below `threshold` fails, and if `strict`, so does a warning. One at or below
    `doubt`, which the entries share, bars a pass.
    """

    all_at_sizes: list[SampleSize]
    claims: Claims
    risk: float = 1e-3
    entries: int = 1
    threshold: float = 1e-8
    strict: bool = False
    doubt: float = CONTRADICTION

    @property
    def contradiction(self) -> float:
        """The p-value below which a claim is undecided."""
        return self.doubt / self.entries

    @cached_property
    def at_sizes(self) -> list[SampleSize]:
        return [at_size for at_size in self.all_at_sizes if at_size.count >= LEAST_REPLICATES]

    @property
    def top(self) -> SampleSize:
        return self.at_sizes[-1]

    @cached_property
    def steps(self) -> list[SampleSize]:
        """The top size and those well apart below it, by growing size."""
        kept: list[SampleSize] = []
        for at_size in reversed(self.at_sizes):
            if not kept or at_size.size * _LEAST_STEP <= kept[-1].size:
                kept.append(at_size)
        return kept[::-1]

    @cached_property
    def allowances(self) -> Allowances:
        if self.claims.at_one_size:
            return Allowances.at_one_size(self.all_at_sizes[-1])
        has_scale = self.claims.sigma is not None
        return Allowances.of(self.at_sizes or self.all_at_sizes, has_scale=has_scale)

    @cached_property
    def varied(self) -> list[SampleSize]:
        """The steps whose spread is more than rounding."""
        return [
            at_size
            for at_size in self.steps
            if at_size.spread > CLEAR * self.allowances.rounding(at_size)
        ]

    @cached_property
    def sized(self) -> list[SampleSize]:
        """Those on which no allowance distorts the size of the error.

        Where the truth has too few digits for that, errors are measured as if there were none.
        """
        return [
            at_size
            if at_size.spread > CLEAR * self.allowances.total(at_size)
            else replace(at_size, truth=None)
            for at_size in self.varied
            if at_size.spread > CLEAR * (self.allowances.rounding(at_size) + self.allowances.grid)
        ]

    def reach(self, at_size: SampleSize) -> float:
        """How far from its mean a replicate is known to be able to lie.

        An evaluation that moved an estimate of n evaluations by x moves one of N by x · n / N.
        """
        if not self.varied:
            return max(at_size.reach, UNMET_TERM * abs(at_size.median) / at_size.size)
        lower = (each for each in self.at_sizes if each.size <= at_size.size)
        return max(each.reach * each.size / at_size.size for each in lower)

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

    def halves(self, at_sizes: list[SampleSize]) -> tuple[list[SampleSize], list[SampleSize]]:
        """The two sizes below the top two, and those; if there are few, the rest and the top."""
        split = 2 if len(at_sizes) >= 4 else 1
        return at_sizes[-split - 2 : -split], at_sizes[-split:]
