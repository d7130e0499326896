"""Fits free values by maximum likelihood, and rounds them to the simplest that hold."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rngcheck.checks.slips.candidate import Candidate, Parameter, Values
from rngcheck.checks.slips.cells import IMPOSSIBLE, Cells
from rngcheck.laws.base import Floats

#: Values hold if they lose at most this to the best ones, in nats: three standard errors.
HOLDS = 4.5
# A guess from a few quantiles misses the draws' CDF by less than this over √n, if its law is right.
_NEAR = 5.0
_EVALUATIONS_PER_VALUE = 70
# A round value is taken as exact if chance puts one so round among those that hold this seldom.
_COINCIDENCE = 0.08
# Correlated values may hold together this many widths from the best, though neither does alone.
_FURTHEST = 10
_MOST_ROUNDINGS = 150
# A free value might have been anywhere in so many of its units.
_PRIOR_RANGE = 4


@dataclass(frozen=True, eq=False)
class Fit:
    candidate: Candidate
    cells: Cells
    values: Values
    loss: float
    probabilities: Floats

    def loss_at(self, values: Values) -> float:
        return self.cells.loss(self.candidate.law(*values))

    @cached_property
    def widths(self) -> list[float]:
        """For each value, the length of the interval in which it holds while the others stay."""
        return [self._reach(at, -1) + self._reach(at, 1) for at in range(len(self.values))]

    def _reach(self, at: int, sign: int) -> float:
        parameter = self.candidate.parameters[at]
        unit, total = _unit(parameter, self.values[at]), self.cells.total
        least = 0.5 if parameter.is_whole else HOLDS * unit / total
        least = least if parameter.unit or parameter.is_whole else least / total**0.5

        def holds(step: float) -> bool:
            step = math.ceil(step) if parameter.is_whole else step
            return self.loss_at(_moved(self.values, at, sign * step)) <= self.loss + HOLDS

        low, high = least, max(_PRIOR_RANGE * unit, least)
        if not holds(low):
            return least
        while high > 1.2 * low:
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (middle, high) if holds(middle) else (low, middle)
        return low

    @cached_property
    def score(self) -> float:
        """Minus the log of its posterior probability, by Laplace's method, up to a constant."""
        cost = self.candidate.rarity
        for each, value, width in zip(
            self.candidate.parameters, self.values, self.widths, strict=True
        ):
            moved = abs(value - each.claimed)
            unit = max(moved, 1 if each.is_whole else each.unit) if each.unit else abs(value)
            # A bell that is `width` wide at three standard errors has this area.
            area = max(0.42 * width, 1.0 * each.is_whole)
            cost += math.log(max(_PRIOR_RANGE * unit / area, 1))
        return self.loss + cost

    @cached_property
    def simplest(self) -> tuple[Values, bool]:
        """The simplest values that hold, and whether they are too round to be a coincidence."""
        choices = [
            sorted(_roundings(*each), reverse=True)
            for each in zip(self.candidate.parameters, self.values, self.widths, strict=True)
        ]
        ranked = sorted(
            itertools.product(*choices), key=lambda picks: -math.prod(p[0] for p in picks)
        )
        # An end of the support that is not round must leave room for later draws, at some loss.
        for allowed in (HOLDS, 4 * HOLDS):
            for picks in ranked[:_MOST_ROUNDINGS]:
                values = tuple(pick[-1] for pick in picks)
                is_exact = all(pick[0] * _COINCIDENCE >= 1 for pick in picks)
                if self.loss_at(values) <= self.loss + allowed:
                    if is_exact and allowed == HOLDS:
                        return values, True
                    if self._has_room(values):
                        return values, False
        return self.values, False

    def _has_room(self, values: Values) -> bool:
        return all(
            self.loss_at(_moved(values, at, sign * width / 2)) < self.loss + IMPOSSIBLE
            for at, width in enumerate(self.widths)
            for sign in (-1, 1)
            if not self.candidate.parameters[at].is_whole
        )


def fitted(candidate: Candidate, cells: Cells) -> Fit | None:
    """None if no values come near the draws."""
    parameters = candidate.parameters

    def at(point: Values | Floats) -> Fit:
        values = tuple(
            float(np.rint(value) if each.is_whole else value)
            for each, value in zip(parameters, point, strict=True)
        )
        is_valid = all(
            math.isfinite(value) and (each.unit or value > 0)
            for each, value in zip(parameters, values, strict=True)
        )
        found = cells.under(candidate.law(*values)) if is_valid else (math.inf, 0 * cells.counts)
        return Fit(candidate, cells, values, *found)

    guesses = [each for each in map(at, candidate.starts) if math.isfinite(each.loss)]
    nearest = min((np.abs(cells.gaps(each.probabilities)).max() for each in guesses), default=2)
    if not guesses or (candidate.starts_near and nearest > _NEAR / cells.total**0.5):
        return None
    best = min(guesses, key=lambda each: each.loss)
    if not parameters:
        return best
    from scipy import optimize

    start = np.array(best.values)
    error = cells.total**-0.5 if candidate.starts_near else 0.1
    steps = np.array(
        [max(_unit(p, x) * error, 1.0 * p.is_whole) for p, x in zip(parameters, start, strict=True)]
    )
    found = optimize.minimize(
        lambda z: min(at(start + z * steps).loss, 1e300),
        np.zeros(len(start)),
        method="Nelder-Mead",
        options={
            "initial_simplex": np.vstack([np.zeros(len(start)), np.eye(len(start))]),
            "maxfev": _EVALUATIONS_PER_VALUE * len(start),
            "xatol": 0.02 * cells.total**-0.5 / error,
            "fatol": 0.01,
        },
    )
    return min(best, at(start + found.x * steps), key=lambda each: each.loss)


def _unit(parameter: Parameter, value: float) -> float:
    return parameter.unit or abs(value)


def _moved(values: Values, at: int, step: float) -> Values:
    return (*values[:at], values[at] + step, *values[at + 1 :])


def _roundings(parameter: Parameter, value: float, width: float) -> list[tuple[float, ...]]:
    """Each has how many widths lie between numbers so round, its nearness, and the number.

    A number may be round itself, or by what it adds to the claimed one or multiplies it by, or
    as a rate. Those other ways count for less.
    """
    claimed = parameter.claimed
    if parameter.is_whole and width <= 1:
        return [(math.inf, 0, value)]
    found = [(math.inf, claimed), *_round_numbers(value, width)]
    if parameter.unit and claimed:
        found += [(gap / 3, claimed + x) for gap, x in _round_numbers(value - claimed, width)]
    elif not parameter.unit and not parameter.is_whole:
        ratios = _round_numbers(value / claimed, width / claimed) if claimed else ()
        rates = _round_numbers(1 / value, width / value / value)
        found += [(gap / 3, claimed * x) for gap, x in ratios]
        found += [(gap / 10, 1 / x) for gap, x in rates if x]
    roundest: dict[float, float] = {}
    for gap, x in found:
        is_valid = (parameter.unit or x > 0) and not (parameter.is_whole and x % 1)
        if is_valid and abs(x - value) <= _FURTHEST * width:
            x = float(f"{x:.14g}") + 0.0
            roundest[x] = max(gap, roundest.get(x, 0))
    return [(gap, -abs(x - value), x) for x, gap in roundest.items()]


def _round_numbers(value: float, width: float) -> Iterator[tuple[float, float]]:
    """The neighbours of `value` with one digit, two digits and so on, and their gap in widths."""
    if not (0 < width < math.inf and math.isfinite(value)):
        return
    first = math.floor(math.log10(max(abs(value), width))) + (abs(value) < width)
    for power in range(first, math.floor(math.log10(width)) - 1, -1):
        step = 10.0**power
        if step < 3 * width:
            multiples = range(math.floor(value / step) - 3, math.floor(value / step) + 5)
            near = (each for each in multiples if abs(each * step - value) <= 2 * width)
            yield from ((step / width, each * step) for each in near)
        else:
            yield step / width, round(value / step) * step
