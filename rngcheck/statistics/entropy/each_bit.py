"""A quick figure for each bit of wide samples, as a guide to choosing among them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.entropy.estimate import entropy_of

MOST_STUDIED = 2**17
# A bit is guessed from up to so many of its own last values, if each history comes this often.
_LONGEST_HISTORY, _TIMES_EACH = 8, 64


class BitFigure(NamedTuple):
    position: int
    share_of_ones: float
    entropy: float


def each_bit(values: NDArray[Any]) -> list[BitFigure]:
    """For the bits that whole numbers use, in two's complement if some are negative."""
    low, high = int(values.min()), int(values.max())
    width = max(high, ~low).bit_length() + 1 if low < 0 else high.bit_length()
    words = values[:MOST_STUDIED].astype(np.uint64)
    columns = ((words >> np.uint64(at)).astype(np.uint8) & 1 for at in range(min(width, 64)))
    return [BitFigure(at, float(bit.mean()), _entropy(bit)) for at, bit in enumerate(columns)]


def _entropy(bit: NDArray[Any]) -> float:
    """From the better of two guesses: the commoner value, and what followed the same history.

    The latter is learnt on the first half and tried on the second, so it gains nothing by chance.
    """
    best = max(bit.mean(), 1 - bit.mean())
    length = min((len(bit) // _TIMES_EACH).bit_length(), _LONGEST_HISTORY)
    if length:
        windows = np.zeros(len(bit) - length, np.int64)
        for at in range(length + 1):
            windows = 2 * windows + bit[at : at + len(windows)]
        learnt, tried = (
            np.bincount(half, minlength=2 << length).reshape(-1, 2)
            for half in np.array_split(windows, 2)
        )
        best = max(best, tried[np.arange(len(tried)), learnt.argmax(axis=1)].sum() / tried.sum())
    return entropy_of(float(best))
