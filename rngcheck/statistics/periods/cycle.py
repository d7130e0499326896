"""What is known about a sequence's cycle, and Brent's way to it from a step function."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngcheck.deadline import OutOfTime

_STEPS_BETWEEN_LOOKS = 64


@dataclass(frozen=True)
class Cycle:
    """After `tail` items, `period` of them repeat. If that is unknown, it is `at_least` so many.

    `confirmed` is the number of outputs that bore out a rule, if the result was inferred from one.
    `broken` is a rule that the first outputs obeyed, and for how long.
    """

    how: str
    period: int | None = None
    tail: int | None = None
    at_least: int = 0
    count: int = 0
    details: dict[str, Any] = field(default_factory=dict)
    confirmed: int | None = None
    broken: tuple[str, int] | None = None


class Brent:
    """Brent's method. `known` is what it has shown so far, also after Ctrl-C."""

    def __init__(self, step: Callable[[Any], Any], start: Any) -> None:
        self.step, self.start = step, start
        self.known = Cycle("states")

    def run(self, enough: int, limit: int | None, stop: Callable[[], bool]) -> None:
        """Give up once a state has not come back in `enough` steps, or after `limit` in all."""
        anchor, state, period, stretch, count = self.start, self.start, 0, 1, 0
        try:
            while period < enough and count != limit:
                if not count % _STEPS_BETWEEN_LOOKS and count and stop():
                    raise OutOfTime
                if period == stretch:
                    anchor, stretch, period = state, 2 * stretch, 0
                state = self._following(state)
                if _same(anchor, state):
                    self.known = Cycle("states", period + 1, count=count + 1)
                    break
                period, count = period + 1, count + 1
        finally:
            if self.known.period is None:
                self.known = Cycle("states", at_least=max(period, stretch // 2), count=count)
        if found := self.known.period:
            self.known = Cycle("states", found, self._tail(found, stop), count=self.known.count)

    def _tail(self, period: int, stop: Callable[[], bool]) -> int | None:
        """None if the states do not meet again, as when the step has a memory of its own."""
        behind = ahead = self.start
        for steps in range(self.known.count + 1):
            if not steps % _STEPS_BETWEEN_LOOKS and stop():
                raise OutOfTime
            if steps >= period:
                if _same(behind, ahead):
                    return steps - period
                behind = self._following(behind)
            ahead = self._following(ahead)
        return None

    def _following(self, state: Any) -> Any:
        return self.step(state if isinstance(state, int | float | tuple) else copy.deepcopy(state))


def _same(a: Any, b: Any) -> bool:
    return np.array_equal(a, b) if isinstance(a, np.ndarray) else bool(a == b)
