"""A lagged sum that is hidden by xor with a counter."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.parities import lags_of, middle_bits, odd_triples
from rngcheck.statistics.words.base import Prefix
from rngcheck.tails.counts import binomial_p

_SIZE, _REACH, _SEARCHED = 2**17, 1024, 2**12
#: Whatever the counter's step, one of its first eight multiples is within a ninth of a whole turn.
_SHIFTS = range(1, 9)
_SHORTLIST = 32


class MaskedTriples(Prefix):
    """Triples of x[n] xor x[n − shift], where the counter has nearly come round and cancels.

    It searches the first half of the data. Null law on the second: binomial, exact.
    """

    name = "masked-triples"
    looks_for = "Dependence among three outputs at any two lags that a counter hides."

    def __init__(self, word_range: WordRange) -> None:
        super().__init__(word_range, _SIZE)

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if self.range.bits < 8 or len(block) < _SIZE:
            return Shortfall(f"needs {_SIZE:,} outputs of at least 8 bits", is_fixed=True)
        tops = (block.words >> self.range.width - 8).astype(np.uint8)
        early, late = np.split(middle_bits(tops), 2)
        best = max(_shortlist(early), key=lambda each: abs(_share(_parities(early, *each)) - 0.5))
        parities, (shift, near, far) = _parities(late, *best), best
        return Evidence(
            float(binomial_p(np.count_nonzero(parities), len(parities), 0.5)),
            f"of x[n], x[n−{near}], x[n−{far}] and the outputs {shift} before these, an odd number "
            f"lie in the middle half in {_share(parities):.1%} of cases, expected 50%",
            details={"lags": [near, far], "shift": shift},
        )


def _shortlist(bits: Any) -> Iterator[tuple[int, int, int]]:
    for shift in _SHIFTS:
        changes = (bits[shift:] ^ bits[:-shift])[: _SEARCHED + _REACH + 8]
        trials, odd = odd_triples(changes, _REACH)
        for pair in np.argpartition(np.abs(2 * odd - trials), -_SHORTLIST)[-_SHORTLIST:].tolist():
            yield shift, *lags_of(pair)


def _parities(bits: Any, shift: int, near: int, far: int) -> Any:
    changes = bits[shift:] ^ bits[:-shift]
    return changes[far:] ^ changes[far - near : -near] ^ changes[:-far]


def _share(parities: Any) -> float:
    return float(np.count_nonzero(parities) / len(parities))
