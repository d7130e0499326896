"""Glitches that come at a fixed interval, as when a buffer is refilled."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Counting, Pace, Prefix
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import subgaussian_p

_TRAITS = (
    "its high bits",
    "its lowest bit",
    "its number of ones",
    "its likeness to the last output",
)
_LEAST_ROWS = 16


def traits(chunk: WordBlock) -> Any:
    """Four bytes for each output but the first, each symmetric and strictly sub-Gaussian."""
    out = np.empty(len(chunk) - 1, np.uint32)
    lowest = (chunk.range.width - chunk.range.bits) * chunk.range.is_binary
    _describe(chunk.words, chunk.range.width - 4, lowest, out)
    return out.view(np.uint8)


def fold(described: Any, period: int, start: int) -> Any:
    """Per position modulo `period`: the sum of each trait, then the number of outputs."""
    sums = np.zeros(4 * period, np.int32)
    _fold(described, np.zeros(4 * period, np.uint16), sums)
    rows, extra = divmod(len(described) // 4, period)
    table = np.column_stack([sums.reshape(period, 4), rows + (np.arange(period) < extra)])
    return np.roll(table, (start + 1) % period, axis=0)


def _oddest(table: Any, width: int) -> Evidence:
    means = np.array([7.5, 0.5, width / 2, width / 2])
    variances = np.array([255 / 12, 0.25, width / 4, width / 4])
    counts = table[:, 4:]
    z = (table[:, :4] - counts * means) / np.sqrt(np.maximum(counts, 1) * variances)
    position, trait = divmod(int(np.abs(z).argmax()), 4)
    return Evidence(
        capped(float(subgaussian_p(z[position, trait])) * z.size),
        f"once in every {len(table):,} outputs (at position {position:,}), one is off in "
        f"{_TRAITS[trait]} by {abs(z[position, trait]) / max(counts[position, 0], 1) ** 0.5:.2g}σ",
        details={"period": len(table), "position": position},
    )


class RoundRefill(Counting):
    """Sums by position modulo the usual buffer sizes. Hoeffding's bound holds for each sum."""

    name = "refill"
    looks_for = "A glitch once in every 2^k or 10^k outputs."
    accumulators = ("binary", "decimal")

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.binary, self.decimal = np.zeros((2**14, 5), np.int64), np.zeros((10**4, 5), np.int64)

    def count(self, chunk: WordBlock) -> None:
        described = traits(chunk)
        for table in (self.binary, self.decimal):
            table += fold(described, len(table), chunk.start)

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 64 values", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        for table, factor in ((self.binary, 2), (self.decimal, 10)):
            folded = []
            while len(table) > 1:
                if table[-1, 4] >= _LEAST_ROWS:
                    folded.append(table)
                table = table.reshape(factor, -1, 5).sum(axis=0)
            yield from (_oddest(each, self.range.width) for each in reversed(folded))


class AnyRefill(Prefix):
    """Tries every period on the first half of the data, and tests the oddest on the second."""

    name = "refill-any"
    looks_for = "A glitch at any fixed interval of up to a few thousand outputs."

    def __init__(self, word_range: WordRange, size: int, longest: int) -> None:
        super().__init__(word_range, size)
        self.longest = longest

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        half, width = len(block) // 2, self.range.width
        longest = min(self.longest, half // 128)
        if longest < 4:
            return Shortfall("needs 1,024 values", is_fixed=True)
        described = traits(block)
        early, late = described[: 4 * half], described[4 * half :]
        # Any shorter period divides one of these.
        periods = range(longest // 2 + 1, longest + 1)
        best = max(periods, key=lambda period: _peak(early, period, width))
        divisors = (each for each in range(2, best + 1) if best % each == 0)
        period = max(divisors, key=lambda each: _peak(early, each, width))
        return _oddest(fold(late, period, half), width)


def _peak(described: Any, period: int, width: int) -> float:
    rows = len(described) // (4 * period)
    sums = np.zeros(4 * period, np.int32)
    _fold(described[: rows * 4 * period], np.zeros(4 * period, np.uint16), sums)
    return _largest_square(sums, rows, width)


@kernel
def _largest_square(sums: Any, rows: int, width: int) -> float:
    largest = 0.0
    for trait, (mean, variance) in enumerate(
        ((7.5, 255 / 12), (0.5, 0.25), (width / 2, width / 4), (width / 2, width / 4))
    ):
        low = high = sums[trait]
        for i in range(len(sums) // 4):
            low, high = min(low, sums[4 * i + trait]), max(high, sums[4 * i + trait])
        largest = max(largest, max(high - rows * mean, rows * mean - low) ** 2 / (rows * variance))
    return largest


@kernel
def _describe(words: Words, top: int, lowest: int, out: Any) -> None:
    later = words[1:]
    for i in range(len(out)):
        word = np.uint64(later[i])
        out[i] = (
            word >> np.uint64(top & 63)
            | (word >> np.uint64(lowest & 63) & np.uint64(1)) << np.uint64(8)
            | popcount(word) << np.uint64(16)
            | popcount(word ^ np.uint64(words[i])) << np.uint64(24)
        )


@kernel
def _fold(described: Any, narrow: Any, sums: Any) -> None:
    size = len(sums)
    # 1,000 rows of at most 64 fit in 16 bits, which add twice as fast.
    for start in range(0, len(described), 1000 * size):
        for at in range(start, min(start + 1000 * size, len(described)), size):
            row = described[at : at + size]
            for i in range(len(row)):
                narrow[i] += row[i]
        for i in range(size):
            sums[i] += narrow[i]
            narrow[i] = 0
