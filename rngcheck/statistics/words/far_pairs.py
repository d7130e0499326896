"""Outputs a large power of two apart, where counters and carries have changed least."""

from collections.abc import Iterator

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.words.lanes import bit_span
from rngcheck.statistics.words.weights import weight_probabilities
from rngcheck.tails.multinomial import test_counts
from rngcheck.tails.sums import score_p
from rngcheck.wording import format_integer, scatter


class FarPairs(Statistic[WordBlock]):
    """Holds the first `run` outputs against those from each power of two on, up to `farthest`.

    Their xor and their second difference are uniform. Null laws: chi-square for each byte, and
    Chernoff's bound for the number of ones.
    """

    name = "far-pairs"
    looks_for = "Outputs 2^k apart that resemble each other, as in a weak hash of a counter."

    def __init__(self, word_range: WordRange, run: int, farthest: int) -> None:
        self.range, self.run, self.farthest = word_range, run, farthest
        self.first = self.previous = np.empty(0, word_range.dtype)
        self.found: list[Evidence] = []
        self.reached = 0

    @property
    def finished(self) -> bool:
        return self.reached >= self.farthest

    def next_wanted(self, position: int) -> int:
        return position if position < self.run else 1 << (position - 1).bit_length()

    def update(self, chunk: WordBlock) -> None:
        start = chunk.start
        if start < self.run:
            self.first = np.concatenate([self.first, chunk.words])[: self.run]
        if start and not start & (start - 1):
            later = chunk.words[: min(self.run, start)].copy()
            self.found += self._compared(
                f"x[n] xor x[n + {format_integer(start)}]", later ^ self.first[: len(later)]
            )
            if size := min(len(later), len(self.previous)):
                bend = later[:size] - 2 * self.previous[:size] + self.first[:size]
                self.found += self._compared(
                    f"the second difference at stride {format_integer(start // 2)}", bend
                )
            self.previous, self.reached = later, start

    def _compared(self, what: str, words: Words) -> Iterator[Evidence]:
        if len(words) < 2**12:
            return
        parts = words.view(np.uint8).reshape(len(words), -1).T[::-1][: -(-self.range.bits // 8)]
        if fit := test_counts([np.bincount(part, minlength=256) for part in parts], 1 / 256):
            where = f"in {what}, the counts of {bit_span(self.range, 8 * fit.table, 8)}"
            yield Evidence(fit.p_value, f"{where} {scatter(fit.dispersion)}")
        width = self.range.width
        weights, gaps = (
            np.bincount(np.bitwise_count(words), minlength=width + 1),
            np.arange(width + 1) - width / 2,
        )
        for power, moment, expected in ((1, "excess", 0), (2, "variance", width / 4)):
            yield Evidence(
                score_p(weights, weight_probabilities(width), gaps**power)[0],
                f"the ones in {what} have {moment} {weights @ gaps**power / len(words):.4g}, "
                f"expected {expected:g}",
            )

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 20,480 values", is_fixed=True)
        return bonferroni_evidence(self.found, needs)
