"""Numbers of each draw, counted in cells that are cut at the reference's quantiles."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special

from rngcheck.generators.compiled import kernel
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Span
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.references.versus import Stretch, Versus
from rngcheck.statistics.values.spelling import mass_message
from rngcheck.tails.chi_square import MIN_EXPECTED
from rngcheck.tails.combining import capped

_LEVELS = (4, 16, 128)
_HEAVY = 0.02
# Beyond the reference's extremes, in units of the distance from its tenth value to its last.
_FURTHER = 2.0 ** np.arange(-2, 4)
# The chi-square law is optimistic for G by about this much at the least counts that are used.
_G_EXCESS = 1.03


class BinnedFeature:
    """The cells of one number. Cell j is (borders[j − 1], borders[j]].

    A value that the reference repeats gets a cell of its own, wide enough for its span. With
    `labels`, the values are positions among those names, of which some may be empty.
    Values that nearly all agree to within the relative `noise` count as one.
    """

    def __init__(
        self, name: str, span: Span, cells: int, labels: Sequence[str] = (), noise: float = 0
    ) -> None:
        self.name, self.labels = name, labels
        is_known = np.isfinite(span[0]) & np.isfinite(span[1])
        low, high = (each[is_known] if is_known.any() else np.zeros(1) for each in span)
        order = np.argsort(low / 2 + high / 2)
        low, high = low[order], high[order]
        self.ordered = values = low / 2 + high / 2
        if labels:
            codes = np.unique(values.round())
            self.borders = np.union1d(codes - 0.5, codes + 0.5)
            self.is_single = np.diff(self.borders, prepend=-np.inf, append=np.inf) == 1
            return
        first, middle, last = values[len(values) * np.array([5, 50, 95]) // 100]
        if last - first <= noise * abs(middle):
            is_near = np.abs(values - middle) <= noise * abs(middle)
            values = np.where(is_near, middle, values)
            high = np.where(is_near, high + noise * abs(middle), high)
        outer = np.geomspace(1, max(len(values) / 2, 1), min(60, cells // 4)).astype(int) - 1
        even = np.linspace(0, len(values) - 1, cells + 1).astype(int)
        ranks = np.concatenate([outer, len(values) - 1 - outer, even])
        picked, firsts = np.unique(values[ranks], return_index=True)
        allowance = (high - low)[ranks[firsts]]
        ties = np.searchsorted(values, picked, "right") - np.searchsorted(values, picked)
        starts, ends = np.nextafter(picked - allowance, -np.inf), picked + allowance
        tenth = min(10, len(values) - 1)
        further = [values[0] - (values[tenth] - values[0]) * _FURTHER - allowance[0]]
        further.append(values[-1] + (values[-1] - values[-1 - tenth]) * _FURTHER + allowance[-1])
        self.borders = np.unique(np.concatenate([starts[ties > 1], ends, *further]))
        # No border may cut through the span of a heavy value; the heaviest has the last word.
        for at in np.argsort(ties)[
            len(ties) - np.count_nonzero(ties > max(_HEAVY * len(values), 1)) :
        ]:
            outside = self.borders[(self.borders < starts[at]) | (self.borders > ends[at])]
            self.borders = np.union1d(outside, [starts[at], ends[at]])
        self.is_single = np.zeros(len(self.borders) + 1, bool)
        lefts, rights = self.borders[:-1], self.borders[1:]
        starts, ends = starts[ties > 1], ends[ties > 1]
        self.is_single[1:-1] = np.isin(lefts + 1j * rights, starts + 1j * ends)

    def cuts(self, cells: int) -> Any:
        """Positions among the cumulative counts that make about so many equal cells."""
        quantiles = self.ordered[np.arange(1, cells) * len(self.ordered) // cells]
        return np.array([0, *np.searchsorted(self.borders, quantiles) + 1, len(self.borders) + 1])

    def stretch(self, first: int, last: int) -> str:
        """The cells from `first` up to but not including `last`, in words."""
        last = min(last, len(self.borders) + 1)
        low, high = (float(np.r_[-np.inf, self.borders, np.inf][at]) for at in (first, last))
        if self.labels:
            start, end = np.clip([low + 0.5, high + 0.5], 0, len(self.labels)).astype(int)
            names = list(filter(None, self.labels[start:end])) or ["other values"]
            return f"at {', '.join(names[:3])}{', …' if len(names) > 3 else ''}{self.name}"
        is_single = last == first + 1 and self.is_single[first]
        if is_single or _plain(low) == _plain(high):
            return f"at {_plain(low / 2 + high / 2)}{self.name}"
        if first == 0:
            is_open = self.is_single[min(last, len(self.borders))]
            return f"{'below' if is_open else 'up to'} {_plain(high)}{self.name}"
        if np.isinf(high):
            return f"{'at or ' if self.is_single[first] else ''}beyond {_plain(low)}{self.name}"
        return f"between {_plain(low)} and {_plain(high)}{self.name}"


def _plain(x: float) -> str:
    """A border that lies a hair beside a whole number is written as that number."""
    is_whole = abs(x) < 2**53 and abs(x - round(x)) < 1e-200 + 1e-12 * abs(x)
    return str(round(x)) if is_whole else f"{x:.6g}"


class OnBinnedFeatures(Versus):
    """Tails, single cells and chi-square of each feature. Null laws: Chernoff's bound for the
    hypergeometric law, and chi-square. Of several readings, the most favourable counts."""

    def __init__(
        self, binned: Sequence[BinnedFeature], project: Callable[[Stretch], Sequence[Span]]
    ) -> None:
        super().__init__()
        self.binned, self.project = binned, project
        self.sizes = np.array([len(each.borders) for each in binned])
        self.borders = np.full((len(binned), self.sizes.max() + 1), np.inf)
        for row, feature in zip(self.borders, binned, strict=True):
            row[: len(feature.borders)] = feature.borders
        self.cuts = [np.array([each.cuts(cells) for each in binned]) for cells in _LEVELS]
        for feature in binned:
            del feature.ordered  # It is large, and the statistic is sent to workers.

    def counted(self, stretch: Stretch) -> Any:
        readings = self.project(stretch)
        counts = np.zeros((len(readings), 2, *self.borders.shape), np.int64)
        for tally, span in zip(counts, readings, strict=True):
            low, high = map(np.ascontiguousarray, span)
            _tally(low, high, self.borders, self.sizes, tally)
        return counts

    def below(self) -> Iterator[tuple[Span, Span]]:
        """For each reading and side: how many values surely lie below each border, how many may."""
        for sides in zip(self.ours, self.reference, strict=True):
            ours, theirs = (
                np.cumsum(np.pad(each, ((0, 0), (0, 0), (1, 0))), axis=2) for each in sides
            )
            yield (ours[1], ours[0]), (theirs[1], theirs[0])

    def evidence(self) -> Iterator[Evidence]:
        readings = (list(self._compared(*sides)) for sides in self.below())
        yield from max(readings, key=lambda found: min(each.p_value for each in found))

    def _compared(self, ours: Span, theirs: Span) -> Iterator[Evidence]:
        every = np.broadcast_to(np.arange(ours[0].shape[1]), ours[0].shape)
        is_lower = theirs[1][:, 1:-1] < self.reference_total / 2
        inner = every[:, 1:-1]
        tails = np.where(is_lower, 0, inner), np.where(is_lower, inner, every[:, -1:])
        for starts, ends in (*((cuts[:, :-1], cuts[:, 1:]) for cuts in (every, *self.cuts)), tails):
            counts = (_between(each, starts, ends) for each in (ours, theirs))
            at, p_value, seen, expected = self.first_odd(*counts)
            feature = self.binned[at // starts.shape[1]]
            first = min(int(starts.flat[at]), len(feature.borders))
            where = feature.stretch(first, max(int(ends.flat[at]), first + 1))
            yield Evidence(p_value, mass_message(seen, expected, where))
        for cuts in self.cuts:
            counts = (_between(each, cuts[:, :-1], cuts[:, 1:]) for each in (ours, theirs))
            yield self._chi_square(np.array(self.nearest(*counts)))

    def _chi_square(self, tables: Floats) -> Evidence:
        fewer = min(self.total, self.reference_total) / (self.total + self.reference_total)
        is_full = tables.sum(axis=0) * fewer >= 4 * MIN_EXPECTED
        tables, freedoms = tables * is_full, np.maximum(is_full.sum(axis=1) - 1, 1)
        cells = tables.sum(axis=0)
        expected = (
            tables.sum(axis=2, keepdims=True) * cells / np.maximum(cells.sum(axis=1), 1)[:, None]
        )
        deviances = np.maximum(2 * special.rel_entr(tables, expected).sum(axis=(0, 2)), 0)
        p_values = np.where(freedoms > 1, special.chdtrc(freedoms, deviances / _G_EXCESS), 1)
        at = int(p_values.argmin())
        return Evidence(
            capped(float(p_values[at]) * len(p_values)),
            f"the counts in {freedoms[at] + 1} bins{self.binned[at].name} differ "
            f"{deviances[at] / freedoms[at]:.3g} times as much as they should",
        )


def _between(below: Span, starts: Any, ends: Any) -> Span:
    binned = np.arange(len(starts))[:, None]
    least, most = below
    greatest = np.where(ends > starts, most[binned, ends] - least[binned, starts], 0)
    return least[binned, ends] - most[binned, starts], greatest


@kernel
def _tally(low: Any, high: Any, borders: Any, sizes: Any, counts: Any) -> None:
    """All values take each step of the bisection together, so that no step waits for the last."""
    cells = np.empty(low.shape[1], np.uint64)
    for feature in range(len(low)):
        row, values, size = borders[feature], low[feature], np.uint64(sizes[feature] + 1)
        cells[:] = 0
        while size > 1:
            half = size >> np.uint64(1)
            for i in range(len(values)):
                cells[i] += half * np.uint64(row[cells[i] + half - np.uint64(1)] < values[i])
            size -= half
        for i, cell in enumerate(cells):
            counts[0, feature, cell] += 1
            if high[feature, i] <= row[cell]:
                counts[1, feature, cell] += 1
            else:
                counts[1, feature, np.searchsorted(row[: sizes[feature]], high[feature, i])] += 1
