"""Rows that miss their constraint in a way that sound arithmetic does, now and then."""

import numpy as np

from rngcheck.laws.vectors.base import Lapses
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.vectors.rows import Rows
from rngcheck.tails.combining import bonferroni_minimum
from rngcheck.tails.counts import binomial_tails

# The first counts every miss, as no constraint is held to more digits.
_SIZES = np.array([0, *np.outer(10.0 ** np.arange(-7, 0), [1, 2, 5]).flat])
# Below any test's share of a usual alpha.
_OVERWHELMING = 1e-12


class NearMisses(Statistic[Sample]):
    """The rows that miss by more than each of a few sizes. Null law: binomial, at the most that
    the law allows for that size."""

    name = "near-misses"
    looks_for = "More rows that miss the law's constraint than arithmetic explains."
    accumulators = ("counts", "total")

    def __init__(self, lapses: Lapses) -> None:
        self.lapses, self.counts, self.total = lapses, np.zeros(len(_SIZES), np.int64), 0
        with np.errstate(divide="ignore"):
            self.rates = np.minimum(lapses.rate(_SIZES), 1)

    def update(self, chunk: Sample) -> None:
        assert isinstance(chunk, Rows)
        self.counts = self.counts + (chunk.misses[:, None] > _SIZES).sum(axis=0)
        self.total += len(chunk)

    def evaluate(self) -> Evidence | Shortfall:
        if not self.total:
            return Shortfall("no data")
        at, p_value = bonferroni_minimum(binomial_tails(self.counts, self.total, self.rates)[1])
        return Evidence(
            p_value,
            f"{self._found(at)}, where arithmetic explains {self.total * self.rates[at]:.2g}",
        )

    def _found(self, at: int) -> str:
        size = f" by more than {_SIZES[at]:g}" if at else ""
        return f"{self.counts[at]:,} of {self.total:,} draws {self.lapses.fault}{size}"


class Inexact(NearMisses):
    """Any such row at all. No chance is involved."""

    name = "inexact"
    looks_for = "Rows that miss the law's constraint by more than rounding does."
    spends_alpha = False

    def evaluate(self) -> Evidence | Shortfall:
        if not self.counts[0]:
            return Shortfall("does not apply: every draw meets the constraint")
        if isinstance(found := super().evaluate(), Evidence) and found.p_value < _OVERWHELMING:
            return Shortfall("does not apply: the misses are beyond any allowance")
        size = f"up to {np.append(_SIZES, 1)[np.count_nonzero(self.counts)]:g}"
        return Evidence(
            0.0, f"{self._found(0)}, by {size}, as when {self.lapses.cause}", harmless=True
        )
