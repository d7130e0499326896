"""The cycle of a sequence from its outputs alone.

Outputs may show less than the state, so a stretch that comes back is only a candidate. It must
go on repeating in later outputs.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.periods.cycle import Cycle

Keys = NDArray[np.uint64]
#: Gives so many more outputs, and fewer only at the end.
Read = Callable[[int], NDArray[Any]]

_HISTORY = 2**24
_BLOCK = 2**20
#: While there is data, a cycle is believed once this many outputs have repeated.
_CONFIRMING = 2**20
#: Where the data ends sooner, this many must have, or a quarter of it; and not by chance.
_WINDOW = 512
_BY_CHANCE = 1e-12
#: Chance has no meaning for a constant, which is believed from this length on.
_SHORTEST_CONSTANT = 128


def follow_outputs(read: Read, first: NDArray[Any], enough: int) -> Cycle:
    """Follow on from the `first` outputs until they repeat, or have not for `enough`.

    The first 2^24 are kept, which gives the exact tail. Beyond that, Brent's method goes on with
    the first stretch and with one taken at each doubling.
    """
    history, broken, has_ended = _keys(first), None, False
    while True:
        period, repeated = _longest_repeat(history) if len(history) else (0, 0)
        count, is_repeat = len(history), _is_no_chance(history, repeated)
        if is_repeat and (has_ended or repeated >= _CONFIRMING):
            tail = count - period - repeated
            return Cycle("outputs", period, tail, count=count, confirmed=count, broken=broken)
        cleared = Cycle("outputs", at_least=count - repeated, count=count, broken=broken)
        if has_ended or (cleared.at_least >= 2 * enough and not is_repeat):
            return cleared
        if count >= _HISTORY:
            return _beyond_history(read, history, cleared, enough)
        wanted = min(max(count, _WINDOW), _HISTORY - count)
        history = np.concatenate([history, _keys(read(wanted))])
        has_ended = len(history) < count + wanted
        if is_repeat and (odd := history[count:] != history[count - period : -period]).any():
            broken = (f"a cycle of {period:,}", count + int(odd.argmax()))


def _keys(outputs: NDArray[Any]) -> Keys:
    """Equal outputs give equal keys, whatever their type."""
    if outputs.dtype.kind == "f":
        return outputs.astype(np.float64).view(np.uint64)
    if outputs.dtype.kind in "iub":
        return outputs.astype(np.uint64, copy=False)
    return np.array([_key(each) % 2**64 for each in outputs.tolist()], np.uint64)


def _key(output: Any) -> int:
    is_word = isinstance(output, int) and -(2**63) <= output < 2**64
    return output if is_word else hash(hex(output) if isinstance(output, int) else output)


def _is_no_chance(history: Keys, repeated: int) -> bool:
    if not repeated or repeated < min(_WINDOW, len(history) // 4):
        return False
    _, counts = np.unique(history[:-repeated][-(2**16) :], return_counts=True)
    if len(counts) == 1 and repeated == len(history) - 1:
        return len(history) >= _SHORTEST_CONSTANT
    equal_by_chance = float(np.square(counts / counts.sum()).sum())
    return repeated * math.log(equal_by_chance) < math.log(_BY_CHANCE / len(history))


def _beyond_history(read: Read, history: Keys, cleared: Cycle, enough: int) -> Cycle:
    count = len(history)
    size = min(_CONFIRMING, count // 2)
    start, anchor = _Stretch(history[:size], size), _Stretch(history[-size:], count)
    start.matched = 0
    start.first_end(history[1 - size :])
    recent, at_least = history[-size:], cleared.at_least
    while count - anchor.end < enough and len(block := _keys(read(_BLOCK))):
        for stretch in (start, anchor):
            if end := stretch.first_end(block):
                period, tail = count + end - stretch.end, 0 if stretch is start else None
                count += len(block)
                return replace(cleared, period=period, tail=tail, count=count, confirmed=count)
        count, recent = count + len(block), np.concatenate([recent[len(block) :], block])[-size:]
        at_least = max(at_least, count - anchor.end)
        if count >= 2 * anchor.end and at_least < enough:
            anchor = _Stretch(recent, count)
    return replace(cleared, at_least=at_least, count=count)


class _Stretch:
    """Outputs up to number `end`, looked for in later ones by Knuth, Morris and Pratt's method."""

    def __init__(self, keys: Keys, end: int) -> None:
        self.keys, self.end = keys.copy(), end
        self.borders = _borders(self.keys)
        self.matched = int(self.borders[-1])

    def first_end(self, block: Keys) -> int:
        """How far into the next block it first comes back whole, or 0."""
        end, self.matched = _search(self.keys, self.borders, self.matched, block)
        return end


@kernel
def _longest_repeat(keys: Keys) -> tuple[int, int]:
    """The longest end of `keys` that has come before: at what least distance, and its length."""
    borders = _borders(keys[::-1])
    place = np.argmax(borders)
    return int(place - borders[place]), int(borders[place])


@kernel
def _borders(keys: Keys) -> Any:
    """For each length of prefix, the longest shorter prefix that it ends with."""
    borders, matched = np.zeros(len(keys) + 1, np.int32), 0
    for at in range(1, len(keys)):
        while matched and keys[at] != keys[matched]:
            matched = borders[matched]
        matched += keys[at] == keys[matched]
        borders[at + 1] = matched
    return borders


@kernel
def _search(keys: Keys, borders: Any, matched: int, block: Keys) -> tuple[int, int]:
    for at in range(len(block)):
        while matched and block[at] != keys[matched]:
            matched = borders[matched]
        matched += block[at] == keys[matched]
        if matched == len(keys):
            return at + 1, int(borders[matched])
    return 0, matched
