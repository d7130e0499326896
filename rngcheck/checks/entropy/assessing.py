"""Takes one block through the standard's tracks, and keeps no more of it than a report needs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rngcheck.checks.entropy.capture import Block
from rngcheck.statistics.entropy.assessment import Assessment, assess
from rngcheck.statistics.entropy.most_common import most_common_value
from rngcheck.statistics.entropy.refutation import Guessed, Score, restart_scores
from rngcheck.statistics.entropy.symbols import Symbols, bit_string

if TYPE_CHECKING:
    from rngcheck.statistics.entropy.iid import IidOutcome
    from rngcheck.statistics.entropy.restarts import RestartOutcome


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

    @property
    def credited(self) -> float:
        return self.restarts.credited if self.restarts else self.assessment.min_entropy or 0.0

    @property
    def count(self) -> int:
        return int(self.guessed.counts.sum())


def assessed(task: Task, map_: Callable[..., Iterable[Any]] = map) -> Assessed:
    block, iid = task.block, None
    if task.iid:
        from rngcheck.statistics.entropy.iid import assess_iid

        iid = assess_iid(block.samples, block.width, task.seed, map_)
    is_iid = iid is not None and iid.accepted
    assessment = _as_iid(block) if is_iid else assess(block.samples, block.width, map_)
    guessed = Guessed.of(block.samples, block.start, assessment.original)
    if task.row_length is None:
        return Assessed(assessment, guessed, iid)
    from rngcheck.statistics.entropy.restarts import assess_restarts

    matrix = block.samples.reshape(-1, task.row_length)
    # The initial estimate is the least of the estimators' and the submitter's (3.1.3).
    initial = min(assessment.min_entropy or 0.0, task.at_least or np.inf)
    # With no entropy to confirm, the restart tests have nothing to ask.
    restarts = (
        assess_restarts(matrix, block.width, initial, is_iid, task.seed, map_) if initial else None
    )
    return Assessed(assessment, guessed, iid, restarts, tuple(restart_scores(matrix)))


def _as_iid(block: Block) -> Assessment:
    """The IID track has one estimator (6.1)."""
    symbols = Symbols.of(block.samples)
    strings = [bit_string(block.samples, block.width)] if len(symbols.values) > 2 else []
    on_bits = tuple(map(most_common_value, strings))
    return Assessment((most_common_value(symbols),), on_bits, block.width)
