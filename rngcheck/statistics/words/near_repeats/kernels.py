"""Picks the places that pass a sieve, and describes each in a slot number and an entry."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel, popcount, zero_lanes
from rngcheck.sources.words.word_range import Words
from rngcheck.statistics.sorting import MIXER, SCATTER
from rngcheck.statistics.words.near_repeats.keys import SIDE, Key

#: Words left out at each end of a block, so that every key and neighbour lies within it.
MARGIN = 16
_TILE = 512
TAG_SHIFT = np.uint64(16 * SIDE)
_TAG_BITS = 15


#: A key's number, and the slots and entries of its places. An entry holds the bytes after the key,
#: those before it, a tag, and a bit that says "taken".
Picked = tuple[int, Any, Any]


class _Sieve:
    """The keys in `rows`, which share a mask. It lacks `rest` zeros.

    Those are asked of the position if that is part of every key, which is cheap, or else of a hash.
    """

    def __init__(self, keys: Sequence[Key], rows: Sequence[int], rest: int) -> None:
        own = [keys[row] for row in rows]
        # Six bits of the position are those within one word of `passed`.
        by_position = min(rest, 6, *(key.phase for key in own))
        self.rows, self.rest = rows, np.uint64((1 << rest - by_position) - 1)
        self.position_mask = (1 << by_position) - 1
        self.lanes = np.array([key.lanes for key in own])
        self.masks = np.zeros((len(own), max(len(key.masks) for key in own)), np.uint64)
        for masks, key in zip(self.masks, own, strict=True):
            masks[: len(key.masks)] = key.masks
        self.phases = np.array([(1 << key.phase) - 1 for key in own], np.uint64)

    def picked(self, words: Words, passed: Any, start: int, slot_bits: int) -> Iterator[Picked]:
        if self.position_mask:
            evenly_spaced = (2**64 - 1) // (2 ** (self.position_mask + 1) - 1)
            passed = passed & np.uint64(evenly_spaced << (-start - MARGIN & self.position_mask))
        places = np.empty(len(words) + 1, np.uint32)
        places = places[: _list_places(passed, places)]
        # A hash that is too often zero loses places, but only those after its share is full.
        allowance = min(len(places), len(places) // (int(self.rest) + 1) * 5 // 4 + 64)
        shape = len(self.rows), allowance + 1
        kept = np.zeros(len(self.rows), np.int64)
        slots, entries = np.empty(shape, np.uint32), np.empty(shape, np.uint64)
        rule = self.masks, self.phases, self.lanes, self.rest, slot_bits
        _describe(words, places, np.uint64(start), *rule, kept, slots, entries)
        for at, row in enumerate(self.rows):
            yield row, slots[at, : kept[at]], entries[at, : kept[at]]


class Sieves:
    """Between them they keep one place in 2^`zeros` for each of the keys."""

    def __init__(self, keys: Sequence[Key], zeros: int) -> None:
        rows: dict[tuple[int, bool], list[int]] = {}
        for row, key in enumerate(keys):
            rows.setdefault((key.sieve(zeros), key.bits < zeros and key.phase > 0), []).append(row)
        masks = list(dict.fromkeys(mask for mask, _ in rows))
        self.masks = np.array(masks, np.uint64)
        self.each = [
            (masks.index(mask), _Sieve(keys, own, zeros - mask.bit_count()))
            for (mask, _), own in rows.items()
        ]

    def picked(self, words: Words, start: int, slot_bits: int) -> Iterator[Picked]:
        passed = np.empty((len(self.masks), max(len(words) - 2 * MARGIN, 0) // 64), np.uint64)
        _sift(words, self.masks.astype(words.dtype), passed)
        for at, sieve in self.each:
            yield from sieve.picked(words, passed[at], start, slot_bits)


@kernel
def _sift(words: Words, masks: Any, passed: Any) -> None:
    """Set a bit for each word that has no bit of a mask. A tile stays in cache for all masks."""
    for first in range(0, passed.shape[1], 64):
        for index in range(len(masks)):
            mask, own = masks[index], passed[index, first : first + 64]
            for i in range(len(own)):
                own[i] = zero_lanes(words, MARGIN + 64 * (first + i), mask)


@kernel
def _list_places(passed: Any, places: Any) -> int:
    count, one = np.uint64(0), np.uint64(1)
    for i in range(len(passed)):
        found, first = passed[i], np.uint64(MARGIN + 64 * i)
        # The first is written even if there is none, as a branch on it cannot be predicted.
        while True:
            places[count] = first + popcount(~found & found - one)
            count += np.uint64(found != 0)
            found &= found - one
            if not found:
                break
    return np.int64(count)  # type: ignore[return-value]


@kernel
def _describe(
    words: Words,
    places: Any,
    start: Any,
    masks: Any,
    phases: Any,
    lanes: Any,
    rest: Any,
    slot_bits: int,
    kept: Any,
    slots: Any,
    entries: Any,
) -> None:
    before, after = 0, masks.shape[1]
    for offset in lanes[:, :, 0].flat:
        before, after = max(before, -offset), max(after, offset + 1)
    # With the words around each place side by side in a tile, all else runs on whole vectors.
    around = np.empty((before + after, _TILE), np.uint64)
    hashes, made = np.empty(_TILE, np.uint64), np.empty(_TILE, np.uint64)
    down = np.uint64(64 - slot_bits & 63)
    for first in range(0, len(places), _TILE):
        tile = places[first : first + _TILE]
        for row in range(len(around)):
            shifted, line = words[MARGIN - before + row :], around[row]
            for i in range(len(tile)):
                line[i] = shifted[np.uint32(tile[i] - MARGIN)]
        for key in range(len(masks)):
            phase = phases[key]
            for i in range(len(tile)):
                hashes[i] = (start + np.uint64(tile[i]) & phase) * MIXER
            for word in range(masks.shape[1]):
                line, mask = around[before + word], masks[key, word]
                for i in range(len(tile) if mask else 0):
                    mixed = (hashes[i] + (line[i] & mask)) * SCATTER
                    hashes[i] = mixed ^ mixed >> np.uint64(32)
            for i in range(len(tile)):
                hashes[i] *= MIXER
                tag = hashes[i] >> down - np.uint64(_TAG_BITS) | np.uint64(1 << _TAG_BITS)
                made[i] = tag << TAG_SHIFT
            for lane in range(2 * SIDE):
                line, shift = around[before + lanes[key, lane, 0]], lanes[key, lane, 1] & 63
                for i in range(len(tile)):
                    made[i] |= (line[i] >> np.uint64(shift) & np.uint64(255)) << np.uint64(8 * lane)
            at, size = kept[key], len(tile)
            kept[key] += _store(hashes[:size], made, rest, down, slots[key, at:], entries[key, at:])


@kernel
def _store(hashes: Any, made: Any, rest: Any, down: Any, slots: Any, entries: Any) -> int:
    """Keep those whose hash has no bit of `rest`. The last slot is only room to write."""
    if not rest:  # A loop of its own, which the compiler can vectorise.
        for i in range(len(hashes)):
            slots[i], entries[i] = hashes[i] >> down, made[i]
        return len(hashes)
    at, last = np.uint64(0), np.uint64(len(slots) - 1)
    for i in range(len(hashes)):
        slots[at], entries[at] = hashes[i] >> down, made[i]
        at += np.uint64((hashes[i] & rest == 0) & (at < last))
    return np.int64(at)  # type: ignore[return-value]
