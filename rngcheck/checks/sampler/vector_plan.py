"""The plan for a law of vectors."""

import copy

import numpy as np

from rngcheck.checks.sampler.plan import (
    Battery,
    Draws,
    Plan,
    as_floats,
    dependence_battery,
    shape_battery,
)
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.grid import make_grid
from rngcheck.laws.precision import Precision, precision_of
from rngcheck.laws.vectors import Mask, Permutations, VectorLaw
from rngcheck.statistics.values.coordinates import Coordinates, Placements
from rngcheck.statistics.values.repeated_blocks import RepeatedBlocks
from rngcheck.statistics.values.sample import Locator
from rngcheck.statistics.values.support import Support


class VectorPlan(Plan):
    def __init__(self, law: VectorLaw, first: Draws, count: int) -> None:
        super().__init__()
        self.law, self.width = law, len(law.parts)
        self.tolerance = 0.0
        if not isinstance(law, Permutations):
            flat = self._rows(first).ravel() if first.dtype.kind != "f" else first.ravel()
            self.tolerance = max(float(precision_of(flat).spacing(np.ones(1))[0]) * 2, 1e-12)
        self.base = copy.copy(law.base)
        self.base.error = min(self.tolerance * law.sensitivity, 0.1) + 1e-15
        pilot = np.clip([-1.0, 1.0], *self.base.support)
        self.grid = make_grid(self.base, Precision(), pilot, count * self.width)
        self.locator = Locator(self.grid.borders)

    def _rows(self, raw: Draws) -> Draws:
        rows = raw.reshape(len(raw), -1)
        if rows.shape[1] != self.law.dimension:
            raise InputError(
                f"each draw must have {self.law.dimension} entries, not shape {raw.shape[1:]}"
            )
        return rows if isinstance(self.law, Permutations) else as_floats(rows)

    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        values, impossible = self.law.reduced(self._rows(raw), self.tolerance, rng)
        return values, impossible | ~np.isfinite(values).all(axis=1)

    def battery(self) -> Battery:
        battery: Battery = [Support(self.law.constraint)]
        if isinstance(self.law, Permutations):
            battery.append(Placements(self.law))
        else:
            battery.append(RepeatedBlocks(max(self.base.error**0.5, 2.0**-8)))
        return [
            *battery,
            Coordinates(self.law, self.base.error),
            *shape_battery(self.grid),
            *dependence_battery(),
        ]
