"""Points made of a few bits from each of several outputs, for collisions and birthday spacings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import Words
from rngcheck.statistics.words.views import End, located


@dataclass(frozen=True)
class Grid:
    """A point has `bits` bits from one end of each of `dimension` outputs, `stride` apart."""

    end: End
    dimension: int
    bits: int
    stride: int = 1

    @property
    def size(self) -> int:
        """Bits in a point."""
        return self.dimension * self.bits

    def __str__(self) -> str:
        outputs = "each output" if self.dimension == 1 else f"{self.dimension} outputs"
        apart = f" taken {self.stride:,} apart" if self.stride > 1 else " in a row"
        return f"the {self.end} {self.bits} bits of {outputs}{apart if self.dimension > 1 else ''}"

    def points(self, chunk: WordBlock, most: int) -> Words:
        """Points that share no output, in the top bits of uint64."""
        words, shift = located(chunk, self.end, self.bits)
        if self.stride > 1:
            words = words[-chunk.start % self.stride :: self.stride].copy()
        points = np.empty(min(len(words) // self.dimension, most), np.uint64)
        _join(words, shift, self.bits, self.dimension, points)
        return points


@kernel
def _join(words: Words, shift: int, bits: int, dimension: int, points: Any) -> None:
    up, down = np.uint64(64 - bits - shift & 63), np.uint64(bits & 63)
    mask, at = ~np.uint64(0) << np.uint64(64 - bits & 63), np.uint64(0)
    if dimension == 1:  # A loop of its own, which the compiler can vectorise.
        for i in range(len(points)):
            points[i] = np.uint64(words[i]) << up & mask
        return
    for i in range(len(points)):
        point = np.uint64(0)
        for _ in range(dimension):
            point = point >> down | np.uint64(words[at]) << up & mask
            at += np.uint64(1)
        points[i] = point
