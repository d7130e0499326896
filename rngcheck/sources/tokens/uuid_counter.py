"""Finds the counter of version 7 UUIDs (RFC 9562, section 6.2), from those of one clock tick.

The 12 bits after the clock may be a finer clock or a counter, and are never tested. This is about
the 62 bits after them. A counter takes their high end, and leaves a tail that is drawn afresh.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.tokens.layout import STRAY_SHARE
from rngcheck.sources.tokens.ordering import LEAST_STEPS, is_one_way

FREE_BITS = 62
# What the longest counter that the RFC advises leaves, if it follows the finer clock.
_SHORTEST_TAIL = FREE_BITS - 42
# Random steps wrap some 800 times around the bits this far below the smallest hundredth of them.
# That leaves those bits more uniform than any test can tell, whatever the range of the steps.
_MARGIN = 3
# A guard against overflow is a bit or two.
_USUAL_GUARD = 2
# Counters that are seeded at random agree in their leading bits this seldom, in bits.
_CERTAINTY = 30


@dataclass(frozen=True)
class Counter:
    """The last `tail` bits are tested. They are random in every token if it `is_set_aside`.

    If it takes them too, only the first token of a tick is random, and each of the others adds
    `step_bits`. `idle` leading bits never change, and were not seen to belong to a counter.
    """

    tail: int
    step_bits: int | None = None
    idle: int = 0
    is_set_aside: bool = False


def find_counter(clocks: NDArray[np.int64], values: NDArray[np.int64]) -> Counter:
    """`clocks` are the 60 bits of clock and finer clock, and `values` the 62 after them."""
    order = np.lexsort((values, clocks))
    are_mates = (np.diff(clocks[order]) == 0) & (np.diff(values[order]) > 0)
    lower, upper = order[:-1][are_mates], order[1:][are_mates]
    idle = _idle_bits(clocks, values)
    if len(lower) < LEAST_STEPS:
        # A counter that is never seeded again shows from one tick to the next.
        lowest = _bit_that_counts(values[order[:-1]], values[order[1:]]) or 0
        if len(values) > LEAST_STEPS and lowest >= _SHORTEST_TAIL:
            return Counter(lowest, is_set_aside=True)
        return Counter(FREE_BITS - idle, idle=idle)
    tail = step_bits = _bit_that_counts(values[lower], values[upper])
    if tail is None or step_bits is None:
        ticks = np.diff(clocks >> 12)
        if is_one_way(ticks[ticks != 0] > 0) and not is_one_way(lower < upper):
            # They are listed as they were issued, and do not count up.
            return Counter(FREE_BITS - idle, idle=idle)
        steps = values[upper] - values[lower]
        step_bits = int(np.log2(np.median(steps)))
        tail = int(np.log2(np.quantile(steps, STRAY_SHARE))) - _MARGIN
    else:
        idle = 0
    if tail < _SHORTEST_TAIL:
        return Counter(FREE_BITS - idle, step_bits, idle)
    return Counter(tail, idle=idle, is_set_aside=True)


def _bit_that_counts(lower: NDArray[np.int64], upper: NDArray[np.int64]) -> int | None:
    """The lowest bit of a counter that goes up by one, if there is one."""
    for bit in range(FREE_BITS if len(lower) else 0):
        if np.mean((upper >> bit) - (lower >> bit) == 1) >= 1 - STRAY_SHARE:
            return bit
    return None


def _idle_bits(clocks: NDArray[np.int64], values: NDArray[np.int64]) -> int:
    """Leading bits that never change: more than a usual guard, and no more than a counter has."""
    varying = int(np.bitwise_or.reduce(values ^ values[0])).bit_length()
    idle, ticks = FREE_BITS - varying, len(np.unique(clocks >> 12))
    is_certain = idle * (ticks - 1) >= _CERTAINTY
    return idle if is_certain and idle > _USUAL_GUARD and varying >= _SHORTEST_TAIL else 0
