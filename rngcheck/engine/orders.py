"""One task on its way to another process, with the run's limits translated to that one's clock."""

import math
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

    def news(self) -> tuple[float, str]:
        """On a worker: its `compiling`, and what hangs in a task that it cannot break off."""
        hangs = (limits.hang for limits in list(_arrival(self).running.values()))
        return self.compiling(), max(hangs, default="")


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
        limits, running = self._own_limits(), _arrival(self.sender).running
        if cut is None:
            running[self] = limits
            try:
                with reusing_memory(), deadline(limits):
                    value = self.function(*self.arguments, *(each.value for each in inputs))
            except OutOfTime as error:  # As an answer, since Dask would log it as a failure.
                cut = error
            finally:
                del running[self]
        return Answer(value, max([self.sender.compiling(), *(x.compiling for x in inputs)]), cut)

    def _own_limits(self) -> Limits:
        """The task that came fastest tells another machine's lead, and errs on the late side."""
        arrival = _arrival(self.sender)
        lead = 0 if self.sender.is_on_their_machine else time.monotonic() - self.sent
        arrival.lead = min(arrival.lead, lead)
        if self.limits.ends is None:
            return self.limits
        offset = self.left_out + arrival.lead - arrival.left_out
        return replace(self.limits, ends=self.limits.ends + offset)


@dataclass
class _Arrival:
    """How long a worker's clock had stood when a run came, and its lead on the sender's time."""

    left_out: float
    lead: float = math.inf
    running: dict[Order, Limits] = field(default_factory=dict)


@lru_cache
def _arrival(sender: Sender) -> _Arrival:
    return _Arrival(clock.left_out())
