"""A sort for keys that are near uniform. It is several times faster than a comparison sort."""

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.word_range import Words

#: Odd, so multiplying by it permutes the integers modulo any power of two, and it spreads them out.
SCATTER = np.uint64(0x9E3779B97F4A7C15)
#: Another such multiplier, for a second round.
MIXER = np.uint64(0xD1342543DE82EF95)
_IN_CACHE_BITS = 13


def sort_uniform(keys: Words) -> None:
    """Sort uint64 `keys` in place. Uneven keys are sorted as well, only more slowly."""
    bits = len(keys).bit_length()
    outer = max(bits - _IN_CACHE_BITS, 1)
    inner = max(bits - outer, 1) + 1
    ends, places = np.zeros(2**outer + 1, np.uint32), np.zeros(2**inner + 1, np.uint32)
    _distribute_twice(keys, np.empty_like(keys), ends, outer, places, inner)
    if not _finish_by_insertion(keys):
        keys.sort(kind="stable")


def count_repeats(keys: Words) -> int:
    """How many of the uint64 `keys` equal an earlier one. They are overwritten."""
    keys *= SCATTER
    sort_uniform(keys)
    return int(np.count_nonzero(keys[1:] == keys[:-1]))


@kernel
def _distribute(source: Words, target: Words, ends: Words, known: int, bits: int) -> None:
    """A counting sort on the `bits` bits below the top `known` ones."""
    up, down = np.uint64(known), np.uint64(64 - bits)
    for cell in range(len(ends)):
        ends[cell] = 0
    for key in source:
        ends[(key << up >> down) + np.uint64(1)] += 1
    total = np.uint32(0)
    for cell in range(len(ends)):
        total += ends[cell]
        ends[cell] = total
    for key in source:
        cell_of_key = key << up >> down
        target[ends[cell_of_key]] = key
        ends[cell_of_key] += 1


@kernel
def _distribute_twice(
    keys: Words, spare: Words, ends: Words, outer: int, places: Words, inner: int
) -> None:
    _distribute(keys, spare, ends, outer - outer, outer)
    start = 0
    for end in ends[:-1]:
        _distribute(spare[start:end], keys[start:end], places, outer, inner)
        start = end


@kernel
def _finish_by_insertion(keys: Words) -> bool:
    """False if the keys are too far from sorted."""
    moves = 16 * len(keys)
    one = np.uint64(1)
    for i in range(1, len(keys)):
        at = np.uint64(i)
        key = keys[at]
        if keys[at - one] > key:
            while at and keys[at - one] > key:
                keys[at] = keys[at - one]
                at -= one
                moves -= 1
            keys[at] = key
            if moves < 0:
                return False
    return True
