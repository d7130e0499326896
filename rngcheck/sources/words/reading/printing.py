"""What printing has done to floats."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.words.reading.grids import Floats

# A last digit can be told from rounding errors only if it is this much larger.
_ERRORS_IN_A_DIGIT = 16
# With digits finer than a single's, each double passes for a printed single with chance below 0.9.
_TRIED = 512
_FEWEST_TRIED = 16
_SIGNIFICANT = ("", ".8g", ".9g", ".10g", ".12g")
_FIXED = tuple(f".{decimals}f" for decimals in range(1, 11))


def printed_unit(values: Floats, error: float) -> float | None:
    """The last decimal of the largest values: all that fixed and scientific notation share."""
    sizes = np.abs(values)
    decade = 10.0 ** (math.ceil(math.log10(sizes.max())) - 1)
    largest = sizes[sizes >= decade]
    for unit in (decade / 10**digits for digits in range(16)):
        is_plain = unit > _ERRORS_IN_A_DIGIT * error
        if is_plain and np.abs(largest - np.rint(largest / unit) * unit).max() <= error:
            return float(unit)
    return None


def are_printed_singles(values: NDArray[Any]) -> bool:
    """True for floats of single precision that were printed with more digits than they have."""
    head = values[:_TRIED]
    largest = float(np.abs(head).max(initial=0))
    if values.dtype.itemsize < 8 or len(head) < _FEWEST_TRIED or not 1e-30 < largest < 1e30:
        return False
    unit, singles = printed_unit(head, 4 * math.ulp(largest)), head.astype(np.float32)
    if unit is None or unit >= np.spacing(np.float32(largest)) or np.array_equal(singles, head):
        return False
    # Fixed decimals do not bring back a small single; `floats` finds its grid instead.
    forms = _SIGNIFICANT if head.min() >= 0 and largest <= 1 else _SIGNIFICANT + _FIXED
    return any(
        all(
            float(format(single, form) if form else str(single)) == value
            for single, value in zip(singles, head, strict=True)
        )
        for form in forms
    )
