"""The count of every value of a discrete law, also where the grid pools them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Bound, Evidence
from rngcheck.statistics.outcomes import missing_bound, outcome_evidence
from rngcheck.statistics.values.marginal import OnGrid
from rngcheck.statistics.values.sample import Sample


class EachValue(OnGrid):
    """Null laws: binomial for each value, and those of X² and G for all together."""

    name = "each-value"
    looks_for = "One value that comes too often or too seldom, or many that are a little off."
    plain_tests = 2
    bound_names = ("missing",)

    def __init__(self, grid: Grid) -> None:
        super().__init__(grid.by_value)
        self.is_finer = self.grid is not grid

    def update(self, chunk: Sample) -> None:
        if self.is_finer:
            below = np.searchsorted(np.sort(chunk.values), self.grid.borders, side="right")
            self.counts += np.diff(below, prepend=0, append=len(chunk.values))
        else:
            super().update(chunk)

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        probabilities = np.diff(grid.probabilities)
        return outcome_evidence(self.counts, probabilities, grid.cell_name, grid.error_bounds)

    def bounds(self, risk: float) -> Iterator[Bound]:
        yield missing_bound(self.counts, np.diff(self.grid.probabilities), self.grid.is_shared)
