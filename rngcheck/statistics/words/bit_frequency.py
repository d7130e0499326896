"""How often each bit of an output is 1."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rngcheck.figure import Figure
from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Bound, Evidence, Shortfall
from rngcheck.statistics.pictures import z_figure
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.views import in_64_bits
from rngcheck.tails.combining import bonferroni_minimum
from rngcheck.tails.counts import binomial_p
from rngcheck.tails.intervals import largest_deviation
from rngcheck.wording import at_most

_EVERY_NIBBLE, _LOW_NIBBLES = np.uint64(0x1111111111111111), np.uint64(0x0F0F0F0F0F0F0F0F)
_COLUMNS = 64
_TILE = 15 * _COLUMNS
# Up to here each value is counted, which says more than the bits of its number among the values.
_MOST_FACES = 2**16


class BitFrequency(Counting):
    """The number of ones at each bit position. Null law: binomial, exact."""

    name = "bit-frequency"
    looks_for = "A bit that is stuck, or leans to 0 or 1."
    accumulators = ("ones", "total")
    bound_names: tuple[str, ...] = ("bit_bias",)

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.ones = np.zeros(word_range.bits, np.int64)
        self.total = 0
        m, bits = word_range.modulus, range(word_range.bits)
        with_a_one = [(m >> b + 1 << b) + max(m % (2 << b) - (1 << b), 0) for b in bits]
        self.probabilities = np.array([count / m for count in with_a_one])

    def count(self, chunk: WordBlock) -> None:
        ones, pairs = np.zeros(64, np.int64), in_64_bits(chunk.values)
        _count_ones(pairs, ones)
        self.ones += ones.reshape(-1, self.range.width).sum(axis=0)[: self.range.bits]
        self.total += pairs.nbytes // chunk.values.itemsize

    def evaluate(self) -> Evidence | Shortfall:
        if not self.range.names.are_words and self.range.modulus <= _MOST_FACES:
            return Shortfall("the values are counted as they are, not by their bits", is_fixed=True)
        if not self.total:
            return Shortfall("needs 2 values", is_fixed=True)
        bit, p_value = bonferroni_minimum(binomial_p(self.ones, self.total, self.probabilities))
        seen = self.ones[bit] / self.total
        message = f"bit {bit} is 1 in {seen:.4%} of outputs, expected {self.probabilities[bit]:.4%}"
        stuck = np.flatnonzero(self.ones % self.total == 0).tolist()
        if bit in stuck:
            message = self._stuck(stuck)
        return Evidence(p_value, message, details={"bit": bit})

    def bounds(self, risk: float) -> Iterator[Bound]:
        # The words of a wide value are pooled here, and could lean against each other.
        if self.range.names.are_words and self.range.parts == 1:
            size = largest_deviation(self.ones, self.total, self.probabilities, risk)
            text = f"a bit that leans by {at_most(size)} from its share of ones"
            yield Bound("bit_bias", size, text)

    def _stuck(self, bits: list[int]) -> str:
        values = {int(self.ones[bit] > 0) for bit in bits}
        state = f"always {values.pop()}" if len(values) == 1 else "constant"
        in_a_row = len(bits) > 2 and bits[-1] - bits[0] == len(bits) - 1
        listed = f"{bits[0]} to {bits[-1]}" if in_a_row else ", ".join(map(str, bits))
        message = f"bit {listed} is {state}" if len(bits) == 1 else f"bits {listed} are {state}"
        used = int(np.flatnonzero(self.ones).max(initial=-1)) + 1
        if 0 < used < self.range.bits and self.range.parts == 1:
            message += f"; if the generator gives {used}-bit words, say so with --bits {used}"
        return message

    def figures(self) -> Sequence[Figure]:
        expected = self.total * self.probabilities
        z = (self.ones - expected) / np.sqrt(expected * (1 - self.probabilities))
        caption = "The surplus of ones in each bit. A sound generator stays between the lines."
        return [z_figure("Bias of each bit", caption, range(len(z)), z, "bit (0 is the lowest)")]


class PartBitFrequency(BitFrequency):
    """The same for one word of each value wider than 64 bits; `part` 0 is the highest."""

    bound_names = ()

    def __init__(self, word_range: WordRange, pace: Pace, part: int) -> None:
        super().__init__(word_range, pace)
        self.part, self.name = part, f"bit-frequency-word-{part + 1}"

    def count(self, chunk: WordBlock) -> None:
        parts = self.range.parts
        super().count(
            WordBlock(chunk.values[(self.part - chunk.start) % parts :: parts].copy(), self.range)
        )

    def evaluate(self) -> Evidence | Shortfall:
        result = super().evaluate()
        where = {0: "highest word", self.range.parts - 1: "lowest word"}
        word = where.get(self.part, f"word number {self.part + 1}")
        return replace(result, message=f"in the {word} of each value, {result.message}")

    def figures(self) -> Sequence[Figure]:
        return ()


@kernel
def _count_ones(words: Words, ones: Any) -> None:
    # Bit positions are counted side by side: for 15 rows in nibbles, then for 255 in bytes.
    whole = len(words) - len(words) % _TILE
    sums = np.empty((8, _COLUMNS), np.uint64)
    for start in range(0, whole, 17 * _TILE):
        sums[:] = 0
        for first in range(start, min(start + 17 * _TILE, whole), _TILE):
            tile = words[first : first + _TILE]
            for bit in range(4):
                low, high, down = sums[bit], sums[bit + 4], np.uint64(bit & 3)
                for i in range(_COLUMNS):
                    total = np.uint64(0)
                    for row in range(15):
                        total += tile[row * _COLUMNS + i] >> down & _EVERY_NIBBLE
                    low[i] += total & _LOW_NIBBLES
                    high[i] += total >> np.uint64(4) & _LOW_NIBBLES
        for place in range(64):
            own, down, total = sums[place % 8], np.uint64(place & 56), np.uint64(0)
            for i in range(_COLUMNS):
                total += own[i] >> down & np.uint64(255)
            ones[place] += np.int64(total)
    for word in words[whole:]:
        for place in range(64):
            ones[place] += np.int64(word >> np.uint64(place) & np.uint64(1))
