"""A parity of a few bits of outputs in a row that leans: linear cryptanalysis, by search."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.walsh import walsh
from rngcheck.statistics.words.base import Prefix
from rngcheck.statistics.words.tuples import count_tuples
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import subgaussian_p
from rngcheck.wording import joined_names, percent

#: Each bit takes one pass over the sample, so samples of so many bits cost alike: about 0.1 s.
SAMPLE_BITS = 3 * 2**24
# A relation takes one output more than fill the state. Each further one quadruples the table.
_STATE_WORDS, _STATE_BITS = 6, 64
# A parity that never varies then lies 16 standard errors out, where about 9 fail a run.
_FEWEST = 256


class LinearBias(Prefix):
    """Tries every parity of two features of each of several outputs in a row.

    Sums are nearly xors at two places: in bit 0, which has no carry, and in the xor of two
    adjacent bits, whose carries agree three times in four. So the features are bit 0 and one such
    xor, which is tried at every place because a rotation may bring any of them down to bit 0.

    The features are independent fair bits, and each value of a parity takes in an output that no
    earlier value did. Null law: binomial, by Hoeffding's bound and the union bound.
    """

    name = "linear-bias"
    looks_for = "A parity of a few bits that leans, as when sums and rotations mix too little."

    def __init__(self, word_range: WordRange) -> None:
        super().__init__(word_range, SAMPLE_BITS // word_range.bits)
        self.length = max(_STATE_WORDS, _STATE_BITS // word_range.bits) + 1

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if len(block) < _FEWEST:
            return Shortfall(f"needs {_FEWEST} values", is_fixed=True)
        trials, searched = len(block) - self.length + 1, (self.range.bits - 1) * 4**self.length
        lead, place, parity = max(self._oddest(block.values), key=lambda each: abs(each[0]))
        masks = _masks(place, parity)
        share = percent((1 - lead / trials) / 2, 0.5)
        return Evidence(
            capped(subgaussian_p(lead / trials**0.5) * searched),
            f"the xor of {_spelled(masks)} is 1 in {share} of cases, expected 50%",
            details={"masks": masks},
        )

    def _oddest(self, values: Words) -> Iterator[tuple[float, int, int]]:
        """For each place, the parity that leans most, and its lead of zeros over ones."""
        symbols = np.empty(len(values), np.uint16)
        for place in range(1, self.range.bits):
            counts = np.zeros(4**self.length, np.uint32)
            _features(values, place, symbols)
            count_tuples(symbols, 2, self.length, counts)
            leads = counts.astype(float)
            walsh(leads, len(leads))
            parity = 1 + int(np.abs(leads[1:]).argmax())
            yield float(leads[parity]), place, parity


def _masks(place: int, parity: int) -> list[int]:
    """The bits that a parity takes from x[n], x[n−1] and so on."""
    digits = reversed(np.base_repr(parity, 4).rstrip("0"))
    return [digit & 1 ^ (digit >> 1) * (0b11 << place - 1) for digit in map(int, digits)]


def _spelled(masks: list[int]) -> str:
    terms = []
    for lag, mask in enumerate(masks):
        if bits := [str(bit) for bit in range(mask.bit_length()) if mask >> bit & 1]:
            output = f"x[n−{lag}]" if lag else "x[n]"
            terms.append(f"bit{'s' * (len(bits) > 1)} {joined_names(bits)} of {output}")
    return ", ".join(terms)


@kernel
def _features(values: Words, place: int, symbols: Any) -> None:
    one, shift = np.uint64(1), np.uint64(place & 63)
    for i in range(len(values)):
        value = np.uint64(values[i])
        symbols[i] = ((value ^ value << one) >> shift & one) << one | value & one
