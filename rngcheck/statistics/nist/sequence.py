"""One sequence of packed bits, and the counts that several tests share."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel

Bytes = NDArray[np.uint8]
Counts = NDArray[Any]

#: The widest window that `BitSequence.windows` can count.
MAX_WINDOW = 16
#: `Walk.cycles` covers the levels −LEVELS .. LEVELS.
LEVELS = 9
#: Cycles with this many visits to a level, or more, share a cell.
MOST_VISITS = 5


class BitSequence:
    """`length` bits, eight to a byte, most significant first.

    `packed` goes on with the first bits again, so that windows can wrap around the end.
    """

    def __init__(self, packed: Bytes, length: int) -> None:
        whole = length // 8
        rest = np.unpackbits(packed[whole:], count=length % 8)
        wrap = np.resize(np.unpackbits(packed[:3], count=min(length, 24)), 24)
        self.packed = np.concatenate([packed[:whole], np.packbits(np.concatenate([rest, wrap]))])
        self.length = length
        self._circular: dict[int, Counts] = {}

    def windows(self, start: int, stop: int, width: int) -> Counts:
        """How often each pattern of `width` bits begins at a position in start .. stop − 1."""
        counts = np.zeros(1 << width, np.uint32)
        _count_windows(self.packed, start, stop, width, counts)
        return counts.astype(np.int64)

    def circular(self, width: int) -> Counts:
        """`windows` at every position of the sequence, joined into a ring."""
        if width not in self._circular:
            wider = [counts for known, counts in self._circular.items() if known > width]
            self._circular[width] = (
                narrowed(wider[-1], width) if wider else self.windows(0, self.length, width)
            )
        return self._circular[width]

    def runs_of_ones(self, block: int, at_least: int = 1) -> tuple[Counts, Counts]:
        """For each whole block: its longest run of ones, and its windows of `at_least` ones."""
        longest, windows = np.zeros((2, self.length // block), np.int64)
        _scan_runs(self.packed, block, at_least, longest, windows)
        return longest, windows

    @cached_property
    def ones(self) -> int:
        return (self.length + self.walk.end) // 2

    @cached_property
    def walk(self) -> "Walk":
        return Walk(self)


class Walk:
    """The random walk that steps up for a one and down for a zero.

    A cycle runs from one zero of the walk to the next. Arrays are indexed by level + LEVELS:
    `visits` counts all visits, `cycles[level, k]` the finished cycles with k visits, and
    `unfinished` the visits since the last zero.
    """

    def __init__(self, sequence: BitSequence) -> None:
        self.visits, self.unfinished = np.zeros((2, 2 * LEVELS + 1), np.int64)
        self.cycles = np.zeros((2 * LEVELS + 1, MOST_VISITS + 1), np.int64)
        self.end, self.lowest, self.highest = _walk(
            sequence.packed, sequence.length, self.visits, self.cycles, self.unfinished
        )
        #: Cycles begun, an unfinished last one included: the standard's J.
        self.begun = int(self.visits[LEVELS]) + (self.end != 0)


def narrowed(counts: Counts, width: int) -> Counts:
    """Counts of the first `width` bits of longer patterns."""
    while len(counts) > 1 << width:
        counts = counts[::2] + counts[1::2]
    return counts


@kernel
def _count_windows(packed: Bytes, start: int, stop: int, width: int, counts: Counts) -> None:
    mask = (1 << width) - 1
    for byte in range(start >> 3, (stop + 7) >> 3):
        three = np.int64(packed[byte]) << 16 | np.int64(packed[byte + 1]) << 8 | packed[byte + 2]
        for offset in range(max(0, start - 8 * byte), min(8, stop - 8 * byte)):
            counts[np.uint64(three >> (24 - width - offset) & mask)] += 1


@kernel
def _scan_runs(packed: Bytes, block: int, at_least: int, longest: Counts, windows: Counts) -> None:
    for index in range(len(longest)):
        run = most = hits = 0
        for i in range(index * block, (index + 1) * block):
            run = (run + 1) & -(packed[np.uint64(i >> 3)] >> (7 - (i & 7)) & 1)
            most = max(most, run)
            hits += run >= at_least
        longest[index], windows[index] = most, hits


@kernel
def _walk(
    packed: Bytes, length: int, visits: Counts, cycles: Counts, unfinished: Counts
) -> tuple[int, int, int]:
    position = lowest = highest = 0
    for i in range(length):
        position += 2 * (packed[np.uint64(i >> 3)] >> (7 - (i & 7)) & 1) - 1
        lowest, highest = min(lowest, position), max(highest, position)
        if abs(position) <= LEVELS:
            visits[position + LEVELS] += 1
            unfinished[position + LEVELS] += 1
            if position == 0:
                for level in range(len(unfinished)):
                    cycles[level, min(unfinished[level], MOST_VISITS)] += 1
                    unfinished[level] = 0
    return position, lowest, highest
