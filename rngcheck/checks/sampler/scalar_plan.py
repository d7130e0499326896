"""The plan for a law of single numbers."""

from typing import Any

import numpy as np

from rngcheck.checks.sampler import scalar_remarks
from rngcheck.checks.sampler.plan import (
    PREFIX,
    Battery,
    Draws,
    Plan,
    as_floats,
    dependence_battery,
    shape_battery,
)
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.grid import MANY_DRAWS, make_grid
from rngcheck.laws.rounding import settled_precision
from rngcheck.laws.tables import Table
from rngcheck.statistics.values.differences import differences_for
from rngcheck.statistics.values.each_value import EachValue
from rngcheck.statistics.values.extremes import Extremes, Outliers
from rngcheck.statistics.values.repeated_blocks import RepeatedBlocks
from rngcheck.statistics.values.residues import Residues
from rngcheck.statistics.values.rounding_way import RoundingWay
from rngcheck.statistics.values.sample import Locator
from rngcheck.statistics.values.support import Support
from rngcheck.statistics.values.ties import ENOUGH_VALUES, Ties, heaviest_cells, heaviest_values

_PILOT = 512
# A look at one cell costs about as much as one draw, so from here on a look adds a sixteenth.
_DRAWS_PER_CELL = 16
# A sampler's last few operations may each carry a value one float past an end of the support.
_FLOATS_PAST_THE_END = 4


def _pilot(values: Floats, law: ScalarLaw) -> Floats:
    """A few sorted, finite values, the least and the greatest among them."""
    finite = np.sort(values[np.isfinite(values)][: 32 * _PILOT])
    if not len(finite):
        return np.clip([0.0, 1.0], *law.support)
    return np.asarray(finite[np.unique(np.linspace(0, len(finite) - 1, _PILOT).astype(int))])


def single_numbers(law: ScalarLaw, draws: Draws) -> Draws:
    coded = law.coded(draws)
    if coded.ndim > 1:
        raise InputError(
            f"each draw has shape {draws.shape[1:]}, but {law.name} is a law of single "
            "numbers; flatten it if each entry is a draw, or see rngcheck.laws for vectors"
        )
    return coded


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
        coded = single_numbers(law, first)
        if isinstance(law, Table):
            law.require_labels(first, coded)
            self.notes += law.remarks_on(first, coded)
        values = as_floats(coded)
        pilot = _pilot(values, law)
        self.law = law.fitted(pilot)
        numbers = coded if coded.dtype.kind in "iuf" else values
        precision = settled_precision(numbers, self.law, rounding if law.has_distances else None)
        # After a whole first chunk, any number of draws may follow.
        count = count if count == len(first) else MANY_DRAWS
        self.grid = make_grid(self.law, precision, pilot, count, tolerance)
        self.locator = Locator(self.grid.borders)
        self.notes += scalar_remarks.notes(self.grid, numbers.dtype)
        self.caveats += scalar_remarks.caveats(self.grid, numbers.dtype)
        self.details |= scalar_remarks.details(self.grid)
        self.least, self.greatest = self._possible_range()
        # Where the law reaches past the largest float, an infinity is rightly rounded.
        far = np.array([precision.largest])
        self.may_overflow = precision.bits < 53 or abs(self.grid.borders).max() > 1e300
        if self.may_overflow:
            beyond = self.law.below(-far)[0] + self.law.above(far)[0]
            tails = self.grid.most[0] + 1 - self.grid.least[-1]
            self.may_overflow = bool(1e-15 < beyond <= 2 * tails)

    @property
    def sparse(self) -> int:
        return _DRAWS_PER_CELL * len(self.grid.by_value.borders) if self.law.is_discrete else 0

    def _possible_range(self) -> Floats:
        precision, support = self.grid.precision, np.array(self.law.support)
        ends, outward = np.nan_to_num(support, posinf=0, neginf=0), np.array([-1, 1])
        if precision.is_whole:
            return np.asarray(support + outward * precision.allowance(ends))
        if precision.is_rounded:
            # Rounding moves a value by less than a step, in whichever direction.
            floats = _FLOATS_PAST_THE_END * np.abs(ends).max() * 2.0 ** (1 - precision.bits)
            allowance = 0.999 * precision.spacing(ends) + floats
        else:
            allowance = _FLOATS_PAST_THE_END * precision.spacing(ends).max(keepdims=True)
        return np.asarray(support + outward * (allowance + self.law.blur))

    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Draws]:
        values = as_floats(self.law.coded(raw))
        if values.ndim > 1:
            raise InputError(
                f"the sampler gave draws of shape {raw.shape[1:]} after single numbers"
            )
        possible = (values >= self.least) & (values <= self.greatest)
        if not self.may_overflow:
            possible &= np.isfinite(values)
        if self.law.is_discrete and raw.dtype.kind not in "biu":
            possible &= values == np.floor(values)
        if self.law.whole_ends and raw.dtype.kind in "iuO":
            possible &= (raw >= self.law.whole_ends[0]) & (raw <= self.law.whole_ends[1])
        return values, ~possible

    def battery(self) -> Battery:
        grid, law, precision = self.grid, self.law, self.grid.precision
        probabilities = heaviest_cells(grid) if law.may_spike else heaviest_values(grid)
        heaviest = max(float(probabilities.max()), 1 / ENOUGH_VALUES)
        battery: Battery = [
            Support(law.support_fault()),
            RepeatedBlocks(heaviest, float(grid.atoms.max())),
            *shape_battery(grid),
            *([EachValue(grid)] if law.is_discrete else []),
            Extremes(grid),
            Outliers(grid),
            Ties(grid, PREFIX, fine=False),
        ]
        if precision.bits == 53 and not precision.is_rounded:
            battery.append(Ties(grid, PREFIX, fine=True))
        if len(grid.readings) > 1:
            battery.append(RoundingWay(grid))
        if law.is_smooth and precision.is_whole:
            battery.append(Residues(grid, PREFIX))
        return [*battery, *dependence_battery(), *differences_for(law)]
