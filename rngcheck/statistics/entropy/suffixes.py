"""A sequence's suffixes in sorted order, and how much each shares with the one before."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydivsufsort import divsufsort
from pydivsufsort.dll import libdivsufsort

from rngcheck.generators.compiled import kernel, popcount, prefetch
from rngcheck.statistics.entropy.symbols import Symbols, signed

#: Sorting by first words gives up after this many comparisons for each symbol. By then it has
#: cost about a tenth of what the general method will.
_COMPARISONS_PER_SYMBOL = 4
_PREFETCH_AHEAD = 16


@dataclass(frozen=True, eq=False)
class Suffixes:
    """The suffix array and its LCP array."""

    starts: NDArray[np.int32]
    #: The length of the prefix that each suffix shares with the one before it; 0 for the first.
    shared: NDArray[np.int32]


@kernel
def _shared_length(codes: NDArray[np.uint8], first: int, second: int, known: int) -> int:
    most = len(codes) - max(first, second)
    length = min(known, most)
    while length < most and codes[first + length] == codes[second + length]:
        length += 1
    return length


@kernel
def _fill_keys(
    keys: NDArray[np.int64], codes: NDArray[np.uint8], width: int, span: int, start_bits: int
) -> None:
    """Pack each suffix's first `span` symbols above its start."""
    word = 0
    for start in range(len(codes) - 1, -1, -1):
        word = word >> width | signed(codes[start]) << (span - 1) * width
        keys[start] = word << start_bits | start


@kernel
def _break_ties(
    keys: NDArray[np.int64], codes: NDArray[np.uint8], span: int, start_bits: int
) -> bool:
    """Finish the sort by insertion where first words are equal. False if that takes too long."""
    n, start_mask = len(codes), (1 << start_bits) - 1
    allowed = _COMPARISONS_PER_SYMBOL * n
    for rank in range(1, n):
        key, place = keys[rank], rank
        while place > 0 and (keys[place - 1] ^ key) <= start_mask:
            own, other = key & start_mask, keys[place - 1] & start_mask
            length = _shared_length(codes, own, other, span)
            allowed -= length
            if allowed < 0:
                return False
            if other + length == n or (
                own + length < n and codes[other + length] < codes[own + length]
            ):
                break
            keys[place], keys[place - 1] = keys[place - 1], key
            place -= 1
    return True


@kernel
def _read_keys(
    keys: NDArray[np.int64], codes: NDArray[np.uint8], width: int, span: int, start_bits: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The starts and shared lengths. To save memory, the starts overwrite keys already read."""
    n, start_mask, key = len(codes), (1 << start_bits) - 1, keys[0]
    starts, shared = keys.view(np.int32)[:n], np.empty(n, np.int32)
    starts[0], shared[0] = key & start_mask, 0
    for rank in range(1, n):
        before, key = key, keys[rank]
        own, other = key & start_mask, before & start_mask
        differing = (key ^ before) >> start_bits
        starts[rank] = own
        if differing == 0:
            shared[rank] = _shared_length(codes, own, other, span)
            continue
        for shift in (1, 2, 4, 8, 16, 32):
            differing |= differing >> shift
        shared[rank] = min((span * width - popcount(differing)) // width, n - max(own, other))
    return starts, shared


def _sorted_by_first_words(symbols: Symbols) -> Suffixes | None:
    """Several times as fast as the general method, but only for data with few long repeats."""
    codes = symbols.codes
    width, start_bits = max(1, (len(symbols.values) - 1).bit_length()), len(codes).bit_length()
    span = (63 - start_bits) // width
    keys = np.empty(len(codes), np.int64)
    _fill_keys(keys, codes, width, span, start_bits)
    keys.sort()
    if not _break_ties(keys, codes, span, start_bits):
        return None
    return Suffixes(*_read_keys(keys, codes, width, span, start_bits))


@kernel
def _shared_lengths(codes: NDArray[np.uint8], starts: NDArray[np.int32]) -> NDArray[np.int32]:
    """The LCP array in linear time: a suffix shares at most one symbol less than the longer one."""
    n = len(codes)
    by_start = np.empty(n, np.int32)
    by_start[starts[0]] = n
    for rank in range(1, n):
        prefetch(by_start, starts[min(rank + _PREFETCH_AHEAD, n - 1)])
        by_start[starts[rank]] = starts[rank - 1]
    length = 0
    for start in range(n):
        prefetch(codes, by_start[min(start + _PREFETCH_AHEAD, n - 1)])
        length = _shared_length(codes, start, signed(by_start[start]), max(length - 1, 0))
        by_start[start] = length
    shared = np.empty(n, np.int32)
    for rank in range(n):
        shared[rank] = by_start[starts[rank]]
    return shared


@contextmanager
def _without_openmp_threads() -> Iterator[None]:
    """Once GNU OpenMP has started threads, a forked child waits for them forever, and suites fork.

    The setting belongs to the calling thread alone.
    """
    if not hasattr(libdivsufsort, "omp_set_num_threads"):
        yield
        return
    before = libdivsufsort.omp_get_max_threads()
    libdivsufsort.omp_set_num_threads(1)
    try:
        yield
    finally:
        libdivsufsort.omp_set_num_threads(before)


def sorted_suffixes(symbols: Symbols) -> Suffixes:
    """Sort the suffixes of at least one symbol, in O(n log n) time whatever their repeats."""
    if suffixes := _sorted_by_first_words(symbols):
        return suffixes
    with _without_openmp_threads():
        starts = divsufsort(np.require(symbols.codes, requirements="W"))
    return Suffixes(starts, _shared_lengths(symbols.codes, starts))


def longest_repeat(symbols: Symbols) -> int:
    """The length of the longest substring that occurs twice. The two may overlap."""
    return int(sorted_suffixes(symbols).shared.max()) if len(symbols) else 0
