"""What is claimed of each entry's mean, and of the values themselves."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.tails import Floats


@dataclass(frozen=True)
class Claim:
    """Means from `low` to `high`, of values from `floor` to `ceiling`. An open end is infinite."""

    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats
    #: That of one observation. The arrays above are flat.
    shape: tuple[int, ...] = ()
    #: Of the entries, if they have any.
    labels: tuple[Hashable, ...] = ()

    def index(self, at: int) -> Any:
        """An entry's position or label, as JSON can hold it."""
        if self.labels:
            return label if isinstance(label := _plain(self.labels[at]), int) else str(label)
        return [int(each) for each in np.unravel_index(at, self.shape)]

    def entry(self, at: int) -> str:
        """Such as `entry [3, 4]` or `entry 'wait'`, or nothing for a single number."""
        return f"entry {self.index(at)!r}" if self.shape else ""

    def of(self, at: int) -> str:
        """`entry` as it follows a noun."""
        return self.entry(at) and f" of {self.entry(at)}"

    def in_words(self, at: int) -> str:
        return span(self.low[at], self.high[at])


def quoted(label: Hashable) -> str:
    return repr(_plain(label))


def _plain(label: Hashable) -> Any:
    return label.item() if isinstance(label, np.generic) else label


def span(low: Any, high: Any) -> str:
    """`0.7`, `at least 0.95` or `3.168 to 3.232`."""
    if low == -np.inf or high == np.inf:
        return f"at most {number(high)}" if low == -np.inf else f"at least {number(low)}"
    return number(low) if low == high else f"{number(low)} to {number(high)}"


def number(value: Any, digits: int = 12) -> str:
    text = f"{value + 0.0:.{digits}g}"
    return f"−{text[1:]}" if text[0] == "-" else text


def rounded(value: float, error: float) -> str:
    """`value` down to the second digit of its `error`."""
    if not (value and math.isfinite(value) and 0 < error < math.inf):
        return number(value)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return number(float(f"{value:.{min(max(digits, 1), 16)}g}"), 16 if digits > 12 else 12)
