"""Quantiles by bisection on the floats in their order, as a law need have nothing but a CDF."""

from typing import Any

import numpy as np

from rngcheck.laws.base import Floats, ScalarLaw

# A float has 64 bits to find.
_HALVINGS = 64
_FARTHEST = 1e300


def quantiles_of(law: ScalarLaw, levels: Floats, ends: tuple[float, float] | None = None) -> Floats:
    """The least floats whose CDF reaches these levels, within `ends` or else the support."""
    within = np.clip(np.array(ends or law.support, float), -_FARTHEST, _FARTHEST)
    first, last = _ordered(within.view(np.int64))
    low, high = np.full(len(levels), first - 1), np.full(len(levels), last)
    for _ in range(_HALVINGS):
        middle = (low >> 1) + (high >> 1) + ((low | high) & 1)
        points = _ordered(middle).view(float)
        with np.errstate(all="ignore"):
            is_reached = law.below(np.floor(points) if law.is_discrete else points) >= levels
        low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
    return np.asarray(_ordered(high).view(float) + 0.0)


def _ordered(bits: Any) -> Any:
    """Maps the bits of floats to integers in the same order, and back."""
    return bits ^ ((bits >> 63) & np.iinfo(np.int64).max)
