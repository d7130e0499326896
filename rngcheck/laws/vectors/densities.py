"""Densities on the plane and on the sphere, reduced by the cell in which a draw lies."""

import inspect
import itertools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, called
from rngcheck.laws.vectors.base import Lapses, Mask, Reduced, Span, VectorLaw, joined
from rngcheck.laws.vectors.cells import Cells
from rngcheck.laws.vectors.directions import GUARDED, lengths, polar_angle, shortfalls, turn
from rngcheck.laws.vectors.peaks import MOST_PEAKS, peaks
from rngcheck.precision.rows import Rounding

# An unbounded variable is x = sinh(t), up to |t| = 40 or |x| = 10^17.
_FARTHEST = 40.0
# Rounding this fine cannot hide a corner of the support between the points that are tried.
_FINE = 1e-6
# Where a formula should give 0, cancellation may leave this share of its largest value.
_CANCELLATION = 1e-9
# The density gets so many points at a time, so that its own arrays stay in the cache.
_BLOCK = 2**14
_SCOUTS = 513
# A normal peak is 0 in floating point beyond 38 spreads, so only an even grid finds it far out.
# Steps of 1 show any with a spread of 0.02, and a million values of the density reach to 512.
_EVEN = np.arange(-512.0, 513)
# Where the density at a draw is so many times its cell's ceiling, the grid has missed a peak.
_MISSED, _STUDIED_ROWS = 100, 4096


class Tabulated(VectorLaw):
    """A chart gives each point two variables. The first one's cell, and the second one's given
    that, are smeared to uniforms, so that only the masses of the cells need to be right."""

    width = 2

    def __init__(self, function: Callable[..., Any], low: Any, high: Any) -> None:
        if not callable(function):
            raise InputError(f"the density must be a function, not {type(function).__name__}")
        self.function, self.by_coordinates = function, _required(function) == self.dimension
        self.ends = low, high
        self.landmarks = self._peaks()
        self._tabulate()

    def _peaks(self) -> Floats:
        """The variables of the density's peaks, one to a row."""
        scouts = [np.linspace(low, high, _SCOUTS) for low, high in zip(*self.ends, strict=True)]
        return peaks(self._charted, [scouts], *self.ends)

    def _tabulate(self) -> None:
        self.cells = Cells.of(self._charted, *self.ends, self.landmarks)
        # Errors in the masses move a conditional CDF through its sum and through its total.
        self.error = 2 * self.cells.error
        masses = self.cells.masses
        self.resolution = float(max(masses.sum(axis=1).max(), masses.max(axis=1).sum()))

    def fitted(self, first: Floats, rounding: Rounding) -> Self:
        """The draws may show where to look. How much mass is there is still the density's word."""
        law = super().fitted(first, rounding)
        rows = first[:_STUDIED_ROWS].astype(float)
        rows = rows[np.isfinite(rows).all(axis=1)]
        *spans, is_outside = law.variables(rows, np.zeros(rows.shape))
        places = np.clip(np.column_stack([low for low, _ in spans])[~is_outside], *self.ends)
        if len(places):
            values = self._charted(*places.T)
            ceilings = self.cells.ceilings[tuple(map(self.cells.index, (0, 1), places.T))]
            missed = places[np.isfinite(values) & (values > _MISSED * ceilings)]
            if len(missed):
                law.landmarks = np.vstack([self.landmarks, missed[:MOST_PEAKS]])
                law._tabulate()
        return law

    @abstractmethod
    def points(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """The points with these variables, and the area that the chart gives to each."""

    @abstractmethod
    def variables(self, rows: Floats, errors: Floats) -> tuple[Span, Span, Mask]:
        """The variables of each row, and which rows lie outside the chart."""

    def density(self, points: Floats) -> Floats:
        blocks = np.array_split(points, len(points) // _BLOCK + 1)
        values = np.concatenate([self._called(each) for each in blocks])
        if np.any(values < -_CANCELLATION * np.fmax.reduce(values, initial=1)):
            point = np.round(points[np.nanargmin(values)], 6).tolist()
            raise InputError(f"the density is negative at {point}; outside its support, give 0")
        return np.where(values > 0, values, 0)

    def _called(self, points: Floats) -> Floats:
        # Compiled code may take rows only in C's order.
        arguments = points.T if self.by_coordinates else [np.column_stack(list(points.T))]
        return called("the density", self.function, *arguments)

    def _charted(self, first: Floats, second: Floats) -> Floats:
        points, areas = self.points(first, second)
        with np.errstate(all="ignore"):
            return self.density(points) * areas

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        errors = self.rounding.errors(rows) + self.rounding.working_unit * self._scale()
        first, second, is_outside = self.variables(rows, errors)
        cells, smears = self.cells, rng.random((2, len(rows)))
        columns = np.array([cells.index(0, each) for each in first])
        places = np.array([cells.index(1, each) for each in second])[:, None]
        along = _between(cells.columns[columns], cells.columns[columns + 1], smears[0])
        table = cells.within_columns
        across = _between(table[columns, places], table[columns, places + 1], smears[1])
        is_empty = ~cells.masses[columns, places].any(axis=(0, 1))
        is_judged = ~is_outside & (is_empty | (errors.max(axis=1) < _FINE * self._scale().min()))
        is_outside[is_judged] = self._has_no_density(rows[is_judged], errors[is_judged])
        spans = (along[0], along[1]), (across[0].min(axis=0), across[1].max(axis=0))
        # All that rounds to a row lies in the cells that its spans touch.
        touched = cells.columns[columns[1] + 1] - cells.columns[columns[0]]
        touched *= np.fmin(table[columns, places[1] + 1] - table[columns, places[0]], 1).max(axis=0)
        return Reduced(
            *joined(*spans), is_outside, log_probabilities=np.log(2 * touched + self.error)
        )

    @abstractmethod
    def _scale(self) -> Floats:
        """The usual size of each coordinate."""

    def _has_no_density(self, rows: Floats, errors: Floats) -> Mask:
        """True where the density is 0 at a row and all around it, as far as rounding reaches."""
        is_bare = np.ones(len(rows), bool)
        for signs in itertools.product((0, -1, 1), repeat=self.dimension):
            is_bare[is_bare] = self._at(rows[is_bare] + errors[is_bare] * signs) == 0
        return is_bare

    @abstractmethod
    def _at(self, rows: Floats) -> Floats:
        """The density at the nearest point of the chart."""

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return np.ascontiguousarray(self.points(*self.cells.sample(self._charted, rng, n).T)[0])


class OnPlane(Tabulated):
    dimension = 2
    name = "a density on the plane"
    constraint = "lies where the density is 0"

    def __init__(self, function: Callable[..., Any], low: Floats, high: Floats) -> None:
        self.low, self.high = low, high
        self.is_open = np.isinf(high - low)
        ends = (
            np.where(self.is_open, np.arcsinh(x).clip(-_FARTHEST, _FARTHEST), x)
            for x in (low, high)
        )
        super().__init__(function, *ends)
        masses = self.cells.masses
        for axis in (0, 1):
            marginal = masses.sum(axis=1 - axis)
            if marginal[[0, -1]] @ np.isinf([low[axis], high[axis]]) > 1e-6:
                raise InputError("the density has no finite integral; give low and high")
        quartiles = [
            edges[
                np.searchsorted(np.cumsum(masses.sum(axis=1 - axis)), [0.25, 0.75]) + np.arange(2)
            ]
            for axis, edges in enumerate(self.cells.edges)
        ]
        self.spreads = np.ptp(self.points(*quartiles)[0], axis=0)

    def _peaks(self) -> Floats:
        """They are sought in x and y themselves, since the chart squeezes far peaks."""
        scouts, even = [], []
        for axis, (low, high) in enumerate(zip(*self.ends, strict=True)):
            nodes = np.linspace(low, high, _SCOUTS)
            if self.is_open[axis]:  # Moderate values get the closest look.
                nodes = np.sinh(np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), _SCOUTS)))
            scouts.append(nodes.clip(self.low[axis], self.high[axis]))
            first, last = scouts[-1][[0, -1]]
            steps = np.unique(np.clip(np.clip(0, first, last) + _EVEN, first, last))
            even.append(steps if np.diff(nodes).max() > 1 else scouts[-1])
        grids = [scouts] if all(map(np.array_equal, scouts, even)) else [scouts, even]
        found = peaks(self._plain, grids, *np.array(scouts)[:, [0, -1]].T)
        return np.asarray(np.where(self.is_open, np.arcsinh(found), found).clip(*self.ends))

    def _plain(self, x: Floats, y: Floats) -> Floats:
        return self.density(np.array([x, y]).T)

    def part(self, index: int) -> str:
        return ("x", "y given x")[index]

    def points(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        points, areas = np.array([first, second], float), np.ones(len(first))
        for axis in np.flatnonzero(self.is_open):
            areas *= np.cosh(points[axis])
            np.sinh(points[axis], out=points[axis])
        return points.T, areas

    def variables(self, rows: Floats, errors: Floats) -> tuple[Span, Span, Mask]:
        low, high = rows - errors, rows + errors
        is_outside = np.asarray(((high < self.low) | (low > self.high)).any(axis=1))
        for each in (low, high):
            each[:, self.is_open] = np.arcsinh(each[:, self.is_open])
        return (low[:, 0], high[:, 0]), (low[:, 1], high[:, 1]), is_outside

    def _scale(self) -> Floats:
        return np.asarray(self.spreads)

    def _at(self, rows: Floats) -> Floats:
        return self.density(np.clip(rows, self.low, self.high))


class OnSphere(Tabulated):
    """The chart is the angle to the z axis, and the turn around it."""

    dimension = 3
    name = "a density on the sphere"
    constraint = "lies off the sphere, or where the density is 0"

    def __init__(self, function: Callable[..., Any], radius: float) -> None:
        self.radius = radius
        super().__init__(function, (0, 0), (np.pi, 1))

    def part(self, index: int) -> str:
        return ("the angle to the z axis", "the azimuth given that angle")[index]

    @property
    def lapses(self) -> Lapses:
        return GUARDED

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        errors = self.rounding.errors(rows) / self.radius + self.rounding.working_unit
        misses = shortfalls(lengths(rows / self.radius, errors)[1], self.rounding.tolerance(3))
        found = super().reduce(rows / (1 - misses[:, None]), rng)
        is_off = found.impossible | (misses > 0)
        return replace(found, impossible=is_off, misses=misses * ~found.impossible)

    def points(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        sines, azimuths = np.sin(first), 2 * np.pi * (second - 0.5)
        axes = sines * np.cos(azimuths), sines * np.sin(azimuths), np.cos(first)
        return np.column_stack(axes), sines

    def variables(self, rows: Floats, errors: Floats) -> tuple[Span, Span, Mask]:
        rows, errors = rows / self.radius, errors / self.radius
        (least, most), allowance = lengths(rows, errors), self.rounding.tolerance(3)
        # Samplers find z first, so that its rounding comes back in x² + y².
        (near, far), unit = lengths(rows[:, :2], errors[:, :2]), self.rounding.working_unit
        sines = np.sqrt(np.maximum(near**2 - unit, 0)), np.sqrt(far**2 + unit)
        angles = polar_angle(rows[:, 2], errors[:, 2], sines)
        return (
            angles,
            turn(rows[:, :2], errors[:, :2]),
            (least > 1 + allowance) | (most < 1 - allowance),
        )

    def _scale(self) -> Floats:
        return np.full(3, self.radius)

    def _at(self, rows: Floats) -> Floats:
        return self.density(rows / np.linalg.norm(rows, axis=1, keepdims=True))

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return self.radius * super().sample(rng, n)


def _between(low: Floats, high: Floats, share: Floats) -> Floats:
    return low + (high - low) * share


def _required(function: Callable[..., Any]) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return 1
    by_place = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return sum(each.kind in by_place and each.default is each.empty for each in parameters)


def on_plane(function: Callable[..., Any], low: Any, high: Any) -> OnPlane:
    """A density of points, one to a row, or of x and y, in the rectangle from `low` to `high`."""
    try:
        lows, highs = (np.broadcast_to(np.array(each, float), 2) for each in (low, high))
    except (TypeError, ValueError):
        raise InputError("for a density on the plane, low and high must be pairs (x, y)") from None
    if not np.all(lows < highs):
        raise InputError(f"low must be below high in x and in y, not {low!r} and {high!r}")
    return OnPlane(function, lows, highs)
