"""The decimal and binary digits that numbers use."""

import math
import sys
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.precision.formats import Floats, Precision, bits_of

#: Values show a format if others would fit it once in 10^7 times: a tenth of the default alpha.
TELLING_DIGITS = 7
#: So many values are written out. Nine in ten of them have their format's full length.
WRITTEN = 512
# A last place must be so many errors wide, so that at most a quarter of all values seem to have it.
_ERRORS_IN_A_PLACE = 8


def written(values: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The significant digits and the decimals of each finite value, at its shortest in its type."""
    spelt = [Decimal(str(value)).normalize().as_tuple() for value in values]
    digits = np.array([len(each.digits) for each in spelt], np.int64)
    return digits, np.array([-int(each.exponent) for each in spelt], np.int64)


def unused_digits(steps: Floats, finer_steps: Floats) -> Floats:
    """−log10 of the probability that a value on the finer grid is on the other by coincidence."""
    return np.asarray(np.maximum(np.log10(steps) - np.log10(finer_steps), 0))


def significant_bits(values: NDArray[Any]) -> int:
    """The most bits that any of the finite values needs."""
    whole = np.ldexp(np.frexp(values[np.isfinite(values)].astype(float))[0], 53).astype(np.int64)
    used = int(np.bitwise_or.reduce(np.abs(whole)))
    return 54 - (used & -used).bit_length() if used else 0


def common_power(values: Floats) -> float:
    """The greatest power of two of which all values are multiples."""
    significands, exponents = np.frexp(values[values != 0])
    whole = np.ldexp(significands, 53).astype(np.int64)
    return float(np.ldexp((whole & -whole).astype(float), exponents - 53).min(initial=np.inf))


def are_multiples(values: Floats, denominator: float, error: float) -> bool:
    """True if each value is within `error` of a multiple of 1 / `denominator`."""
    # Most denominators are refuted by the first few values.
    products = (part * denominator for part in (values[:64], values))
    return all(np.all(np.abs(each - np.rint(each)) <= error * denominator) for each in products)


def common_decimals(values: Floats, error: float) -> int | None:
    """The fewest decimals, negative for tens, that give each of the values to within `error`."""
    if not (largest := float(np.abs(values).max(initial=0))) or not error:
        return None
    fewest = 1 - math.ceil(math.log10(largest))
    most = min(math.floor(-math.log10(_ERRORS_IN_A_PLACE * error)), sys.float_info.max_10_exp)
    fitting = (each for each in range(fewest, most + 1) if are_multiples(values, 10.0**each, error))
    return next(fitting, None)


def may_be_singles(values: NDArray[Any]) -> bool:
    """True if each of the first values is a float32 to the last digit that it shows."""
    return _evidence_of(np.float32, values) >= 0


def may_be_halves(values: NDArray[Any]) -> bool:
    """The same for float16."""
    return _evidence_of(np.float16, values) >= 0


def are_printed_singles(values: NDArray[Any]) -> bool:
    """True if they may be singles, show more digits than one has, and are not singles exactly."""
    return _are_printed(np.float32, values)


def are_printed_halves(values: NDArray[Any]) -> bool:
    """The same for float16."""
    return _are_printed(np.float16, values)


def _are_printed(kind: type[np.floating[Any]], values: NDArray[Any]) -> bool:
    is_wider = significant_bits(values[:WRITTEN]) > 24
    return is_wider and _evidence_of(kind, values) >= TELLING_DIGITS


def _evidence_of(kind: type[np.floating[Any]], values: NDArray[Any]) -> float:
    head = values[:WRITTEN].astype(float)
    head = np.unique(head[np.isfinite(head) & (head != 0)])
    with np.errstate(over="ignore"):
        gaps = np.abs(head - head.astype(kind))
    places = np.maximum(10.0 ** -written(head)[1], np.finfo(float).tiny)
    # A hair over half a place, since the printed value is itself rounded to a double.
    if np.any(gaps > 0.501 * places):
        return -math.inf
    return float(unused_digits(Precision(bits_of(np.dtype(kind))).spacing(head), places).sum())
