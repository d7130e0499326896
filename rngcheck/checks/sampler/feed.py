"""Draws chunks, here or on workers, and feeds them to a plan's statistics."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.sampler.plan import Battery, Draws, Plan
from rngcheck.engine.conclusion import Results
from rngcheck.engine.criterion import PassCriterion
from rngcheck.engine.executors import Work, worker_count
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.looks import run_looks
from rngcheck.engine.own_state import PROBE_KEY, has_own_state
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import Settings
from rngcheck.generators import clock
from rngcheck.sources.batches import joined
from rngcheck.sources.draws.opening import Sampler
from rngcheck.sources.draws.pooling import LEAST_ASKED, Pooled
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.values.sample import Sample

# Under a time limit, the first chunk is approached in steps of this factor from this size.
_FIRST_STEP, _STEP_FACTOR = 32, 8
# Enough draws that two equal batches are no coincidence, even for a coin.
_PROBE_DRAWS = 256
# Past the expensive statistics' prefix, a task holds several chunks, to outweigh its trip.
_CHUNKS_PER_TASK = 32


class SamplerFeed:
    """Feeds a battery. Each chunk has its own generator, so any process draws the same."""

    def __init__(
        self,
        sampler: Sampler,
        settings: Settings,
        first_size: int,
        largest: int,
        limit: int | None,
        time_budget: float | None,
    ) -> None:
        self.sampler, self.settings, self.limit = sampler, settings, limit
        self.first_size, self.largest = first_size, largest
        #: True until a call of the sampler is seen to move its rng.
        self.ignores_rng = True
        #: The chunks that start among the first `head_size` draws.
        self.head: list[Draws] = []
        self.head_size = 0
        self.count, self.unit = 0, "draws"
        #: Draws that were tested beyond `count`, because a call gave more than its chunk needed.
        self.surplus = 0
        #: What the first chunk was asked for, if the clock stopped it short of its size.
        self.cut_at: int | None = None
        #: Time spent waiting for the sampler.
        self.seconds = 0.0
        self.time_budget = time_budget
        self._drawing_since: float | None = None

    def stop(self) -> bool:
        if self.time_budget is None:
            return self.settings.out_of_time()
        return self.waited() > self.time_budget

    def waited(self) -> float:
        return self.seconds + (clock.now() - self._drawing_since if self._drawing_since else 0)

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        self._drawing_since = clock.now()
        yield
        self.seconds, self._drawing_since = self.waited(), None

    def draw(self, chunk: range) -> Draws:
        rng = self.settings.rng(0, chunk.start)
        untouched = _position(rng)
        with self._waiting():
            raw = self.sampler.draw(rng, len(chunk), self.stop, chunk.start)
        is_seeded = self.sampler.takes_seed() or self.sampler.globals.used
        self.ignores_rng &= _position(rng) == untouched and not is_seeded
        return raw

    def probe(self) -> Draws:
        """Untested draws, the same each time unless the sampler has a state of its own."""
        size = min(_PROBE_DRAWS, self.first_size)
        return self.sampler.draw(self.settings.rng(PROBE_KEY), size, position=0)

    def draw_first(self) -> Draws:
        """The first chunk, or under a time limit as large a one as a slow sampler can give."""
        size = min(self.first_size, self.limit or self.first_size)
        if self.settings.max_time is None or self.sampler.is_data or self.sampler.one_by_one:
            return self.draw(range(size))
        drawn = self.draw(range(step := min(_FIRST_STEP, size)))
        done = min(len(drawn), step)
        with until_break():
            # A sampler may hold numbers from a global generator over to its next call.
            is_global = self.sampler.globals.used and not self.stop()
            goes_on = self.ignores_rng or (is_global and has_own_state(None, self.probe))
            while (done := min(len(drawn), step)) < size and not self.stop():
                step = min(done * _STEP_FACTOR, size)
                if goes_on:
                    drawn = joined([drawn, self.draw(range(done, step))])
                else:
                    # One call from the start, as a replay of this many draws will make it.
                    drawn = self.draw(range(step))
        self.cut_at = done if done < size else None
        return drawn

    def chunks(self, start: int, target: int) -> Iterator[range]:
        while start < target:
            chunk = range(
                start, min(start + min(max(start, self.first_size), self.largest), target)
            )
            yield chunk
            start = chunk.stop

    def run(
        self,
        plan: Plan,
        battery: Callable[[], Battery],
        totals: Battery,
        first: Draws,
        executor: Any,
        criterion: PassCriterion,
        sparse: int = 0,
    ) -> Results:
        """All looks. The plan, which may hold a large reference, goes to the workers once."""
        count = partial(_count, self.sampler, plan, battery, self.settings, self.head_size)

        def feed(active: Sequence[Statistic[Sample]], target: int) -> Iterator[int]:
            if executor is not None and self.count:
                return self._spread(work, totals, target)
            return self._here(plan, first, active, target)

        with closing(Work(count, executor)) as work:
            return run_looks(
                totals,
                feed,
                self.settings,
                first=self.first_size,
                limit=self.limit,
                out_of_time=self.stop,
                has_ended=self.sampler.has_ended,
                unit=self.unit,
                criterion=criterion,
                sparse=sparse,
            )

    def _here(
        self, plan: Plan, first: Draws, active: Sequence[Statistic[Sample]], target: int
    ) -> Iterator[int]:
        for chunk in self.chunks(self.count, target):
            raw = self.draw(chunk) if chunk.start else first
            if len(raw):
                with self._waiting():  # for a reference sampler, or a law's own functions
                    sample = plan.sample(raw, chunk.start, self.settings.seed)
                with uninterrupted():
                    for statistic in active:
                        statistic.update(sample)
                    if chunk.start < self.head_size:
                        self.head.append(raw.copy())
                    self._advance(len(raw), self.cut_at or len(chunk))
                yield self.count
            if len(raw) < len(chunk) or is_broken():
                return

    def _spread(self, work: Work[list[range], Any], totals: Battery, target: int) -> Iterator[int]:
        chunks = self.chunks(self.count, target)
        per_worker = (target - self.count) / self.largest / worker_count(work.executor)
        size = min(_CHUNKS_PER_TASK, math.ceil(per_worker / 2))
        tasks = iter(lambda: list(islice(chunks, size)), [])
        with closing(work.map(tasks)) as results:
            for drawn, asked, parts, head in results:
                with uninterrupted():
                    for total, part in zip(totals, parts, strict=True):
                        total.merge(part)
                    self.head += head
                    self._advance(drawn, asked)
                yield self.count

    def _advance(self, drawn: int, asked: int) -> None:
        self.count += min(drawn, asked)
        self.surplus += max(drawn - asked, 0)
        show_progress(
            self.count / self.limit if self.limit else None, f"{self.count:,} {self.unit}"
        )


class PooledFeed(SamplerFeed):
    """Fits the chunks to the calls, so that little is drawn beyond what was asked for."""

    sampler: Pooled

    def draw(self, chunk: range) -> Draws:
        sampler = self.sampler
        if chunk.start or sampler.one_by_one:
            return super().draw(chunk)
        sampler.per_draw = 1
        drawn = super().draw(chunk)
        sampler.per_draw = max(round(len(drawn) / max(len(chunk), LEAST_ASKED)), 1)
        # Only a call that the seed replays can be made again, for fewer, with nothing lost.
        return super().draw(chunk) if sampler.per_draw > 1 and not self.ignores_rng else drawn

    def draw_first(self) -> Draws:
        drawn = super().draw_first()
        if (size := len(drawn)) > self.first_size:
            self.first_size, self.largest = size, size * max(self.largest // size, 1)
        return drawn


def _position(rng: np.random.Generator) -> object:
    """Moves when numbers are drawn, and also when other generators are spawned from `rng`."""
    bits = rng.bit_generator
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


def _count(
    sampler: Sampler,
    plan: Plan,
    make_battery: Callable[[], Battery],
    settings: Settings,
    head_size: int,
    chunks: list[range],
) -> tuple[int, int, Battery, list[Draws]]:
    battery, head, drawn = make_battery(), [], 0
    for chunk in chunks:
        raw = sampler.draw(settings.rng(0, chunk.start), len(chunk), position=chunk.start)
        drawn += len(raw)
        if chunk.start < head_size:
            head.append(raw.copy())
        sample = plan.sample(raw, chunk.start, settings.seed)
        for statistic in battery:
            statistic.update(sample)
    return drawn, sum(map(len, chunks)), battery, head
