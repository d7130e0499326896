"""Tail bounds that several tests share."""

from typing import Any

import numpy as np
from scipy import special

from rngcheck.statistics.tails import two_sided


def squares_p(total: Any, terms: Any) -> Any:
    """Two-sided bound for a sum of `terms` independent squares of standardised sums of ±1.

    Above, Chernoff's bound for the chi-square law, whose moments dominate. Below, the bound
    exp(−t² / 2ΣE[X²]) for non-negative terms, with E[X²] ≤ 3.
    """
    excess = np.asarray(total / terms - 1, dtype=float)
    above, below = np.maximum(excess, 0), np.minimum(excess, 0)
    return two_sided(np.exp(-terms * below**2 / 6), np.exp(terms * (np.log1p(above) - above) / 2))


def surprise(p_values: Any) -> Any:
    """−ln p, which adds up over independent p-values. It is finite even for p = 0."""
    return -np.log(np.maximum(p_values, np.finfo(float).tiny))


def fisher_p(total_surprise: Any, count: int) -> Any:
    """Fisher's combination of `count` independent p-values. It is valid whenever they are."""
    return special.gammaincc(count, total_surprise)
