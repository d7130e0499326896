"""The places and the neighbours of shuffled items."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.generators.compiled import kernel
from rngcheck.laws.vectors.items import Items
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.tails import surprising_count_p
from rngcheck.statistics.vectors.rows import OnRows, Rows
from rngcheck.statistics.words.base import weigh_cells
from rngcheck.wording import against

# Beyond so many, items and places are counted in at most `_GROUPS` groups of 2^k neighbours.
_MOST_ITEMS, _GROUPS = 512, 64
_MOST_FOR_ORDERS = 7
_MOST_SHOWN = 64


class Placements(OnRows):
    """Which item lands where, which follows which, and every order of a few items.

    Null law: binomial. The count of a group is hypergeometric in each row, and so has lighter
    tails than that (Hoeffding, 1956).
    """

    name = "placements"
    looks_for = "A shuffle that favours some places, neighbours or orders."
    tallies = ("places", "followers", "orders", "total")

    def __init__(self, items: Items) -> None:
        self.items, size = items, items.count
        self.shift = 0 if size <= _MOST_ITEMS else ((size - 1) // _GROUPS).bit_length()
        self.edges = np.append(np.arange(0, size, 1 << self.shift), size)
        self.places, self.followers = np.zeros((2, *[len(self.edges) - 1] * 2), np.int64)
        self.orders = np.zeros(math.factorial(size) if size <= _MOST_FOR_ORDERS else 0, np.int64)

    def count(self, rows: Rows) -> None:
        ranks, size = rows.outcomes, self.items.count
        _tally(np.ascontiguousarray(ranks), self.shift, self.places, self.followers)
        if len(self.orders):
            codes = np.zeros(len(ranks), np.int64)
            for at in range(size):
                codes = codes * (size - at) + (ranks[:, at + 1 :] < ranks[:, at, None]).sum(axis=1)
            self.orders += np.bincount(codes, minlength=len(self.orders))

    def _named(self, group: int) -> str:
        return self.items.name(self.edges[group], self.edges[group + 1])

    def evidence(self) -> Iterator[Evidence]:
        sizes, size = np.diff(self.edges), self.items.count
        trials, chances = self.total * sizes[:, None], sizes / size
        at, p_value = surprising_count_p(self.places, trials, chances)
        item, place = divmod(at, len(sizes))
        first, last = self.edges[place], self.edges[place + 1] - 1
        where = (
            f"land at indices {first:,} to {last:,}" if self.shift else f"lands at index {first}"
        )
        seen = against(self.places[item, place], trials[item, 0] * chances[place])
        yield Evidence(p_value, f"{self._named(item)} {where}: {seen}")
        if not self.shift:
            firsts, seconds = np.nonzero(~np.eye(size, dtype=bool))
            counts = self.followers[firsts, seconds]
            at, p_value = surprising_count_p(counts, self.total, 1 / size)
            pair = f"{self._named(seconds[at])} comes right after {self._named(firsts[at])}"
            yield Evidence(p_value, f"{pair}: {against(counts[at], self.total / size)}")
        if len(self.orders):
            orders = list(itertools.permutations(self.items.values(np.arange(size)).tolist()))
            chances = np.full(len(orders), 1 / len(orders))
            yield from weigh_cells(self.orders, chances, lambda at: f"the order {orders[at]}")

    def figures(self) -> Sequence[Figure]:
        sizes = np.diff(self.edges)[:_MOST_SHOWN]
        due = self.total * np.outer(sizes, sizes) / self.items.count
        z = (self.places[:_MOST_SHOWN, :_MOST_SHOWN] - due) / np.sqrt(due)
        starts = self.edges[: len(sizes)]
        heat = Layer("heatmap", starts, starts + (self.items.start or 0), z=np.round(z, 2).ravel())
        caption = (
            "How far each count is from its share, in standard errors. A fair shuffle shows only "
            "noise."
        )
        return [Figure("Items by place", caption, (Panel((heat,), "index", "item", square=True),))]


@kernel
def _tally(ranks: Any, shift: int, places: Any, followers: Any) -> None:
    for row in ranks:
        for at in range(len(row)):
            places[row[at] >> shift, at >> shift] += 1
            if at and not shift:
                followers[row[at - 1], row[at]] += 1
