"""Cuts a word stream into blocks and feeds them to a battery."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial

from rngcheck.checks.generator import batteries
from rngcheck.engine.feeding import feed_in_turn, feed_side_by_side
from rngcheck.engine.interrupts import giving_way
from rngcheck.sources.words.block import LARGEST_BLOCK, WordBlock
from rngcheck.sources.words.stream import WordStream
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.words.deepening import Deepening, Step

# Before this many outputs, a look is too few blocks away to share them among threads.
_DEAL_FROM = 4 * LARGEST_BLOCK


class WordFeed:
    """A `looks.Feed` over one stream. Block borders depend on the position alone.

    If it `runs_steps`, a deepening's step gets a block only once the next has been read, and before
    any statistic sees that one. So a break in a step leaves the run where the step does not count.
    """

    def __init__(
        self,
        stream: WordStream,
        seed: int,
        *,
        start: int = 0,
        threads: Executor | None = None,
        stop: Callable[[], bool] | None = None,
        on_progress: Callable[[int], None] = lambda count: None,
        runs_steps: bool = False,
    ) -> None:
        self.stream = stream
        self.seed = seed
        self.count = start
        self.threads = threads
        self.stop = stop
        self.on_progress = on_progress
        self.runs_steps = runs_steps
        self._owed: list[Callable[[], None]] = []

    def __call__(self, statistics: Sequence[Statistic[WordBlock]], target: int) -> Iterator[int]:
        blocks = self.blocks(target)
        if self.runs_steps:
            deepening = (each for each in statistics if isinstance(each, Deepening))
            blocks = self._after([step for each in deepening for step in each.steps], blocks)
        if self.threads is None:
            lengths = feed_in_turn(statistics, blocks)
        else:
            deal = self.count >= _DEAL_FROM
            lengths = feed_side_by_side(statistics, blocks, self.threads, deal)
        for length in lengths:
            self.count += length
            yield self.count

    def _after(self, steps: Sequence[Step], blocks: Iterator[WordBlock]) -> Iterator[WordBlock]:
        for block in blocks:
            while self._owed:
                giving_way(self._owed.pop())
            self._owed = [
                partial(step.update, block)
                for step in steps
                if not step.finished and step.next_wanted(block.start) == block.start
            ]
            yield block

    def blocks(self, target: int) -> Iterator[WordBlock]:
        """Those from `count` on, which this leaves as it is."""
        start = self.count
        while start < target:
            size = min(max(start, batteries.FIRST_LOOK), LARGEST_BLOCK, target - start)
            values = self.stream.read(size, self.stop)
            if len(values):
                yield WordBlock(
                    values, self.stream.range, start, self.seed, self.stream.take_out_of_range()
                )
            start += len(values)
            self.on_progress(start)
            if len(values) < size:
                return
