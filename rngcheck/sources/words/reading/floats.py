"""The grid on which a generator's floats lie, so that nothing finer than that grid is tested."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.words.reading.base import Reading
from rngcheck.wording import format_integer

Floats = NDArray[np.float64]

# With no grid in sight there may still be one of about 2^31 points, scaled by a rounded constant.
_SAFE_BITS = 30
# Printing moves such points across cell borders, which only much wider cells make harmless.
_SAFE_PRINTED_BITS = 24
_LARGEST_DENOMINATOR = 2**34


def float_reading(sample: NDArray[Any], modulus: int | None) -> Reading:
    """Read floats in [0, 1] as multiples of 1 / `modulus`, or of the step that `sample` shows."""
    units = _checked(sample)
    if modulus is not None:
        if modulus > 2**53:
            raise InputError("a float holds at most 53 bits; declare fewer, or give integers")
        return _grid(modulus) if _lies_on(units, modulus, 2**-52) else _truncated(modulus)
    exact = _binary_denominator(units, error=0)
    if sample.dtype.itemsize < 8 or np.array_equal(units, units.astype(np.float32)):
        bits = 11 if sample.dtype.itemsize == 2 else 24
        reading = _exact(units, exact) if exact and exact <= 2**bits else _truncated(2**bits)
        return _explained(reading, narrow_double=sample.dtype.itemsize >= 8)
    if exact:
        return _explained(_exact(units, exact), narrow_double=exact < 2**48)
    if digits := _printed_digits(units):
        return _explained(_printed(units, digits), narrow_double=False)
    if denominator := _denominator(units):
        return _explained(_exact(units, denominator), narrow_double=True)
    return _explained(_truncated(2**_SAFE_BITS), narrow_double=False)


def _explained(reading: Reading, narrow_double: bool) -> Reading:
    steps = format_integer(reading.modulus)
    note = f"floats in [0, 1] were tested on a grid of {steps} steps, inferred from the data"
    warning = f"each double holds about {math.log2(reading.modulus):.0f} random bits, not 53"
    return replace(reading, note=note, caveat=("resolution", warning) if narrow_double else None)


def _exact(units: Floats, denominator: int) -> Reading:
    steps = np.rint(units * denominator)
    if denominator > 2 and denominator % 2 == 0 and np.all(steps % 2 == 1):
        return _truncated(denominator // 2)  # Midpoints: (x + 1/2) / m.
    all_ones = denominator & (denominator + 1) == 0
    if (units.max() == 1 and units.min() == 0) or (all_ones and 2**12 < denominator < 2**24):
        return _grid(denominator, modulus=denominator + 1)  # As in rand() / RAND_MAX.
    return _grid(max(denominator, 2))


def _printed(units: Floats, digits: int) -> Reading:
    if denominator := _binary_denominator(units, error=0.51 * 10.0**-digits):
        return _grid(max(denominator, 2))
    if digits > 9:
        return _truncated(2**_SAFE_PRINTED_BITS)
    if _lies_on(units, 10**digits, 2**-52):
        return _grid(10**digits)
    # Small values carry more decimals than large ones; cut all to the same length.
    modulus = 10**digits
    return Reading(modulus, lambda raw: _as_words(_checked(raw) * modulus + 1e-5, modulus))


def _grid(denominator: int, modulus: int | None = None) -> Reading:
    size = modulus or denominator
    return Reading(size, lambda raw: _as_words(np.rint(_checked(raw) * denominator), size))


def _truncated(modulus: int) -> Reading:
    return Reading(modulus, lambda raw: _as_words(_checked(raw) * modulus, modulus))


def _as_words(steps: Floats, modulus: int) -> NDArray[np.int64]:
    words = steps.astype(np.int64)
    # Rounding gives 0 and 1 half a cell each, and (0, 1] has 1 in the place of 0.
    words[words == modulus] = 0
    return words


def _checked(raw: NDArray[Any]) -> Floats:
    units = raw.astype(np.float64, copy=False)
    if not (units.min() >= 0 and units.max() <= 1):
        odd = units[~((units >= 0) & (units <= 1))][0]
        raise InputError(
            f"the generator gave {odd}, but its floats must lie in [0, 1]; "
            "for any other law use the sampler check"
        )
    return units


def _lies_on(units: Floats, denominator: int, error: float) -> bool:
    steps = units * denominator
    return bool(np.all(np.abs(steps - np.rint(steps)) <= error * denominator))


def _binary_denominator(units: Floats, error: float) -> int | None:
    candidates = (2**bits for bits in range(54) if error * 2**bits < 0.1)
    return next((each for each in candidates if _fits(units, each, error)), None)


def _fits(units: Floats, denominator: int, error: float) -> bool:
    return _lies_on(units[:64], denominator, error) and _lies_on(units, denominator, error)


def _printed_digits(units: Floats) -> int | None:
    """The decimals of values above 0.1, which is all that fixed and scientific notation share."""
    large = units[units >= 0.1]
    return next((digits for digits in range(1, 15) if _fits(large, 10**digits, 2**-53)), None) or (
        15 if all(float(f"{each:.15f}") == each for each in large[:256]) else None
    )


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
    return next((each for each in sorted(candidates) if _fits(units, each, 2**-51)), None)
