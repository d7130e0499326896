"""The probability of each cell of the line, with an allowance for rounding and for errors in the
CDF.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.borders import Fineness, Walk, place_borders
from rngcheck.laws.cdf_errors import CdfError, measure_errors
from rngcheck.precision.formats import Precision

#: The tails are followed as for so many draws; what is left there is below the uniforms' grain.
MANY_DRAWS = 2**26
# Mass is piled on a point if a window this many times as wide holds less than twice as much.
_WIDER = 8
# A pile with less mass than this adds nothing that counts to a bound.
_LEAST_PILE = 1e-6
_LEVELS = (4, 16, 64, 256, 1024, 8192)
# A border is well known if its error bound is at most this share of a cell.
_SURE = 0.02
# With fewer draws, a narrow cell that was drawn around one of them would count as evidence.
_FEW_DRAWS = 30
_QUANTILES = (0.02, 0.98)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell j is (borders[j−1], borders[j]]; the first and the last are unbounded.

    By the law's CDF, P(value ≤ borders[j]) lies between `least[j]` and `most[j]`. The CDF itself
    may be off by `errors[j]` there, for the reasons in `flaws`. `piles[j]` is the mass that the
    type cannot tell from the border, if the law has an atom or a pole there.
    """

    law: ScalarLaw
    precision: Precision
    borders: Floats
    least: Floats
    most: Floats
    errors: Floats
    piles: Floats
    flaws: tuple[CdfError, ...] = ()

    @cached_property
    def probabilities(self) -> Floats:
        """The best guess at P(value ≤ border), with 0 before and 1 after."""
        return np.concatenate([[0], (self.least + self.most) / 2, [1]])

    @cached_property
    def error_bounds(self) -> Floats:
        """How far off each of `probabilities` may be."""
        return np.concatenate(
            [[0], (self.most - self.least) / 2 + self.errors + self.precision.grain, [0]]
        )

    @cached_property
    def values_per_cell(self) -> Floats:
        """How many different values each cell can hold."""
        left, right = self.borders[:-1], self.borders[1:]
        spacing = self.precision.spacing(np.maximum(np.abs(left), np.abs(right)))
        return np.concatenate(
            [[1], np.maximum((right - left) / np.maximum(spacing, self.law.blur), 1), [1]]
        )

    @cached_property
    def readings(self) -> dict[str, "Grid"]:
        """The same cells for each way in which the values may have been rounded, by its name.

        The first is this grid. There are no others unless the rounding was inferred.
        """
        found = {self.precision.how: self}
        for precision in self.precision.other_ways(self.borders):
            least, most = _probabilities_within(
                self.law, precision, self.borders, self.probabilities[1:-1]
            )
            found[precision.how] = replace(self, precision=precision, least=least, most=most)
        return found

    @cached_property
    def atoms(self) -> Floats:
        """The part of each cell's mass that is known to lie on a single value."""
        masses, atoms = np.diff(self.probabilities), np.zeros(len(self.borders) + 1)
        single = np.flatnonzero(self.values_per_cell[1:-1] < 1.5) + 1
        if self.precision.is_whole or self.precision.is_declared:
            atoms[single] = masses[single]
            low, high = self.law.support
            if self.precision.is_whole:
                atoms[0] = masses[0] if self.borders[0] <= low else 0
                atoms[-1] = masses[-1] if self.borders[-1] >= high - 1 else 0
        elif self.precision.is_rounded:
            single = single[masses[single] > _LEAST_PILE]
            values = self.precision.value_below(self.borders[single])
            hair = 4 * Precision().spacing(values)
            atoms[single] = self.law.below(values + hair) - self.law.below(values - hair)
        return np.asarray(np.clip(np.nan_to_num(atoms), 0, masses))

    @cached_property
    def firm(self) -> NDArray[np.intp]:
        """The indices into `probabilities` of the borders that do not cut through a pile."""
        return np.flatnonzero(np.concatenate([[0], self.piles, [0]]) == 0)

    @cached_property
    def unresolved(self) -> Floats:
        """Between neighbours in `firm`, the mass whose place the counts do not show."""
        points = np.maximum(self.atoms, np.append(self.piles, 0))
        known = np.maximum.reduceat(points, self.firm[:-1])
        return np.asarray(np.maximum(np.diff(self.probabilities[self.firm]) - known, 0))

    @cached_property
    def levels(self) -> list[NDArray[np.intp]]:
        """The cuts at every coarseness but the finest."""
        return [self.cuts(cells) for cells in _LEVELS if 2 * cells < len(self.probabilities)]

    @cached_property
    def is_shared(self) -> NDArray[np.bool_]:
        """For a discrete law, the cells that hold more than one value."""
        low, high = self.law.support
        return np.diff(self.borders, prepend=low - 1, append=high) > 1

    @cached_property
    def by_value(self) -> "Grid":
        """For a discrete law, this grid with a cell for each value, as far as that is quick.

        Of too many values, those in the cells with the highest probability per value come first.
        """
        law, masses = self.law, np.diff(self.probabilities)
        edges = np.concatenate([[law.support[0] - 1], self.borders, [law.support[1]]])
        widths = np.diff(edges)
        cells = np.flatnonzero(self.is_shared & (masses > self.precision.grain * widths))
        cells = cells[np.argsort(widths[cells] / masses[cells], kind="stable")]
        cells = cells[np.cumsum(widths[cells]) <= law.most_values]
        if not self.precision.is_whole or not len(cells):
            return self
        inner = np.concatenate([edges[at] + np.arange(1, widths[at]) for at in cells])
        return _with_borders(self, inner)

    def cuts(self, cells: int) -> NDArray[np.intp]:
        """Indices of well-known `probabilities` that make about so many equally likely cells."""
        sure = np.flatnonzero(
            self.error_bounds <= max(_SURE / cells, 2 * np.median(self.error_bounds))
        )
        inner = sure[np.searchsorted(self.probabilities[sure], np.arange(1, cells) / cells)]
        return np.unique(np.concatenate([[0], inner, [len(self.probabilities) - 1]]))

    def cell_name(self, cell: int) -> str:
        """One cell, as the subject of a sentence."""
        words = self.span(cell, cell + 1)
        return f"the value {words[3:]}" if words.startswith("at ") else f"the range {words}"

    def span(self, first: int, last: int) -> str:
        """The cells from `first` up to but not including `last`, in words."""
        place, borders, whole = self.law.place, self.borders, self.precision.is_whole
        low = borders[first - 1] + whole if first else self.law.support[0]
        high = borders[last - 1] if last <= len(borders) else self.law.support[1]
        if low == high:
            return f"at {place(high)}"
        if not whole and np.isfinite(high - low):
            end, precision = np.array([high]), self.precision
            if (
                max(abs(max(low, self.law.support[0])), abs(high))
                <= precision.spacing(0 * end)[0] / 2
            ):
                return f"at {place(0.0)}"
            if high - low <= 1.5 * precision.spacing(end)[0] and last <= len(borders):
                return (
                    f"at {place(precision.value_below(end)[0] if precision.is_rounded else high)}"
                )
        if first == 0:
            return f"{'up to' if whole else 'below'} {place(high)}"
        if last > len(borders):
            return f"from {place(low)} up" if whole else f"beyond {place(low)}"
        if place(low) == place(high):
            return f"between {low:.17g} and {high:.17g}"
        return (
            f"from {place(low)} to {place(high)}"
            if whole
            else f"between {place(low)} and {place(high)}"
        )


def make_grid(
    law: ScalarLaw, precision: Precision, pilot: Floats, count: int, tolerance: float | None = None
) -> Grid:
    """Cells for up to `count` draws, fine enough for a bound on the CDF to reach `tolerance`."""
    is_few = count < _FEW_DRAWS
    # A few draws can fail only by lying very far out, so their tails are followed to the end.
    fineness = Fineness.of(law, MANY_DRAWS if is_few else count, tolerance)
    walk = place_borders(law, precision, pilot, fineness)
    if is_few:
        # Borders crowd around the pilot, so a second walk starts from the law's own quantiles.
        places = np.searchsorted(np.maximum.accumulate(walk.probabilities), _QUANTILES)
        walk = place_borders(law, precision, walk.points.take(places, mode="clip"), fineness)
    errors, flaws = measure_errors(law, walk)
    probabilities = np.maximum.accumulate(np.clip(walk.probabilities, 0, 1))
    # Inside a stretch without mass, borders tell nothing.
    kept = np.diff(probabilities, prepend=0) + np.diff(probabilities, append=1) > 0
    if law.is_slow and not law.is_discrete:
        kept &= ~_is_flat(law, walk)
    grid = _grid_on(law, precision, walk.points[kept], probabilities[kept], errors[kept])
    return replace(_guarded(grid) if grid.piles.any() else grid, flaws=tuple(flaws))


def _is_flat(law: ScalarLaw, walk: Walk) -> NDArray[np.bool_]:
    """Borders in the body at which a numerical CDF stands still, though there is mass on both
    sides. It is wrong there, by an amount too expensive to measure, so they are not used."""
    masses, is_flat = np.diff(walk.probabilities), np.zeros(len(walk.points), bool)
    inner = 1 + np.flatnonzero(np.minimum(masses[:-1], masses[1:]) > _LEAST_PILE)
    nudged = walk.points[inner] + np.diff(walk.points)[inner] / 1024
    is_flat[inner] = (law.below(nudged) == walk.probabilities[inner]) & (
        nudged > walk.points[inner]
    )
    return is_flat


def _grid_on(
    law: ScalarLaw, precision: Precision, points: Floats, probabilities: Floats, errors: Floats
) -> Grid:
    least, most = _probabilities_within(law, precision, points, probabilities)
    piles = np.zeros(len(points))
    if not precision.is_rounded and not precision.is_whole:
        wide = np.flatnonzero(most - least > _LEAST_PILE)
        reach, held = _WIDER * (precision.allowance(points[wide]) + law.blur), (most - least)[wide]
        around = law.below(points[wide] + reach) - law.below(points[wide] - reach)
        piles[wide] = np.where(2 * held > around, held, 0)
    return Grid(law, precision, points, least, most, errors, piles)


def _guarded(grid: Grid) -> Grid:
    """With borders just clear of each pile, so that its mass cannot stray into the next cell."""
    precision, piled = grid.precision, grid.borders[grid.piles > 0]
    reach = 3 * (precision.allowance(piled) + grid.law.blur)
    guards = precision.borders(np.concatenate([piled - reach, piled + reach]))
    return _with_borders(grid, guards[np.abs(guards) < precision.largest])


def _with_borders(grid: Grid, more: Floats) -> Grid:
    law, precision, points = grid.law, grid.precision, np.union1d(grid.borders, more)
    probabilities = np.maximum.accumulate(np.clip(np.nan_to_num(law.below(points)), 0, 1))
    return _grid_on(
        law, precision, points, probabilities, np.interp(points, grid.borders, grid.errors)
    )


def _probabilities_within(
    law: ScalarLaw, precision: Precision, borders: Floats, probabilities: Floats
) -> tuple[Floats, Floats]:
    """The least and the greatest probability of a rounded value up to each border.

    `probabilities` are the CDF at the borders, which serves where rounding moves nothing that
    counts.
    """
    gaps = np.minimum(np.diff(borders, prepend=-np.inf), np.diff(borders, append=np.inf))
    low, high = precision.origins(borders)
    low, high = low - law.blur, high + law.blur
    matters = np.maximum(np.abs(low - borders), np.abs(high - borders)) > 1e-9 * gaps
    least, most = probabilities.copy(), probabilities.copy()
    least[matters], most[matters] = law.below(low[matters]), law.below(high[matters])
    if precision.is_directed:
        # An atom on a value stays there.
        values = precision.nearest(low / 2 + high / 2)
        wide = np.flatnonzero(most - least > _LEAST_PILE)
        atoms, is_above = law.atom(values[wide]), (values > borders)[wide]
        least[wide] += atoms * ~is_above
        most[wide] -= atoms * is_above
    least, most = (np.where(np.isnan(each), probabilities, each) for each in (least, most))
    least, most = np.clip([np.minimum(least, most), np.maximum(least, most)], 0, 1)
    return np.maximum.accumulate(least), np.maximum.accumulate(most)
