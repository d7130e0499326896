"""The test of the longest repeated substring (SP 800-90B, 5.2.5)."""

import math

import numpy as np
from scipy.special import xlog1py

from rngcheck.statistics.entropy.iid.outcome import LEVEL, IidTest
from rngcheck.statistics.entropy.suffixes import longest_repeat
from rngcheck.statistics.entropy.symbols import Symbols

SUBSTRING = "longest-repeated-substring"


def longest_repeated_substring(symbols: Symbols) -> IidTest:
    """Is the longest stretch that occurs twice longer than the values' shares explain?"""
    n, length = len(symbols), longest_repeat(symbols)
    collision = float(np.sum((np.bincount(symbols.codes) / n) ** 2))
    pairs = float(math.comb(n - length + 1, 2))
    p_value = abs(math.expm1(xlog1py(pairs, -(collision**length))))
    passed = p_value >= LEVEL
    saw = (
        f"the longest stretch of samples that occurs twice has length {length:,}, "
        f"{'no ' if passed else ''}more than chance allows"
    )
    return IidTest(SUBSTRING, "passed" if passed else "failed", saw, length, p_value=p_value)
