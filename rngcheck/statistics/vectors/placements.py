"""The places and the neighbours of shuffled items."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.generators.compiled import kernel
from rngcheck.laws.vectors.items import Items
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.vectors.rows import OnRows, Rows
from rngcheck.tails.counts import oddest_count
from rngcheck.wording import against

# Beyond so many, items and places are counted in at most `_GROUPS` groups of 2^k neighbours.
_MOST_ITEMS, _GROUPS = 512, 64
_RUNS = (2, 8)
_MOST_SHOWN = 64


class Placements(OnRows):
    """Which item lands where, and which follows which.

    Null law: binomial. The count of a group is hypergeometric in each row, and so has lighter
    tails than that (Hoeffding, 1956).
    """

    name = "placements"
    looks_for = "A shuffle that favours some places or neighbours."
    accumulators = ("places", "followers", "total")

    def __init__(self, items: Items) -> None:
        self.items, size = items, items.count
        self.shift = 0 if size <= _MOST_ITEMS else ((size - 1) // _GROUPS).bit_length()
        self.edges = np.append(np.arange(0, size, 1 << self.shift), size)
        self.places, self.followers = np.zeros((2, *[len(self.edges) - 1] * 2), np.int64)

    def count(self, rows: Rows) -> None:
        _tally(np.ascontiguousarray(rows.outcomes), self.shift, self.places, self.followers)

    def _named(self, rank: int) -> str:
        return self.items.name(rank, rank + 1)

    def _landings(self) -> Iterator[Evidence]:
        """By single items and places, and with either or both in a few runs."""
        count = len(self.edges) - 1
        cuts = [
            np.arange(runs + 1) * count // runs
            for runs in (count, *_RUNS)
            if runs == count or 2 * runs <= count
        ]
        for down, across in itertools.product(cuts, cuts):
            table = np.add.reduceat(np.add.reduceat(self.places, down[:-1]), across[:-1], axis=1)
            items, places = self.edges[down], self.edges[across]
            sizes = np.diff(items)[:, None], np.diff(places)
            trials, probabilities = (
                self.total * np.minimum(*sizes),
                np.maximum(*sizes) / self.items.count,
            )
            at, p_value = oddest_count(table, trials, probabilities)
            item, place = divmod(at, table.shape[1])
            first, last = places[place], places[place + 1] - 1
            verb = "lands" if sizes[0][item] == 1 else "land"
            where = f"index {first:,}" if first == last else f"indices {first:,} to {last:,}"
            seen = against(table.flat[at], trials.flat[at] * probabilities.flat[at])
            yield Evidence(
                p_value, f"{self.items.name(*items[item : item + 2])} {verb} at {where}: {seen}"
            )

    def evidence(self) -> Iterator[Evidence]:
        size = self.items.count
        yield from self._landings()
        if not self.shift:
            firsts, seconds = np.nonzero(~np.eye(size, dtype=bool))
            counts = self.followers[firsts, seconds]
            at, p_value = oddest_count(counts, self.total, 1 / size)
            pair = f"{self._named(seconds[at])} comes right after {self._named(firsts[at])}"
            yield Evidence(p_value, f"{pair}: {against(counts[at], self.total / size)}")

    def figures(self) -> Sequence[Figure]:
        sizes = np.diff(self.edges)[:_MOST_SHOWN]
        expected = self.total * np.outer(sizes, sizes) / self.items.count
        z = (self.places[:_MOST_SHOWN, :_MOST_SHOWN] - expected) / np.sqrt(expected)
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
