"""The range that words lie in, and the machine word that holds one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.wording import format_integer

#: A contiguous array of uint32 or uint64.
Words = NDArray[Any]


@dataclass(frozen=True)
class WordRange:
    """Outputs are claimed to be uniform on 0 .. modulus − 1, for a modulus from 2 to 2^64."""

    modulus: int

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
        if self.is_binary:
            return "bits" if self.bits == 1 else f"{self.bits}-bit words"
        return f"integers modulo {format_integer(self.modulus)}"
