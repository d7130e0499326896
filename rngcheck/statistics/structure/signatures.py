"""What elimination over GF(2) leaves of each bit, and which of those signatures cancel."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.word_range import Words

#: Gives the indices of signatures whose xor is zero.
Matcher = Callable[[Any], Iterator[tuple[int, ...]]]
_MOST_CANDIDATES = 64
_BUCKET_BITS = 20


def equal_or_zero(signatures: Any) -> Iterator[tuple[int, ...]]:
    ordered = np.sort(signatures)
    if ordered[0] and np.all(ordered[1:] != ordered[:-1]):
        return
    yield from ((plane,) for plane in np.flatnonzero(signatures == 0)[:_MOST_CANDIDATES].tolist())
    order = np.argsort(signatures, kind="stable")
    twins = np.flatnonzero((ordered[1:] == ordered[:-1]) & (ordered[1:] != 0))
    yield from ((int(order[at]), int(order[at + 1])) for at in twins[:_MOST_CANDIDATES])


def cancelling_triples(signatures: Any) -> Iterator[tuple[int, ...]]:
    """It takes time as the square of their number, and expects no two to be equal."""
    order, found = np.argsort(signatures), np.empty((_MOST_CANDIDATES, 3), np.int64)
    count = _find_triples(signatures[order], found)
    yield from map(tuple, order[found[:count]].tolist())


@kernel
def _find_triples(ordered: Any, found: Any) -> int:
    down, count = np.uint64(64 - _BUCKET_BITS), 0
    is_taken = np.zeros(2**_BUCKET_BITS, np.uint8)
    for signature in ordered:
        is_taken[signature >> down] = 1
    # Of three that cancel, the larger two have the same top bit.
    half = np.searchsorted(ordered, np.uint64(2**63))
    for i in range(len(ordered)):
        later = ordered[i + 1 : half if i < half else len(ordered)]
        for j in range(len(later)):
            wanted = ordered[i] ^ later[j]
            if is_taken[wanted >> down]:
                k = np.searchsorted(ordered, wanted)
                if k < i and ordered[k] == wanted and count < len(found):
                    found[count, 0], found[count, 1], found[count, 2] = k, i, i + 1 + j
                    count += 1
    return count


@kernel
def eliminate(matrix: Words, near: int, bits: int) -> Any:
    """Gauss-Jordan on the bits of the first `near` words. The word and bit of each row's pivot."""
    pivots, rank = np.empty((near * bits, 2), np.int64), 0
    for word in range(near):
        for bit in range(bits if word else 1):
            mask, row = np.uint64(1) << np.uint64(bit), rank
            while row < len(matrix) and not matrix[row, word] & mask:
                row += 1
            if row == len(matrix):
                continue
            pivot, found = matrix[rank], matrix[row]
            for k in range(len(pivot) if row > rank else 0):
                pivot[k] ^= found[k]
            for row in range(len(matrix)):
                if row != rank and matrix[row, word] & mask:
                    other = matrix[row]
                    for k in range(len(pivot)):
                        other[k] ^= pivot[k]
            pivots[rank, 0], pivots[rank, 1] = word, bit
            rank += 1
    return pivots[:rank]


@kernel
def sign(words: Words, period: int, recipes: Any, signatures: Any) -> None:
    """Bit r of the signatures comes from the xor of the rows that recipe r names."""
    total = np.empty(signatures.shape[1], words.dtype)
    for r in range(len(recipes)):
        total[:] = 0
        for index in np.flatnonzero(recipes[r]):
            row = words[index * period :]
            for k in range(len(total)):
                total[k] ^= row[k]
        for bit in range(len(signatures)):
            own, down, up = signatures[bit], np.uint64(bit & 63), np.uint64(r & 63)
            for k in range(len(own)):
                own[k] |= (np.uint64(total[k]) >> down & np.uint64(1)) << up
