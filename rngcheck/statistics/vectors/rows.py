"""A stretch of rows, and what the statistics on rows share."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.laws.base import Floats
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.chi_square import cell_counts_tails
from rngcheck.tails.combining import bonferroni_minimum

LEAST_ROWS = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows(Sample):
    """The possible draws as in `laws.vectors.base.Reduced`. `middle` is halfway along each span."""

    low: Floats
    high: Floats
    middle: Floats
    outcomes: NDArray[np.int64]
    log_probabilities: Floats
    #: Only those above 0.
    misses: Floats = field(default_factory=lambda: np.empty(0))

    @cached_property
    def fingerprints(self) -> NDArray[np.uint64]:
        return fingerprints(self.outcomes)


class OnRows(Statistic[Sample]):
    """Counts its rows in `total`, and reports the strongest of its pieces of evidence."""

    total = 0

    def update(self, chunk: Sample) -> None:
        rows = cast(Rows, chunk)
        if len(rows.low):
            self.count(rows)
            self.total += len(rows.low)

    @abstractmethod
    def count(self, rows: Rows) -> None:
        """Take in one or more rows."""

    @abstractmethod
    def evidence(self) -> Iterator[Evidence]:
        """Each piece corrected for its own search, the simpler explanations first.

        Only the law and the number of rows may decide which pieces there are.
        """

    def evaluate(self) -> Evidence | Shortfall:
        if not self.total:
            return Shortfall("no data")
        return bonferroni_evidence(self.evidence(), Shortfall("needs more draws", is_fixed=True))


def stretch(place: Callable[[float], str], low: float, high: float) -> str:
    """The stretch between two levels of a CDF, in words."""
    if place(0.5).endswith("quantile"):
        return _by_shares(low, high)
    if low == 0:
        return f"below {place(high)}"
    return f"above {place(low)}" if high == 1 else f"between {place(low)} and {place(high)}"


def _by_shares(low: float, high: float) -> str:
    """For a part that has no unit of its own."""
    if low == 0:
        return f"in the lowest {100 * high:.2g}% of its law"
    if high == 1:
        return f"in the highest {100 * (1 - low):.2g}% of its law"
    digits = max(int(np.ceil(-np.log10(high - low))) - 1, 0)
    return f"between the {low:.{digits}%} and {high:.{digits}%} marks of its law"


def nearest_counts(expected: Any, least: Any, most: Any) -> Any:
    """Of the counts that rounding leaves possible, those that speak least against the law."""
    return np.clip(np.rint(expected), least, most)


def most_uneven(tables: Any) -> tuple[int, float]:
    """Of tables of equally likely cells, the most uneven and its corrected p-value.

    Counts that were moved toward their expectation need not add up: the statistic about their
    own mean is only smaller.
    """
    return bonferroni_minimum(
        np.nan_to_num(cell_counts_tails(tables, 1 / tables.shape[1])[1], nan=1)
    )


def fingerprints(words: NDArray[np.int64]) -> NDArray[np.uint64]:
    """64 well-mixed bits for each row."""
    found = np.empty(len(words), np.uint64)
    _hash(np.ascontiguousarray(words).view(np.uint64), found)
    return found


@kernel
def _hash(rows: Any, found: Any) -> None:
    for i in range(len(rows)):
        state = np.uint64(0x9E3779B97F4A7C15)
        for word in rows[i]:
            state = (state ^ word ^ word >> np.uint64(32)) * np.uint64(0xBF58476D1CE4E5B9)
            state = (state ^ state >> np.uint64(29)) * np.uint64(0x94D049BB133111EB)
            state ^= state >> np.uint64(32)
        found[i] = state
