"""The box that an integral runs over, its subcubes, and checked calls of the integrand."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.generators.samplers.inputs import Floats, Function, evaluate, refuse_where


def values_of(f: Function, points: Any, name: str = "the integrand") -> Floats:
    values = evaluate(name, f, points)
    if not math.isfinite(values.sum()):
        refuse_where(~np.isfinite(values), values, points, f"{name} is {{value}} at {{point}}")
    return values


class Box:
    """With numbers as `low` and `high`, a point is a number; with lists, it is a row."""

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        try:
            self.low = np.asarray(low, float)
            self.sides = np.asarray(high, float) - self.low
        except (TypeError, ValueError):
            raise ValueError("low and high must be numbers, or lists of one length") from None
        sides = self.sides.ravel().tolist()
        if self.sides.ndim > 1 or not sides or not all(0 < side < math.inf for side in sides):
            raise ValueError(f"low must be finite and below high, not {low!r} and {high!r}")
        self.dimension, self.volume = len(sides), math.prod(sides)
        self.is_unit = not self.low.any() and set(sides) == {1}

    def at(self, f: Function, unit: Floats, name: str = "the integrand") -> Floats:
        """f at the points that rows of the unit cube stand for."""
        return values_of(f, self.points(unit), name)

    def points(self, unit: Floats) -> Floats:
        points = unit if self.sides.ndim else unit[:, 0]
        return points if self.is_unit else points * self.sides + self.low

    def cuts(self, cells: int) -> int:
        """The most equal parts of each side that give at most `cells` subcubes."""
        cuts: int = round(cells ** (1 / self.dimension))
        return cuts - bool(cuts**self.dimension > cells)

    def corners(self, cells: range, cuts: int) -> Floats:
        """The low corners of these subcubes, in units of a subcube's side."""
        corners = np.empty((len(cells), self.dimension))
        rest = np.arange(cells.start, cells.stop)
        for axis in range(self.dimension - 1, 0, -1):
            above = rest // cuts
            corners[:, axis], rest = rest - above * cuts, above
        corners[:, 0] = rest
        return corners
