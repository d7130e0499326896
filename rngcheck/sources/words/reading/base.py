"""How raw outputs become words in a known range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.words.word_range import WordRange, Words


@dataclass(frozen=True)
class Reading:
    """`convert` maps raw outputs to 0 .. modulus − 1.

    `note` states what was inferred; `caveat` is a test name and a warning about the range.
    """

    modulus: int
    convert: Callable[[NDArray[Any]], NDArray[Any]]
    note: str = ""
    caveat: tuple[str, str] | None = None
    #: True if some raw outputs give no word.
    drops: bool = False

    @property
    def range(self) -> WordRange:
        return WordRange(self.modulus)

    def words(self, raw: NDArray[Any]) -> Words:
        converted = self.convert(raw) if len(raw) else raw
        # Kernels are compiled for one kind of array: aligned, contiguous and writable.
        return np.require(converted, self.range.dtype, ["A", "C", "W", "E"])
