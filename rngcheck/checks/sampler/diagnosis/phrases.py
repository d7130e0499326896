"""Numbers, names and findings, as a diagnosis of vectors or of order spells them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngcheck.report import Finding
from rngcheck.wording import masked, sentence, to_places

_LONGEST_NAME = 30


def number(value: float, digits: int = 3) -> str:
    short = float(f"{value:.{digits}g}") + 0.0
    return f"{short:,.0f}" if 1000 <= abs(short) < 1e9 else f"{short:.{digits}g}"


def apart(seen: float, expected: float, error: float = 0.0) -> tuple[str, str]:
    """Two numbers, with enough digits to show their gap. Within `error` of 0, one is 0."""
    seen, expected = (0.0 if abs(each) < error else each for each in (seen, expected))
    gap = abs(seen - expected)
    if not 0 < gap < math.inf:
        return number(seen), number(expected)
    decimals = 1 - math.floor(math.log10(gap))
    return number(to_places(seen, decimals, 2), 12), number(to_places(expected, decimals, 3), 12)


def percents(seen: float, expected: float) -> tuple[str, str]:
    first, second = apart(100 * seen, 100 * expected)
    return f"{first}%", f"{second}%"


def vector(values: Any, digits: int = 6) -> str:
    """`[1, 0.5]`, or a list of those; as `--law` reads it."""
    if np.ndim(values) == 0:
        return f"{float(values) + 0.0:.{digits}g}"
    return f"[{', '.join(vector(each, digits) for each in values)}]"


def coordinate_names(width: int, columns: Sequence[Any] = ()) -> list[str]:
    if len(columns) == width:
        return [f"column {quoted(each)}" for each in columns]
    if width == 1:
        return ["the value"]
    return [f"coordinate {at + 1}" for at in range(width)]


def quoted(label: Any) -> str:
    text = masked(repr(label.item() if isinstance(label, np.generic) else label))
    return text if len(text) <= _LONGEST_NAME else f"{text[:_LONGEST_NAME]}…"


def from_finding(finding: Finding, question: str = "") -> str:
    """For a fault that only the whole run was long enough to show."""
    return f"{sentence(finding.message)} {question}".rstrip()
