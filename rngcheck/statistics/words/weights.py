"""Hamming weights: their law, and their dependence from byte to byte up to long blocks."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Counting, Pace, evidence_of_cells
from rngcheck.statistics.words.tuples import Tuples
from rngcheck.statistics.words.views import in_64_bits, odd_weights, word_weights
from rngcheck.tails import Floats
from rngcheck.tails.sums import score_p


def weight_probabilities(bits: int) -> Floats:
    return np.array([math.comb(bits, ones) / 2**bits for ones in range(bits + 1)])


class WeightTuples(Tuples):
    """Each unit of `size` bits is heavy or light, and far from half ones or near.

    After Blackman and Vigna's test of Hamming-weight dependencies, with symbols of known law.
    """

    def __init__(self, word_range: WordRange, pace: Pace, size: int, length: int = 7) -> None:
        self.size, self.half = size, size // 2
        near = 2 * np.cumsum(weight_probabilities(size - 1)[self.half :])
        self.reach = int(np.abs(near - 0.5).argmin()) + 1
        probabilities = np.repeat([near[self.reach - 1], 1 - near[self.reach - 1]], 2) / 2
        super().__init__(
            word_range, pace, probabilities, length, [f"the weights of {size}-bit units"]
        )
        self.name = f"weight-tuples-{size}"
        self.looks_for = f"Dependence among the numbers of ones in nearby {size}-bit units."

    def symbols(self, chunk: WordBlock) -> Sequence[Any]:
        if self.size == chunk.packed.range.width:
            weights = chunk.shared(word_weights)
        else:
            weights = odd_weights(chunk.packed.values.view(f"u{self.size // 8}"))
        symbols = np.empty(len(weights), np.uint16)
        _classify(weights, self.half, self.reach, symbols)
        return [symbols]


class BlockWeightTuples(Tuples):
    """Whether each block of 1, 2, 4, ... words has more ones than zeros."""

    name = "weight-scales"
    looks_for = "Dependence among the numbers of ones in longer and longer blocks."

    def __init__(self, word_range: WordRange, pace: Pace, scales: int = 11) -> None:
        features = [f"the weights of blocks of {2**scale:,} words" for scale in range(scales)]
        super().__init__(word_range, pace, np.full(2, 0.5), 12, features)

    def symbols(self, chunk: WordBlock) -> Sequence[Any]:
        width = chunk.packed.range.width
        surplus = chunk.shared(word_weights).astype(np.int16) * np.int16(2) - np.int16(width - 1)
        features = [(surplus > 0).astype(np.uint16)]
        for _ in self.features[1:]:
            halved = np.empty(len(surplus) // 2, np.int16)
            features.append(np.empty(len(halved), np.uint16))
            _add_pairs(surplus, features[-2], halved, features[-1])
            surplus = halved
        return features


class XorWeights(Counting):
    """The ones in each word, and in x[n] xor x[n + lag]. Null law: independent binomials.

    A hash of a counter that mixes too little changes too few or too many bits at some lag.
    """

    looks_for = "Words, or pairs of words, that differ in too many or too few bits."
    accumulators = ("counts",)

    def __init__(self, word_range: WordRange, pace: Pace, size: int, lags: Sequence[int]) -> None:
        super().__init__(word_range, pace)
        self.size, self.lags = size, lags
        self.name = f"weight-distribution-{size}"
        self.probabilities = weight_probabilities(size)
        self.counts = np.zeros((len(lags), len(self.probabilities)), np.int64)

    def count(self, chunk: WordBlock) -> None:
        words = in_64_bits(chunk.packed.values).view(f"u{self.size // 8}")
        weights, zeros = np.empty(len(words), np.uint8), np.zeros(len(words), words.dtype)
        for total, lag in zip(self.counts, self.lags, strict=True):
            size = max(len(words) - lag, 0) // 2 * 2
            _test_xor(words[lag:], words if lag else zeros, weights[:size])
            # Two weights at a time halve the scattered writes.
            pairs = np.zeros((len(total), 256), np.uint32)
            _count_pairs(weights[:size].view(np.uint16), pairs.ravel())
            total += pairs.sum(axis=1, dtype=int) + pairs[:, : len(total)].sum(axis=0, dtype=int)

    def evaluate(self) -> Evidence | Shortfall:
        found = (
            each
            for row in zip(self.lags, self.counts, strict=True)
            for each in self._evidence(*row)
        )
        needs = Shortfall("needs 100 words", is_fixed=True)
        return bonferroni_evidence(found, needs)

    def _evidence(self, lag: int, counts: Any) -> Iterator[Evidence]:
        if counts.sum() < 100:
            return
        what = f"the xor of {self.size}-bit units {lag} apart" if lag else f"a {self.size}-bit unit"
        gaps: Any = np.arange(len(counts)) - (len(counts) - 1) / 2
        mean, square = counts @ gaps / counts.sum(), counts @ gaps**2 / counts.sum()
        half = (len(counts) - 1) / 2
        yield Evidence(
            score_p(counts, self.probabilities, gaps)[0],
            f"{what} has {half + mean:.5f} ones on average, expected {half:g}",
        )
        yield Evidence(
            score_p(counts, self.probabilities, gaps**2)[0],
            f"the number of ones in {what} has variance {square:.5f}, expected {half / 2:g}",
        )
        yield from evidence_of_cells(
            counts, self.probabilities, lambda ones: f"{what} has {ones} ones"
        )


@kernel
def _classify(weights: Any, half: int, reach: int, symbols: Any) -> None:
    middle, low, high = np.uint8(half), np.uint8(half - reach), np.uint8(half + reach)
    for i in range(len(weights)):
        weight = weights[i]
        symbols[i] = 2 * ((weight < low) | (weight >= high)) + (weight >= middle)


@kernel
def _add_pairs(surplus: Any, was_heavy: Any, halved: Any, heavy: Any) -> None:
    for i in range(len(halved)):
        total = np.int16(surplus[2 * i] + surplus[2 * i + 1])
        halved[i] = total
        # A tie goes the way of the first half, which keeps the symbol fair.
        heavy[i] = total + np.int16(was_heavy[2 * i]) > 0


@kernel
def _test_xor(later: Words, earlier: Words, weights: Any) -> None:
    for i in range(len(weights)):
        weights[i] = popcount(later[i] ^ earlier[i])


@kernel
def _count_pairs(pairs: Any, counts: Any) -> None:
    for pair in pairs:
        counts[pair] += 1
