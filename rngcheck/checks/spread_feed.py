"""Feeds a battery through workers that each generate a stretch of the stream themselves."""

import copy
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from rngcheck.checks.batteries import LARGEST_BLOCK
from rngcheck.checks.word_feed import WordFeed
from rngcheck.engine.executors import ordered_map, worker_count
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.sources.block import WordBlock
from rngcheck.sources.raw import RawStream
from rngcheck.sources.reading import Reading
from rngcheck.sources.stretches import Opener
from rngcheck.sources.words import WordStream
from rngcheck.statistics.base import Statistic

Battery = Sequence[Statistic[WordBlock]]
#: For each statistic, its tallies by name.
Tallies = list[dict[str, Any]]

# Outputs in one task. Long stretches save traffic; short ones keep all workers busy early on.
_SHORTEST_STRETCH, _LONGEST_STRETCH = 2**22, 2**28
_TASKS_PER_WORKER = 4


@dataclass
class SpreadFeed:
    """A `looks.Feed` that gives the result of `local` alone.

    Statistics that study a prefix stay here; those that count the whole stream go to the workers.
    `grain` is the distance between the positions at which `opener` can open.
    """

    local: WordFeed
    opener: Opener
    executor: Any
    grain: int = 1
    #: How far the workers have come. The local stream may be behind.
    count: int = 0

    def __call__(self, statistics: Battery, target: int) -> Iterator[int]:
        local = self.local
        spreading = [each for each in statistics if each.spreads]
        staying = [each for each in statistics if not each.spreads]
        shortest = max(_SHORTEST_STRETCH, self.grain)
        if self.count < shortest:
            for count in local(statistics, target):
                self.count = count
                yield count
            return
        share = (target - self.count) // (_TASKS_PER_WORKER * worker_count(self.executor))
        size = max(shortest, min(1 << max(share.bit_length() - 1, 0), _LONGEST_STRETCH))
        stretches = (range(at, min(at + size, target)) for at in range(self.count, target, size))
        blanks = _Blanks.of(spreading)
        task = partial(_count, self.opener, local.stream.reading, local.seed, blanks.make)
        with closing(ordered_map(task, stretches, self.executor)) as results:
            for stretch, end, tallies in results:
                self._catch_up(staying, range(stretch.start, end))
                with uninterrupted():
                    _merge(spreading, tallies)
                    self.count = end
                local.on_progress(end)
                yield end
                if end < stretch.stop:
                    return

    def _catch_up(self, staying: Battery, stretch: range) -> None:
        """Feed the statistics that stay here, jumping over what none of them wants."""
        local, position = self.local, stretch.start
        while hungry := [each for each in staying if not each.finished]:
            position = min(each.next_wanted(position) for each in hungry)
            if position >= stretch.stop:
                return
            if position > local.count:
                raw = RawStream(self.opener(position), None)
                local.stream, local.count = WordStream(raw, local.stream.reading), position
            deque(local(hungry, min(position + LARGEST_BLOCK, stretch.stop)), maxlen=0)
            if local.count == position:
                return
            position = local.count


@dataclass(frozen=True)
class _Blanks:
    """Blank statistics, which travel as a few kilobytes: they are nearly all zeros."""

    packed: bytes

    @classmethod
    def of(cls, statistics: Battery) -> "_Blanks":
        return cls(zlib.compress(cloudpickle.dumps([each.blank() for each in statistics]), 1))

    def make(self) -> Battery:
        blanks: Battery = cloudpickle.loads(zlib.decompress(self.packed))
        return blanks


def _count(
    opener: Opener, reading: Reading, seed: int, make: Callable[[], Battery], stretch: range
) -> tuple[range, int, Tallies]:
    """On a worker: the stretch, where its data ended, and what was counted in it."""
    statistics = make()
    with WordStream(RawStream(opener(stretch.start), None), reading) as stream:
        feed = WordFeed(stream, seed, start=stretch.start)
        deque(feed(statistics, stretch.stop), maxlen=0)
    tallies = [{name: _narrow(getattr(each, name)) for name in each.tallies} for each in statistics]
    return stretch, feed.count, tallies


def _narrow(tally: Any) -> Any:
    """Counts in the smallest type that holds them."""
    if not isinstance(tally, np.ndarray) or tally.dtype.kind not in "iu" or not tally.size:
        return tally
    narrow = np.result_type(*(np.min_scalar_type(int(end)) for end in (tally.min(), tally.max())))
    return tally.astype(narrow) if narrow.itemsize < tally.itemsize else tally


def _merge(statistics: Battery, tallies: Tallies) -> None:
    for statistic, counted in zip(statistics, tallies, strict=True):
        later = copy.copy(statistic)
        for name, tally in counted.items():
            own = getattr(statistic, name)
            setattr(later, name, tally.astype(own.dtype) if isinstance(own, np.ndarray) else tally)
        statistic.merge(later)
