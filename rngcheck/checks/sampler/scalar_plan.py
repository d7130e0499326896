"""The plan for a law of single numbers."""

from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import (
    PREFIX,
    Battery,
    Caveat,
    Draws,
    Plan,
    as_floats,
    dependence_battery,
    shape_battery,
)
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.grid import make_grid
from rngcheck.laws.precision import Precision, precision_of
from rngcheck.laws.tables import Table
from rngcheck.laws.vectors import Mask
from rngcheck.statistics.values.repeated_blocks import RepeatedBlocks
from rngcheck.statistics.values.residues import Residues
from rngcheck.statistics.values.sample import Locator
from rngcheck.statistics.values.support import Extremes, Support
from rngcheck.statistics.values.ties import ENOUGH_VALUES, Ties, heaviest_values

_PILOT = 512
# The tails are followed as for so many draws; what is left there is below the uniforms' grain.
_MANY_DRAWS = 2**26


def _pilot(values: Floats, law: ScalarLaw) -> Floats:
    """A few sorted, finite values, the least and the greatest among them."""
    finite = np.sort(values[np.isfinite(values)][: 32 * _PILOT])
    if not len(finite):
        return np.clip([0.0, 1.0], *law.support)
    return np.asarray(finite[np.unique(np.linspace(0, len(finite) - 1, _PILOT).astype(int))])


class ScalarPlan(Plan):
    def __init__(
        self,
        law: ScalarLaw,
        first: Draws,
        count: int,
        tolerance: float | None = None,
        rounding: Any = None,
    ) -> None:
        super().__init__()
        coded = law.coded(first)
        if coded.ndim > 1:
            raise InputError(
                f"each draw has shape {first.shape[1:]}, but {law.name} is a law of single "
                "numbers; "
                "see rngcheck.laws for vectors"
            )
        values = as_floats(coded)
        precision = (
            Precision(is_whole=True)
            if law.is_discrete
            else precision_of(coded if coded.dtype.kind == "f" else values)
        )
        pilot = _pilot(values, law)
        self.law = law.fitted(pilot)
        # After a whole first chunk, any number of draws may follow.
        count = count if count == len(first) else _MANY_DRAWS
        self.grid = make_grid(self.law, precision, pilot, count, tolerance)
        self.locator = Locator(self.grid.borders)
        is_narrowed = not law.is_discrete and precision.bits < precision_of(coded[:0]).bits
        if precision.is_printed or is_narrowed:
            self.notes.append(
                f"the values look rounded to {precision}, so nothing finer was tested"
            )
        if is_narrowed:
            message = f"the values are {coded.dtype}, but hold no more than {precision} does"
            self.caveats.append(Caveat("precision", message, "Values coarser than their type."))
        ends = np.nan_to_num(self.law.support, posinf=0, neginf=0)
        room = 0 if law.is_discrete else 4 * precision.spacing(ends).max() + self.law.blur
        self.bounds = self.law.support[0] - room, self.law.support[1] + room
        # Where the law reaches past the largest float, an infinity is rightly rounded.
        far = np.array([precision.largest])
        self.may_overflow = precision.bits < 53 or abs(self.grid.borders).max() > 1e300
        if self.may_overflow:
            self.may_overflow = bool(self.law.below(-far)[0] + self.law.above(far)[0] > 1e-15)

    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        values = as_floats(self.law.coded(raw))
        if values.ndim > 1:
            raise InputError(
                f"the sampler gave draws of shape {raw.shape[1:]} after single numbers"
            )
        possible = (values >= self.bounds[0]) & (values <= self.bounds[1])
        if not self.may_overflow:
            possible &= np.isfinite(values)
        if self.law.is_discrete and raw.dtype.kind not in "biu":
            possible &= values == np.floor(values)
        return values, ~possible

    def battery(self) -> Battery:
        grid, law = self.grid, self.law
        low, high = (law.place(end) for end in law.support)
        span = f"{'the whole numbers from ' if law.is_discrete else ''}{low} to {high}"
        fault = (
            "is not in the table" if isinstance(law, Table) else f"lies outside the support, {span}"
        )
        heaviest = max(float(heaviest_values(grid).max()), 1 / ENOUGH_VALUES)
        battery: Battery = [
            Support(fault),
            RepeatedBlocks(heaviest),
            *shape_battery(grid),
            Extremes(grid),
        ]
        battery.append(Ties(grid, PREFIX, fine=False))
        if grid.precision.bits == 53 and not grid.precision.is_printed:
            battery.append(Ties(grid, PREFIX, fine=True))
        if law.is_smooth:
            battery.append(Residues(grid, PREFIX))
        return battery + dependence_battery()
