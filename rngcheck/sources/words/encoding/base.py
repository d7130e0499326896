"""How raw outputs become words in a known range."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.words.encoding import wide
from rngcheck.sources.words.out_of_range import OutOfRange, stand_ins
from rngcheck.sources.words.word_range import Names, WordRange, Words, spelled

#: Outputs that an undeclared range is inferred from.
SAMPLE_SIZE = 2**16
#: An encoding is given up only for data that it would give with less than this probability.
UNTHINKABLE = 1e-12
#: From raw outputs and the position of the first: their words, and a mask of any that have none.
Convert = Callable[[NDArray[Any], int], tuple[NDArray[Any], NDArray[np.bool_] | None]]
# A sound source has few different out-of-range values, so these many from each end of their order
# are all.
_OUT_OF_RANGE_TESTED = 128


@dataclass(frozen=True)
class Extent:
    """Of `count` words: the least and the greatest in the values' order, and how many were 0."""

    count: int
    least: int
    greatest: int
    zeros: int
    #: How often each word came, if the range is small.
    counts: NDArray[np.int64] | None = None


@dataclass(frozen=True)
class Encoding:
    """The one account of a run's outputs: `convert` maps them to 0 .. modulus − 1.

    `note` states what was inferred, and `caveats` are the test names and warnings for inferences
    that may decide the verdict. `advice` is for a run that fails.
    """

    modulus: int
    convert: Convert
    names: Names = Names()  # noqa: RUF009 (it is frozen)
    note: str = ""
    caveats: tuple[tuple[str, str], ...] = ()
    advice: str = ""
    #: The range in words, as in "the declared range of 1 to 6".
    claim: str = "its range"
    #: The probability that a sound source gives an out-of-range value as far out as this one.
    probability_of: Callable[[Any], float] = lambda value: 0.0
    #: The size of the sample that tells how often out-of-range values may come, and the
    #: out-of-range values in it.
    sampled: int = 0
    sampled_out_of_range: int = 0
    #: As in `WordRange`.
    coarseness: float = 0.0
    #: The ends, if the outputs are floats.
    interval: tuple[float, float] | None = None
    #: If the sample left a choice: the other encoding, should a whole run's words speak for it.
    rival: "Callable[[Extent], Encoding | None] | None" = None

    @property
    def range(self) -> WordRange:
        parts = wide.part_count(self.modulus)
        return WordRange(min(self.modulus, 2**64), self.names, parts, self.coarseness)

    def split(self, raw: NDArray[Any], start: int) -> tuple[Words, OutOfRange | None]:
        """Words for all outputs from position `start` on, and those that lie outside the range."""
        if not len(raw):
            return np.empty(0, self.range.dtype), None
        (words, outside), out_of_range = self.convert(raw, start), None
        if outside is not None and outside.any():
            out_of_range = OutOfRange(start + np.flatnonzero(outside), raw[outside])
            words = np.where(outside, 0, words).astype(object if self.range.parts > 1 else "u8")
            words[outside] = stand_ins(out_of_range.positions, self.modulus)
        if self.range.parts > 1:
            words = wide.parts(words, self.modulus, start)
        # Kernels are compiled for one kind of array: aligned, contiguous and writable.
        return np.require(words, self.range.dtype, ["A", "C", "W", "E"]), out_of_range

    def words(self, raw: NDArray[Any], start: int | None = None) -> Words:
        """The words alone. Raises InputError if an output refutes the range."""
        if start is None:  # Different streams must not share their stand-ins.
            start = zlib.crc32(repr(raw[:16].tolist()).encode()) << 24
        words, out_of_range = self.split(raw, start)
        if out_of_range is not None:
            probability, _, value = self.oddest(out_of_range)
            if probability < UNTHINKABLE:
                raise InputError(
                    f"the generator gave {value}, outside {self.claim}; "
                    "say what the range is with --range, --bits or --modulus"
                )
        return words

    def oddest(self, out_of_range: OutOfRange) -> tuple[float, int, str]:
        """The probability, position and spelling of the least likely out-of-range value; of equals,
        the first.
        """
        _, firsts = np.unique(out_of_range.values, return_index=True)
        chosen = sorted({0, *firsts[:_OUT_OF_RANGE_TESTED], *firsts[-_OUT_OF_RANGE_TESTED:]})
        found = zip(
            out_of_range.values[chosen].tolist(),
            out_of_range.positions[chosen].tolist(),
            strict=True,
        )
        return min((self.probability_of(value), at, spelled(value)) for value, at in found)


def probability_of_missing(share: float, sampled: int) -> float:
    """A bound on the probability that a uniform sample spans only this `share` of its range."""
    return min(1.0, sampled * math.pow(share, sampled - 1))


def probability_beyond(value: Any, low: Any, high: Any, step: Any, sampled: int) -> float:
    """The same for a sample from `low` to `high`, if the true range holds `value` too."""
    if not -math.inf < value < math.inf:
        return 0.0
    return probability_of_missing(
        (high - low + step) / (max(high, value) - min(low, value) + step), sampled
    )
