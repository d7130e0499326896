"""What the search for a cause works on: the first values, and the tests that failed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rngcheck.report import Finding
from rngcheck.sources.batches import joined
from rngcheck.sources.words.encoding.base import Encoding
from rngcheck.sources.words.stream import WordStream
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.values.law_free import collision_rate

#: What was fitted on one half of the values must be this unlikely by chance on the other half.
CONFIRMING_P = 1e-4
#: The same in standard errors.
CONFIRMING_Z = 3.7
#: So many values are studied, or an eighth of them if they are Python objects.
MOST_STUDIED = 2**17
# Below a byte, nobody thinks of a value as its bits.
_FEWEST_OWN_BITS = 8


def has_own_bits(encoding: Encoding) -> bool:
    """True if the user thinks of the values as bits: they are no faces, labels or floats."""
    words = encoding.range
    is_word = words.is_binary and words.names.are_words and encoding.interval is None
    return is_word and words.bits >= _FEWEST_OWN_BITS


@dataclass(frozen=True)
class Case:
    """`raw` has the first values as they came. `counts` has the whole run's, by rank, if kept."""

    raw: Any
    encoding: Encoding
    failures: Sequence[Finding]
    counts: Any = None

    @classmethod
    def of(cls, stream: WordStream, failures: Sequence[Finding], counts: Any = None) -> "Case":
        """The values that settled the range have come already, so the subject is not called."""
        stream.read(max(stream.sampled - stream.position, 0) * stream.range.parts)
        raw = joined(stream.head)
        raw = raw[: MOST_STUDIED // (8 if raw.dtype.kind == "O" else 1)]
        by_rank = None if counts is None else np.roll(counts, stream.range.names.sign_bit)
        return cls(raw, stream.encoding, failures, by_rank)

    @property
    def range(self) -> WordRange:
        return self.encoding.range

    @cached_property
    def _split(self) -> tuple[Any, Any]:
        words, out_of_range = self.encoding.split(self.raw, 0)
        return words, np.empty(0, int) if out_of_range is None else out_of_range.positions

    @property
    def outside(self) -> Any:
        """The places of the values that are out of range."""
        return self._split[1]

    @cached_property
    def words(self) -> Any:
        """A row for each value in range, with its words from the highest on."""
        rows = self._split[0].astype(np.uint64).reshape(-1, self.range.parts)
        return np.delete(rows, self.outside, axis=0)

    @cached_property
    def ranks(self) -> Any:
        """The place of each value in the range, from 0."""
        return self.words[:, 0] ^ np.uint64(self.range.names.sign_bit)

    @cached_property
    def units(self) -> Any:
        """The values as fractions of the range."""
        return self.ranks / float(self.range.modulus)

    @cached_property
    def distinct(self) -> tuple[Any, Any]:
        """The ranks that came, in order, and how often each did."""
        ranks, counts = np.unique(self.ranks, return_counts=True)
        return ranks, counts

    @cached_property
    def coincidence(self) -> float:
        """The probability that two values are equal, if their order is random."""
        return max(collision_rate(self.ranks), 1 / self.range.modulus)

    @property
    def is_floats(self) -> bool:
        return self.encoding.interval is not None

    @property
    def has_numbers(self) -> bool:
        return not self.range.names.labels and self.raw.dtype.kind in "iuf"

    def number(self, rank: Any) -> Any:
        """The user's number for one rank or many, for a picture."""
        if self.encoding.interval:
            low, high = self.encoding.interval
            return low + (high - low) * (rank / float(self.range.modulus))
        names = self.range.names
        return float(names.low) + float(names.step) * np.asarray(rank, float)

    def spell(self, rank: Any) -> str:
        if self.is_floats:
            return f"{self.number(rank):.4g}"
        if self.range.parts > 1:
            return f"{int(rank) * self.encoding.modulus >> 64:.4g}"
        return self.range.names.spell(int(rank) ^ self.range.names.sign_bit)

    def failed(self, *tests: str) -> Finding | None:
        """The first failure among the tests whose names begin in one of these ways."""
        return next((each for each in self.failures if each.test.startswith(tests)), None)


def halves(values: Any) -> tuple[Any, Any]:
    """One to fit on, and one to confirm on."""
    return values[: len(values) // 2], values[len(values) // 2 :]
