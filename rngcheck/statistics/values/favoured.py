"""One value that comes too often, where a discrete law has too many for a cell each."""

from typing import Any

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Evidence
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_tails
from rngcheck.wording import against

# The law is asked about so many values: those that look oddest by the average of their cell.
_CANDIDATES = 32
# Shared cells with less mass than this are only the ends of the tails, which other tests watch.
_LEAST_MASS = 1e-6
# Only the upper tail counts, so this needs half the weight of a two-sided binomial test.
_WEIGHT = 1.5


class SharedValues:
    """The values that share a cell of finite width. Null law: binomial, with a union bound.

    A value's part of that bound is an equal one, or its cell's average probability if that is more.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, law = grid, grid.law
        widths = np.diff(grid.borders, prepend=law.support[0] - 1, append=law.support[1])
        masses = np.diff(grid.probabilities)
        self.is_tested = grid.is_shared & np.isfinite(widths)
        self.applies = bool(
            grid.precision.is_whole
            and not law.is_slow
            and masses[self.is_tested].sum() > _LEAST_MASS
        )
        self.averages = masses / np.maximum(widths, 1)
        parts = np.maximum(self.averages, 1 / max(widths[self.is_tested].sum(), 1))
        self.parts = parts / max(parts[self.is_tested] @ widths[self.is_tested], 1)

    def commonest(self, values: Floats, counts: Any, total: float) -> Evidence:
        """Of different `values`, which came so often among `total` draws."""
        grid, law, errors = self.grid, self.grid.law, self.grid.error_bounds
        cells = np.searchsorted(grid.borders, values)
        # Beyond the exact integers of its type, one value stands for several.
        kept = self.is_tested[cells] & (counts > 1) & (np.abs(values) < 2.0**grid.precision.bits)
        if not kept.any():
            return Evidence(1.0, "no rare value comes twice", weight=_WEIGHT)
        values, counts, cells = values[kept], counts[kept], cells[kept]
        expected = np.maximum(total * self.averages[cells], np.finfo(float).tiny)
        deviance = counts * (np.log(counts) - np.log(expected)) - counts + expected
        top = np.argsort(np.where(counts > expected, -deviance, 0), kind="stable")[:_CANDIDATES]
        values, counts, cells = values[top], counts[top], cells[top]
        masses = np.maximum(np.nan_to_num(law.below(values) - law.below(values - 1), nan=1), 0)
        allowed = np.minimum(masses + 2 * np.maximum(errors[cells], errors[cells + 1]), 1)
        p_values = binomial_tails(counts, total, allowed)[1] / self.parts[cells]
        at = int(p_values.argmin())
        message = f"the value {law.place(values[at])}: {against(counts[at], total * masses[at])}"
        return Evidence(capped(float(p_values[at])), message, weight=_WEIGHT)
