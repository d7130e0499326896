"""One task on its way to another process, with the run's limits translated to that one's clock."""

import os
import platform
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

from rngcheck.deadline import Hung, Limits, OutOfTime, current_limits, deadline
from rngcheck.engine.allocator import reusing_memory
from rngcheck.generators import clock


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


@dataclass(frozen=True)
class Sender:
    """One run's leader, as its workers know it."""

    is_on_their_machine: bool
    process: tuple[str, int] = field(default_factory=_this_process)
    run: uuid.UUID = field(default_factory=uuid.uuid4)

    def compiling(self) -> float:
        """On a worker: the seconds that it has compiled for this run, unknown to the leader."""
        is_leader = self.process == _this_process()
        return 0.0 if is_leader else clock.left_out() - _arrival(self).left_out


class Answer(NamedTuple):
    """A tuple, so that Dask can tell its size. `compiling` is one worker's total for this run."""

    value: Any
    compiling: float
    cut: OutOfTime | None = None


class Order:
    """`function(*arguments, *values of the inputs)`, under the limits of whoever made it."""

    def __init__(
        self, sender: Sender, function: Callable[..., Any], arguments: Sequence[Any]
    ) -> None:
        self.sender, self.function, self.arguments = sender, function, arguments
        self.limits, self.sent = current_limits() or Limits(), time.monotonic()
        self.limits = replace(self.limits, answered=dict(self.limits.answered))
        self.left_out = clock.left_out()

    def carry_out(self, *inputs: Answer) -> Answer:
        cuts = (each.cut for each in inputs if each.cut)
        value, cut = None, max(cuts, key=lambda each: isinstance(each, Hung), default=None)
        limits = self._own_limits()
        if cut is None:
            try:
                with reusing_memory(), deadline(limits):
                    value = self.function(*self.arguments, *(each.value for each in inputs))
            except OutOfTime as error:  # As an answer, since Dask would log it as a failure.
                cut = error
        return Answer(value, max([self.sender.compiling(), *(x.compiling for x in inputs)]), cut)

    def _own_limits(self) -> Limits:
        """Another machine's clock is set by the first task to come, so it errs on the late side."""
        arrival = _arrival(self.sender)
        if arrival.offset is None:
            lead = 0 if self.sender.is_on_their_machine else time.monotonic() - self.sent
            arrival.offset = lead - arrival.left_out
        if self.limits.ends is None:
            return self.limits
        return replace(self.limits, ends=self.limits.ends + self.left_out + arrival.offset)


@dataclass
class _Arrival:
    """How long a worker's clock had stood when a run came, and its lead on the sender's time."""

    left_out: float
    offset: float | None = None


@lru_cache
def _arrival(sender: Sender) -> _Arrival:
    return _Arrival(clock.left_out())
