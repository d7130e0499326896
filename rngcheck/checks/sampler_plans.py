"""For each kind of law: how draws become numbers, and which statistics see them."""

import copy
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.grid import Grid, make_grid
from rngcheck.laws.precision import Precision, precision_of
from rngcheck.laws.tables import Table
from rngcheck.laws.vectors import Mask, Permutations, VectorLaw
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.values import marginal
from rngcheck.statistics.values.coordinates import Coordinates, Placements
from rngcheck.statistics.values.dependence import Neighbours, SerialCorrelation, Triples
from rngcheck.statistics.values.halves import Halves
from rngcheck.statistics.values.positions import Positions
from rngcheck.statistics.values.repeated_blocks import RepeatedBlocks
from rngcheck.statistics.values.residues import Residues
from rngcheck.statistics.values.sample import Locator, Sample
from rngcheck.statistics.values.support import Extremes, Support, shown
from rngcheck.statistics.values.ties import ENOUGH_VALUES, Ties, heaviest_values

Draws = NDArray[Any]
Battery = list[Statistic[Sample]]

# The dearer statistics read this many values; the counts in cells go on for all of them.
_PREFIX = 2**22
_PILOT = 512


class Plan(ABC):
    """Made from the first draws. It is sent to workers, so it holds no open file."""

    locator: Locator
    width = 1
    note = ""
    #: A warning about the values' type, if it deserves one.
    caveat = ""

    @abstractmethod
    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        """The numbers that the draws map to, a row each, and which draws are impossible."""

    @abstractmethod
    def battery(self) -> Battery:
        """Fresh statistics, those that explain a failure best coming first."""

    def sample(self, raw: Draws, start: int, seed: int) -> Sample:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0x5EA, start)))
        with np.errstate(all="ignore"):
            values, impossible = self.numbers(raw, rng)
        values = values[~impossible] if impossible.any() else values
        flat = np.require(values.ravel(), float, ["C", "W", "A"])
        return Sample(raw, flat, impossible, self.locator, start, seed, self.width)


def as_floats(raw: Draws) -> Floats:
    try:
        odd = raw.dtype.kind == "O" and any(
            each is None or isinstance(each, str) for each in raw.flat
        )
        if odd or raw.dtype.kind not in "biufO":
            raise TypeError
        return raw.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the sampler must give real numbers, but gave {shown(raw[:3])}") from None


def _pilot(values: Floats, law: ScalarLaw) -> Floats:
    """A few sorted, finite values, the least and the greatest among them."""
    finite = np.sort(values[np.isfinite(values)][: 32 * _PILOT])
    if not len(finite):
        return np.clip([0.0, 1.0], *law.support)
    return np.asarray(finite[np.unique(np.linspace(0, len(finite) - 1, _PILOT).astype(int))])


def dependence_battery() -> Battery:
    return [
        SerialCorrelation(_PREFIX),
        Triples(),
        Neighbours(_PREFIX // 2),
        Positions(_PREFIX // 2),
        Halves(_PREFIX // 2),
    ]


def _shape(grid: Grid) -> Battery:
    kinds = (
        marginal.Tails,
        marginal.Cells,
        marginal.Moments,
        marginal.ChiSquare,
        marginal.Kolmogorov,
    )
    return [kind(grid) for kind in kinds]


class ScalarPlan(Plan):
    def __init__(self, law: ScalarLaw, first: Draws, count: int) -> None:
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
        self.grid = make_grid(self.law, precision, pilot, count)
        self.locator = Locator(self.grid.borders)
        is_narrowed = not law.is_discrete and precision.bits < precision_of(coded[:0]).bits
        if precision.is_printed or is_narrowed:
            self.note = f"the values look rounded to {precision}, so nothing finer was tested"
        if is_narrowed:
            self.caveat = f"the values are {coded.dtype}, but hold no more than {precision} does"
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
        battery: Battery = [Support(fault), RepeatedBlocks(heaviest), *_shape(grid), Extremes(grid)]
        battery.append(Ties(grid, _PREFIX, fine=False))
        if grid.precision.bits == 53 and not grid.precision.is_printed:
            battery.append(Ties(grid, _PREFIX, fine=True))
        if law.is_smooth:
            battery.append(Residues(grid, _PREFIX))
        return battery + dependence_battery()


class VectorPlan(Plan):
    def __init__(self, law: VectorLaw, first: Draws, count: int) -> None:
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
            *_shape(self.grid),
            *dependence_battery(),
        ]
