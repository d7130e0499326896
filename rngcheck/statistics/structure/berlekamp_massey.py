"""The shortest linear recurrence over GF(2) of a sequence of bits, 64 bits at a time."""

from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.sources.words.word_range import Words


def shortest_recurrence(bits: Any) -> tuple[int, Any]:
    """The linear complexity L, and the lags t ≥ 0 whose bits[n − t] sum to 0 for n ≥ L."""
    words = len(bits) // 64 + 3
    backwards = np.zeros(64 * words, np.uint8)
    backwards[: len(bits)] = bits[::-1]
    packed = np.packbits(backwards, bitorder="little").view(np.uint64)
    shifted = np.empty((64, words - 1), np.uint64)
    polynomials = np.zeros((3, words), np.uint64)
    length = _run(packed, len(bits), shifted, *polynomials)
    return length, np.flatnonzero(np.unpackbits(polynomials[0].view(np.uint8), bitorder="little"))


def violations(bits: Any, lags: Any, start: int, count: int) -> int:
    """At how many of `count` positions from `start` the recurrence does not hold."""
    return sum(int(bits[n - lags].sum()) & 1 for n in range(start, start + count))


@kernel
def _run(
    packed: Words, count: int, shifted: Words, current: Words, last: Words, spare: Words
) -> int:
    # With a copy of the sequence at each of 64 offsets, every inner product is word-aligned.
    for offset in range(64):
        up = np.uint64(63 - offset)
        for k in range(shifted.shape[1]):
            shifted[offset, k] = packed[k] >> np.uint64(offset) | packed[k + 1] << up << np.uint64(
                1
            )
    current[0] = last[0] = 1
    length, last_words, changed_at = 0, 1, -1
    for n in range(count):
        position, used = count - 1 - n, length // 64 + 1
        recent, total = shifted[position & 63][position >> 6 :], np.uint64(0)
        for k in range(used):
            total ^= current[k] & recent[k]
        if popcount(total) & np.uint64(1):
            grows = 2 * length <= n
            for k in range(used * grows):
                spare[k] = current[k]
            gap = n - changed_at
            target, up, down = current[gap >> 6 :], np.uint64(gap & 63), np.uint64(63 - (gap & 63))
            target[0] ^= last[0] << up
            following, rest = last[1:], target[1:]
            for k in range(min(last_words, len(rest))):
                rest[k] ^= following[k] << up | last[k] >> down >> np.uint64(1)
            if grows:
                last, spare = spare, last
                length, last_words, changed_at = n + 1 - length, used, n
    return length
