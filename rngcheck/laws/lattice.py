"""Finds an even grid under values, as rounding leaves when they are then scaled or moved."""

import numpy as np

from rngcheck.laws.base import Floats

# A grid with more steps than this over the values makes too few ties to matter.
_MOST_STEPS = 2**24
# The chance that values which are on no grid seem to be on one.
_COINCIDENCE = 1e-12
# The closest two values are taken to be at most this many steps apart.
_MOST_SKIPPED = 4


def lattice_of(values: Floats, noise: float) -> tuple[float, float] | None:
    """The step and the phase, if the sorted, distinct `values` are within `noise` of a grid."""
    gaps = np.diff(values)
    # Arithmetic may give one grid point in two spellings.
    gaps = gaps[gaps > 2 * noise]
    if len(gaps) < 3 or gaps.min() * _MOST_STEPS < gaps.sum():
        return None
    for skipped in range(1, _MOST_SKIPPED + 1):
        step = _refined(gaps, gaps.min() / skipped, noise)
        places = np.rint((values - values[0]) / step)
        misses = values - values[0] - places * step
        # The step and the origin are fitted, so two values prove nothing.
        is_telling = min(8 * noise / step, 1) ** (len(gaps) - 1) < _COINCIDENCE
        if is_telling and np.abs(misses).max() <= 4 * noise:
            return _tidied(step, values[0] + float(np.median(misses)), values, noise)
    return None


def _refined(gaps: Floats, step: float, noise: float) -> float:
    """Each estimate tells how many steps the longer gaps have, which gives a better one."""
    error = 2 * noise
    for _ in range(8):
        counts = np.rint(gaps / step)
        sure = (counts * error < step / 4) & (counts > 0)
        if not sure.any():
            break
        step = gaps[sure].sum() / counts[sure].sum()
        error = min(error, 2 * noise * np.sqrt(sure.sum()) / counts[sure].sum())
    return float(step)


def _tidied(step: float, origin: float, values: Floats, noise: float) -> tuple[float, float]:
    """The shortest step that fits as well, with a phase of 0 if that fits too."""
    for digits in range(1, 13):
        short = float(f"{step:.{digits}g}")
        if abs(short - step) * (values[-1] - values[0]) / step <= 2 * noise:
            step = short
            break
    is_centred = np.abs(values - np.rint(values / step) * step).max() <= 4 * noise
    return step, 0.0 if is_centred else origin
