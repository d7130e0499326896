"""Bits that obey a linear recurrence over GF(2), as in xorshift and the Mersenne Twister."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.structure.berlekamp_massey import shortest_recurrence, violations
from rngcheck.statistics.words.base import Prefix
from rngcheck.statistics.words.views import bit_name
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_tails

#: A recurrence with more terms and a higher degree than these is a warning, not a flaw.
FEW_TERMS, LOW_DEGREE = 5, 64
_CONFIRMED = 128
_EVERY_BIT = 2400


class LinearComplexity(Prefix):
    """Berlekamp-Massey on a prefix; the recurrence must then predict later bits.

    Null law: binomial, exact.
    """

    name = "linear-complexity"
    looks_for = "A bit that is the xor of some of its own earlier values."

    def __init__(self, word_range: WordRange, length: int) -> None:
        super().__init__(word_range, 2 * (length + _CONFIRMED))
        self.length = length
        self.searched: dict[tuple[int, int], int] = {}

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if len(block) < 3 * _CONFIRMED:
            return Shortfall(f"needs {3 * _CONFIRMED} values", is_fixed=True)
        found = [each for each in self._recurrences(block) if each is not None]
        if not found:
            degree = max(self.searched.values()) // 2 - 32
            covered = (
                f"a recurrence over GF(2) of degree up to {degree:,} in the lowest or highest bit"
            )
            # Elsewhere the bits searched are not the subject's own.
            has_bits = self.range.is_binary and self.range.parts == 1 and self.range.names.are_words
            return Evidence(
                1.0,
                f"no recurrence of degree up to {degree:,}",
                rules_out=covered if has_bits else "",
            )
        place, stride, degree, lags, later = min(
            found, key=lambda each: (not _is_flaw(*each[2:4]), each[2])
        )
        wrong = violations(later, lags, len(later) - _CONFIRMED, _CONFIRMED)
        bit = bit_name(self.range, place) + (" of every second output" if stride == 2 else "")
        if len(lags) == 1 or lags.tolist() == [0, 1]:
            message = f"{bit} never changes"
        elif len(lags) <= FEW_TERMS:
            message = f"{bit} obeys b[n] = {' xor '.join(f'b[n−{lag}]' for lag in lags[1:])}"
        else:
            message = (
                f"{bit} obeys a recurrence over GF(2) of degree {degree:,}, with {len(lags):,} "
                "terms"
            )
        details: dict[str, Any] = {"degree": degree, "terms": len(lags)}
        if self.range.is_binary and stride == 1 and self.range.parts == 1:
            details["bit"] = place - self.range.width + self.range.bits
            if _is_flaw(degree, lags):
                details["lags"] = lags[1:].tolist()
        return Evidence(
            # The streams that the search chose between each have their own later bits.
            capped(float(binomial_tails(wrong, _CONFIRMED, 0.5)[0]) * (self.range.width + 3)),
            message,
            harmless=not _is_flaw(degree, lags),
            details=details,
        )

    def _recurrences(self, block: WordBlock) -> Iterator[tuple[int, int, int, Any, Any] | None]:
        width = self.range.width
        lowest = width - self.range.bits
        tasks = [(place, 1, _EVERY_BIT) for place in range(lowest, width)]
        tasks += [(place, 1, self.length) for place in dict.fromkeys([lowest, width - 1])]
        if self.range.modulus == 2**32:
            # The low halves, if 64-bit outputs came as plain bytes.
            tasks.append((0, 2, self.length))
        for place, stride, length in tasks:
            words = block.words[: (length + _CONFIRMED) * stride : stride]
            if len(words) - _CONFIRMED > max(self.searched.get((place, stride), 0), _CONFIRMED):
                bits = (words >> place & 1).astype(np.uint8)
                self.searched[place, stride] = len(bits) - _CONFIRMED
                degree, lags = shortest_recurrence(bits[:-_CONFIRMED])
                yield (
                    (place, stride, degree, lags, bits)
                    if 2 * degree + 32 < len(bits) - _CONFIRMED
                    else None
                )


def _is_flaw(degree: int, lags: Any) -> bool:
    return len(lags) <= FEW_TERMS or degree <= LOW_DEGREE
