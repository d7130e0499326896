"""What a law adds to the inference of rounding: counts are exact, and a uniform shows its grid."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import HUGE_INTEGER, Floats, ScalarLaw
from rngcheck.precision.declared import declared_precision
from rngcheck.precision.digits import TELLING_DIGITS, are_printed_halves, written
from rngcheck.precision.formats import Precision, bits_of
from rngcheck.precision.inference import (
    COARSER,
    distinct_values,
    format_of,
    grid_of,
    is_coarser,
    is_likelier,
    precision_of,
)

# C prints so many digits unless it is told otherwise, and R one more.
_PRINTED_DIGITS = (6, 7)
# Fewer draws than these may well be rounded to just one or two different values.
_FEW_DRAWS = 30


def settled_precision(draws: NDArray[Any], law: ScalarLaw, rounding: Any = None) -> Precision:
    """The precision that `draws`, which are numbers, are held to under a fitted `law`."""
    values, width = distinct_values(draws)[0], _flat_width(law)
    if rounding is not None:
        declared = precision_of(draws, declared_precision(rounding))
        if not law.is_discrete:
            if declared.bits == 11 and not declared.is_rounded and are_printed_halves(draws):
                return replace(settled_precision(draws, law), is_declared=True)
            return _with_uniform_step(declared, values, width, declared.bits)
        is_exact = declared.digits is None and declared.lattice <= 1
        return Precision(declared.bits, is_whole=True) if is_exact else replace(declared, step=1.0)
    if law.is_discrete:
        return _of_counts(values, draws.dtype)
    shown, bits = format_of(draws), bits_of(draws.dtype)
    if len(draws) < _FEW_DRAWS and 0 < len(values) <= 2:
        lengths, places = written(values.astype(draws.dtype))
        if lengths.max() <= _PRINTED_DIGITS[0]:
            return Precision(bits, decimals=max(int(places.max()), 0))
    # Float32 stands in for the half types, and doubles for none.
    shown = _with_uniform_step(shown, values, width, shown.bits if bits == 24 else bits)
    grid = grid_of(draws, shown)
    half = replace(shown, bits=11)
    # The halves of one binade are themselves an even grid, and those of the next lie on it too.
    is_grid_likelier = grid is not None and is_likelier(grid, half, values)
    if is_coarser(half, shown, values) and not is_grid_likelier and are_printed_halves(draws):
        # Enough digits keep every half apart, while decimals merge the small ones.
        is_lossless = shown.decimals is None and not is_coarser(shown, Precision(11), values)
        return settled_precision(draws.astype(np.float16), law) if is_lossless else half
    return shown if grid is None or _is_short_uniform(grid, width) else grid


def _of_counts(values: Floats, dtype: np.dtype[Any]) -> Precision:
    """Counts are exact, unless doubles show that they were printed as 1.23457e+07."""
    exact = Precision(bits_of(dtype), is_whole=True)
    values = values[(np.abs(values) < HUGE_INTEGER) & (dtype == np.float64)]
    for digits in _PRINTED_DIGITS:
        printed, long = Precision(digits=digits, step=1.0), values[np.abs(values) >= 10**digits]
        steps = long / printed.spacing(long)
        # Fewer digits than these are a fault.
        if not np.any(steps % 1) and np.any(steps % 10) and is_coarser(printed, exact, long):
            return printed
    return exact


def _is_short_uniform(grid: Precision, width: float) -> bool:
    """True if the grid is that of a uniform made from too small an integer, such as k / 32767.

    Rounding gives a round step, or if the values were then scaled, a round number of steps.
    Half precision gives 2^10 or 2^11.
    """
    if not (width and grid.lattice):
        return False
    step, steps = grid.lattice, width / grid.lattice
    is_round = any(math.isclose(float(f"{each:.2g}"), each, rel_tol=1e-6) for each in (step, steps))
    return not (is_round or any(math.isclose(steps, each, rel_tol=1e-4) for each in (2**10, 2**11)))


def _with_uniform_step(precision: Precision, values: Floats, width: float, bits: int) -> Precision:
    """A uniform in half precision may have its type's step at 1, stretched to the law's `width`,
    unless the values keep further apart than they would on such steps.

    One with finer values near 0 is allowed it too: it may wrap the step below 1 round to 0.
    """
    if bits > 11 or precision.is_rounded:
        return precision
    levels = 2 ** (bits - 1)
    # Of n different levels, no two are neighbours with probability under exp(−n(n − 1) / levels).
    is_telling = len(values) * (len(values) - 1) / levels >= TELLING_DIGITS * math.log(10)
    if is_telling and np.diff(values).min() > COARSER * width / levels:
        return precision
    return replace(precision, step=max(precision.step, width / levels))


def _flat_width(law: ScalarLaw) -> float:
    """The width of a uniform law, and 0 for any other."""
    low, high = law.support
    if not math.isfinite(high - low):
        return 0.0
    shares = np.array([0.1, 0.4, 0.8])
    is_flat = np.allclose(law.below(low + shares * (high - low)), shares, rtol=0, atol=1e-9)
    return high - low if is_flat else 0.0
