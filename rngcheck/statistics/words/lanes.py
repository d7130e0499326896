"""One pass that counts every 16-bit part of the words, for all statistics that need it."""

from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words

CELLS = 2**16


def lane_count(word_range: WordRange) -> int:
    """The 16-bit parts, from the top, that hold bits of the subject."""
    return -(-word_range.bits // 16)


def lane_counts(chunk: WordBlock) -> Any:
    """Row 0 counts the top 16 bits of each word, row 1 the next 16, and so on."""
    counts = np.zeros((lane_count(chunk.range), CELLS), np.uint32)
    for lane, row in enumerate(counts):
        _count(chunk.words, chunk.range.width - 16 * (lane + 1), row)
    return counts


def byte_counts(chunk: WordBlock) -> Any:
    """The same for each byte."""
    squares = chunk.shared(lane_counts).reshape(-1, 256, 256)
    halves = [squares.sum(axis=axis, dtype=np.uint32) for axis in (2, 1)]
    return np.stack(halves, axis=1).reshape(-1, 256)


def bit_span(word_range: WordRange, above: int, size: int) -> str:
    """The name of the `size` bits that have `above` bits above them."""
    if not word_range.is_binary:
        return f"binary digits {above + 1} to {above + size} of x/m"
    top = word_range.bits - 1 - above
    return f"bits {max(top - size + 1, 0)} to {top}"


@kernel
def _count(words: Words, shift: int, counts: Any) -> None:
    for i in range(len(words)):
        counts[np.uint16(np.uint64(words[i]) >> np.uint64(shift & 63))] += np.uint32(1)
