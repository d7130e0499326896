"""The largest gap between an empirical CDF and the true one."""

from typing import Any

import numpy as np
from scipy import special

# Beyond this count the exact law is slow, and the bound is within a tenth of it.
_MOST_EXACT = 1000
# The textbook's test looks only for too large a gap, so that side gets most of the probability.
_TOO_EVEN_SHARE = 1 / 8


def distance_p(distance: Any, count: Any, too_even: bool = True) -> Any:
    """Above, twice the exact one-sided tail, or else the Dvoretzky-Kiefer-Wolfowitz bound.

    Below, Kolmogorov's law with a margin.
    """
    scaled = distance * np.sqrt(count)
    is_few = np.max(count) <= _MOST_EXACT
    one_side = special.smirnov(count, distance) if is_few else np.exp(-2 * scaled**2)
    upper = np.minimum(2 * one_side, 1)
    if not too_even:
        return upper
    # The margin covers what happens between grid points, and the error of the limit law.
    lower = 1 - special.kolmogorov(scaled + 0.02 + 1 / np.sqrt(count))
    return np.minimum(np.minimum(lower / _TOO_EVEN_SHARE, upper / (1 - _TOO_EVEN_SHARE)), 1)
