"""Streams of a declared law, as the cells of that law's grid.

No value is smeared into a uniform: equal values stay equal, and a correlation keeps its size.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.grid import Grid
from rngcheck.sources.words.family import Coverage
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails import Floats

# Two streams' joint counts are tested in about this many parts of the law, so in its square.
_PARTS = 8
# The law's concentration is worked out for these multiples of the width of its middle.
_WIDTHS = 2.0 ** np.arange(-24, 6)


class LawScale:
    """What the tests need to know of the law. Each figure holds for every reading of the rounding.

    A value's score is its standardised midrank, so any law has one, and a mask's is the mask.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        below, readings = grid.probabilities, grid.readings.values()
        self.masses = np.diff(below)
        # Cells that share a pile of mass, which rounding may put in either, get one rank.
        ends = below[grid.firm]
        ranks = np.repeat((ends[:-1] + ends[1:] - 1) / 2, np.diff(grid.firm))
        ranks /= np.sqrt(self.masses @ ranks**2) or 1
        low, high = ranks[self.masses > 0][[0, -1]]
        self.scores: Floats = ranks.clip(low, high)
        self.reach, self.least_product = float(max(-low, high)), float(low * high)
        #: The least and the greatest probability of a value up to each border.
        self.least = np.min([x.probabilities - x.error_bounds for x in readings], axis=0).clip(0, 1)
        self.most = np.max([x.probabilities + x.error_bounds for x in readings], axis=0).clip(0, 1)
        #: The greatest probability of each cell.
        self.heaviest: Floats = np.max(
            [np.diff(x.probabilities) + x.error_bounds[1:] + x.error_bounds[:-1] for x in readings],
            axis=0,
        ).clip(np.finfo(float).tiny, 1)
        #: How far from 0 the mean score may be, and the least and the most of its mean square.
        self.drift = float(np.abs(self._mean(self.scores)).max())
        self.least_square, self.most_square = self._mean(self.scores**2)

    def _mean(self, values: Floats) -> tuple[float, float]:
        means = [
            np.diff(each.probabilities) @ values
            + side * (np.abs(np.diff(values)) @ each.error_bounds[1:-1])
            for each in self.grid.readings.values()
            for side in (-1, 1)
        ]
        return float(min(means)), float(max(means))

    @cached_property
    def cuts(self) -> NDArray[np.intp]:
        """Part k has the cells from `cuts[k]` up to `cuts[k + 1]`. A heavy cell is a part alone."""
        below, cuts = self.grid.probabilities, np.flatnonzero(self.masses > 0)
        if len(cuts) > _PARTS:
            heavy = np.flatnonzero(self.masses >= 1 / _PARTS)
            even = np.searchsorted(below, np.arange(1, _PARTS) / _PARTS)
            cuts = np.unique(np.concatenate([heavy, heavy + 1, even]))
        inner = cuts[(below[cuts] > 0) & (below[cuts] < 1)]
        return np.concatenate([[0], inner, [len(self.masses)]])

    @cached_property
    def part_of_cell(self) -> NDArray[np.uint8]:
        return np.repeat(np.arange(len(self.cuts) - 1, dtype=np.uint8), np.diff(self.cuts))

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """The stretches of parts that are counted: each part, and all up to the end of each."""
        parts = len(self.cuts) - 1
        spans = [(at, at + 1) for at in range(parts == 2, parts)]
        return spans + [(0, at) for at in range(2, parts - 1) if self.grid.law.has_distances]

    @cached_property
    def span_probabilities(self) -> tuple[Floats, Floats]:
        """The least and the greatest for each of `spans`."""
        first, last = self.cuts[np.array(self.spans).T]
        least, most = self.least[last] - self.most[first], self.most[last] - self.least[first]
        return least.clip(0, 1), most.clip(0, 1)

    def span_counts(self, samples: list[Sample]) -> tuple[Any, Any]:
        """A row for each sample: its count in each of `spans`, and its size."""
        below = np.stack([np.append(0, each.counts.cumsum())[self.cuts] for each in samples])
        first, last = np.array(self.spans).T
        return below[:, last] - below[:, first], below[:, -1:]

    def concentration(self, widths: Floats) -> Floats:
        """Lévy's concentration function: no interval of such a width has a greater probability."""
        known, masses = self._concentrations
        return masses[np.searchsorted(known, widths)]

    @cached_property
    def _concentrations(self) -> tuple[Floats, Floats]:
        borders = self.grid.borders
        widths = _WIDTHS * (borders[3 * len(borders) // 4] - borders[len(borders) // 4])
        with np.errstate(over="ignore"):
            lasts = (np.searchsorted(borders, np.append(borders + x, np.inf)) for x in widths)
            masses = [(self.most[last + 1] - self.least[:-1]).max() for last in lasts]
        return widths, np.append(masses, 1.0)

    def where(self, first: int, last: int) -> str:
        """The parts from `first` up to but not including `last`, in the user's values."""
        low, high = self.cuts[first], self.cuts[last]
        held = low + np.flatnonzero(self.masses[low:high] > 0)
        if len(held):
            low, high = held[0], held[-1] + 1
        return self.grid.span(int(low), int(high)).removeprefix("at ")


@dataclass(frozen=True, eq=False)
class LawGroup:
    """Stream `first + i` is `samples[i]`, and `rows[i]` has the cell of each of its values.

    An impossible value is in no sample's counts, and its cell in `rows` means nothing.
    """

    samples: list[Sample]
    rows: list[NDArray[Any]]
    first: int
    coverage: Coverage

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def values(self) -> NDArray[Any]:
        """The rows, cut to the shortest."""
        width = min(map(len, self.rows))
        return np.stack([row[:width] for row in self.rows])
