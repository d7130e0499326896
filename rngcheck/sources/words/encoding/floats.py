"""The grid on which floats in [0, 1] lie, so that nothing finer than that grid is tested."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.precision.digits import (
    are_multiples,
    are_printed_halves,
    common_decimals,
    may_be_singles,
    significant_bits,
)
from rngcheck.precision.formats import bits_of
from rngcheck.precision.inference import format_of
from rngcheck.sources.words.encoding import grids
from rngcheck.sources.words.encoding.base import Encoding
from rngcheck.sources.words.encoding.grids import Floats, Interval
from rngcheck.sources.words.encoding.halves import printed_halves
from rngcheck.sources.words.encoding.merged import (
    MOST_DECIMALS,
    WORD_MODULI,
    merged_grid,
    with_merged_rival,
)
from rngcheck.wording import format_integer

_UNIT = Interval()

#: The finest even grid on [0, 1] that float32 holds.
SINGLE_STEPS = 2**24

# With no grid in sight there may still be one of about 2^31 points, scaled by a rounded constant.
_SAFE_BITS = 30
# Printing moves such points across cell borders, which only much wider cells make harmless.
_SAFE_PRINTED_BITS = 24
_LARGEST_DENOMINATOR = 2**34
# A uniform in half precision that has an even grid has at most so many steps, or points.
_HALF_STEPS = 2**11 + 1
# A step of a coarser grid is a visible part of a bound.
_COARSE_GRID = 100
# A double with fewer random bits than these was made from one 32-bit or 48-bit output at most.
_FULL_DOUBLE = 2**48
# The RAND_MAX of rand() / RAND_MAX, where a sample need not show either end.
_RAND_MAXES = {2**bits - 1 for bits in range(13, 24)}


def float_encoding(sample: NDArray[Any], modulus: int | None) -> Encoding:
    """Read floats in [0, 1] as multiples of 1 / `modulus`, or of the step that `sample` shows."""
    units = sample[(sample >= 0) & (sample <= 1)].astype(np.float64)
    if modulus is None and not len(units):
        return grids.cells(_UNIT, 2**_SAFE_BITS)
    if modulus is None:
        encoding, is_narrow = _inferred(units, sample.dtype)
        return _explained(encoding, is_narrow)
    if modulus > 2**53:
        raise InputError("a float holds at most 53 bits; declare fewer, or give integers")
    # Printed or in single precision, a multiple of the step lies only near its place.
    is_near = are_multiples(units, modulus, max(2**-52, 1 / (4 * modulus)))
    if not is_near and modulus <= WORD_MODULI[-1] and (merged := _merged(units, [modulus])):
        return replace(merged, caveats=())
    encoding = grids.points(_UNIT, modulus) if is_near else grids.cells(_UNIT, modulus)
    return replace(encoding, coarseness=0.0)


def _inferred(units: Floats, dtype: np.dtype[Any]) -> tuple[Encoding, bool]:
    """The encoding, and whether doubles hold fewer random bits than they could."""
    exact = _binary_denominator(units, error=0)
    if significant_bits(units) <= 24:
        return _narrow_floats(units, exact, min(bits_of(dtype), 24)), dtype.itemsize >= 8
    if exact:
        return _exact(units, exact), exact < _FULL_DOUBLE
    # The decimals of values above 0.1 are all that fixed and scientific notation share.
    if digits := common_decimals(units[units >= 0.1], 2**-53):
        encoding = _printed(units, digits)
        if encoding.modulus > _HALF_STEPS and are_printed_halves(units):
            return printed_halves(format_of(units)), False
        return encoding, False
    if denominator := _denominator(units):
        return _exact(units, denominator), True
    return grids.cells(_UNIT, 2**_SAFE_BITS), False


def _explained(encoding: Encoding, is_narrow: bool) -> Encoding:
    steps = format_integer(encoding.modulus)
    warning = f"each double holds about {math.log2(encoding.modulus):.0f} random bits, not 53"
    note = f"floats in [0, 1] were tested on a grid of {steps} steps, inferred from the data"
    if encoding.modulus < _COARSE_GRID:
        note += f"; the bounds allow for one step, unless you declare {_option_for(encoding)}"
    return replace(
        encoding,
        note=note,
        caveats=(("resolution", warning),) if is_narrow else encoding.caveats,
    )


def _option_for(encoding: Encoding) -> str:
    steps = round(1 / encoding.names.step)
    return f"--modulus {steps}" if steps == encoding.modulus else f"--range 0..1:1/{steps}"


def _narrow_floats(units: Floats, exact: int | None, bits: int) -> Encoding:
    if exact and exact <= 2**bits:
        return _exact(units, exact)
    error = 2.0 ** -(bits + 1)
    if denominator := _dense_denominator(units, error) or grids.hidden_steps(units, error, 2**bits):
        return _exact(units, denominator)
    return grids.points(_UNIT, 2**bits) if bits < 24 else grids.cells(_UNIT, 2**bits)


def _exact(units: Floats, denominator: int) -> Encoding:
    steps = np.rint(units * denominator)
    if denominator > 2 and denominator % 2 == 0 and np.all(steps % 2 == 1):
        return grids.cells(_UNIT, denominator // 2)  # Midpoints: (x + 1/2) / m.
    if denominator in _RAND_MAXES:
        return grids.points(_UNIT, denominator, both_ends=True)
    return grids.points_as_seen(_UNIT, max(denominator, 2), units)


def _printed(units: Floats, digits: int) -> Encoding:
    error, decimal = 0.51 * 10.0**-digits, 10**digits
    if are_multiples(units, decimal, 2**-52):
        shared = np.gcd.reduce(np.rint(units * decimal).astype(np.int64), initial=decimal)
        if shared > 1 and decimal // shared <= _LARGEST_DENOMINATOR:
            return _exact(units, decimal // int(shared))
    if denominator := _binary_denominator(units, error) or _dense_denominator(units, error):
        return _exact(units, denominator)
    # Doubles that were cast to singles would seem to come from a slightly longer word.
    longest = SINGLE_STEPS if may_be_singles(units) else WORD_MODULI[-1]
    merged = _merged(units, [each for each in WORD_MODULI if each <= longest])
    # The value may have been a single before it was printed.
    denominator = grids.hidden_steps(units, error + 2.0**-25, decimal)
    # Of two grids that fit, the coarser is the likelier.
    if denominator and (merged is None or denominator <= merged.modulus):
        return _exact(units, denominator)
    if digits <= MOST_DECIMALS:
        plain = grids.points_as_seen(_UNIT, decimal, units)
        return merged or with_merged_rival(plain, digits, [_UNIT])
    # Cutting the digits off moves a value twice as far as rounding does.
    if denominator := _binary_denominator(units, 2 * error):
        return _exact(units, denominator)
    return grids.cells(_UNIT, 2**_SAFE_PRINTED_BITS)


def _merged(units: Floats, moduli: Iterable[int]) -> Encoding | None:
    decimals = common_decimals(units[units >= 0.1], 2**-53)
    if not decimals or decimals > MOST_DECIMALS or not are_multiples(units, 10**decimals, 2**-52):
        return None
    return merged_grid(units, decimals, moduli, [_UNIT])


def _dense_denominator(units: Floats, error: float) -> int | None:
    """The m of outputs x / m or (x + 1/2) / m that were rounded, if they fill their grid."""
    step = grids.even_step(units, error)
    candidates = () if step is None else (round(1 / step), 2 * round(1 / step))
    return next((each for each in candidates if are_multiples(units, each, error)), None)


def _binary_denominator(units: Floats, error: float) -> int | None:
    candidates = (2**bits for bits in range(54) if error * 2**bits < 0.1)
    return next((each for each in candidates if are_multiples(units, each, error)), None)


def _denominator(units: Floats) -> int | None:
    """The m of outputs x / m. The smallest outputs have the finest floats, and so reveal it."""
    smallest = np.unique(units[units > 0])[:8]
    candidates = {
        Fraction(each).limit_denominator(_LARGEST_DENOMINATOR).denominator
        for each in smallest.tolist()
    }
    shared = math.lcm(*candidates)
    if shared <= _LARGEST_DENOMINATOR:
        candidates.add(shared)
    return next((each for each in sorted(candidates) if are_multiples(units, each, 2**-51)), None)
