"""Infers from values how they were rounded.

Under a format with wider steps, each value that fits it is likelier by the ratio of the steps.
So the values have the coarsest format that they fit, unless the fit may be a coincidence.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision import digits
from rngcheck.precision.digits import TELLING_DIGITS, WRITTEN, unused_digits
from rngcheck.precision.formats import BINARY, Floats, Precision, bits_of
from rngcheck.precision.lattice import LEAST_POINTS, lattice_under

#: Rounding is inferred from so many of the first draws.
STUDIED = 2**13
#: A step counts as coarser than another if it is nearer two of those than one.
COARSER = 1.5
# Two values, such as 0 and 1, are no sign that anything continuous was rounded.
_LEAST_DISTINCT = 3
# People round to halves, quarters and eighths. Finer binary steps come from a type.
_FINEST_USUAL_STEP = 1 / 8
_SMALLEST = 32


def precision_of(draws: NDArray[Any], declared: Precision | None = None) -> Precision:
    """What was `declared`, with what it leaves open filled in; or else the format of the first
    draws, or a coarser grid that they lie on."""
    if declared is not None:
        return _completed(declared, draws)
    shown = format_of(draws)
    return grid_of(draws, shown) or shown


def distinct_values(draws: NDArray[Any]) -> tuple[Floats, NDArray[np.intp]]:
    """The sorted values that rounding is inferred from, and how often each came.

    Clipping may have put the least and the greatest anywhere, so they are left out if the others
    can show a grid without them.
    """
    first = draws[:STUDIED].astype(float)
    values, counts = np.unique(first[np.isfinite(first)], return_counts=True)
    inner = slice(1, -1) if len(values) - 2 >= LEAST_POINTS else slice(None)
    return values[inner], counts[inner]


def is_coarser(one: Precision, other: Precision, values: Floats) -> bool:
    """True if these distinct values, which fit `one`, would hardly do so if `other` were true."""
    values = values[values != 0]
    return bool(unused_digits(one.spacing(values), other.spacing(values)).sum() >= TELLING_DIGITS)


def is_likelier(one: Precision, other: Precision, values: Floats) -> bool:
    """True if these distinct values, which fit both formats, tell for the first."""
    return bool(_log_odds(one, other, values[values != 0]).sum() >= TELLING_DIGITS)


def format_of(draws: NDArray[Any]) -> Precision:
    """The draws' own type, a narrower one, or so many decimals or significant digits."""
    best = own = Precision(bits_of(draws.dtype))
    values, counts = distinct_values(draws)
    if len(values) < _LEAST_DISTINCT:
        return own
    for candidate in (_printed(values, counts, own), _narrowest(values, own.bits)):
        if is_likelier(candidate, best, values):
            best = candidate
    if not best.is_printed:
        # NumPy has no bfloat16, which so comes as float32. In other types, k/256 is a byte.
        bits = best.bits if own.bits == 24 else max(best.bits, 11)
        return replace(best, step=_half_step(values, bits))
    best = replace(best, may_be_half=digits.may_be_halves(draws))
    return replace(best, bits=24) if digits.are_printed_singles(draws) else best


def grid_of(draws: NDArray[Any], shown: Precision) -> Precision | None:
    """An even grid that is coarser than the format `shown`, and that the draws are on exactly or
    but for that format's rounding."""
    own, (values, counts) = Precision(bits_of(draws.dtype)), distinct_values(draws)
    found = _grid_under(values, own, shown)
    # A grid that the draws fill may have too few points to spare its ends.
    if found is None and counts.sum() > 2 * len(counts):
        first = draws[:STUDIED]
        return _grid_under(np.unique(first[np.isfinite(first)]).astype(float), own, shown)
    return found


def _grid_under(values: Floats, own: Precision, shown: Precision) -> Precision | None:
    if len(values) < LEAST_POINTS:
        return None
    # A value near 0 may be the difference of two of the usual size.
    sizes = np.maximum(np.abs(values), np.median(np.abs(values)))
    steps = shown.spacing(sizes)
    least = COARSER * steps.min()
    if shown.bits <= 11 < own.bits:  # A usual step is preferred to a half type that fits no better.
        least = min(least, max(steps.max(), _FINEST_USUAL_STEP))
    for noises in [2 * own.spacing(sizes)] + [steps / 2] * (shown != own):
        with np.errstate(over="ignore", invalid="ignore"):
            step, phase = lattice_under(values, noises) or (0.0, 0.0)
        if step >= least:
            decimals = round(-math.log10(step))
            if not phase and decimals >= 0 and math.isclose(step, 10.0**-decimals):
                return replace(own, decimals=decimals)
            return replace(own, lattice=step, phase=phase)
    return None


def _log_odds(one: Precision, other: Precision, values: Floats) -> Floats:
    """For each value that fits both formats, log10 of how much likelier it is under the first."""
    return np.asarray(np.log10(one.spacing(values)) - np.log10(other.spacing(values)))


def _printed(values: Floats, counts: NDArray[np.intp], own: Precision) -> Precision:
    """The fewest decimals or digits that spell the values, or both if neither is refuted."""
    by_size = np.argsort(np.abs(values))[np.count_nonzero(values == 0) :]
    # Only the smallest values can show a limit on the decimals beside one on the digits.
    chosen = np.union1d(by_size[:_SMALLEST], np.flatnonzero(values)[:: 1 + len(values) // WRITTEN])
    # No value counts more often than the median one, so that an atom of the law does not decide.
    values, weights = values[chosen], np.minimum(counts[chosen], np.median(counts))
    lengths, places = digits.written(values.astype({11: "f2", 24: "f4"}.get(own.bits, "f8")))
    decimals, length = int(places.max()), int(lengths.max())
    # A power of ten may just be where the values end, so it counts with the decade below it.
    inside = values * (1 - 10.0 ** -min(length + 1, 12))
    fixed, floating = Precision(decimals=decimals), Precision(digits=length)
    odds = weights @ _log_odds(fixed, floating, inside)
    at_decimals, at_length = places == decimals, lengths == length
    if is_coarser(fixed, floating, inside[at_decimals]) and is_coarser(
        floating, fixed, inside[at_length]
    ):
        # They were rounded in one way, and then printed in the other.
        printed, is_full = replace(own, decimals=decimals, digits=length), at_decimals | at_length
    elif odds >= TELLING_DIGITS:  # Tens or hundreds are left to be found as a grid.
        printed, is_full = replace(own, decimals=max(decimals, 0)), at_decimals
    else:
        rival = decimals if odds > -TELLING_DIGITS else None
        printed, is_full = replace(own, decimals=rival, digits=length), at_length
    # Values that are shorter than the rest may be so for another cause, and prove nothing.
    return printed if is_coarser(printed, own, values[is_full]) else own


def _narrowest(values: Floats, bits: int) -> Precision:
    """The narrowest type that holds the values. One of 8 bits holds any few short numbers, such as
    0.375, and so is never inferred."""
    needed, largest = digits.significant_bits(values), np.abs(values).max()
    holding = (each for each in BINARY if needed <= each and largest <= Precision(each).largest)
    narrowest = next(holding, bits)
    return Precision(narrowest if 8 <= narrowest < bits else bits)


def _half_step(values: Floats, bits: int) -> float:
    """The even grid that uniforms and sums have in half precision, also where the type is finer."""
    if bits > 11 or len(values) < _LEAST_DISTINCT:
        return 0.0
    step, (low, high) = digits.common_power(values), values[[0, -1]]
    # A uniform has all but one of the type's bits; the factor is for draws that miss the ends.
    coarsest = max(1.5 * (high - low), abs(low), abs(high)) * 2.0 ** (1 - bits)
    return step if step <= coarsest else 0.0


def _completed(declared: Precision, draws: NDArray[Any]) -> Precision:
    declared = replace(declared, bits=min(declared.bits, bits_of(draws.dtype)))
    if not declared.is_rounded:
        return replace(declared, step=_half_step(distinct_values(draws)[0], declared.bits))
    # A step says nothing of where the grid lies, and may itself have been written short.
    found = grid_of(draws, format_of(draws)) if declared.lattice else None
    if found and math.isclose(found.lattice, declared.lattice, rel_tol=1e-4):
        return replace(declared, lattice=found.lattice, phase=found.phase)
    return declared
