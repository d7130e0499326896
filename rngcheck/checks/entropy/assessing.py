"""Takes one block through the standard's tracks, and keeps no more of it than a report needs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from rngcheck.checks.entropy.capture import Block
from rngcheck.deadline import current_limits
from rngcheck.generators import clock
from rngcheck.statistics.entropy.assessment import Assessment, assess
from rngcheck.statistics.entropy.most_common import most_common_value
from rngcheck.statistics.entropy.refutation import Guessed, Score, restart_scores
from rngcheck.statistics.entropy.symbols import Symbols

if TYPE_CHECKING:
    from rngcheck.statistics.entropy.iid import IidOutcome
    from rngcheck.statistics.entropy.restarts import RestartOutcome

#: What was read may be assessed for so long after the time limit, or after Ctrl-C.
OVERTIME_SECONDS = 1.5

Map = Callable[..., Iterable[Any]]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Options:
    """The validated arguments of check_entropy that are not in Settings."""

    at_least: float | None
    positions: tuple[int, ...] | None
    packed: str | None
    iid: bool
    restarts: bool
    n: int | None
    format: str | None
    column: str | int | None
    executor: Any


@dataclass(frozen=True)
class Task:
    """`row_length` is given if the block is a matrix of restarts."""

    block: Block
    at_least: float | None
    iid: bool
    seed: int
    row_length: int | None = None


@dataclass(frozen=True)
class Assessed:
    """What became of one block."""

    assessment: Assessment
    guessed: Guessed
    iid: "IidOutcome | None" = None
    restarts: "RestartOutcome | None" = None
    restart_scores: tuple[Score, ...] = ()
    #: True if the clock or Ctrl-C left estimators undone. Any of them might have been the lowest.
    is_cut: bool = False

    @property
    def credited(self) -> float:
        if self.is_cut:
            return 0.0
        return self.restarts.credited if self.restarts else self.assessment.min_entropy or 0.0

    @property
    def count(self) -> int:
        return int(self.guessed.counts.sum())


class _TooLate(Exception):
    """It passes from a worker's thread through the estimators' own code."""


def assessed(task: Task, map_: Map = map, ends: float = math.inf) -> Assessed:
    """No estimator or shuffle begins after `ends`, or after the overtime of the run's clock."""
    if (limits := current_limits()) and limits.ends is not None:
        ends = min(ends, limits.ends + OVERTIME_SECONDS)

    def in_time(function: Callable[..., Result], *arguments: Any) -> Result:
        if clock.now() >= ends:
            raise _TooLate
        return function(*arguments)

    try:
        return in_time(_in_full, task, lambda job, items: map_(partial(in_time, job), items))
    except _TooLate:
        return cut_short(task)


def cut_short(task: Task) -> Assessed:
    """Only the guesses that take no time to make. They can still refute a claim."""
    block = task.block
    assessment = Assessment((most_common_value(Symbols.of(block.samples)),), (), block.width)
    scores = restart_scores(block.samples.reshape(-1, task.row_length)) if task.row_length else ()
    guessed = Guessed.of(block.samples, block.start)
    return Assessed(assessment, guessed, restart_scores=tuple(scores), is_cut=True)


def _in_full(task: Task, map_: Map) -> Assessed:
    block, iid = task.block, None
    if task.iid:
        from rngcheck.statistics.entropy.iid import assess_iid

        iid = assess_iid(block.samples, block.width, task.seed, map_)
    is_iid = iid is not None and iid.accepted
    assessment = assess(block.samples, block.width, map_, iid=is_iid)
    guessed = Guessed.of(block.samples, block.start, assessment.original)
    if task.row_length is None:
        return Assessed(assessment, guessed, iid)
    from rngcheck.statistics.entropy.restarts import assess_restarts

    matrix = block.samples.reshape(-1, task.row_length)
    # The initial estimate is the least of the estimators' and the submitter's (3.1.3).
    initial = min(assessment.min_entropy or 0.0, task.at_least or np.inf)
    # With no entropy to confirm, the restart tests have nothing to ask.
    restarts = None
    if initial:
        h_rows = assessment.h_original
        restarts = assess_restarts(
            matrix, block.width, initial, is_iid, task.seed, map_, h_rows=h_rows, iid_rows=iid
        )
    return Assessed(assessment, guessed, iid, restarts, tuple(restart_scores(matrix)))
