"""Draws and tallies in one form: each different value, and how often it came."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rngcheck.laws.base import Floats


@dataclass(frozen=True, eq=False)
class Counted:
    """`values` are finite and ascend, and each of `counts` is at least 1."""

    values: Floats
    counts: Floats

    @classmethod
    def of(cls, values: Floats, counts: Any = None) -> "Counted":
        """Leaves out what is not finite."""
        if counts is None:
            distinct, totals = np.unique(values[np.isfinite(values)], return_counts=True)
            return cls(distinct + 0.0, totals.astype(float))
        kept = np.isfinite(values) & (counts > 0)
        distinct, places = np.unique(values[kept], return_inverse=True)
        return cls(distinct + 0.0, np.bincount(places, counts[kept], len(distinct)).astype(float))

    @cached_property
    def cumulative(self) -> Floats:
        return np.concatenate([[0], np.cumsum(self.counts)])

    @property
    def total(self) -> float:
        return float(self.cumulative[-1])

    @property
    def ends(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    @cached_property
    def is_whole(self) -> bool:
        return not np.any(self.values % 1)

    @cached_property
    def mean(self) -> float:
        return float(self.values @ (self.counts / self.total))

    @cached_property
    def deviation(self) -> float:
        return float(np.sqrt((self.values - self.mean) ** 2 @ (self.counts / self.total)))

    @cached_property
    def spread(self) -> float:
        """The width of the middle half, or of more if that is one value."""
        widths = (float(np.ptp(self.quantiles([tail, 1 - tail]))) for tail in (0.25, 0.02, 0))
        return next(filter(None, widths), abs(self.ends[0]) or 1.0)

    def places(self, levels: Any) -> Any:
        ranks = np.asarray(levels) * self.total
        return np.searchsorted(self.cumulative[1:], ranks).clip(max=len(self.values) - 1)

    def quantiles(self, levels: Any) -> Floats:
        return np.asarray(self.values[self.places(levels)])

    def up_to(self, x: Any) -> Floats:
        return np.asarray(self.cumulative[np.searchsorted(self.values, x, "right")])

    def count_of(self, x: Any) -> Floats:
        return np.asarray(self.up_to(x) - self.cumulative[np.searchsorted(self.values, x)])

    def halves(self, rng: np.random.Generator) -> tuple["Counted", "Counted"]:
        """Each draw goes to one of the two by the toss of a coin."""
        first = rng.binomial(self.counts.astype(np.int64), 0.5)
        parts = (first.astype(float), self.counts - first)
        one, other = (Counted(self.values[part > 0], part[part > 0]) for part in parts)
        return one, other
