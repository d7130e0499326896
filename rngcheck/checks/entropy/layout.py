"""Signs that a capture is laid out otherwise than it was read. Each gives a warning or nothing."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

# A warning fails a strict run, so chance must not explain a sign even at a very small alpha.
_LEVEL = 1e-15
_WORD_BYTES = (8, 4, 2)


def wider_words(values: NDArray[Any]) -> Iterator[str]:
    """In words of some size, the bytes of one half have other frequencies than those of the other.

    In shorter words the two halves are alike, so the longest size that shows this is the word's.
    """
    for size in _WORD_BYTES:
        places = values[: len(values) // size * size].reshape(-1, size).T
        counts = np.array([np.bincount(place, minlength=256) for place in places])
        first, second = counts.reshape(2, -1)
        seen = first + second > 0
        chi_square = (np.square(first - second)[seen] / (first + second)[seen]).sum()
        if seen.any() and chdtrc(seen.sum(), chi_square) < _LEVEL:
            yield (
                f"each byte was read as a sample, but their frequencies repeat every {size} bytes; "
                f"if these are words of {8 * size} bits, give --format u{8 * size} and --bits, "
                "or else --format u8"
            )
            return


def unfilled(words: NDArray[Any], width: int) -> Iterator[str]:
    """For words that were unpacked, though their ones all lie in the low bits."""
    in_use, words_with_ones = int(words.max()).bit_length(), np.count_nonzero(words)
    if in_use < width and (in_use / width) ** words_with_ones < _LEVEL:
        yield (
            f"all {width} bits of each value were read as samples, but no value has more than "
            f"{in_use}; if each value is one sample, leave out --packed"
        )
