"""The `rounding` option: what it says, and how to spell it for a precision."""

import math
import numbers
import re
from dataclasses import replace
from typing import Any

from rngcheck.errors import InputError
from rngcheck.precision.formats import BINARY, WAYS, Precision

_FORMS = (
    'a step such as 0.01, "2 decimals", "6 digits", a type such as "float16", or "none"; '
    'the first three may be followed by "down", "up", '
    '"toward zero", "twice" or "after float16"'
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
