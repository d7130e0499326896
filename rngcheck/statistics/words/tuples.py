"""Overlapping serial tests: can the next symbol be guessed from the ones before it?"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.parities import TripleParities
from rngcheck.statistics.walsh import walsh
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.views import End, field
from rngcheck.tails import Floats
from rngcheck.tails.chi_square import next_symbol_p
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import subgaussian_p
from rngcheck.wording import scatter


class Tuples(Counting):
    """Counts every run of `length` symbols of `bits` bits, in one or several features.

    Two alternatives are tested. A broad one: chi-square of the next symbol in each context. A
    sharp one: the parity of any set of bits that includes the newest symbol, found by a Walsh
    transform. Such parities form a martingale, so Azuma's bound holds for them.
    """

    accumulators = ("counts",)

    def __init__(
        self,
        word_range: WordRange,
        pace: Pace,
        probabilities: Floats,
        length: int,
        features: Sequence[str],
    ) -> None:
        super().__init__(word_range, pace)
        self.probabilities, self.length, self.features = probabilities, length, features
        self.bits = len(probabilities).bit_length() - 1
        self.counts = np.zeros((len(features), len(probabilities) ** length), np.int64)

    @abstractmethod
    def symbols(self, chunk: WordBlock) -> Sequence[Any]:
        """A uint16 array for each feature."""

    def count(self, chunk: WordBlock) -> None:
        for total, symbols in zip(self.counts, self.symbols(chunk), strict=True):
            counts = np.zeros(len(total), np.uint32)
            count_tuples(symbols, self.bits, self.length, counts)
            total += counts

    def evaluate(self) -> Evidence | Shortfall:
        features = zip(self.features, self.counts, strict=True)
        found = (each for feature in features for each in self._evidence(*feature))
        needs = Shortfall("needs a few hundred values", is_fixed=True)
        return bonferroni_evidence(found, needs)

    def _evidence(self, feature: str, counts: Any) -> Iterator[Evidence]:
        total, kinds = int(counts.sum()), len(self.probabilities)
        if total < 100:
            return
        mask, bias = self._oddest_parity(counts)
        lags = [lag for lag in range(self.length) if mask >> self.bits * lag & kinds - 1]
        places = ", ".join(f"n−{lag}" if lag else "n" for lag in lags)
        yield Evidence(
            capped(float(subgaussian_p(bias / total**0.5)) * len(counts)),
            f"{feature} at {places} {'are tied' if len(lags) > 1 else 'lean'}: "
            f"one parity of them is off by {abs(bias) / total / 2:.3%}",
        )
        filled = int(np.log(total / 60) / -np.log(self.probabilities.min()))
        longest = min(self.length, max(filled, 1))
        for length in sorted(
            {longest, max(longest - 4 // self.bits, 1), max(longest - 8 // self.bits, 1)}
        ):
            if kinds**length >= 64:
                table = counts.reshape(-1, kinds**length).sum(axis=0).reshape(-1, kinds)
                expected = np.maximum(table.sum(axis=1, keepdims=True) * self.probabilities, 1e-9)
                spread = ((table - expected) ** 2 / expected).sum() / (table.size - len(table))
                yield Evidence(
                    next_symbol_p(table, self.probabilities),
                    f"{feature}, {length} in a row: the counts of patterns {scatter(spread)}",
                )

    def _oddest_parity(self, counts: Any) -> tuple[int, float]:
        table = counts.reshape(-1, len(self.probabilities)).astype(float)
        gaps = (table - table.sum(axis=1, keepdims=True) * self.probabilities).ravel()
        walsh(gaps, len(gaps))
        mask = int(np.abs(gaps).argmax())
        return mask, float(gaps[mask])


class FieldTuples(Tuples):
    """Tuples of the high or the low bits of consecutive words."""

    def __init__(self, word_range: WordRange, pace: Pace, end: End, bits: int, length: int) -> None:
        feature = f"the {end} {bits} bits" if bits > 1 else f"the {end}est bits"
        super().__init__(word_range, pace, np.full(2**bits, 2.0**-bits), length, [feature])
        self.end = end
        self.name = f"{ {2: 'pairs', 3: 'triples'}.get(length, f'tuples-{length}') }-{end}"
        self.looks_for = f"Dependence among {feature} of {length} consecutive outputs."

    def symbols(self, chunk: WordBlock) -> Sequence[Any]:
        return [field(chunk, self.end, self.bits)]


class LaggedTriples(TripleParities[WordBlock]):
    def place(self, chunk: WordBlock) -> range:
        return range(chunk.start, chunk.start + len(chunk))

    def uniforms(self, chunk: WordBlock) -> Any:
        self.shows_sums = chunk.range.bits >= 8 and chunk.range.parts == 1
        return (chunk.words >> chunk.range.width - 8).astype(np.uint8)


@kernel
def count_tuples(symbols: Any, bits: int, length: int, counts: Any) -> None:
    window, mask, shift = np.uint64(0), np.uint64(len(counts) - 1), np.uint64(bits & 63)
    for symbol in symbols[: length - 1]:
        window = window << shift | np.uint64(symbol)
    for symbol in symbols[length - 1 :]:
        window = window << shift | np.uint64(symbol)
        counts[window & mask] += 1
