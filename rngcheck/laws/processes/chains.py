"""Markov processes: each state goes through the CDF that the state before it gives."""

import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, Law, ScalarLaw
from rngcheck.laws.processes.base import PathLaw, ProcessLaw
from rngcheck.laws.processes.steps import Function, Matrix, Step
from rngcheck.laws.vectors.base import FAR_PROBABILITY, Mask, Reduced, joined, numbers, row_sums
from rngcheck.laws.vectors.products import Independent
from rngcheck.precision.rows import Rounding
from rngcheck.tails.counts import binomial_tails

# A step may come from a uniform of single precision, so no state is rarer than this.
_LEAST_MASS = Rounding(bits=24).grain
_CDF_ERROR = 1e-11
# A probability this near to 1 is 1, as it was typed or summed.
_CERTAIN = 1 - 1e-6


class Process(ProcessLaw):
    """The claim. How long the paths are is for the subject to show."""

    def __init__(self, step: Step, start: float | ScalarLaw | None) -> None:
        self.step, self.start, self.name = step, start, step.name


class Paths(PathLaw):
    """Rows of states. They may hold a `start` that is a state, or begin one step after it."""

    error = _CDF_ERROR

    def __init__(self, law: Process, first: Floats) -> None:
        """`first` has at least one path."""
        self.step, self.name, self.dimension = law.step, law.name, first.shape[1]
        self.origin = law.start if isinstance(law.start, float) else None
        self.opening = Independent([law.start]) if isinstance(law.start, ScalarLaw) else None
        self.has_start = law.start is not None
        states = first[np.isfinite(first)][:1].astype(float)
        self.is_discrete = self.step.is_discrete(states if len(states) else np.zeros(1))
        if self.is_discrete and self.opening and not self.opening.is_discrete:
            raise InputError("the steps are between whole numbers, so start must be discrete too")
        self.omits_start = False
        self.width = self.dimension - (self.opening is None)

    def fitted(self, first: NDArray[Any], rounding: Rounding) -> Self:
        law = super().fitted(first, rounding)
        if law.opening:
            alone = replace(rounding, columns=(rounding.column(0),))
            law.opening = law.opening.fitted(first[:, :1], alone)
            law.error = max(law.error, law.opening.error)
        elif law.origin is not None:
            law._settle_start(first.astype(float), law.origin)
        return law

    def _settle_start(self, first: Floats, origin: float) -> None:
        starts = np.array([origin])
        stay = self.step.masses(starts, starts)[1][0] if self.is_discrete else self._stay(first)
        there = int(self._is_at_start(first).sum())
        # Another first state is impossible only if so many paths cannot have stayed at the start.
        if 2 * there > len(first) and binomial_tails(there, len(first), stay)[1] < FAR_PROBABILITY:
            return
        if there == len(first):
            self.origin, self.has_start = None, False
            self.notes = ("the paths were judged from their first states on",)
        else:
            self.omits_start, self.width = True, self.dimension
            self.notes = (f"the paths were taken to begin one step after start={origin:g}",)

    def _stay(self, first: Floats) -> float:
        """The probability that a step from the start ends within rounding of it."""
        assert isinstance(self.step, Function)
        origin = np.full(1, self.origin, float)
        reach = 2 * self._errors(np.full_like(first[:1], self.origin))[:, 0]
        low, high, *_ = self.step.span(origin, origin - reach, origin + reach)
        return float(max(high[0] - low[0], _LEAST_MASS))

    def _errors(self, rows: Floats) -> Floats:
        return np.zeros(rows.shape) if self.is_discrete else self.rounding.errors(rows)

    def _is_at_start(self, rows: Floats) -> Mask:
        assert self.origin is not None
        return np.asarray(np.abs(rows[:, 0] - self.origin) <= self._errors(rows)[:, 0])

    def states(self, rows: Floats) -> Floats:
        """The paths from their start."""
        return np.insert(rows, 0, self.origin or 0.0, axis=1) if self.omits_start else rows

    def moments(self) -> Floats:
        return np.arange(self.dimension, dtype=float) + self.omits_start

    def part(self, index: int) -> str:
        index -= self.opening is not None
        return f"the move from step {index:,} to {index + 1:,}" if index >= 0 else "the first state"

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        low, high, masses, is_wrong = self._moves(rows, rng)
        impossible, log_probabilities = np.asarray(is_wrong.any(axis=1)), row_sums(np.log(masses))
        if self.opening:
            first = self.opening.reduce(rows[:, :1], rng)
            low, high = joined((first.low, first.high), (low, high))
            impossible |= first.impossible
            log_probabilities += np.asarray(first.log_probabilities)
        elif self.origin is not None and not self.omits_start:
            impossible |= ~self._is_at_start(rows)
        outcomes = np.ascontiguousarray(rows + 0.0, dtype=float).view(np.int64)
        return Reduced(low, high, impossible, outcomes, log_probabilities)

    def is_forced(self, before: Floats, after: Floats) -> Mask:
        """For possible moves: True if they could have gone no other way."""
        if self.is_discrete:
            return self.step.masses(before, after)[1] >= _CERTAIN
        assert isinstance(self.step, Function)
        return np.asarray(np.isfinite(self.step.points(before)))

    def _moves(self, rows: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats, Mask]:
        """For each move: the span of its uniform, its greatest probability, and if it cannot be."""
        states = self.states(rows.astype(float))
        before, after = states[:, :-1].ravel(), states[:, 1:].ravel()
        if self.is_discrete:
            below, masses = self.step.masses(before, after)
            low = high = below + masses * rng.random(len(masses))
            is_wrong, is_undefined = ~(masses > 0), np.isnan(masses)
        else:
            errors = self._errors(rows)
            errors = np.pad(errors, ((0, 0), (1, 0))) if self.omits_start else errors
            reach = errors[:, 1:].ravel() + self.rounding.unit * np.abs(before)
            spans = self._spans(before, errors[:, :-1].ravel(), after, reach)
            low, high, is_wrong, is_undefined, is_point = spans
            masses = np.minimum(high - low + 2 * _LEAST_MASS, 1)
            # A point mass is smeared over its whole step of the CDF, as discrete states are.
            low[is_point] = high[is_point] = rng.random(np.count_nonzero(is_point))
        _require_defined(before, after, is_wrong, is_undefined)
        shape = len(rows), states.shape[1] - 1
        return (
            low.reshape(shape),
            high.reshape(shape),
            masses.reshape(shape),
            is_wrong.reshape(shape),
        )

    def _spans(
        self, before: Floats, errors: Floats, after: Floats, reach: Floats
    ) -> tuple[Floats, Floats, Mask, Mask, Mask]:
        """Over the states that each rounded one may have been."""
        assert isinstance(self.step, Function)
        is_rounded = self.rounding.is_printed or self.rounding.bits < 53
        found = [
            self.step.span(before + sign * errors, after - reach, after + reach)
            for sign in ((-1, 0, 1) if is_rounded else (0,))
        ]
        lows, highs, are_far, are_points = map(np.array, zip(*found, strict=True))
        # Rounding may carry a state out of the step's domain. Then its move may have been any.
        is_unknown = np.isnan(lows + highs)
        is_wrong = is_unknown.all(axis=0) | (are_far.all(axis=0) & self._is_one_side(highs))
        low, high = np.where(is_unknown, 0, lows), np.where(is_unknown, 1, highs)
        is_undefined, is_point = (np.asarray(each.all(axis=0)) for each in (is_unknown, are_points))
        return low.min(axis=0), high.max(axis=0), is_wrong, is_undefined, is_point

    @staticmethod
    def _is_one_side(levels: Floats) -> Mask:
        """A state that is too high from one end and too low from the other fits in between."""
        return np.asarray(np.ptp(levels, axis=0) < 0.5)

    def fault(self, row: Floats) -> str:
        is_wrong = self._moves(row[None], np.random.default_rng(0))[3][0]
        states = self.states(row[None])[0]
        if isinstance(self.step, Matrix) and not (is_known := self.step.has(states)).all():
            at = int(is_known.argmin())
            return (
                f"is in state {states[at]:.9g} at {self._step(at)}, but the matrix has the states "
                f"0 to {len(self.step.table) - 1}"
            )
        if not is_wrong.any():
            claim = self.opening.laws[0].name if self.opening else f"{self.origin:.9g}"
            return f"begins at {row[0]:.9g}, but start is {claim}"
        at = int(is_wrong.argmax())
        why = "has probability 0" if self.is_discrete else "the law cannot give"
        move = f"from state {states[at]:.9g} to {states[at + 1]:.9g}"
        return f"goes {move} at {self._step(at + 1)}, which {why}"

    def _step(self, number: int) -> str:
        return f"step {number:,}"


class LongPath(Paths):
    """A draw is one move of a path: the state `before`, the state `after`, and its `step`."""

    def __init__(self, law: Process, first: Floats) -> None:
        super().__init__(Process(law.step, None), first[:1, None].repeat(2, axis=1))
        #: The law of the first state of each path.
        self.entry = Independent([law.start]) if isinstance(law.start, ScalarLaw) else None
        self.offset = 0

    def rows(self, draws: NDArray[Any]) -> NDArray[Any]:
        return np.column_stack([draws["before"], draws["after"]])

    def fitted(self, first: NDArray[Any], rounding: Rounding) -> Self:
        law = super().fitted(first, rounding)
        if law.entry:
            alone = replace(rounding, columns=(rounding.column(0),))
            law.entry = law.entry.fitted(first[:1, :1], alone)
        return law

    def part(self, index: int) -> str:
        return "the next state"

    def moments(self) -> Floats:
        return np.arange(2.0) + self.offset

    def from_step(self, step: int) -> Self:
        """A copy whose messages count from this step."""
        law = copy.copy(self)
        law.offset, law.opening = step, self.entry
        return law

    def _step(self, number: int) -> str:
        return super()._step(number + self.offset)


def _require_defined(before: Floats, after: Floats, is_wrong: Mask, is_undefined: Mask) -> None:
    """Only the first wrong move counts, as it may lead to states where no law is needed."""
    if not is_wrong.any():
        return
    at = int(is_wrong.argmax())
    if is_undefined[at] and np.isfinite([before[at], after[at]]).all():
        raise InputError(
            f"the law's step is undefined at state {before[at]:.9g}: it gives NaN, as SciPy does "
            "for parameters out of range"
        )


def process_of(step: Any, start: Any) -> Process:
    """`start` is None, a state, or already a Law."""
    rule = Function(step) if callable(step) else Matrix(step)
    if start is None or isinstance(start, ScalarLaw):
        return Process(rule, start)
    if isinstance(start, Law):
        raise InputError(f"start must be a state or a law of single numbers, not {start.name}")
    state = float(numbers("start", start, 0))
    if isinstance(rule, Matrix) and not rule.has(np.array(state)):
        raise InputError(f"start is {state:g}, but the states are 0 to {len(rule.table) - 1}")
    return Process(rule, state)
