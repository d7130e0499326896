"""The count of every value of a discrete law, also where the grid pools them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Bound, Evidence
from rngcheck.statistics.outcomes import missing_bound, outcome_evidence
from rngcheck.statistics.values.favoured import SharedValues
from rngcheck.statistics.values.marginal import OnGrid
from rngcheck.statistics.values.sample import Sample

# Of a law with too many values for a cell each, so many draws are kept: those of a default run.
_KEPT = 2**22


class EachValue(OnGrid):
    """Null laws: binomial for each value, and those of X² and G for all together."""

    name = "each-value"
    looks_for = "One value that comes too often or too seldom, or many that are a little off."
    plain_tests = 2
    bound_names = ("missing",)
    accumulators = (*OnGrid.accumulators, "kept", "looked_at")

    def __init__(self, grid: Grid) -> None:
        super().__init__(grid.by_value)
        self.is_finer = self.grid is not grid
        self.shared = SharedValues(self.grid)
        ends = np.searchsorted(self.grid.borders, np.append(grid.borders, np.inf))
        #: By the cells of the coarser `grid`, in which the draws have been located anyway.
        self.is_kept = self.shared.is_tested[ends]
        self.kept: list[Floats] = []
        self.looked_at = 0

    def update(self, chunk: Sample) -> None:
        if self.shared.applies and chunk.start < _KEPT:
            self.kept.append(chunk.values[self.is_kept.take(chunk.cells)])
            self.looked_at += len(chunk.values)
        if self.is_finer:
            below = np.searchsorted(np.sort(chunk.values), self.grid.borders, side="right")
            self.counts += np.diff(below, prepend=0, append=len(chunk.values))
        else:
            super().update(chunk)

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        probabilities = np.diff(grid.probabilities)
        yield from outcome_evidence(self.counts, probabilities, grid.cell_name, grid.error_bounds)
        if self.kept:
            (ordered := np.concatenate(self.kept)).sort()
            # A run of equal values begins and ends where `is_same` changes.
            is_same = np.pad(ordered[1:] == ordered[:-1], 1)
            first, last = np.flatnonzero(is_same[1:] != is_same[:-1]).reshape(-1, 2).T
            yield self.shared.commonest(ordered[first], last - first + 1, self.looked_at)

    def bounds(self, risk: float) -> Iterator[Bound]:
        yield missing_bound(self.counts, np.diff(self.grid.probabilities), self.grid.is_shared)
