"""Tallies sorted into the cells of a claim. No count is ever expanded into values."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.grid import Grid, make_grid
from rngcheck.laws.tables import Table
from rngcheck.precision.formats import WAYS, Precision
from rngcheck.sources.files.tallies import Tallies
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.values.favoured import SharedValues
from rngcheck.tails.collisions import commonest_p

#: Up to here each value of a range has a cell of its own.
_MOST_CELLS = 2**20
# Of a sum of probabilities in doubles.
_ROUNDING = 1e-15
_PILOT = 1024
# Values may lie off their lattice by this part of a step, as they were printed with few digits.
_OFF_LATTICE = 0.01


@dataclass(frozen=True)
class Extreme:
    """A value, and a bound on the probability that any is as far out or comes as often."""

    message: str
    p_value: float
    #: The same if the sampler's uniforms were as fine as doubles, where that differs.
    exact_p_value: float | None = None


@dataclass(frozen=True, eq=False)
class Cells:
    """Counts in order. `edges` run from 0 to 1, and are the CDF to within `error_bounds`."""

    counts: Floats
    edges: Floats
    error_bounds: Floats
    #: The cells from one index up to but not including another, in the user's words.
    span: Callable[[int, int], str]
    #: The most that a cell holds of mass whose place within it the counts do not show.
    unresolved: float = 0.0
    #: False if values that never came may be missing, which makes the others look too even.
    is_complete: bool = True
    extremes: list[Extreme] = field(default_factory=list)
    note: str = ""
    #: The cells that hold several outcomes; None unless the claim lists its outcomes.
    is_shared: Any = None
    #: On the single values in those cells.
    favoured: Evidence | None = None

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def probabilities(self) -> Floats:
        return np.diff(self.edges)

    @property
    def is_uniform(self) -> bool:
        return bool(max(np.ptp(self.probabilities), self.error_bounds.max()) <= _ROUNDING)


def impossible(tallies: Tallies, is_wrong: Any, fault: str) -> list[Extreme]:
    wrong = np.flatnonzero(np.asarray(is_wrong, bool) & (tallies.counts > 0))
    if not len(wrong):
        return []
    value, count = tallies.values[wrong[:1]].tolist()[0], int(tallies.counts[wrong[0]])
    others = f"; so do {len(wrong) - 1:,} more of the values" if len(wrong) > 1 else ""
    return [Extreme(f"{value!r}, counted {count:,}, {fault}{others}", 0.0)]


def equal_labels(tallies: Tallies, declared: int | None = None) -> Cells:
    """Equal probabilities for the values that are listed, or for a `declared` number of them."""
    if declared and declared > _MOST_CELLS:
        raise InputError(f"--modulus says how many labels there are, up to {_MOST_CELLS:,}")
    labels, size = tallies.values.tolist(), declared or max(len(tallies.values), 2)
    is_extra = np.ones(len(labels), bool)
    is_extra[np.argsort(-tallies.counts, kind="stable")[:size]] = False
    # Files are often sorted by count, and the order of the cells must not depend on that.
    order = sorted(np.flatnonzero(~is_extra).tolist(), key=lambda at: _place_in_order(labels[at]))
    # Labels that never came have no place in the order, so chance gives them one.
    places = np.sort(np.random.default_rng(0).permutation(size)[: len(order)])
    names, counts = np.full(size, "a value that never came", object), np.zeros(size)
    names[places], counts[places] = [repr(labels[at]) for at in order], tallies.counts[order]
    cells = Cells(counts, np.arange(size + 1) / size, _rounding(size), _listed(names.tolist()))
    if declared:
        extremes = impossible(tallies, is_extra, f"is not among the {size:,} commonest labels")
        return replace(cells, extremes=extremes, is_shared=False)
    return replace(
        cells,
        # With so many of each, one more label would have gone unseen in under one file of 10^12.
        is_complete=bool(counts.mean() > math.log(1e12 * size)),
        note=f"the {len(order):,} values that are listed were taken to be all, and equally likely",
    )


def _place_in_order(value: Any) -> tuple[float, Any]:
    """Bins such as "20-29" go by the number that they begin with."""
    start = re.match(r"[(\[]?(-?\d+(?:\.\d+)?)", value) if isinstance(value, str) else None
    return float(start[1]) if start else math.inf, value


def equal_range(tallies: Tallies, low: int, high: int, step: int = 1) -> Cells:
    """Equal probabilities for every `step`-th whole number from `low` to `high`."""
    values, size = tallies.values.tolist(), (high - low) // step + 1
    is_inside = np.array([low <= each <= high and each == int(each) for each in values])
    width = -(-size // _MOST_CELLS)
    cells = -(-size // width)
    places = [(int(each) - low) // step // width for each in tallies.values[is_inside].tolist()]
    counts = np.bincount(np.array(places, int), tallies.counts[is_inside], cells).astype(float)

    def span(first: int, last: int) -> str:
        start, end = low + first * width * step, min(low + (last * width - 1) * step, high)
        return str(start) if start == end else f"the range {start} to {end}"

    extremes = impossible(tallies, ~is_inside, f"lies outside the range {low} to {high}")
    if width > 1:
        extremes.append(_commonest(tallies, size))
    edges = np.minimum(np.arange(cells + 1) * (width / size), 1)
    edges[-1] = 1
    return Cells(
        counts,
        edges,
        _rounding(cells),
        span,
        (width - 1) / size,
        extremes=extremes,
        is_shared=width > 1,
    )


def _commonest(tallies: Tallies, size: int) -> Extreme:
    at = int(tallies.counts.argmax())
    count = int(tallies.counts[at])
    p_value = commonest_p(count, int(tallies.counts.sum()), size)
    return Extreme(f"the commonest value, {tallies.values[at]}, is counted {count:,}", p_value)


def readings_under(law: ScalarLaw, tallies: Tallies, tolerance: float | None) -> list[Cells]:
    """The cells of the law, for each way in which the values may have been rounded."""
    values = plain_values(tallies)
    codes = law.coded(values)
    if isinstance(law, Table):
        law.require_labels(values, codes)
        return [_in_table(law, tallies, codes)]
    points = codes.astype(float)
    if not np.isfinite(points).all():
        raise InputError(f"{tallies.name} has a count of {points[~np.isfinite(points)][0]}")
    pilot = pilot_of(points, tallies)
    law = law.fitted(pilot)
    precision = precision_under(law, points, tallies.name)
    grid = make_grid(law, precision, pilot, int(tallies.counts.sum()), tolerance)
    grids = [grid.by_value] if law.is_discrete else grid.readings.values()
    return [_in_grid(each, tallies, points) for each in grids]


def plain_values(tallies: Tallies) -> NDArray[Any]:
    values = tallies.values
    return np.array(values.tolist()) if isinstance(values[0], str) else values


def pilot_of(points: Floats, tallies: Tallies) -> Floats:
    """Evenly spaced quantiles of the `points` that were counted."""
    order, ranks = np.argsort(points), (np.arange(_PILOT) + 0.5) / _PILOT * tallies.counts.sum()
    return np.asarray(points[order][np.searchsorted(np.cumsum(tallies.counts[order]), ranks)])


def _in_table(law: Table, tallies: Tallies, codes: NDArray[Any]) -> Cells:
    size = len(law.outcomes)
    counts = np.bincount(codes[codes >= 0], tallies.counts[codes >= 0], size).astype(float)
    extremes = impossible(tallies, codes < 0, law.support_fault())
    names = [repr(each) for each in law.outcomes]
    return Cells(
        counts, law.cumulative, _rounding(size), _listed(names), extremes=extremes, is_shared=False
    )


def precision_under(law: ScalarLaw, points: Floats, name: str) -> Precision:
    """Counts of a continuous law are those of bins."""
    if law.is_discrete:
        return Precision(is_whole=True)
    ordered = np.unique(points)
    reach = float(ordered[-1] - ordered[0])
    step = reach / round(reach / np.diff(ordered).min()) if reach else math.nan
    steps = (ordered - ordered[0]) / step
    if not np.abs(steps - steps.round()).max() <= _OFF_LATTICE:
        raise InputError(
            f"{law.name} is continuous, so the values in {name} must be evenly spaced, as those of "
            "bins are; otherwise give the draws themselves"
        )
    return Precision(lattice=step, phase=float(ordered[0]))


def _in_grid(grid: Grid, tallies: Tallies, points: Floats) -> Cells:
    law, precision = grid.law, grid.precision
    step = precision.lattice
    if step:
        points = precision.phase + step * np.round((points - precision.phase) / step)
    is_wrong = (points < law.support[0] - step) | (points > law.support[1] + step)
    if law.is_discrete:
        is_wrong |= points != np.floor(points)
    places = np.searchsorted(grid.borders, points - step / 4)
    counts = np.bincount(places, tallies.counts, len(grid.borders) + 1).astype(float)
    extremes = [
        *impossible(tallies, is_wrong, law.support_fault()),
        *_furthest(grid, tallies, points),
    ]

    def span(first: int, last: int) -> str:
        words = grid.span(first, last)
        return words.removeprefix("at ") if words.startswith("at ") else f"the range {words}"

    note = f"the values were taken as {WAYS[precision.how]}, in steps of {step:.6g}" if step else ""
    unresolved = float(grid.unresolved.max())
    is_shared = grid.is_shared if law.is_discrete else None
    return Cells(
        counts,
        grid.probabilities,
        grid.error_bounds,
        span,
        unresolved,
        True,
        extremes,
        note,
        is_shared,
        _favoured(grid, tallies, points) if law.is_discrete else None,
    )


def _favoured(grid: Grid, tallies: Tallies, points: Floats) -> Evidence | None:
    shared, counts = SharedValues(grid), tallies.counts.astype(float)
    return shared.commonest(points, counts, counts.sum()) if shared.applies else None


def _furthest(grid: Grid, tallies: Tallies, points: Floats) -> Iterable[Extreme]:
    """One wild value is lost in the outermost cell."""
    law, step = grid.law, grid.precision.lattice
    seen, total = points[tallies.counts > 0], float(tallies.counts.sum())
    low, high = seen.min(), seen.max()
    tails = (law.below(np.array([low + step])), law.above(np.array([high - (step or 1)])))
    error = float(np.max(grid.errors[[0, -1]]))
    for word, value, tail in zip(("least", "greatest"), (low, high), tails, strict=True):
        probability = max(float(np.nan_to_num(tail[0], nan=1.0)), 0) + error
        yield Extreme(
            f"the {word} value is {law.place(value)}",
            min(1.0, total * (probability + grid.precision.grain)),
            min(1.0, total * probability),
        )


def _rounding(cells: int) -> Floats:
    return np.concatenate([[0], np.full(cells - 1, _ROUNDING), [0]])


def _listed(names: list[str]) -> Callable[[int, int], str]:
    def span(first: int, last: int) -> str:
        return (
            names[first] if last == first + 1 else f"the group {names[first]} to {names[last - 1]}"
        )

    return span
