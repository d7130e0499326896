"""The reduced coordinates of vectors, and the places of shuffled items."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.laws.vectors import Permutations, VectorLaw
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, strongest
from rngcheck.statistics.tails import (
    MIN_EXPECTED,
    cell_counts_tails,
    extreme_count_p,
    subgaussian_p,
)
from rngcheck.statistics.values.marginal import oddest_count
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.words.base import weigh_cells
from rngcheck.wording import against

_MOST_TABLES = 28
_SIGNS_COMPARED = 10
_BINS = 64


class Coordinates(Statistic[Sample]):
    """Each reduced coordinate alone, all correlations, tables of pairs, and parities of signs.

    Null laws: binomial, Hoeffding's bound and chi-square. `blur` is the error from rounding.
    """

    name = "coordinates"
    looks_for = "One coordinate with the wrong law, or wrong dependence under right marginals."
    tallies = ("bins", "products", "tables", "signs", "shown")

    def __init__(self, law: VectorLaw, blur: float) -> None:
        self.law, self.blur = law, blur
        size = len(law.parts)
        nearest = ((a, a + gap) for gap in range(1, size) for a in range(size - gap))
        self.pairs = list(itertools.islice(nearest, _MOST_TABLES))
        self.bins = np.zeros((size, _BINS), np.int64)
        self.products = np.zeros((2, size, size))
        self.tables = np.zeros((len(self.pairs), 64), np.int64)
        self.signs = np.zeros(2 ** min(size, _SIGNS_COMPARED), np.int64)
        self.shown: list[Any] = []

    def update(self, chunk: Sample) -> None:
        u = self.law.base.below(chunk.values).reshape(-1, chunk.width)
        cells = np.minimum(u * _BINS, _BINS - 1).astype(np.uint8).T.copy()
        self.bins += [np.bincount(row, minlength=_BINS) for row in cells]
        total: Any
        for total, scores in zip(self.products, (u - 0.5, np.abs(2 * u - 1) - 0.5), strict=True):
            total += 12 * scores.T @ scores
        for total, (a, b) in zip(self.tables, self.pairs, strict=True):
            total += np.bincount(cells[a] & 56 | cells[b] >> 3, minlength=64)
        upper = cells[:_SIGNS_COMPARED] >> 5
        self.signs += np.bincount((1 << np.arange(len(upper))) @ upper, minlength=len(self.signs))
        self.shown += np.round(u[: 1500 * (chunk.start == 0), :_SIGNS_COMPARED], 3).tolist()

    def evaluate(self) -> Evidence | Shortfall:
        return strongest(self._evidence(), "needs 50 draws")

    def _evidence(self) -> Iterator[Evidence]:
        total, parts = int(self.signs.sum()), self.law.parts
        if total < 50:
            return
        below = np.cumsum(self.bins, axis=1)[:, :-1]
        levels = np.tile(np.arange(1, _BINS) / _BINS, len(below))
        at, p_value = oddest_count(below.ravel(), total, levels - self.blur, levels + self.blur)
        yield Evidence(
            p_value,
            f"{parts[at // (_BINS - 1)]} is below its {levels[at]:.3g} quantile in "
            f"{below.flat[at] / total:.3%} of draws",
        )
        yield self._uneven(self.bins, total, [f"the histogram of {part}" for part in parts])
        if not self.pairs:
            return
        firsts, seconds = np.triu_indices(len(parts), 1)
        for sums, what in zip(
            self.products[:, firsts, seconds], ("", "the sizes of "), strict=True
        ):
            at = int(np.abs(sums).argmax())
            z = max(abs(sums[at]) - 12 * total * self.blur, 0) / np.sqrt(total + abs(sums[at]))
            yield Evidence(
                min(1.0, float(subgaussian_p(z)) * len(sums)),
                f"{what}{parts[firsts[at]]} and {parts[seconds[at]]} have rank correlation "
                f"{sums[at] / total:+.2g}, expected 0",
            )
        yield self._uneven(
            self.tables,
            total,
            [f"the table of {parts[a]} against {parts[b]}" for a, b in self.pairs],
        )
        yield self._uneven(
            self.signs[None], total, ["the pattern of coordinates above their medians"]
        )

    def _uneven(self, tables: Any, total: int, names: Sequence[str]) -> Evidence:
        while tables.shape[1] > 2 and total < MIN_EXPECTED * tables.shape[1]:
            tables = tables[:, ::2] + tables[:, 1::2]
        due, room = total / tables.shape[1], 2 * total * self.blur
        forgiven = tables - np.clip(tables - due, -room, room)
        p_values = cell_counts_tails(forgiven, 1 / tables.shape[1])[1]
        at = int(p_values.argmin())
        return Evidence(
            min(1.0, float(p_values[at]) * len(tables)),
            f"{names[at]} has cells with {tables[at].min() / due:.3g} to "
            f"{tables[at].max() / due:.3g} times their share",
        )

    def figures(self) -> Sequence[Figure]:
        u = np.array(self.shown)
        drawn = [index for index, pair in enumerate(self.pairs) if pair[1] < _SIGNS_COMPARED]
        if not drawn or not len(u):
            return []
        a, b = self.pairs[max(drawn, key=lambda index: self.tables[index].var())]
        panel = Panel(
            (Layer("points", u[:, a], u[:, b]),), self.law.parts[a], self.law.parts[b], square=True
        )
        return [
            Figure(
                "The oddest pair of coordinates",
                "As quantiles, they should fill the square evenly.",
                (panel,),
            )
        ]


class Placements(Statistic[Sample]):
    """Which item lands where, which follows which, and every order of a few items.

    Null law: binomial, exact.
    """

    name = "placements"
    looks_for = "A shuffle that favours some places, neighbours or orders."
    tallies = ("places", "followers", "orders")

    def __init__(self, law: Permutations) -> None:
        self.law, self.size = law, law.dimension
        self.places, self.followers = np.zeros((2, self.size, self.size), np.int64)
        self.orders = np.zeros(math.factorial(self.size) if self.size <= 7 else 0, np.int64)

    def update(self, chunk: Sample) -> None:
        ranks, size = self.law.ranks(chunk.raw)[0][~chunk.impossible], self.size
        for total, codes in (
            (self.places, ranks * size + np.arange(size)),
            (self.followers, ranks[:, :-1] * size + ranks[:, 1:]),
        ):
            total += np.bincount(codes.ravel(), minlength=size**2).reshape(size, size)
        if len(self.orders):
            codes = np.zeros(len(ranks), np.int64)
            for at in range(size):
                codes = codes * (size - at) + (ranks[:, at + 1 :] < ranks[:, at, None]).sum(axis=1)
            self.orders += np.bincount(codes, minlength=len(self.orders))

    def evaluate(self) -> Evidence | Shortfall:
        return strongest(self._evidence(), "needs 50 draws")

    def _evidence(self) -> Iterator[Evidence]:
        total, size = int(self.places[0].sum()), self.size
        if total < 50:
            return
        at, p_value = extreme_count_p(self.places, total, 1 / size)
        seen = against(int(self.places.flat[at]), total / size)
        yield Evidence(
            p_value, f"item {at // size + 1} of {size} lands in place {at % size + 1}: {seen}"
        )
        firsts, seconds = np.nonzero(~np.eye(size, dtype=bool))
        at, p_value = extreme_count_p(self.followers[firsts, seconds], total, 1 / size)
        seen = against(self.followers[firsts[at], seconds[at]], total / size)
        yield Evidence(
            p_value, f"item {seconds[at] + 1} comes right after item {firsts[at] + 1}: {seen}"
        )
        if len(self.orders):
            orders = list(itertools.permutations(range(1, size + 1)))
            chances = np.full(len(orders), 1 / len(orders))
            yield from weigh_cells(self.orders, chances, lambda at: f"the order {orders[at]}")

    def figures(self) -> Sequence[Figure]:
        shown, due = self.places[:64, :64], self.places[0].sum() / self.size
        numbers = np.arange(1, len(shown) + 1)
        heat = Layer(
            "heatmap", numbers, numbers, z=np.round((shown - due) / np.sqrt(due), 2).ravel()
        )
        caption = (
            "How far each count is from its share, in standard errors. A fair shuffle shows only "
            "noise."
        )
        return [Figure("Items by place", caption, (Panel((heat,), "place", "item", square=True),))]
