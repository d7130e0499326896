"""Agreement of any two bits: within a word, between neighbours, and of a bit with its own past."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Bound, Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.views import bit_name, in_64_bits
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.intervals import largest_deviation
from rngcheck.wording import at_most

_COLUMNS = 512
_PAIRS = np.triu_indices(64, 1)


class BitPairs(Counting):
    """Counts where two bits differ, in 64-bit units. Null law: binomial, exact.

    Any two bits are compared up to `cross` units apart, and a bit with itself up to `own`.
    """

    accumulators = ("differing", "own_differing", "trials")

    def __init__(self, word_range: WordRange, pace: Pace, cross: range, own: range) -> None:
        super().__init__(word_range, pace)
        self.cross, self.own = cross, own
        self.differing = np.zeros((len(cross), 64, 64), np.int64)
        self.own_differing = np.zeros((len(own), 64), np.int64)
        self.trials = np.zeros(len(cross) + len(own), np.int64)
        self.name = "bit-correlation" if own else "bit-pairs"
        has_bits = word_range.is_binary and word_range.bits > 1 and word_range.names.are_words
        if has_bits and 0 in cross and word_range.parts == 1:
            self.bound_names = ("bit_correlation",)
        self.looks_for = (
            "A bit that follows the same or another bit of an earlier output."
            if own
            else "Two bits of one word that agree too often or too seldom."
        )

    def count(self, chunk: WordBlock) -> None:
        units = in_64_bits(chunk.words)
        lags = np.array([*self.cross, *self.own])
        for start in range(0, len(units) - 63, 64 * _COLUMNS):
            tile = units[start : start + 64 * _COLUMNS]
            planes = tile[: len(tile) // 64 * 64].reshape(64, -1).copy()
            _transpose(planes)
            _compare(planes, self.cross.start, self.differing, self.own.start, self.own_differing)
            self.trials += 64 * np.maximum(planes.shape[1] - lags, 0)

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 256 values", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def bounds(self, risk: float) -> Iterator[Bound]:
        width, table, trials = self.range.width, self.differing[0], int(self.trials[0])
        if width == 32:
            table, trials = table[:32, :32] + table[32:, 32:], 2 * trials
        own = table[width - self.range.bits :, width - self.range.bits :]
        counts = own[np.triu_indices(len(own), 1)]
        size = 2 * largest_deviation([counts.min(), counts.max()], trials, 0.5, risk)
        text = f"two bits of a word with a correlation of {at_most(size)}" if size < 1 else ""
        yield Bound("bit_correlation", size, text)

    def _evidence(self) -> Iterator[Evidence]:
        trials = iter(self.trials.tolist())
        for lag, table, total in zip(self.cross, self.differing, trials, strict=False):
            pairs = _PAIRS if lag == 0 else np.indices((64, 64)).reshape(2, -1)
            if lag == 0 and self.range.width == 32:
                within = np.triu_indices(32, 1)
                both = table[:32, :32] + table[32:, 32:]
                yield from self._oddest(both[within], 2 * total, within, 0)
            yield from self._oddest(table[pairs[0], pairs[1]], total, pairs, lag)
        for lag, row, total in zip(self.own, self.own_differing, trials, strict=True):
            yield from self._oddest(row, total, (range(64), range(64)), lag)

    def _oddest(self, counts: Any, trials: int, pairs: Any, lag: int) -> Iterator[Evidence]:
        if trials:
            index, p_value = oddest_count(counts, trials, 0.5)
            width = self.range.width
            first, second = int(pairs[0][index]), int(pairs[1][index]) + 64 * lag
            apart = second // width - first // width
            names = [bit_name(self.range, place % width) for place in (first, second)]
            where = f" of x[n] and {names[1]} of x[n+{apart}]" if apart else f" and {names[1]}"
            yield Evidence(
                p_value, f"{names[0]}{where} agree in {1 - counts[index] / trials:.4%} of cases"
            )


@kernel
def _transpose(planes: Words) -> None:
    """Each column is a 64 × 64 bit matrix. Afterwards row b holds only bits b."""
    shift, mask = 32, np.uint64(0xFFFFFFFF)
    while shift:
        for row in range(64):
            if not row & shift:
                upper, lower = planes[row], planes[row + shift]
                for i in range(len(upper)):
                    swapped = ((upper[i] >> np.uint64(shift)) ^ lower[i]) & mask
                    upper[i] ^= swapped << np.uint64(shift)
                    lower[i] ^= swapped
        shift >>= 1
        mask ^= mask << np.uint64(shift)


@kernel
def _distance(earlier: Words, later: Words) -> int:
    total = np.uint64(0)
    for i in range(len(later)):
        total += popcount(earlier[i] ^ later[i])
    return np.int64(total)  # type: ignore[return-value]


@kernel
def _compare(planes: Words, first_cross: int, cross: Any, first_own: int, own: Any) -> None:
    for a in range(64):
        for index in range(len(cross)):
            lag = first_cross + index
            for b in range(0 if lag else a + 1, 64):
                cross[index, a, b] += _distance(planes[a], planes[b][lag:])
        for index in range(len(own)):
            own[index, a] += _distance(planes[a], planes[a][first_own + index :])
