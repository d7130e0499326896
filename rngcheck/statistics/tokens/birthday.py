"""The birthday law: how many of n draws from equally likely cells repeat an earlier one."""

import math
from typing import Any

import numpy as np
from scipy import optimize

from rngcheck.statistics.tails import poisson_tails

# Tokens are compared by 96-bit hashes, so none can show more bits.
MOST_BITS = 96.0


def mean_repeats(count: float, bits: float) -> float:
    chance = min(2.0**-bits + 2.0**-MOST_BITS, 1 - 1e-9)
    if count * chance < 1e-4:
        return max(count * (count - 1), 0) / 2 * chance
    return max(count + math.expm1(count * math.log1p(-chance)) / chance, 0)


def repeats_tails(seen: Any, mean: Any) -> tuple[Any, Any]:
    """The count is a sum of independent indicators in law (Vatutin and Mikhailov, 1982), whose
    tails the Poisson law bounds beyond one step from the mean. P(X ≥ 1) is at most the mean."""
    lower, upper = poisson_tails(seen, mean)
    once = np.where(np.asarray(seen) >= 1, np.minimum(mean, 1.0), 1.0)
    return np.where(seen <= mean - 1, lower, 1.0), np.where(seen >= mean + 1, upper, once)


def bits_for(count: float, repeats: float) -> float:
    """The bits at which `count` draws are expected to have so many repeats."""
    if mean_repeats(count, 0) <= repeats + 0.5:
        return 0.0
    return float(optimize.brentq(lambda bits: mean_repeats(count, bits) - repeats, 0, MOST_BITS))
