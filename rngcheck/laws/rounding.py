"""Settles how a sampler's values were rounded: as the user declares, or as the first draws show."""

import math
import numbers
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import HUGE_INTEGER, Floats, ScalarLaw
from rngcheck.laws.lattice import lattice_under
from rngcheck.laws.precision import (
    BINARY,
    WAYS,
    Precision,
    bits_of,
    distinct_values,
    half_step,
    precision_of,
)

# Two values, such as 0 and 1, are no sign that anything continuous was rounded.
_LEAST_DISTINCT = 3
# C prints so many digits unless it is told otherwise, and R one more.
_PRINTED_DIGITS = (6, 7)
# So many counts all end in 0 by chance once in ten million times.
_LEAST_LONG = 7
# A grid is coarser than a format's own if its step is nearer two of the format's than one.
_OWN_STEP = 1.5
_FORMS = (
    'a step such as 0.01, "2 decimals", "6 digits", a type such as "float16", or "none"; '
    'the first three may be followed by "down", "up" or "toward zero"'
)


def declared_precision(rounding: Any) -> Precision:
    """What a user's `rounding` says."""
    is_number = isinstance(rounding, numbers.Real) and not isinstance(rounding, bool)
    name = getattr(rounding, "__name__", None) or str(rounding).removeprefix("torch.")
    text = " ".join((repr(float(rounding)) if is_number else name).lower().split())
    how = next((way for way in WAYS if text.endswith(f" {way}")), "nearest")
    precision = _parsed(text.removesuffix(f" {how}"))
    if precision is None or (how != "nearest" and not precision.is_rounded):
        raise InputError(f"rounding must be {_FORMS}; not {rounding!r:.60}")
    return replace(precision, how=how, is_declared=True)


def _parsed(text: str) -> Precision | None:
    for bits, (name, _, _) in BINARY.items():
        if text == name or (bits < 8 and text.startswith(name)):
            return Precision(bits)
    if found := re.fullmatch(r"(\d{1,3}) (decimal|digit)s?", text):
        if found[2] == "decimal":
            return Precision(decimals=int(found[1]))
        return Precision(digits=int(found[1])) if int(found[1]) else None
    try:
        step = 0.0 if text == "none" else float(text)
    except ValueError:
        return None
    return Precision(lattice=step) if 0 <= step < math.inf else None


def spelled(precision: Precision) -> str:
    """The option that declares this rounding."""
    text = str(precision).removeprefix("steps of ").replace("whole numbers", "1")
    if precision.how != "nearest":
        return f'rounding="{text} {precision.how}"'
    return f"rounding={text}" if text[-1].isdigit() and text[0].isdigit() else f'rounding="{text}"'


def settled_precision(draws: NDArray[Any], law: ScalarLaw, rounding: Any = None) -> Precision:
    """The precision that `draws`, which are numbers, are held to under a fitted `law`."""
    bits = bits_of(draws.dtype)
    if rounding is not None:
        return _as_declared(declared_precision(rounding), draws, law)
    if law.is_discrete:
        return _of_counts(draws, bits)
    precision = precision_of(draws, _LEAST_DISTINCT)
    if not precision.is_printed and bits < 53 and precision.bits <= 11:
        half_bits = precision.bits if bits == 24 else 11
        step = _scaled_half_step(distinct_values(draws), half_bits, law)
        precision = replace(precision, step=max(precision.step, step))
    if precision.step:
        return precision
    found = _lattice(distinct_values(draws), bits, precision)
    if found is None or _is_short_uniform(law, found[0]):
        return precision
    step, phase = found
    decimals = -math.log10(step)
    if not phase and decimals >= 0 and abs(decimals - round(decimals)) < 1e-9:
        return Precision(bits, decimals=round(decimals))
    return Precision(bits, lattice=step, phase=phase)


def _of_counts(draws: NDArray[Any], bits: int) -> Precision:
    """Large counts may have been printed as 1.23457e+07. Fewer digits are a fault."""
    sizes = np.abs(distinct_values(draws)) if draws.dtype == np.float64 else np.empty(0)
    sizes = sizes[sizes < HUGE_INTEGER]
    for digits in _PRINTED_DIGITS:
        printed, long = Precision(digits=digits, step=1.0), sizes[sizes >= 10**digits]
        steps = long / printed.spacing(long)
        if len(steps) >= _LEAST_LONG and not np.any(steps % 1) and np.any(steps % 10):
            return printed
    return Precision(bits, is_whole=True)


def _as_declared(declared: Precision, draws: NDArray[Any], law: ScalarLaw) -> Precision:
    bits, values = min(declared.bits, bits_of(draws.dtype)), distinct_values(draws)
    if law.is_discrete and declared.digits is None and declared.lattice <= 1:
        return Precision(bits, is_whole=True)
    # A step says nothing of where the grid lies, and may itself have been written short.
    found = _lattice(values, bits, precision_of(draws)) if declared.lattice else None
    if found and math.isclose(found[0], declared.lattice, rel_tol=1e-4):
        declared = replace(declared, lattice=found[0], phase=found[1])
    if declared.is_rounded:
        return replace(declared, bits=bits, step=float(law.is_discrete))
    step = max(half_step(values, bits), _scaled_half_step(values, bits, law))
    return replace(declared, bits=bits, step=step)


def _lattice(values: Floats, bits: int, shown: Precision) -> tuple[float, float] | None:
    """A grid that the values are on exactly, or but for the digits that they are shown with."""
    if len(values) <= _LEAST_DISTINCT:
        return None
    is_own = shown.is_printed or shown.bits < bits
    # A value near 0 may be the difference of two of the usual size.
    sizes = np.maximum(np.abs(values), np.median(np.abs(values)))
    with np.errstate(over="ignore", invalid="ignore"):
        found = lattice_under(values, 2 * Precision(bits).spacing(sizes))
        if is_own and (found is None or found[0] < _OWN_STEP * shown.spacing(sizes).min()):
            found = lattice_under(values, shown.spacing(sizes) / 2)
    # A format's own steps are no grid, nor are those of the type when all values are alike in size.
    finest = float(shown.spacing(np.median(np.abs(values), keepdims=True))[0])
    return None if found is None or (is_own and found[0] < _OWN_STEP * finest) else found


def _is_short_uniform(law: ScalarLaw, step: float) -> bool:
    """True if the grid is that of a uniform made from too small an integer, such as k / 32767.

    Rounding gives a round step, or if the values were then scaled, a round number of steps.
    Half precision gives 2^10 or 2^11.
    """
    steps = _flat_width(law) / step
    is_round = any(math.isclose(float(f"{each:.2g}"), each, rel_tol=1e-6) for each in (step, steps))
    is_half = any(math.isclose(steps, each, rel_tol=1e-4) for each in (2**10, 2**11))
    return steps > 0 and not (is_round or is_half)


def _scaled_half_step(values: Floats, bits: int, law: ScalarLaw) -> float:
    """The step of a uniform of so few bits, stretched to the law's range in its own type.

    A uniform with finer values near 0 is allowed it too: it may wrap the step below 1 round to 0.
    """
    if bits > 11 or len(values) <= _LEAST_DISTINCT:
        return 0.0
    step = _flat_width(law) * 2.0 ** (1 - bits)
    # Values that all lie further apart than that come from still fewer bits.
    is_coarser = len(values) > 2 ** (bits - 4) and np.diff(values).min() > 1.5 * step
    return 0.0 if is_coarser else step


def _flat_width(law: ScalarLaw) -> float:
    """The width of a uniform law, and 0 for any other."""
    low, high = law.support
    if not math.isfinite(high - low):
        return 0.0
    shares = np.array([0.1, 0.4, 0.8])
    is_flat = np.allclose(law.below(low + shares * (high - low)), shares, rtol=0, atol=1e-9)
    return high - low if is_flat else 0.0
