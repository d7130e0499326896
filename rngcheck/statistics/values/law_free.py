"""Whether a sign of order stands without the claimed law.

Some tests of order take the law for granted, so independent draws of another law fail them too.
Such a test adds to its evidence whether the first draws show the order by themselves.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision.formats import Floats
from rngcheck.statistics.base import Evidence, Shortfall

#: The key in a finding's details.
HOLDS = "_holds_without_law"
#: Independent draws have a correlation of so many standard errors twice in a billion times.
CLEARLY = 6.0
#: Stretches of so many runs of equal values agree by chance in no law and no usual chain.
LONG_WINDOW = 64
# No test's share of a usual alpha is larger, so other evidence needs no second look.
_SUSPICIOUS = 0.01
# Among 2^20 windows, two with so many bits agree by chance once in 10^7 times.
_WINDOW_BITS = 62
_ODD = np.uint64(0x9E3779B97F4A7C15)

Keys = NDArray[np.uint64]


class Replay(NamedTuple):
    """`length` draws from `first` on come again from `later` on."""

    first: int
    later: int
    length: int
    is_backward: bool = False


def rechecked(result: Evidence | Shortfall, holds: Callable[[], bool]) -> Evidence | Shortfall:
    if isinstance(result, Shortfall) or result.p_value > _SUSPICIOUS:
        return result
    return replace(result, details={**result.details, HOLDS: bool(holds())})


def rank_scores(values: NDArray[Any]) -> Floats:
    """Midranks with mean 0 and variance 1, or zeros if the values are all alike."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[which] - len(values) / 2
    return np.asarray(ranks / (ranks.std() or 1))


def correlation_at(scores: Floats, lag: int) -> float:
    return float(scores[lag:] @ scores[:-lag]) / max(len(scores) - lag, 1)


def collision_rate(keys: NDArray[Any]) -> float:
    """The probability that two draws from different places are equal."""
    counts = np.unique(keys, return_counts=True)[1].astype(float)
    return float(counts @ (counts - 1)) / max(len(keys) * (len(keys) - 1), 1)


def mixed(words: Keys) -> Keys:
    words = (words ^ words >> np.uint64(32)) * _ODD
    return np.asarray(words ^ words >> np.uint64(29))


def shortest_window(keys: Keys) -> int:
    """So many independent draws of this law do not come twice by chance."""
    bits = -np.log2(max(collision_rate(keys), 1 / (len(keys) + 1)))
    return int(min(_WINDOW_BITS / max(bits, 0.5), LONG_WINDOW))


def find_replay(keys: Keys, window: int = LONG_WINDOW) -> Replay | None:
    """The earliest stretch that comes again, of at least `window` runs of equal values."""
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    runs = mixed(mixed(keys[starts[:-1]]) + np.diff(starts).astype(np.uint64))
    forward, span = _windows(runs, window)
    order = np.argsort(forward)
    ordered = forward[order]
    if len(again := np.flatnonzero(ordered[1:] == ordered[:-1])):
        earliest = min(order[again].min(), order[again + 1].min())
        first, later = starts[np.flatnonzero(forward == forward[earliest])[:2]].tolist()
        lag = later - first
        begin, end = _stretch_around(keys[lag:] == keys[:-lag], first)
        return Replay(begin, begin + lag, end - begin)
    backward = _windows(runs[::-1], window)[0][::-1]
    _, ones, others = np.intersect1d(forward, backward, assume_unique=True, return_indices=True)
    # A window that overlaps its mirror image takes only half as much luck.
    if not len(apart := np.flatnonzero(ones + span <= others)):
        return None
    first, last = int(starts[ones[apart[0]]]), int(starts[others[apart[0]] + span]) - 1
    places = np.arange(max(first + last - len(keys) + 1, 0), (first + last + 1) // 2)
    begin, end = _stretch_around(keys[places] == keys[first + last - places], first - places[0])
    return Replay(int(places[begin]), int(first + last - places[end - 1]), end - begin, True)


def _windows(runs: Keys, least: int) -> tuple[Keys, int]:
    """A hash of each window, whose length is the first power of two from `least` on."""
    span = 1
    while span < least:
        runs, span = mixed(runs[:-span] * _ODD + runs[span:]), 2 * span
    return runs, span


def _stretch_around(holds: NDArray[np.bool_], at: int) -> tuple[int, int]:
    breaks = np.concatenate([[-1], np.flatnonzero(~holds), [len(holds)]])
    after = int(np.searchsorted(breaks, at))
    return int(breaks[after - 1]) + 1, int(breaks[after])
