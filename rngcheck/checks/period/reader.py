"""Hands out a generator's outputs until its data, the clock, Ctrl-C or a limit ends them.

All four look the same to the caller, so a run that was cut short replays from its count alone.
"""

from typing import Any

from numpy.typing import NDArray

from rngcheck.breaks import until_break
from rngcheck.engine.progress import show_progress
from rngcheck.report import Stop as Reason
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.words.pacing import RawStream

_HEAD = 2**22


class Reader:
    """`count` outputs were handed out. `ended` says why there are no more, once that is so."""

    def __init__(self, raw: RawStream, limit: int | None, late: Stop) -> None:
        self.raw, self.limit, self.late = raw, limit, late
        self.count = 0
        self.ended: Reason | None = None
        self._held: list[NDArray[Any]] = []
        #: The first outputs, if they come in tuples.
        self.head: list[NDArray[Any]] = []

    def read(self, count: int) -> NDArray[Any]:
        """The next `count` outputs; fewer only at the end."""
        wanted = count if self.limit is None else min(count, self.limit - self.count)
        with until_break() as attempt:
            self._hold(wanted)
        if attempt.is_broken:
            self.ended = "end of data"
        held = joined(self._held)
        values, self._held = held[:wanted], [held[wanted:]] if len(held) > wanted else []
        if self.raw.outputs.tuple_length > 1 and self.count < _HEAD and len(values):
            self.head.append(values)
        self.count += len(values)
        if wanted < count:
            self.ended = self.ended or "complete"
        show_progress(None, f"followed for {self.count:,} outputs")
        return values

    def _hold(self, count: int) -> None:
        missing = count - sum(map(len, self._held))
        while missing > 0 and not self.ended:
            if (self.count or self._held) and self.late():
                self.ended = "time"
            elif len(more := self.raw.next(missing)):
                self._held.append(more)
                missing -= len(more)
            else:
                self.ended = "time" if self.late() else "end of data"
