"""The probability of a value far out, also where the CDF can no longer be trusted."""

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import Floats
from rngcheck.laws.grid import Grid

# A tail is trusted while its mass is this many times the error of the CDF.
_TRUST = 8
# The tail's decay is measured over a stretch in which its mass falls by this factor.
_FALL = 30
# Past the last trusted point, a tail is taken to fall as a power, with this part of that exponent.
_KEPT_DECAY = 0.5
# An end of the support is near if it is at most this many times as far as the last trusted point.
_NEAR_END = 1.25


class FarTail:
    """The lower tail for a `sign` of −1, the upper for +1. Distances are from the median."""

    def __init__(self, grid: Grid, sign: int) -> None:
        self.grid, self.sign = grid, sign
        middle = min(int(np.searchsorted(grid.probabilities[1:-1], 0.5)), len(grid.borders) - 1)
        self.centre = float(grid.borders[middle])
        self.distances = self._distances(grid.borders)[::sign]
        masses = (1 - grid.least if sign > 0 else grid.most)[::sign]
        errors = grid.errors[::sign]
        #: No more than this lies beyond each border, going outward.
        self.masses = np.minimum(masses + errors, 1)
        trusted = np.flatnonzero((masses >= _TRUST * errors) & (masses > 0) & (self.distances > 0))
        self.edge = int(trusted[-1]) if len(trusted) else len(masses)

    def probabilities(self, values: Floats) -> Floats:
        """A bound on the probability of a value as far out as each, but for a declared error."""
        points = self.inward(values)
        distances = self._distances(points)
        # Near 0, points differ that are all one distance from the median.
        outward = self.sign * self.grid.borders[:: self.sign]
        inner = np.searchsorted(outward, self.sign * points, side="right") - 1
        probabilities = np.where(inner >= 0, self.masses[inner], 1.0)
        far = inner >= self.edge
        if far.any():
            start, mass = self.distances[self.edge], self.masses[self.edge]
            nearer, heavier = self._point_with(_FALL * mass)
            power = np.log(heavier / mass) / np.log(start / nearer) if nearer < start else 0.0
            envelope = mass * (distances[far] / start) ** -(_KEPT_DECAY * power)
            computed = self.computed(points[far])
            probabilities[far] = np.minimum(probabilities[far], np.maximum(envelope, computed))
        return probabilities

    def within_reach(self, values: Floats) -> NDArray[np.bool_]:
        """Where a uniform of 0 can put a value, if it is raised to the least float above 0.

        That is an end of the support, or no further than the quantile of that float.
        """
        grid, points = self.grid, self.inward(values)
        if self.edge == len(self.masses):
            return np.ones(len(values), bool)
        least = 2.0**-149 if grid.precision.bits < 53 else 2.0**-1074
        start, mass = self.distances[self.edge], min(self.masses[self.edge], 0.25)
        # Most tails are near to Weibull's: the distance is a power of the mass's logarithm.
        nearer, heavier = self._point_with(min(np.sqrt(mass), 0.5))
        stretch = np.log(mass) / np.log(min(heavier, 0.5))
        power = np.log(start / nearer) / np.log(stretch) if stretch > 1 else 1.0
        is_near = self._distances(points) <= start * (np.log(least) / np.log(mass)) ** power
        is_at_end = np.abs(values - grid.law.support[self.sign > 0]) <= self._blur(values)
        reached = is_near | is_at_end
        if not reached.all():
            # A computed tail counts only while it still falls; after that it is rounding error.
            here, further = self.computed(points), self.computed(2 * points - self.centre)
            reached |= (here >= least) & (further < here)
        return np.asarray(reached)

    @property
    def ends_nearby(self) -> bool:
        """True if the support ends just past the law's last mass, so that the end is no outlier."""
        end = np.array([self.grid.law.support[self.sign > 0]])
        start = self.distances[min(self.edge, len(self.distances) - 1)]
        return bool(self._distances(end)[0] <= _NEAR_END * start)

    def _distances(self, points: Floats) -> Floats:
        # Halved, since the whole range of floats is twice the largest.
        return self.sign * (points / 2 - self.centre / 2)

    def _blur(self, values: Floats) -> Floats:
        precision = self.grid.precision
        finite = np.clip(values, -precision.largest, precision.largest)
        moved = precision.allowance(finite) if precision.is_whole else 2 * precision.spacing(finite)
        return moved + self.grid.law.blur

    def inward(self, values: Floats) -> Floats:
        """The points beyond which the law must have gone for rounding to give these values."""
        precision = self.grid.precision
        points = np.clip(values, -precision.largest, precision.largest)
        return points - self.sign * self._blur(values) - (precision.is_whole and self.sign > 0)

    def _point_with(self, mass: float) -> tuple[float, float]:
        """The distance and the tail of the outermost border that has so much, or of the first."""
        outer = np.flatnonzero(self.distances[: self.edge + 1] > 0)
        heavy = outer[self.masses[outer] >= mass]
        at = heavy[-1] if len(heavy) else outer[0]
        return self.distances[at], self.masses[at]

    def computed(self, points: Floats) -> Floats:
        """The law's own word, or 0 where that is more than lies beyond the trusted edge."""
        law = self.grid.law
        found = (law.above if self.sign > 0 else law.below)(np.clip(points, -1e308, 1e308))
        return np.where((found >= 0) & (found <= self.masses[self.edge]), found, 0.0)
