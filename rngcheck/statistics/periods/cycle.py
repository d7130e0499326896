"""What is known about a sequence's cycle, and two ways to find it by following the sequence."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HISTORY = 2**24
_BLOCK = 2**20
_WINDOW = 512


@dataclass(frozen=True)
class Cycle:
    """After `tail` items, `period` of them repeat. If that is unknown, it is `at_least` so many."""

    how: str
    period: int | None = None
    tail: int | None = None
    at_least: int = 0
    count: int = 0
    details: dict[str, Any] = field(default_factory=dict)


def brent(step: Callable[[Any], Any], start: Any, enough: int, stop: Callable[[], bool]) -> Cycle:
    """Brent's method. It gives up once a state has not come back in `enough` steps."""

    def following(state: Any) -> Any:
        return step(state if isinstance(state, int | float | tuple) else copy.deepcopy(state))

    def same(a: Any, b: Any) -> bool:
        return np.array_equal(a, b) if isinstance(a, np.ndarray) else bool(a == b)

    anchor, state, period, stretch, count = start, following(start), 1, 1, 1
    while not same(anchor, state):
        if period >= enough or (not count % 1024 and stop()):
            return Cycle("states", at_least=max(period, stretch // 2), count=count)
        if period == stretch:
            anchor, stretch, period = state, 2 * stretch, 0
        state, period, count = following(state), period + 1, count + 1
    behind, ahead, tail = start, start, 0
    for _ in range(period):
        ahead = following(ahead)
    while not same(behind, ahead):
        behind, ahead, tail = following(behind), following(ahead), tail + 1
    return Cycle("states", period, tail, count=count)


def occurrences(values: NDArray[Any], window: NDArray[Any]) -> NDArray[np.intp]:
    """Where `window` starts in `values`."""
    places = np.flatnonzero(values[: max(len(values) - len(window) + 1, 0)] == window[0])
    for offset in range(1, len(window)):
        if not len(places):
            break
        # In a cycle very many places match, and only the two ends are of use.
        places = np.concatenate([places[:4096], places[4096:][-4096:]]) if offset == 64 else places
        places = places[values[places + offset] == window[offset]]
    return places


def follow_outputs(
    read: Callable[[int], NDArray[Any]], enough: int, stop: Callable[[], bool]
) -> Cycle:
    """The cycle from outputs alone: their last 512 must have come before.

    The first 2^24 are kept, which gives the exact tail. Beyond that, Brent's method goes on with
    the first window and with one taken at each doubling.
    """
    history = read(2**12)
    while True:
        if found := _in_history(history):
            return found
        more = (
            read(len(history))
            if len(history) < min(2 * enough + 2 * _WINDOW, _HISTORY) and not stop()
            else history[:0]
        )
        if not len(more):
            break
        history = np.concatenate([history, more])
    count = len(history)
    cleared = count - min(_WINDOW, count // 4)
    if count < _HISTORY or cleared >= 2 * enough:
        return Cycle("outputs", at_least=cleared, count=count)
    return _beyond_history(
        read, history[:_WINDOW].copy(), history[-_WINDOW:].copy(), count, enough, stop
    )


def _in_history(history: NDArray[Any]) -> Cycle | None:
    size = min(_WINDOW, len(history) // 4)
    # A short window must still be too varied to come back by chance.
    if size < _WINDOW and size * np.log2(max(len(np.unique(history)), 2)) < 64:
        size = len(history) // 2 if len(history) >= 128 else 0
    earlier = occurrences(history[:-1], history[-size:]) if size else history[:0]
    if not len(earlier):
        return None
    period = len(history) - size - int(earlier[-1])
    different = np.flatnonzero(history[period:] != history[:-period])
    return Cycle(
        "outputs", period, int(different[-1]) + 1 if len(different) else 0, count=len(history)
    )


def _beyond_history(
    read: Callable[[int], NDArray[Any]],
    first: NDArray[Any],
    recent: NDArray[Any],
    count: int,
    enough: int,
    stop: Callable[[], bool],
) -> Cycle:
    anchor, anchor_end, cleared = recent, count, count - _WINDOW
    while count - anchor_end < enough and not stop() and len(block := read(_BLOCK)):
        values = np.concatenate([recent[1:], block])
        for window, end in ((first, _WINDOW), (anchor, anchor_end)):
            if len(places := occurrences(values, window)):
                period, at_start = count + int(places[0]) + 1 - end, window is first
                return Cycle("outputs", period, 0 if at_start else None, count=count + len(block))
        count, recent = count + len(block), values[-_WINDOW:]
        cleared = max(cleared, count - anchor_end)
        if count >= 2 * anchor_end and cleared < enough:
            anchor, anchor_end = recent, count
    return Cycle("outputs", at_least=cleared, count=count)
