"""How weighted choices fall among the first and the last items of the list."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.choices import WeightedSubsets
from rngcheck.laws.vectors.items import Ranks
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.vectors.rows import OnRows, Rows
from rngcheck.tails.combining import bonferroni_minimum
from rngcheck.wording import against

_PARTS = 16


class WeightedRuns(OnRows):
    """The law's own map goes by weight, and so is blind to a fault that goes by place in the list.

    Here the list is cut in two, at a few places. Whatever was picked before, the next pick lies on
    one side with a probability between two limits. That limits the picks on that side, and the rows
    without any. Null law: Chernoff's bound at the nearer limit (Hoeffding, 1963).
    """

    name = "weighted-runs"
    looks_for = "Weighted choices that favour the start or the end of the list of items."
    accumulators = ("picks", "lacking", "total")

    def __init__(self, law: WeightedSubsets) -> None:
        self.items, self.k, size = law.items, law.dimension, law.items.count
        self.cuts = np.unique(np.arange(1, _PARTS) * size // _PARTS).clip(min=1)
        self.picks = np.zeros(len(self.cuts), np.int64)
        self.lacking = np.zeros((2, len(self.cuts)), np.int64)
        # By side, cut and pick: the weight that is left if the heaviest there went first.
        left = np.array(
            [[self._left(side) for side in np.split(law.weights, [at])] for at in self.cuts]
        )
        left = left.swapaxes(0, 1)
        whole, tiny = left[:, :, :1], np.finfo(float).tiny
        least = (left / np.maximum(left + whole[::-1], tiny)).mean(axis=2)
        self.pick_limits = least[0], 1 - least[1]
        shares = whole / whole.sum(axis=0)
        fewest = left[::-1] / np.maximum(left[::-1] + whole, tiny)
        self.lacking_limits = fewest.prod(axis=2), shares[::-1, :, 0] ** self.k

    def _left(self, weights: Floats) -> Floats:
        lighter = np.cumsum(np.sort(weights))[::-1][: self.k]
        return np.pad(lighter, (0, self.k - len(lighter)))

    def count(self, rows: Rows) -> None:
        self.add(rows.outcomes)

    def add(self, ranks: Ranks) -> None:
        before = np.array([(ranks < cut).sum(axis=1) for cut in self.cuts])
        self.picks = self.picks + before.sum(axis=1)
        self.lacking = self.lacking + [(before == each).sum(axis=1) for each in (0, self.k)]

    def evidence(self) -> Iterator[Evidence]:
        at, p_value, seen = _oddest(self.picks, self.total * self.k, *self.pick_limits)
        yield Evidence(p_value, f"{self.items.name(0, self.cuts[at])} are chosen {seen}")
        at, p_value, seen = _oddest(self.lacking, self.total, *self.lacking_limits)
        is_last, cut = divmod(at, len(self.cuts))
        ends = (self.cuts[cut], self.items.count) if is_last else (0, self.cuts[cut])
        yield Evidence(p_value, f"a draw has none of {self.items.name(*ends)} {seen}")


def _oddest(counts: Any, trials: int, least: Floats, most: Floats) -> tuple[int, float, str]:
    shares = counts / trials
    # Sums of weights are rounded, so no limit is taken to be certain.
    nearest = np.clip(shares, least, most).clip(2.0**-40, 1 - 2.0**-40)
    exponents = trials * (
        special.rel_entr(shares, nearest) + special.rel_entr(1 - shares, 1 - nearest)
    )
    at, p_value = bonferroni_minimum(2 * np.exp(-exponents))
    return at, p_value, against(counts.flat[at], trials * nearest.flat[at])
