"""What each estimator of SP 800-90B gives, and the confidence limit that they share."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rngcheck.statistics.entropy.symbols import Symbols

#: The normal quantile at 0.995. The standard prints it as 2.576; NIST's program uses every digit.
QUANTILE = 2.5758293035489008
#: A predictor's right guesses are counted in this many parts of the capture.
PARTS = 64


@dataclass(frozen=True)
class Guesses:
    """How a predictor did. It guesses the last `made` samples, each from earlier samples alone.

    Where it has no guess to offer, that counts as a wrong one.
    """

    made: int
    right: int
    #: The most right guesses in a row, and the index of the sample where they begin.
    longest_run: int
    run_start: int
    #: Of n samples, part j begins at index j·n // PARTS.
    right_by_part: tuple[int, ...]


@dataclass(frozen=True)
class Estimate:
    """One estimator's result on one sequence."""

    name: str
    #: Bits per symbol, or None if the estimator cannot run.
    entropy: float | None
    #: The standard's intermediate figures.
    figures: dict[str, float | int]
    #: What it saw, in plain words, or else what it needs.
    saw: str
    guesses: Guesses | None = None


def too_short(name: str, symbols: Symbols, needed: int) -> Estimate:
    """The result of an estimator that needs more symbols."""
    return Estimate(name, None, {}, f"needs {needed:,} {symbols.unit}s")


def upper_limit(share: float, count: int) -> float:
    """The standard's 99% upper limit on a chance, seen as `share` of `count` trials."""
    return min(1.0, share + QUANTILE * math.sqrt(share * (1 - share) / (count - 1)))


def entropy_of(chance: float) -> float:
    """The min-entropy of a symbol whose likeliest value has this chance."""
    return 0.0 if chance >= 1 else -math.log2(chance)


def largest_where(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Where `holds` turns false between two chances, to their last digit and rounded up.

    Bisection needs no value at either end, where the standard's equations break down.
    """
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if holds(middle) else (low, middle)
    return high
