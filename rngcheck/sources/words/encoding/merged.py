"""A generator's own grid, printed with too few decimals to keep its points apart.

Of the 32,768 points of rand() / 32767, each value with four decimals stands for three or four.
A trusted choice among those gives a uniform word exactly when the value has its right share.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision.digits import TELLING_DIGITS
from rngcheck.sources.words.encoding import grids
from rngcheck.sources.words.encoding.base import Encoding
from rngcheck.sources.words.encoding.grids import Floats, Interval
from rngcheck.sources.words.out_of_range import stand_ins

#: The products of such a grid's points with nine decimals just fit in 63 bits.
WORD_MODULI = tuple(2**bits for bits in range(8, 33))
MOST_DECIMALS = 9
# For each way to round: how many half steps below a value its points begin, and whether a point
# on that border belongs to the value below, for even values and for odd ones.
_WAYS = {"nearest": (1, (0, 1)), "half up": (1, (0, 0)), "down": (0, (0, 0)), "up": (2, (1, 1))}
# A grid is dropped once this many values speak against it by odds of 10^TELLING_DIGITS.
_SIEVED = 2**10
_MOST_OFTEN = 3


@dataclass(frozen=True)
class _Merged:
    """Words below `modulus`, divided by `divisor` and rounded to multiples of 1 / `steps`."""

    modulus: int
    divisor: int
    steps: int
    way: str

    def first_word(self, places: NDArray[np.int64]) -> NDArray[np.int64]:
        """The least word that is printed as each of these multiples, or as a greater one."""
        below, is_open = _WAYS[self.way]
        borders = (2 * places - below) * self.divisor + np.take(is_open, places & 1)
        return np.asarray(np.clip(-(-borders // (2 * self.steps)), 0, self.modulus))

    def log_odds(self, places: NDArray[np.int64], counts: NDArray[np.intp]) -> float:
        """log10 of the odds against equally likely multiples."""
        words = self.first_word(places + 1) - self.first_word(places)
        if not words.all():
            return -math.inf
        # The ends are left out: rounding alone makes their shares uneven.
        inner = (places > 0) & (places < self.steps)
        average = np.ptp(self.first_word(np.array([1, self.steps]))) / (self.steps - 1)
        return float(counts[inner] @ np.log10(words[inner] / average))

    def convert(self, raw: NDArray[Any], start: int) -> tuple[NDArray[Any], Any]:
        scaled, outside = Interval().scaled(raw, self.steps)
        places = np.rint(scaled).astype(np.int64)
        first = self.first_word(places)
        choices = np.maximum(self.first_word(places + 1) - first, 1)
        chosen = stand_ins(start + np.arange(len(raw)), 2**32).astype(np.int64) * choices >> 32
        return np.minimum(first + chosen, self.modulus - 1), outside


def merged_grid(units: Floats, decimals: int, moduli: Iterable[int]) -> Encoding | None:
    """The encoding, if the uneven shares of these printed values show one of the `moduli`."""
    steps = 10**decimals
    places, counts = np.unique(np.rint(units * steps).astype(np.int64), return_counts=True)
    # No value counts much more often than a sound one would, so that a fault does not decide.
    counts = np.minimum(counts, _MOST_OFTEN * math.ceil(len(units) / steps))
    candidates = [
        _Merged(modulus, modulus - less, steps, way)
        for modulus, less, way in product(moduli, (0, 1), _WAYS)
        # With k words to a value, one value adds at most 1/8k² to the logarithm of the odds.
        if len(units) * (steps / modulus) ** 2 > TELLING_DIGITS
    ]
    few = slice(None, None, 1 + len(places) // _SIEVED)
    odds = {
        each: each.log_odds(places, counts)
        for each in candidates
        if each.log_odds(places[few], counts[few]) > -TELLING_DIGITS
    }
    best = max(odds, key=odds.__getitem__, default=None)
    if best is None or odds[best] < TELLING_DIGITS + math.log10(len(candidates)):
        return None
    warning = (
        f"the values look like x / {best.divisor} printed with {decimals} decimals, which makes "
        f"some likelier than others, and that was allowed for; declare it with --modulus "
        f"{best.modulus}, or print more digits"
    )
    return replace(
        grids.points(Interval(), best.divisor, both_ends=best.divisor < best.modulus),
        convert=best.convert,
        coarseness=1 / steps + 1 / best.divisor,
        caveats=(("resolution", warning),) if best.modulus > steps else (),
    )
