"""The lag prediction estimate (SP 800-90B, 6.3.8): guess what came a fixed distance before."""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import Estimate, too_short
from rngcheck.statistics.entropy.prediction import (
    Words,
    blank_record,
    follow_for_a_word,
    judge_guesses,
)
from rngcheck.statistics.entropy.symbols import Symbols, signed


def _bit_planes(symbols: Symbols, padding: int) -> NDArray[np.uint64]:
    """One packed row for each bit of the codes, after `padding` words of zeros."""
    width = max(1, (len(symbols.values) - 1).bit_length())
    planes = np.zeros((width, 8 * (padding + (len(symbols) + 63) // 64)), np.uint8)
    for bit, plane in enumerate(planes):
        packed = np.packbits(symbols.codes & (1 << bit), bitorder="little")
        plane[8 * padding :][: len(packed)] = packed
    return planes.view("<u8").astype(np.uint64, copy=False)


@kernel
def _guess(planes: NDArray[np.uint64], lags: int, n: int, hits: Words) -> int:
    """Compare 64 samples at a time with those at each lag. Gives the lag that leads at the end."""
    padding = planes.shape[1] - len(hits)
    differing, right = np.zeros(64 * padding, np.uint64), np.zeros(lags, np.int64)
    scores, silent = np.zeros(lags, np.int64), np.zeros(lags, np.int64)
    rivals, leader = np.zeros(lags, np.int64), signed(0)
    for word in range(len(hits)):
        differing[:] = 0
        for plane in range(len(planes)):
            now = planes[plane, padding + word]
            for back in range(padding):
                later = planes[plane, padding + word - back] << np.uint64(1)
                earlier = planes[plane, padding + word - back - 1]
                for shift in range(64):
                    lagged = later << np.uint64(shift) | earlier >> np.uint64(63 - shift)
                    differing[np.uint64(64 * back + shift)] |= now ^ lagged
        present = -1 if n - 64 * word >= 64 else ~(-1 << n - 64 * word)
        for row in range(lags):
            right[row] = ~signed(differing[row]) & present
        # No sample lies before the first.
        for row in range(64 * word, lags):
            missing = row + 1 - 64 * word
            right[row] &= -1 << missing if missing < 64 else 0
        hits[word], _, leader = follow_for_a_word(right, silent, scores, leader, rivals)
    return int(leader) + 1


def lag(symbols: Symbols, lags: int = 128) -> Estimate:
    """Finds a period, or any likeness between samples at most `lags` apart."""
    codes, unit = symbols.codes, symbols.unit
    if len(codes) < 3:
        return too_short("lag", symbols, 3)
    hits = blank_record(len(codes))
    best = _guess(_bit_planes(symbols, (lags + 63) // 64), lags, len(codes), hits)
    share = np.count_nonzero(codes[best:] == codes[:-best]) / (len(codes) - best)
    distance = "just" if best == 1 else f"{best} places"
    habit = f"each {unit} repeats the one {distance} before it {share:.2%} of the time"
    return judge_guesses("lag", symbols, 1, hits, habit)
