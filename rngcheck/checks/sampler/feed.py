"""Draws chunks, here or on workers, and feeds them to a plan's statistics."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from rngcheck.checks.sampler.plan import Battery, Draws, Plan
from rngcheck.engine.executors import ordered_map, worker_count
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import Settings
from rngcheck.sources.draws.opening import Sampler
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.values.sample import Sample

_LARGEST_CHUNK = 2**18
# Past the dearer statistics' prefix, a task holds several chunks so that it outweighs its trip.
_CHUNKS_PER_TASK = 32


class SamplerFeed:
    """A `looks.Feed`. Each chunk has its own generator, so it is the same wherever it is drawn."""

    def __init__(self, sampler: Sampler, settings: Settings, width: int, limit: int | None) -> None:
        self.sampler, self.settings, self.limit = sampler, settings, limit
        self.largest = max(_LARGEST_CHUNK >> (width - 1).bit_length(), 256)
        self.first_size = min(2**14, self.largest)
        self.count = 0
        #: Time spent waiting for the sampler.
        self.seconds = 0.0
        self.stop: Callable[[], bool] = settings.out_of_time
        self._drawing_since: float | None = None

    def waited(self) -> float:
        return self.seconds + (time.monotonic() - self._drawing_since if self._drawing_since else 0)

    def draw(self, chunk: range) -> Draws:
        self._drawing_since = time.monotonic()
        raw = self.sampler.draw(self.settings.rng(0, chunk.start), len(chunk), self.stop)
        self.seconds, self._drawing_since = self.waited(), None
        return raw

    def chunks(self, start: int, target: int) -> Iterator[range]:
        while start < target:
            chunk = range(
                start, min(start + min(max(start, self.first_size), self.largest), target)
            )
            yield chunk
            start = chunk.stop

    def feed(
        self,
        plan: Plan,
        totals: Battery,
        first: Draws,
        executor: Any,
        hungry: Sequence[Statistic[Sample]],
        target: int,
    ) -> Iterator[int]:
        if executor is not None and self.count:
            yield from self._spread(plan, totals, executor, target)
            return
        for chunk in self.chunks(self.count, target):
            raw = self.draw(chunk) if chunk.start else first
            if len(raw):
                sample = plan.sample(raw, chunk.start, self.settings.seed)
                with uninterrupted():
                    for statistic in hungry:
                        statistic.update(sample)
                    self._advance(len(raw))
                yield self.count
            if len(raw) < len(chunk):
                return

    def _spread(self, plan: Plan, totals: Battery, executor: Any, target: int) -> Iterator[int]:
        chunks = list(self.chunks(self.count, target))
        size = min(_CHUNKS_PER_TASK, -(-len(chunks) // (2 * worker_count(executor))))
        tasks = (chunks[at : at + size] for at in range(0, len(chunks), size))
        work = partial(_count, self.sampler, plan, self.settings)
        with closing(ordered_map(work, tasks, executor)) as results:
            for drawn, parts in results:
                with uninterrupted():
                    for total, part in zip(totals, parts, strict=True):
                        total.merge(part)
                    self._advance(drawn)
                yield self.count

    def _advance(self, drawn: int) -> None:
        self.count += drawn
        show_progress(self.count / self.limit if self.limit else None, f"{self.count:,} draws")


def _count(
    sampler: Sampler, plan: Plan, settings: Settings, chunks: list[range]
) -> tuple[int, Battery]:
    battery = plan.battery()
    for chunk in chunks:
        raw = sampler.draw(settings.rng(0, chunk.start), len(chunk))
        sample = plan.sample(raw, chunk.start, settings.seed)
        for statistic in battery:
            statistic.update(sample)
    return sum(map(len, chunks)), battery
