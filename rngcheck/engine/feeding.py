"""Passes chunks to statistics, one after another or side by side on threads."""

from collections.abc import Iterable, Iterator, Sequence, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Generic, TypeVar

from rngcheck.engine.interrupts import uninterrupted
from rngcheck.statistics.base import Statistic

Chunk = TypeVar("Chunk", bound=Sized)

# How many chunks a slow statistic may fall behind before reading waits for it.
_BACKLOG = 24


def feed_in_turn(statistics: Sequence[Statistic[Chunk]], chunks: Iterable[Chunk]) -> Iterator[int]:
    """Update every statistic with each chunk, yielding the chunk's length."""
    for chunk in chunks:
        with uninterrupted():
            _catch_up_all(statistics, chunk)
        yield len(chunk)


def feed_side_by_side(
    statistics: Sequence[Statistic[Chunk]], chunks: Iterable[Chunk], threads: Executor
) -> Iterator[int]:
    """The same updates in the same order for each statistic, but each at its own pace.

    Yields the total length once all have caught up, also when Ctrl-C cuts the reading short.
    """
    lanes = _Lanes(statistics, threads)
    total = 0
    try:
        for chunk in chunks:
            with uninterrupted():
                total += len(chunk)
                lanes.add(chunk)
                lanes.run_until(backlog=_BACKLOG)
        with uninterrupted():
            lanes.run_until(backlog=0)
    except KeyboardInterrupt:
        lanes.run_until(backlog=0)
        yield total
        raise
    yield total


class _Lanes(Generic[Chunk]):
    """A queue of chunks for each statistic, of which at most one task is running."""

    def __init__(self, statistics: Sequence[Statistic[Chunk]], threads: Executor) -> None:
        self.threads = threads
        self.waiting: dict[Statistic[Chunk], list[Chunk]] = {each: [] for each in statistics}
        self.running: dict[Statistic[Chunk], tuple[Future[None], int]] = {}

    def add(self, chunk: Chunk) -> None:
        for statistic, queue in self.waiting.items():
            if statistic in self.running or not statistic.finished:
                queue.append(chunk)

    def run_until(self, backlog: int) -> None:
        while self._dispatch() > backlog:
            wait([future for future, _ in self.running.values()], return_when=FIRST_COMPLETED)

    def _dispatch(self) -> int:
        """Start every idle lane that has work, and return the longest backlog."""
        for statistic, (future, taken) in list(self.running.items()):
            if future.done():
                future.result()
                del self.waiting[statistic][:taken], self.running[statistic]
        for statistic, queue in self.waiting.items():
            if queue and statistic not in self.running:
                task = self.threads.submit(_catch_up, statistic, queue[:])
                self.running[statistic] = (task, len(queue))
        return max(map(len, self.waiting.values()), default=0)


def _catch_up_all(statistics: Sequence[Statistic[Chunk]], chunk: Chunk) -> None:
    for statistic in statistics:
        _catch_up(statistic, [chunk])


def _catch_up(statistic: Statistic[Chunk], chunks: Sequence[Chunk]) -> None:
    for chunk in chunks:
        if not statistic.finished:
            statistic.update(chunk)
