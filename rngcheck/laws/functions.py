"""Laws given by a function: a CDF, a density or a mass function."""

import copy
import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw, called
from rngcheck.laws.quadrature import Antiderivative
from rngcheck.wording import name_of

Function = Callable[..., Any]

_MOST_TERMS = 2**22


def _interval(low: float, high: float) -> tuple[float, float]:
    if not (isinstance(low, numbers.Real) and isinstance(high, numbers.Real) and low < high):
        raise InputError(f"low must be a number below high, not {low!r} and {high!r}")
    return float(low), float(high)


class Cdf(ScalarLaw):
    def __init__(self, function: Function, support: tuple[float, float], error: float) -> None:
        self.function, self.support, self.error = function, support, error
        self.name = f"the CDF {name_of(function)}"

    def below(self, x: Floats) -> Floats:
        low, high = self.support
        inside = (x >= low) & (x < high)
        chances = (x >= high).astype(float)
        chances[inside] = called(self.name, self.function, x[inside])
        return np.asarray(np.clip(chances, 0, 1))

    def fitted(self, pilot: Floats) -> ScalarLaw:
        """A CDF that is rounded to a few digits or to float32 shows it."""
        chances = np.unique(self.below(pilot))
        steps = (10.0**-digits for digits in range(2, 12))
        step = next(
            (s for s in steps if np.allclose(chances / s, np.rint(chances / s), 0, 1e-4)), 0
        )
        step = step or 2.0**-21 * np.array_equal(chances, chances.astype(np.float32))
        law = copy.copy(self)
        if len(chances) > 50 and np.any(pilot % 1):
            law.error = max(self.error, step)
        return law


class Density(ScalarLaw):
    def __init__(self, function: Function, support: tuple[float, float]) -> None:
        self.function, self.support = function, support
        self.name = f"the density {name_of(function)}"

    def fitted(self, pilot: Floats) -> ScalarLaw:
        law = copy.copy(self)
        law.integral = Antiderivative(self.name, self.function, self.support, pilot)
        law.error = law.integral.error
        return law

    integral: Antiderivative

    def below(self, x: Floats) -> Floats:
        return self.integral.share_below(x)


class Mass(ScalarLaw):
    """Summed outward from the first draws, until the rest is negligible."""

    is_discrete = True

    def __init__(self, function: Function, support: tuple[float, float], name: str = "") -> None:
        self.function, self.support = function, support
        self.name = name or f"the mass function {name_of(function)}"
        self.first, self.cumulative = 0, np.zeros(1)

    def fitted(self, pilot: Floats) -> ScalarLaw:
        low, high = self.support
        middle = int(np.clip(np.median(pilot), low, high))
        # The pilot's own range comes first, so that a gap in the law is not taken for its end.
        reach = int(np.clip(4 * np.ptp(pilot), 256, _MOST_TERMS))
        (right, beyond), (left, before) = (
            self._side(middle, 1, reach),
            self._side(middle - 1, -1, reach),
        )
        weights = np.concatenate([left[::-1], right])
        if not weights.sum() > 1000 * (before + beyond):
            raise InputError(
                f"{self.name} has no finite, positive sum near the draws; give low and high"
            )
        law = copy.copy(self)
        law.first = middle - len(left)
        law.cumulative = np.concatenate([[0], np.cumsum(weights)]) / weights.sum()
        law.error = 1e-13 + (before + beyond) / weights.sum()
        return law

    def _side(self, start: int, direction: int, reach: int) -> tuple[Floats, float]:
        """The weights from `start` outward, and a generous guess at what lies beyond them."""
        end = self.support[direction > 0]
        parts, done = [np.empty(0)], 0
        while (room := (end - start) * direction + 1 - done) > 0:
            points = start + direction * (done + np.arange(int(min(max(done, 32), room))))
            weights = called(self.name, self.function, points)
            if np.any(weights < 0):
                raise InputError(f"{self.name} is negative at {points[weights.argmin()]}")
            parts.append(np.nan_to_num(weights))
            done += len(points)
            faded = done >= reach and parts[-1].sum() <= 1e-17 * sum(part.sum() for part in parts)
            if faded or (done >= _MOST_TERMS and done < room + done - len(points)):
                return np.concatenate(parts), 10 * float(parts[-1].sum())
        return np.concatenate(parts), 0.0

    def below(self, x: Floats) -> Floats:
        at = np.clip(np.floor(x) - self.first + 1, 0, len(self.cumulative) - 1)
        return np.asarray(self.cumulative[at.astype(int)])


def cdf(
    function: Function, low: float = -math.inf, high: float = math.inf, error: float = 1e-15
) -> Cdf:
    """The law with this CDF, which may jump. It is called between `low` and `high` only.

    `error` is how far off the function may be, if it is an approximation.
    """
    if not isinstance(error, numbers.Real) or not 0 <= error < 1:
        raise InputError(f"error must be a number from 0 to below 1, not {error!r}")
    return Cdf(function, _interval(low, high), float(error))


def density(function: Function, low: float = -math.inf, high: float = math.inf) -> Density:
    """The law with a density in proportion to `function` between `low` and `high`."""
    return Density(function, _interval(low, high))


def mass(function: Function, low: float = 0, high: float = math.inf) -> Mass:
    """The law on the integers from `low` to `high`, with chances in proportion to `function`."""
    return Mass(function, _interval(low, high))
