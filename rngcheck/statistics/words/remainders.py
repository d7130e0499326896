"""Remainders modulo 3, which rotations keep up to a sign, and sums nearly keep."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import fft

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.tuples import count_tuples
from rngcheck.tails.chi_square import next_symbol_p
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import bernstein_p
from rngcheck.wording import scatter

_LENGTH = 9


class Remainders(Counting):
    """Overlapping tuples of remainders, by chi-square and by their largest Fourier coefficient.

    That is a martingale, so Bernstein's bound holds in each of 16 directions. A word's remainder
    is uniform up to 2^-32, which would take 10^19 words to notice.
    """

    name = "remainders"
    looks_for = "Dependence among nearby words modulo 3, as add-and-rotate generators have."
    accumulators = ("counts",)

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.counts = np.zeros((3,) * _LENGTH, np.int64)

    def count(self, chunk: WordBlock) -> None:
        words = chunk.packed.values
        symbols, counts = np.empty(len(words), np.uint16), np.zeros(4**_LENGTH, np.uint32)
        _reduce(words, symbols)
        count_tuples(symbols, 2, _LENGTH, counts)
        self.counts += counts.reshape((4,) * _LENGTH)[(slice(3),) * _LENGTH]

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 300 words", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        total = int(self.counts.sum())
        if total < 300:
            return
        sizes = np.abs(fft.fftn(self.counts)[..., 1])
        factors = [*np.unravel_index(sizes.argmax(), sizes.shape), 1][::-1]
        terms = (
            f"{'+−'[factor - 1]} x[n−{lag}] "
            for lag, factor in enumerate(factors)
            if lag and factor
        )
        reach = sizes.max() * np.cos(np.pi / 16)
        yield Evidence(
            capped(8 * sizes.size * float(bernstein_p(reach, total / 2, step=1.5))),
            f"x[n] {''.join(terms)}is uneven modulo 3, by {sizes.max() / total:.2g}",
        )
        length = int(np.clip(np.log(total / 60) / np.log(3), 1, _LENGTH))
        table = self.counts.reshape(-1, 3**length).sum(axis=0).reshape(-1, 3)
        yield Evidence(
            next_symbol_p(table, np.full(3, 1 / 3)),
            f"the counts of {length} remainders modulo 3 in a row "
            f"{scatter(table.var(axis=1, ddof=1).mean() / table.mean())}",
        )


@kernel
def _reduce(words: Words, symbols: Any) -> None:
    # 2^16 is 1 modulo 3, so a word may be folded onto itself first.
    for i in range(len(words)):
        half = (np.uint64(words[i]) >> np.uint64(32)) + (
            np.uint64(words[i]) & np.uint64(0xFFFFFFFF)
        )
        folded = np.uint32((half >> np.uint64(16)) + (half & np.uint64(0xFFFF)))
        symbols[i] = folded % np.uint32(3)
