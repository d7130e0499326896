"""How often each bit of an output is 1."""

from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.block import WordBlock, WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.tails import best_of, binomial_p


class BitFrequency(Statistic[WordBlock]):
    """The number of ones at each bit position. Null law: binomial, exact."""

    name = "bit-frequency"
    looks_for = "A bit that is stuck, or leans to 0 or 1."
    tallies = ("ones", "count")

    def __init__(self, word_range: WordRange) -> None:
        self.range = word_range
        self.ones = np.zeros(word_range.bits, dtype=np.int64)
        self.count = 0

    def update(self, chunk: WordBlock) -> None:
        _count_ones(chunk.values, self.ones)
        self.count += len(chunk)

    def evaluate(self) -> Evidence | Shortfall:
        if self.count < 64:
            return Shortfall("needs 64 values")
        modulus = self.range.modulus
        chances = [
            ((modulus >> (b + 1) << b) + max(modulus % (2 << b) - (1 << b), 0)) / modulus
            for b in range(self.range.bits)
        ]
        bit, p_value = best_of(binomial_p(self.ones, self.count, chances))
        return Evidence(p_value, f"bit {bit} is 1 in {self.ones[bit] / self.count:.4%} of outputs")


@kernel
def _count_ones(values: Words, ones: Any) -> None:
    for bit in range(len(ones)):
        total = np.uint64(0)
        for i in range(len(values)):
            total += (np.uint64(values[i]) >> np.uint64(bit)) & np.uint64(1)
        ones[bit] += np.int64(total)
