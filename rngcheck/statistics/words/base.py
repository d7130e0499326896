"""The three kinds of statistic on words: counting ones, counts in cells, and searches."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.tails import Floats
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.multinomial import test_counts
from rngcheck.wording import against, scatter

_STRETCH_BITS = 20
_GOLDEN = 0x9E3779B97F4A7C15
_LEAST_EVENTS = 50


@dataclass(frozen=True)
class Pace:
    """A statistic reads the first `whole` outputs, then one in `every` stretches of 2^20."""

    whole: int = 0
    every: int = 1

    def takes(self, start: int) -> bool:
        # Scattered, since a fixed interval could fall in step with a fault.
        scattered = ((start >> _STRETCH_BITS) * _GOLDEN % 2**64) * self.every >> 64
        return start < self.whole or scattered == 0


class Counting(Statistic[WordBlock]):
    """Adds up whole numbers for as long as the stream lasts, so workers can share it."""

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        self.range, self.pace = word_range, pace

    def update(self, chunk: WordBlock) -> None:
        if self.pace.takes(chunk.start):
            self.count(chunk)

    @abstractmethod
    def count(self, chunk: WordBlock) -> None:
        """Add one block to the accumulators."""

    @property
    def spreads(self) -> bool:
        return True


class CellCounts(Counting):
    """Sorts independent events into cells with exact `probabilities`.

    Null law: multinomial. It is tested as a whole by chi-square, and cell by cell exactly.
    """

    accumulators = ("counts",)

    def __init__(self, word_range: WordRange, pace: Pace, probabilities: Floats) -> None:
        super().__init__(word_range, pace)
        self.probabilities = probabilities
        self.counts = np.zeros(len(probabilities), np.int64)

    @abstractmethod
    def cell(self, index: int) -> str:
        """The event that a cell counts."""

    def evaluate(self) -> Evidence | Shortfall:
        found = evidence_of_cells(self.counts, self.probabilities, self.cell)
        return bonferroni_evidence(
            found, f"needs more data: it has {self.counts.sum()} of {_LEAST_EVENTS} events"
        )


def evidence_of_cells(counts: Any, probabilities: Floats, cell: Any) -> Iterator[Evidence]:
    """The oddest single cell, and all cells together, once there are enough events."""
    total = int(counts.sum())
    if total < _LEAST_EVENTS:
        return
    index, p_value = oddest_count(counts, total, probabilities)
    oddest = f"{cell(index)}: {against(counts[index], total * probabilities[index])}"
    yield Evidence(p_value, oddest)
    if fit := test_counts(counts, probabilities):
        yield Evidence(fit.p_value, f"the counts {scatter(fit.dispersion)}; {oddest}")


class Prefix(Statistic[WordBlock]):
    """Keeps the first `size` outputs and studies them afresh whenever they have grown fourfold."""

    def __init__(self, word_range: WordRange, size: int) -> None:
        self.range, self.size = word_range, size
        self._parts: list[Words] = []
        self._held = self._studied = self._seed = 0
        self._result: Evidence | Shortfall = Shortfall("no data")

    def update(self, chunk: WordBlock) -> None:
        self._parts.append(chunk.values[: self.size - self._held])
        self._held += len(self._parts[-1])
        self._seed = chunk.seed

    @property
    def finished(self) -> bool:
        return self._held >= self.size

    def evaluate(self) -> Evidence | Shortfall:
        if self._held > self._studied and (self.finished or self._held >= 4 * self._studied):
            self._studied = self._held
            values = np.concatenate(self._parts)
            self._parts = [] if self.finished else [values]
            self._result = self.study(WordBlock(values, self.range, 0, self._seed))
        return self._result

    @abstractmethod
    def study(self, block: WordBlock) -> Evidence | Shortfall:
        """Test the outputs held so far."""
