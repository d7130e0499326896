"""Whether the verdict rests on a guess at the direction in which values were rounded."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rngcheck.laws.grid import Grid
from rngcheck.precision.declared import spelled
from rngcheck.precision.formats import WAYS
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.values.marginal import SHAPE_TESTS, UNREMARKABLE, OnGrid
from rngcheck.statistics.values.support import LEAST_DRAWS

# A reading with a p-value below this explains nothing.
_REFUTED = 1e-12


class RoundingWay(OnGrid):
    """The tests of shape pass values that fit any one reading. This warns if that is not the usual.

    Its p-value is the least of theirs under rounding to nearest. It needs no correction for
    their number, as each has its own share of alpha for just that event.
    """

    name = "rounding-way"
    looks_for = "Values that fit the law only if they were rounded down, up, toward zero or twice."

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        for kind in SHAPE_TESTS:
            test = kind(grid)
            test.counts = self.counts
            if isinstance(found := test.tested(grid), Evidence):
                yield found

    def evaluate(self) -> Evidence | Shortfall:
        if self.counts.sum() < LEAST_DRAWS:
            return Shortfall(f"needs {LEAST_DRAWS} draws", is_fixed=True)
        nearest = self._worst(self.grid)
        if nearest.p_value > UNREMARKABLE / len(SHAPE_TESTS):
            return Evidence(nearest.p_value, "the values fit the law as rounded to nearest")
        others = [(self._worst(grid), grid) for grid in list(self.grid.readings.values())[1:]]
        best, grid = max([(nearest, self.grid), *others], key=lambda each: each[0].p_value)
        if best.p_value < _REFUTED or grid is self.grid:
            return replace(best, message=f"however the values were rounded, {best.message}")
        message = (
            f"the values fit the law if they were {WAYS[grid.precision.how]} to {grid.precision}; "
            f"if rounded to nearest, {nearest.message}. Say which with {spelled(grid.precision)} "
            f"or {spelled(self.grid.precision)}"
        )
        return Evidence(nearest.p_value, message, harmless=True)

    def _worst(self, grid: Grid) -> Evidence:
        found = self.evidence(grid, int(self.counts.sum()), self.below)
        return min(found, key=lambda each: each.p_value)
