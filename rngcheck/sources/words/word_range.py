"""The range that words lie in, and the machine word that holds one."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.wording import format_integer

#: A contiguous array of uint32 or uint64.
Words = NDArray[Any]


@dataclass(frozen=True)
class Names:
    """The user's own value for each word: `low + step · word`, or one of `labels`.

    A signed word keeps its bits, so its `sign_bit` is flipped first. `title` names all values.
    """

    low: float = 0
    step: float = 1
    labels: tuple[str, ...] = ()
    sign_bit: int = 0
    title: str = ""

    @property
    def are_words(self) -> bool:
        """True if the bits of a word are those of the value, or of its binary fraction."""
        return bool(self.sign_bit) or not (self.labels or self.low or self.step > 1)

    def spell(self, word: int) -> str:
        if self.labels:
            return self.labels[word]
        return spelled(self.low + self.step * (int(word) ^ self.sign_bit))


def spelled(value: Any) -> str:
    """A value as the user would write it."""
    if isinstance(value, str):
        return f"{value!r:.40}"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class WordRange:
    """Outputs are claimed to be uniform on 0 .. modulus − 1, for a modulus from 2 to 2^64.

    A value wider than that comes as `parts` words, the highest first.
    """

    modulus: int
    names: Names = field(default=Names(), compare=False)
    parts: int = 1
    #: How far the CDF of the values may differ from that of their words.
    coarseness: float = field(default=0.0, compare=False)

    @property
    def bits(self) -> int:
        return (self.modulus - 1).bit_length()

    @property
    def is_binary(self) -> bool:
        return self.modulus == 1 << self.bits

    @property
    def width(self) -> int:
        """Bits in the machine word that holds one output."""
        return 32 if self.bits <= 32 else 64

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(f"u{self.width // 8}")

    @property
    def is_full(self) -> bool:
        return self.modulus == 1 << self.width

    @property
    def packed(self) -> "WordRange":
        """The range of `WordBlock.packed`."""
        return self if self.is_full else WordRange(2**32)

    def __str__(self) -> str:
        if self.names.title:
            return self.names.title
        if self.is_binary:
            return "bits" if self.bits == 1 else f"{self.bits}-bit words"
        return f"integers modulo {format_integer(self.modulus)}"
