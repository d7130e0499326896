"""Pairs each picked place with the last one that had its key. Keys do not depend on each other."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from rngcheck.generators.compiled import kernel, prefetch
from rngcheck.statistics.words.near_repeats.kernels import TAG_SHIFT
from rngcheck.statistics.words.near_repeats.keys import SIDE
from rngcheck.statistics.words.near_repeats.plan import Stage
from rngcheck.statistics.words.near_repeats.testing import CELLS

_TILE, _AHEAD = 2**12, 32


class Places(NamedTuple):
    """What the sieve picked for the `key`-th key of a stage, in the stream's order."""

    key: int
    stage: Stage
    slots: Any
    entries: Any


def compacted(picked: Iterable[Places]) -> list[Places]:
    """The same places, in one piece for each key and stage."""
    pieces = []
    for (key, stage), group in groupby(sorted(picked, key=lambda x: x.key), lambda x: x[:2]):
        _, _, slots, entries = zip(*group, strict=True)
        pieces.append(Places(key, stage, np.concatenate(slots), np.concatenate(entries)))
    return pieces


class KeyTable:
    """The last entry in each slot of one key, and for each stage the counts of its pairs.

    `counts[stage][0]` counts the xor of each of a pair's bytes, and `[1]` their difference.
    """

    def __init__(self, key: int) -> None:
        self.key = key
        self.counts: dict[Stage, Any] = {}
        self._entries = np.empty(0, np.uint64)
        self._is_borrowed = False

    def __sizeof__(self) -> int:
        """Dask moves tasks to large data, and small data to tasks."""
        return self._entries.nbytes

    def copy(self) -> "KeyTable":
        """One that may go on without changing this one. It copies the entries only if it must."""
        twin = KeyTable(self.key)
        twin.counts = {stage: counts.copy() for stage, counts in self.counts.items()}
        twin._entries, twin._is_borrowed = self._entries, True
        return twin

    def pair_up(self, places: Places) -> None:
        if places.stage not in self.counts:
            self.counts[places.stage] = np.zeros((2, 2 * SIDE, CELLS), np.int64)
            self._entries = np.zeros(1 << places.stage.slot_bits, np.uint64)
        elif self._is_borrowed:
            self._entries = self._entries.copy()
        self._is_borrowed = False
        pair_up(places.slots, places.entries, self._entries, self.counts[places.stage])


@kernel
def pair_up(slots: Any, entries: Any, table: Any, counts: Any) -> None:
    """Each entry takes its slot. If the last one there had its tag, they are a pair."""
    olds, news = np.empty(_TILE, np.uint64), np.empty(_TILE, np.uint64)
    xors, steps, tops = counts[0], counts[1], np.uint64(0x8080808080808080)
    for first in range(0, len(slots), _TILE):
        later_slots, tile = slots[first:], entries[first : first + _TILE]
        for i in range(len(tile)):
            prefetch(table, later_slots[np.uint64(min(i + _AHEAD, len(later_slots) - 1))])
            olds[i] = table[later_slots[i]]
            table[later_slots[i]] = tile[i]
        pairs = np.uint64(0)
        for i in range(len(tile)):
            old, new = olds[i], tile[i]
            olds[pairs], news[pairs] = old, new
            pairs += np.uint64((old ^ new) >> TAG_SHIFT == 0)
        for i in range(np.int64(pairs)):
            xor = olds[i] ^ news[i]
            step = (news[i] | tops) - (olds[i] & ~tops) ^ ~xor & tops
            for lane in range(2 * SIDE):
                xors[lane, np.uint8(xor >> np.uint64(8 * lane))] += 1
                steps[lane, np.uint8(step >> np.uint64(8 * lane))] += 1
