"""A search that starts again on a larger scale as the stream grows."""

import copy
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from rngcheck.figure import Figure
from rngcheck.sources.words.block import WordBlock
from rngcheck.statistics.base import Bound, Evidence, Result, Statistic, bonferroni_evidence

Maker = Callable[[], Statistic[WordBlock]]


class StepResult(NamedTuple):
    """The result of a step whose sample ended just before word `end`."""

    end: int
    result: Result


class Step:
    """A fresh statistic on the data from `origin` on, of which only the result is kept."""

    def __init__(self, origin: int, make: Maker) -> None:
        self.origin, self.make = origin, make
        self.outcome: StepResult | None = None
        self._statistic: Statistic[WordBlock] | None = None

    @property
    def finished(self) -> bool:
        return self.outcome is not None

    def next_wanted(self, position: int) -> int:
        if self._statistic is None:
            return max(position, self.origin)
        return self.origin + self._statistic.next_wanted(position - self.origin)

    def update(self, chunk: WordBlock) -> None:
        statistic = self._statistic = self._statistic or self.make()
        statistic.update(chunk.moved(-self.origin))
        if statistic.finished:
            self._statistic = None
            self.outcome = StepResult(chunk.start + len(chunk), statistic.evaluate())


class Deepening(Statistic[WordBlock]):
    """`first`, and from each position in `later` a larger step.

    A step may take a minute, so `update` leaves it to the feed, which can break it off or give it
    to a worker. It counts once the run has gone past its sample. So a run that is cut short in a
    step has the result of one that was asked to end there.
    """

    def __init__(self, first: Statistic[WordBlock], later: Mapping[int, Maker]) -> None:
        self.stand_for(first)
        self.first = first
        self.steps = [Step(origin, make) for origin, make in sorted(later.items())]
        #: How far the run has come.
        self.reached = 0
        self._first_result: Result | None = None

    @property
    def finished(self) -> bool:
        return self.first.finished and len(self._results_of_steps()) == len(self.steps)

    def next_wanted(self, position: int) -> int:
        return sys.maxsize if self.first.finished else self.first.next_wanted(position)

    def gone_on(self, reached: int, outcomes: Mapping[int, StepResult | None]) -> "Deepening":
        """A copy for a run that has come so far, with the `outcomes` of steps by their origin."""
        twin = copy.copy(self)
        twin.reached, twin.steps = reached, [Step(each.origin, each.make) for each in self.steps]
        for step, earlier in zip(twin.steps, self.steps, strict=True):
            step.outcome = earlier.outcome or outcomes.get(step.origin)
        return twin

    def update(self, chunk: WordBlock) -> None:
        self.reached = chunk.start + len(chunk)
        if not self.first.finished:
            self.first.update(chunk)
            if self.first.finished:  # At once, so that its sample is freed before the next look.
                self._first_result = self.first.evaluate()

    def evaluate(self) -> Result:
        results = [self._first_result or self.first.evaluate(), *self._results_of_steps()]
        found = [each for each in results[::-1] if isinstance(each, Evidence)]
        return bonferroni_evidence(found, results[0].message)

    def bounds(self, risk: float) -> Iterable[Bound]:
        return self.first.bounds(risk)

    def figures(self) -> Sequence[Figure]:
        return self.first.figures()

    def _results_of_steps(self) -> list[Result]:
        outcomes = (step.outcome for step in self.steps)
        return [each.result for each in outcomes if each and each.end < self.reached]
