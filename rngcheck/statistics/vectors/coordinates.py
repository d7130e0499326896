"""Each part of a row alone, all parts pooled, and the level and the size of whole rows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.generators.compiled import kernel
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Span, VectorLaw, row_sums
from rngcheck.laws.vectors.items import OfItems
from rngcheck.statistics.base import Bound, Evidence
from rngcheck.statistics.values.spelling import mass_message
from rngcheck.statistics.vectors.rows import (
    LEAST_ROWS,
    OnRows,
    Rows,
    nearest_counts,
    stretch,
)
from rngcheck.tails.chi_square import MIN_EXPECTED
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.intervals import probability_interval
from rngcheck.tails.multinomial import test_counts
from rngcheck.tails.sums import score_p
from rngcheck.wording import at_most, scatter

# Beyond so many parts, neighbours are counted together in a few groups.
_MOST_PARTS, _GROUPS = 1024, 64
# From so many items to a row, the places are alike enough for one bound on their average.
_MANY_ITEMS = 128
_MOST_BINS, _MOST_CELLS = 2**14, 2**18
# The outermost bins are cut again and again by √2, so many times.
_TAIL = 48
_COARSE = 256
# This only chooses the wording of a failure.
_BEYOND_ERROR_BOUND = 1e-20
_WHOLE_ROWS = ("the level of the whole row", "the size of the whole row")


class Coordinates(OnRows):
    """Tails, single cells, chi-square and normal scores of uniforms that are known as spans.

    A count lies between that of the spans within a stretch and that of the spans that touch it,
    and the end nearer to the law is judged. Null laws: binomial, chi-square, Chernoff's bound.
    """

    name = "coordinates"
    looks_for = "A coordinate, given the earlier ones, or the size of a row with the wrong law."
    accumulators = ("lows", "highs", "total", "distances")
    bound_names: tuple[str, ...] = ("cdf",)

    def __init__(self, law: VectorLaw) -> None:
        self.law = law
        self.group = 1 if law.width <= _MOST_PARTS else -(-law.width // _GROUPS)
        self.parts = -(-law.width // self.group)
        self.bins = min(_MOST_BINS, _MOST_CELLS >> (self.parts - 1).bit_length())
        tail = 2.0 ** (np.arange(-_TAIL, 0) / 2)
        steps = np.concatenate([[0], tail, np.arange(1, self.bins), self.bins - tail[::-1]])
        self.levels = np.append(steps / self.bins, 1)
        features = self.parts + (len(_WHOLE_ROWS) if law.width > 1 else 0)
        self.lows, self.highs = np.zeros((2, features, len(self.levels) - 1), np.int64)
        self.is_averaged = self.group > 1 or (isinstance(law, OfItems) and law.width >= _MANY_ITEMS)
        #: The sum over the rows of the distance between their own parts and the uniform law.
        self.distances = 0.0

    def count(self, rows: Rows) -> None:
        ends = [(rows.low, self.lows), (rows.high, self.highs)]
        for uniforms, counts in ends:
            _tally(uniforms, self.group, self.bins, counts)
        if self.law.width > 1:
            for uniforms, (_, counts) in zip(_whole_rows(rows), ends, strict=True):
                _tally(uniforms, 1, self.bins, counts[self.parts :])
        if self.is_averaged:
            self.distances += _distances(rows.low, rows.high)

    def _below(self) -> tuple[Any, Any]:
        """By feature and level: how many values surely lie below it, and how many may."""
        found = []
        for counts in (self.highs, self.lows):
            if self.parts > 1:
                counts = np.vstack([counts, counts[: self.parts].sum(axis=0)])
            found.append(np.cumsum(np.pad(counts, ((0, 0), (1, 0))), axis=1))
        return found[0], found[1]

    def _cuts(self, cells: int) -> Any:
        inner = _TAIL + np.arange(1, cells) * (self.bins // cells)
        return np.concatenate([[0], inner, [len(self.levels) - 1]])

    def evidence(self) -> Iterator[Evidence]:
        if self.total * self.law.width < LEAST_ROWS:
            return
        least, most = self._below()
        outer = np.arange(1, _TAIL + 9)
        cuts = np.union1d(self._cuts(_COARSE), [*outer, *(len(self.levels) - 1 - outer)])
        is_lower = self.levels[cuts[1:-1]] <= 0.5
        tails = np.where(is_lower, 0, cuts[1:-1]), np.where(is_lower, cuts[1:-1], cuts[-1])
        yield self._oddest(least, most, *tails)
        yield from self._scores(least[:, cuts], most[:, cuts], self.levels[cuts])
        for cells in (4, 16, 64, 256, 2048, _MOST_BINS):
            if cells <= min(self.bins, least[:, -1].max()):
                cuts = self._cuts(cells)
                yield self._oddest(least, most, cuts[:-1], cuts[1:])
                if MIN_EXPECTED * cells <= least[:, -1].max():
                    yield from self._histogram(least[:, cuts], most[:, cuts])

    def _oddest(self, least: Any, most: Any, starts: Any, ends: Any) -> Evidence:
        totals, probabilities = least[:, -1:], self.levels[ends] - self.levels[starts]
        expected = totals * probabilities
        counts = nearest_counts(
            expected, least[:, ends] - most[:, starts], most[:, ends] - least[:, starts]
        )
        at, p_value = oddest_count(counts, totals, probabilities)
        feature, cell = divmod(at, len(starts))
        if feature >= self.parts and p_value < _BEYOND_ERROR_BOUND:
            # A fault in one part shows in the sums too, but the part is the better explanation.
            at, alone = oddest_count(counts[: self.parts], totals[: self.parts], probabilities)
            feature, cell = (
                divmod(at, len(starts)) if alone < _BEYOND_ERROR_BOUND else (feature, cell)
            )
        where = self._stretch(feature, self.levels[starts[cell]], self.levels[ends[cell]])
        return Evidence(
            p_value, mass_message(int(counts[feature, cell]), expected[feature, cell], where)
        )

    def _scores(self, least: Any, most: Any, levels: Floats) -> Iterator[Evidence]:
        probabilities, totals = np.diff(levels), least[:, -1]
        normal = special.ndtri(np.clip(levels[1:] - probabilities / 2, 1e-5, 1 - 1e-5))
        counts = np.diff(least)
        for scores, up, down in (
            (normal, "high", "low"),
            (normal**2, "spread out", "concentrated"),
        ):
            standard = scores - probabilities @ scores
            standard /= np.sqrt(probabilities @ standard**2)
            rooms = (most - least)[:, 1:-1] @ np.abs(np.diff(standard)) / totals
            shifts = counts @ standard / totals
            feature = int(((np.abs(shifts) - rooms) * np.sqrt(totals)).argmax())
            p_value, z = score_p(counts[feature], probabilities, scores, rooms[feature])
            ratio = counts[feature] @ scores / totals[feature] / (probabilities @ normal**2)
            size = f"{abs(shifts[feature]):.2g}σ" if up == "high" else f"{abs(ratio**0.5 - 1):.1%}"
            yield Evidence(
                capped(p_value * len(totals)),
                f"{self._feature(feature)} is too {up if z > 0 else down}, by about {size}",
            )

    def _histogram(self, least: Any, most: Any) -> Iterator[Evidence]:
        cells = least.shape[1] - 1
        if fit := test_counts(np.diff(least + most) / 2, 1 / cells, (most - least) / 2):
            what = f"the counts of {self._feature(fit.table)} in {fit.cells:,} bins"
            yield Evidence(fit.p_value, f"{what} {scatter(fit.dispersion)}")

    def _feature(self, feature: int) -> str:
        if feature >= self.parts:
            return (*_WHOLE_ROWS, "the pool of all coordinates")[feature - self.parts]
        if self.group == 1:
            return self.law.part(feature)
        return f"a stretch of {self.group:,} coordinates from {self.law.part(feature * self.group)}"

    def _stretch(self, feature: int, low: float, high: float) -> str:
        law = self.law
        place = law.place if feature < self.parts else lambda level: VectorLaw.place(law, level)
        return f"where {self._feature(feature)} is {stretch(place, low, high)}"

    def bounds(self, risk: float) -> Iterator[Bound]:
        least, most = (each[: self.parts] / each[: self.parts, -1:] for each in self._below())
        allowance = float((most - least).max()) / 2 + self.law.resolution
        if self.is_averaged:
            # The mean of the rows' distances is above the distance of the mean of their CDFs.
            allowance += 1 / _COARSE
            size = (
                float(probability_interval(self.distances, self.total, risk)[1])
                + self.law.resolution
            )
            what = "on average over the coordinates, each given the earlier ones"
        else:
            # Between two levels a CDF lies between its values there. The sampling error is
            # Hoeffding's, at the one point where the true CDF is furthest off.
            allowance += 1 / self.bins
            seen = np.maximum(most[:, 1:] - self.levels[:-1], self.levels[1:] - least[:, :-1]).max()
            size = float(seen + np.sqrt(np.log(1 / risk) / (2 * self.total))) + self.law.resolution
            what = "in any coordinate, given the earlier ones"
        size = min(size, 1.0)
        text = f"a CDF that is off by {at_most(size)} {what}"
        yield Bound("cdf", size, text, min(allowance, size))

    def figures(self) -> Sequence[Figure]:
        cuts = self._cuts(_COARSE)
        least, most = (each[:, cuts] for each in self._below())
        totals, levels = least[:, -1:], self.levels[cuts]
        gaps = np.clip(levels, least / totals, most / totals) - levels
        feature = int((np.abs(gaps) * np.sqrt(totals)).max(axis=1).argmax())
        reach = float(np.sqrt(np.log(2 * len(totals) / 0.001) / (2 * totals[feature, 0])))
        band = Layer(
            "band", (0, 1), (), (-reach,) * 2, (reach,) * 2, role="expected", label="99.9% band"
        )
        line = Layer("line", np.round(levels, 5), np.round(gaps[feature], 7), label="ECDF − CDF")
        panel = Panel(
            (band, line), "the law's CDF", "ECDF − CDF", self._feature(feature).rstrip(",")
        )
        caption = (
            "Its empirical CDF less the law's, beyond what rounding explains, stays in the band."
        )
        return [Figure("The oddest coordinate", caption, (panel,))]


def _whole_rows(rows: Rows) -> Span:
    """The uniforms of the sum of a row's normal scores, and of the sum of their squares."""
    width = rows.low.shape[1]
    low = special.ndtri(rows.low.clip(1e-300, 1 - 2**-53))
    if rows.low is rows.high:
        both = _level_and_size(row_sums(low), np.einsum("ij,ij->i", low, low), width)
        return both, both
    high = special.ndtri(rows.high.clip(1e-300, 1))
    nearest, farthest = np.clip(0, low, high), np.maximum(-low, high)
    return (
        _level_and_size(row_sums(low), np.einsum("ij,ij->i", nearest, nearest), width),
        _level_and_size(row_sums(high), np.einsum("ij,ij->i", farthest, farthest), width),
    )


def _level_and_size(sums: Floats, squares: Floats, width: int) -> Floats:
    sizes = -np.expm1(-squares / 2) if width == 2 else special.chdtr(width, squares)
    return np.column_stack([special.ndtr(sums / width**0.5), sizes])


@kernel
def _tally(uniforms: Any, group: int, bins: int, counts: Any) -> None:
    last = counts.shape[1] - 1
    for row in uniforms:
        feature, left = 0, group
        for u in row:
            x = u * bins
            if 1 <= x < bins - 1:
                cell = _TAIL + int(x)
            else:
                depth = np.floor(2 * np.log2(max(min(x, bins - x), 1e-300)))
                cell = min(max(_TAIL + 1 + int(depth), 0), _TAIL)
                cell = cell if x < 1 else last - cell
            counts[feature, cell] += 1
            left -= 1
            if not left:
                feature, left = feature + 1, group


@kernel
def _distances(low: Any, high: Any) -> float:
    """The sum over the rows of the largest gap that their CDF may have to the uniform one."""
    total, width = 0.0, low.shape[1]
    counts = np.empty((2, _COARSE + 1))
    for i in range(len(low)):
        counts[:] = 0
        for j in range(width):
            counts[0, min(int(low[i, j] * _COARSE), _COARSE - 1)] += 1
            counts[1, int(high[i, j] * _COARSE)] += 1
        most = least = largest = 0.0
        for cell in range(_COARSE):
            most += counts[0, cell] / width
            largest = max(largest, most - cell / _COARSE, (cell + 1) / _COARSE - least)
            least += counts[1, cell] / width
        total += min(largest, 1.0)
    return total
