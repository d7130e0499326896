"""Reads all captures in step, and has their blocks assessed as they fill."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace

from rngcheck.breaks import break_cause, is_broken, raise_if_broken, until_break
from rngcheck.checks.entropy.assessing import (
    OVERTIME_SECONDS,
    Assessed,
    Options,
    Task,
    assessed,
    cut_short,
)
from rngcheck.checks.entropy.capture import BLOCK_SAMPLES, STANDARD_SAMPLES, Block, Capture
from rngcheck.deadline import OutOfTime
from rngcheck.engine.executors import ordered_map, shares_memory
from rngcheck.engine.progress import show_progress
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.generators import clock
from rngcheck.report import Stop
from rngcheck.statistics.entropy.health import HealthTest, health_tests

#: No estimator runs on fewer samples.
FEWEST_SAMPLES = 2
# A step reads at most so many. With a source that may be slow it is an eighth of what came before.
_LONGEST_STEP, _SHORTEST_STEP, _STEP_SHARE = 2**20, 64, 8
_STANDARD_ROW = 1000
# About what the estimators take in the benchmarks, rounded up. It decides only when reading stops.
_SECONDS_A_BIT = 0.5e-6


@dataclass(eq=False)
class Record:
    """A capture, its assessed blocks, and the health tests of each."""

    capture: Capture
    blocks: list[Assessed] = field(default_factory=list)
    health: list[tuple[HealthTest, HealthTest]] = field(default_factory=list)

    @property
    def least(self) -> Assessed:
        return min(self.blocks, key=lambda block: block.credited)

    @property
    def is_cut(self) -> bool:
        return any(block.is_cut for block in self.blocks)

    @property
    def count(self) -> int:
        return sum(block.count for block in self.blocks)

    @property
    def width(self) -> int:
        return max(block.assessment.bits for block in self.blocks)


class Run:
    """The captures keep in step, so that one `n` replays a run that the clock has cut."""

    def __init__(self, captures: Sequence[Capture], options: Options, settings: Settings) -> None:
        self.records = [Record(capture) for capture in captures]
        self.options, self.settings = options, settings
        self.stopped: Stop = "complete"
        #: The entropy that the health tests are set for: the claim, or the first credited figure.
        self.health_entropy = options.at_least

    def examine(self) -> None:
        captures, position = [record.capture for record in self.records], 0
        are_stored = all(capture.outputs.is_stored for capture in captures)
        # A lone capture can be cut anywhere. Among several, all finish their step.
        late = bool if captures[1:] else self.settings.out_of_time
        while unread := [capture for capture in captures if not capture.is_done]:
            if is_broken() or (position and self._must_stop_reading(captures)):
                self.stopped = "time"
                break
            self._assess(is_last=False)
            step = _LONGEST_STEP if are_stored else max(position // _STEP_SHARE, _SHORTEST_STEP)
            position += min(step, _LONGEST_STEP)
            for capture in unread:
                if not is_broken():
                    capture.read_to(position, late)
            limit = unread[0].limit
            show_progress(limit and min(position / limit, 1), f"{unread[0].count:,} samples read")
        else:
            has_ended = any(capture.has_ended for capture in captures)
            self.stopped = "end of data" if has_ended else "complete"
        self._require_samples(captures)
        self._assess(is_last=True)
        if any(record.is_cut for record in self.records):
            self.stopped = "time"

    def _must_stop_reading(self, captures: Sequence[Capture]) -> bool:
        """A producer is left early enough for its samples to be assessed within the limit."""
        if self.settings.max_time is None:
            return False
        held = sum(each.bits_held for each in captures if not each.outputs.is_stored)
        return self.settings.elapsed + held * _SECONDS_A_BIT >= self.settings.max_time

    def _require_samples(self, captures: Sequence[Capture]) -> None:
        for capture in captures:
            if capture.count < FEWEST_SAMPLES:
                raise_if_broken()
                if not capture.is_done:
                    raise OutOfTime
                raise InputError(
                    f"{capture.name} has {'only one' if capture.count else 'no'} sample"
                )

    def _assess(self, is_last: bool) -> None:
        ready = [
            (record, self._task(index, block))
            for index, record in enumerate(self.records)
            for block in record.capture.blocks(is_last)
        ]
        done: list[Assessed] = []
        with until_break():
            self._work([task for _, task in ready], done)
        done.extend(cut_short(task) for _, task in ready[len(done) :])
        if done and not self.health_entropy:
            self.health_entropy = min(each.credited for each in done)
        for (record, task), result in zip(ready, done, strict=True):
            record.blocks.append(result)
            if entropy := self.health_entropy:
                block = task.block
                record.health.append(health_tests(block.samples, entropy, block.width == 1))

    def _work(self, tasks: list[Task], done: list[Assessed]) -> None:
        """Threads share the estimators of a block, and other workers the blocks."""
        is_interrupted = isinstance(break_cause(), KeyboardInterrupt)
        ends = clock.now() + OVERTIME_SECONDS if is_interrupted else math.inf
        executor = None if is_interrupted else self.options.executor
        if not shares_memory(executor):
            # The clock ends a wait for workers, but what was read is still owed its assessment.
            with suppress(OutOfTime), closing(ordered_map(assessed, tasks, executor)) as results:
                done.extend(results)
            executor = None
        for task in tasks[len(done) :]:
            show_progress(None, f"assessing {len(task.block.samples):,} samples")
            done.append(assessed(task, executor.map if executor else map, ends))

    def _task(self, index: int, block: Block) -> Task:
        seed = int(self.settings.rng(index, block.start).integers(2**63))
        task = Task(block, self.options.at_least, self.options.iid, seed)
        if not self.options.restarts:
            return task
        return replace(task, row_length=self._row_length(self.records[index].capture))

    def _row_length(self, capture: Capture) -> int | None:
        """None if the matrix did not come whole, which bars a pass."""
        count, length = capture.count, capture.outputs.row_length
        if count > BLOCK_SAMPLES:
            raise InputError(f"a matrix of restarts may have at most {BLOCK_SAMPLES:,} samples")
        if not capture.is_done:
            return None
        if length > 1 and capture.packed:
            length *= (capture.outputs.modulus or 256).bit_length() - 1
        if length == 1 and count == STANDARD_SAMPLES:
            return _STANDARD_ROW
        if length == 1 or count % length or count == length:
            raise InputError(
                f"the {count:,} samples of {capture.name} make no matrix of restarts; give a table "
                f"or a 2-D array with a row for each restart, or {_STANDARD_ROW:,} restarts of "
                f"{_STANDARD_ROW:,} samples, one after another"
            )
        return length
