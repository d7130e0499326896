"""A generator's own grid, printed with too few decimals to keep its points apart.

Of the 32,768 points of rand() / 32767, each value with four decimals stands for three or four.
A trusted choice among those gives a uniform word exactly when the value has its right share.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision.digits import TELLING_DIGITS
from rngcheck.sources.words.encoding import grids
from rngcheck.sources.words.encoding.base import Encoding, Extent
from rngcheck.sources.words.encoding.grids import Floats, Interval
from rngcheck.sources.words.out_of_range import stand_ins

#: The products of such a grid's points with nine decimals just fit in 63 bits.
WORD_MODULI = tuple(2**bits for bits in range(8, 33))
MOST_DECIMALS = 9
#: Its type may put a printed value so far off, in units of the last decimal.
OFF_PLACE = 1e-3
# For each way to round: how many half steps below a value its points begin, and whether a point
# on that border belongs to the value below, for even values and for odd ones.
_WAYS = {"nearest": (1, (0, 1)), "half up": (1, (0, 0)), "down": (0, (0, 0)), "up": (2, (1, 1))}
# A grid is dropped once this many values speak against it by odds of 10^TELLING_DIGITS.
_SIEVED = 2**10
_MOST_OFTEN = 3
# Those of one decimal on [0, 1]. Fewer leave too little between the ends to show a pattern.
_FEWEST_STEPS = 10


@dataclass(frozen=True)
class _Merged:
    """Words below `modulus`, divided by `divisor`, scaled to `interval` and printed.

    A value's place is the whole number that its digits spell.
    """

    modulus: int
    divisor: int
    interval: Interval
    decimals: int
    way: str

    @cached_property
    def ends(self) -> list[Any]:
        """As places. Where they are whole, the arithmetic below is exact."""
        ends = [end * 10**self.decimals for end in (self.interval.low, self.interval.high)]
        return [round(end) if math.isclose(end, round(end), rel_tol=1e-14) else end for end in ends]

    def first_word(self, places: NDArray[np.int64]) -> NDArray[np.int64]:
        """The least word that is printed at each of these places, or at a greater one."""
        (below, is_open), (low, high) = _WAYS[self.way], self.ends
        borders = (2 * (places - low) - below) * self.divisor
        if isinstance(high - low, int):
            borders += np.take(is_open, places & 1)
        return np.asarray(np.clip(-(-borders // (2 * (high - low))), 0, self.modulus), np.int64)

    def log_odds(self, places: NDArray[np.int64], counts: NDArray[np.intp]) -> float:
        """log10 of the odds against equally likely places."""
        words = self.first_word(places + 1) - self.first_word(places)
        if not words.all():
            return -math.inf
        # The ends are left out: rounding alone makes their shares uneven.
        first, last = math.ceil(self.ends[0]), math.floor(self.ends[1])
        inner = (places > first) & (places < last)
        average = np.ptp(self.first_word(np.array([first + 1, last]))) / (last - first - 1)
        return float(counts[inner] @ np.log10(words[inner] / average))

    def convert(self, raw: NDArray[Any], start: int) -> tuple[NDArray[Any], Any]:
        low, high = self.ends
        # Printing may carry a value past an end that has more digits.
        scale = 10**self.decimals
        printed = Interval(math.floor(low) / scale, math.ceil(high) / scale, OFF_PLACE / scale)
        scaled, outside = printed.scaled(raw, math.ceil(high) - math.floor(low))
        places = np.rint(scaled).astype(np.int64) + math.floor(low)
        first = self.first_word(places)
        choices = np.maximum(self.first_word(places + 1) - first, 1)
        chosen = stand_ins(start + np.arange(len(raw)), 2**32).astype(np.int64) * choices >> 32
        return np.minimum(first + chosen, self.modulus - 1), outside

    def encoding(self) -> Encoding:
        interval, steps = self.interval, self.ends[1] - self.ends[0]
        scaled, option = f", scaled {interval},", ""
        if interval == Interval():
            scaled, option = "", f"declare it with --modulus {self.modulus}, or "
        warning = (
            f"the values look like x / {self.divisor}{scaled} printed with {self.decimals} "
            "decimals, which makes some likelier than others, and that was allowed for; "
            f"{option}print more digits"
        )
        return replace(
            grids.points(interval, self.divisor, both_ends=self.divisor < self.modulus),
            convert=self.convert,
            coarseness=1 / steps + 1 / self.divisor,
            caveats=(("resolution", warning),) if self.modulus > steps else (),
        )


def merged_grid(
    values: Floats, decimals: int, moduli: Iterable[int], intervals: Sequence[Interval]
) -> Encoding | None:
    """The encoding, if the uneven shares of these printed values show one of the `moduli`, scaled
    to one of the `intervals`."""
    places, counts = np.unique(np.rint(values * 10**decimals).astype(np.int64), return_counts=True)
    return _shown_by(places, counts, decimals, moduli, intervals)


def with_merged_rival(plain: Encoding, decimals: int, intervals: Sequence[Interval]) -> Encoding:
    """With many words to a value, the pattern is too faint for a sample. A long run shows it."""
    return replace(plain, rival=partial(_rival, plain, decimals, intervals))


def _rival(
    plain: Encoding, decimals: int, intervals: Sequence[Interval], seen: Extent
) -> Encoding | None:
    merged = None
    if seen.counts is not None:
        words = 1 + np.flatnonzero(seen.counts[1:])  # Both ends may share the word 0.
        places = words + round(plain.names.low * 10**decimals)
        merged = _shown_by(places, seen.counts[words], decimals, WORD_MODULI, intervals)
    return merged or (plain.rival and plain.rival(seen))


def _shown_by(
    places: NDArray[np.int64],
    counts: NDArray[np.intp],
    decimals: int,
    moduli: Iterable[int],
    intervals: Sequence[Interval],
) -> Encoding | None:
    if not intervals:
        return None
    total, steps = int(counts.sum()), (intervals[0].high - intervals[0].low) * 10**decimals
    if not _FEWEST_STEPS <= steps <= 10**MOST_DECIMALS:
        return None
    # No value counts much more often than a sound one would, so that a fault does not decide.
    counts = np.minimum(counts, _MOST_OFTEN * math.ceil(total / steps))
    candidates = [
        _Merged(modulus, modulus - less, interval, decimals, way)
        for modulus, less, interval, way in product(moduli, (0, 1), intervals, _WAYS)
        # With k words to a value, one value adds at most 1/8k² to the logarithm of the odds.
        if total * (steps / modulus) ** 2 > TELLING_DIGITS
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
    return best.encoding()
