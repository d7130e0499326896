"""Counts that sum up a whole shuffle, and so keep their power however many items it has."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.tails import binomial_p
from rngcheck.statistics.vectors.rows import OnRows, Rows

_TRAITS = _CYCLES, _RISES, _FIXED, _KEPT, _DERANGED, _ODD = range(6)


def bennett_p(excess: Any, variance: Any) -> Any:
    """Bennett's bound on one tail of a sum of independent terms, each at most 1 above its mean."""
    excess = np.maximum(excess, 0)
    return np.exp(excess - (variance + excess) * np.log1p(excess / variance))


class ShuffleTraits(OnRows):
    """Cycles and rises are sums of independent coins. Fixed points and kept neighbours have no
    factorial moment above a Poisson count's, so Bennett's bound holds for too many of them."""

    name = "shuffle-traits"
    looks_for = "Too many or too few cycles, rises, fixed points, kept neighbours or odd orders."
    tallies = ("counts", "total")

    def __init__(self, size: int) -> None:
        self.size, self.counts = size, np.zeros(len(_TRAITS), np.int64)

    def count(self, rows: Rows) -> None:
        _tally(np.ascontiguousarray(rows.outcomes), rows.low, self.counts)

    def evidence(self) -> Iterator[Evidence]:
        size, total, counts = self.size, self.total, self.counts
        harmonic = special.digamma(size + 1) + np.euler_gamma
        squares = np.pi**2 / 6 - special.polygamma(1, size + 1)
        for trait, what, mean, variance in (
            (_CYCLES, "cycles", harmonic, harmonic - squares),
            (_RISES, "items above the one before them", (size - 1) / 2, (size + 1) / 12),
        ):
            p_value = 2 * bennett_p(abs(counts[trait] - total * mean), total * variance)
            yield self._mean(p_value, trait, what, mean)
        for trait, what, mean in (
            (_FIXED, "items in their first place", 1),
            (_KEPT, "items right after their first neighbour", 1 - 1 / size),
        ):
            yield self._mean(bennett_p(counts[trait] - total, total), trait, what, mean)
        terms = np.arange(min(size, 20) + 1)
        for trait, what, chance in (
            (_DERANGED, "move every item", ((-1.0) ** terms / special.factorial(terms)).sum()),
            (_ODD, "are odd", 0.5),
        ):
            yield Evidence(
                float(binomial_p(counts[trait], total, chance)),
                f"{counts[trait] / total:.2%} of the orders {what}, expected {chance:.2%}",
            )

    def _mean(self, p_value: float, trait: int, what: str, mean: float) -> Evidence:
        seen = self.counts[trait] / self.total
        message = f"on average an order has {seen:,.7g} {what}, expected {mean:,.7g}"
        return Evidence(min(1.0, float(p_value)), message)


@kernel
def _tally(ranks: Any, uniforms: Any, counts: Any) -> None:
    size = ranks.shape[1]
    for i in range(len(ranks)):
        row, cycles, fixed = ranks[i], 1, int(ranks[i, 0] == 0)
        for at in range(1, size):
            fixed += row[at] == at
            counts[_RISES] += row[at] > row[at - 1]
            counts[_KEPT] += row[at] == row[at - 1] + 1
            # Each time that Fisher and Yates swap an item with itself, a cycle closes.
            cycles += uniforms[i, size - 1 - at] >= at / (at + 1)
        counts[_CYCLES] += cycles
        counts[_FIXED] += fixed
        counts[_DERANGED] += fixed == 0
        counts[_ODD] += (size - cycles) & 1
