"""The MultiMCW prediction estimate (SP 800-90B, 6.3.7): guess what has lately been commonest."""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import Estimate, too_short
from rngcheck.statistics.entropy.prediction import (
    Words,
    blank_record,
    follow_leader,
    judge_guesses,
)
from rngcheck.statistics.entropy.symbols import Symbols, signed

_ONCE = 1 << 32
_POSITION = _ONCE - 1


@kernel
def _guess_modes(codes: NDArray[np.uint8], alphabet: int, window: int, right: Words) -> None:
    """Mark the samples that equal the mode of the window before them; the latest wins a tie."""
    # A value's count stands above its last position, so that the mode has the greatest key.
    keys = np.zeros(alphabet, np.int64)
    # No other value's key exceeds `rival`, so most steps need no search.
    mode, rival = signed(codes[0]), 0
    for index in range(len(codes)):
        code = signed(codes[index])
        if index >= window:
            right[index >> 6] |= int(code == mode) << (index & 63)
            keys[codes[index - window]] -= _ONCE
        key = (keys[code] & ~_POSITION) + _ONCE + index
        keys[code] = key
        rival = max(rival, key * (code != mode))
        if keys[mode] < rival:
            top = rival = 0
            for value in range(alphabet):
                top = max(top, keys[value])
            for value in range(alphabet):
                rival = max(rival, keys[value] * (keys[value] != top))
            mode = signed(codes[top & _POSITION])


@kernel
def _guess_majorities(codes: NDArray[np.uint8], window: int, right: Words) -> None:
    """The same for bits and an odd window, where there is no tie."""
    ones = 0
    for index in range(window):
        ones += codes[index]
    for index in range(window, len(codes)):
        bit = signed(codes[index])
        right[index >> 6] |= int(bit == (2 * ones > window)) << (index & 63)
        ones += bit - signed(codes[index - window])


def multi_mcw(symbols: Symbols, windows: tuple[int, ...] = (63, 255, 1023, 4095)) -> Estimate:
    """Finds a bias that drifts. The windows are odd, and rise."""
    if len(symbols) <= windows[-1]:
        return too_short("multi-mcw", symbols, windows[-1] + 1)
    right = blank_record(len(symbols), len(windows))
    for window, row in zip(windows, right, strict=True):
        if symbols.is_binary:
            _guess_majorities(symbols.codes, window, row)
        else:
            _guess_modes(symbols.codes, len(symbols.values), window, row)
    hits, _, leader = follow_leader(right, blank_record(len(symbols), len(windows)))
    habit = f"the best guess is the commonest of the last {windows[leader]:,} {symbols.unit}s"
    return judge_guesses("multi-mcw", symbols, windows[0], hits, habit)
