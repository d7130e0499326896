"""The count of every order or subset, where there are few enough to list."""

import math
from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from rngcheck.laws.vectors import VectorLaw
from rngcheck.laws.vectors.choices import Subsets
from rngcheck.laws.vectors.shuffles import Permutations
from rngcheck.statistics.base import Bound, Evidence
from rngcheck.statistics.outcomes import missing_bound, outcome_evidence
from rngcheck.statistics.vectors.rows import OnRows, Rows, fingerprints

# The list of rows may hold so many numbers, as all orders of 8 items do.
_MOST_NUMBERS = 2**19


class EachRow(OnRows):
    """Null laws: binomial for each row, and those of X² and G for all together."""

    name = "each-row"
    looks_for = "One whole draw that comes too often or too seldom, or many that are a little off."
    plain_tests = 2
    accumulators = ("counts", "total")
    bound_names = ("missing",)

    def __init__(self, law: Permutations | Subsets, ranks: Iterator[tuple[int, ...]]) -> None:
        self.items, self.ranks = law.items, np.array(list(ranks), np.int64)
        keys = fingerprints(self.ranks)
        self.order, self.keys = np.argsort(keys), np.sort(keys)
        self.counts = np.zeros(len(keys), np.int64)
        self.probabilities = np.full(len(keys), 1 / len(keys))

    @classmethod
    def of(cls, law: VectorLaw) -> list["EachRow"]:
        """The statistic, if the law's rows are equally likely and few."""
        size, most = law.dimension, _MOST_NUMBERS // law.dimension
        if isinstance(law, Permutations) and math.lgamma(size + 1) <= math.log(max(most, 1)):
            return [cls(law, permutations(range(size)))]
        if type(law) is Subsets and size <= law.items.count <= most:
            is_few = math.comb(law.items.count, size) <= most
            return [cls(law, combinations(range(law.items.count), size))] if is_few else []
        return []

    def count(self, rows: Rows) -> None:
        up_to = np.searchsorted(np.sort(rows.fingerprints), self.keys, side="right")
        self.counts[self.order] += np.diff(up_to, prepend=0)

    def evidence(self) -> Iterator[Evidence]:
        return outcome_evidence(self.counts, self.probabilities, self._name)

    def _name(self, row: int) -> str:
        return f"the draw {self.items.values(self.ranks[row]).tolist()}"

    def bounds(self, risk: float) -> Iterator[Bound]:
        yield missing_bound(self.counts, self.probabilities)
