"""Parts of each word that statistics look at. Each is exactly uniform if the outputs are."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words

End = Literal["high", "low"]


def located(chunk: WordBlock, end: End, bits: int) -> tuple[Words, int]:
    """An array with `bits` uniform bits in each entry, and the shift that brings them down.

    Outputs that lack so many bits at that end are joined into full words first.
    """
    word_range = chunk.range
    if word_range.is_binary and word_range.bits >= bits:
        return chunk.values, word_range.bits - bits if end == "high" else 0
    words = chunk.words if end == "high" and 2 * word_range.bits > bits else chunk.packed.values
    return words, 8 * words.itemsize - bits if end == "high" else 0


def field(chunk: WordBlock, end: End, bits: int) -> NDArray[np.uint16]:
    """Up to 16 bits from one end of each word."""
    words, shift = located(chunk, end, bits)
    out = np.empty(len(words), np.uint16)
    _extract(words, shift, (1 << bits) - 1, out)
    return out


def own_bits(chunk: WordBlock) -> Words:
    """The outputs, scaled up to `range.bits` uniform bits if their range is no power of two."""
    word_range = chunk.range
    return (
        chunk.values if word_range.is_binary else chunk.words >> word_range.width - word_range.bits
    )


def as_in_a_file(chunk: WordBlock) -> NDArray[Any]:
    """Outputs of 8, 16, 32 or 64 bits, each in just so many bits, with the low byte first."""
    return np.ascontiguousarray(chunk.values, f"<u{chunk.range.bits // 8}")


def in_64_bits(words: Words) -> Words:
    """32-bit words two at a time, the earlier one in the low half."""
    return words[: words.nbytes // 8 * 8 // words.itemsize].view(np.uint64)


def odd_weights(words: Words) -> NDArray[np.uint8]:
    """The ones in each word but for its lowest bit: an odd number of bits cannot be half ones."""
    out = np.empty(len(words), np.uint8)
    _weights_of(words, out)
    return out


def word_weights(chunk: WordBlock) -> NDArray[np.uint8]:
    return odd_weights(chunk.packed.values)


def bit_name(word_range: WordRange, place: int) -> str:
    """The name of bit `place` of `WordBlock.words`."""
    if word_range.is_binary and place >= word_range.width - word_range.bits:
        return f"bit {place - word_range.width + word_range.bits}"
    return f"binary digit {word_range.width - place} of x/m"


@kernel
def _extract(words: Words, shift: int, mask: int, out: NDArray[Any]) -> None:
    for i in range(len(words)):
        out[i] = np.uint64(words[i]) >> np.uint64(shift & 63) & np.uint64(mask)


@kernel
def _weights_of(words: Words, out: NDArray[Any]) -> None:
    for i in range(len(words)):
        out[i] = np.uint8(popcount(words[i])) - np.uint8(words[i] & np.uint8(1))
