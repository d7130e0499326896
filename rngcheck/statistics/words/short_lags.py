"""Values, or parts of words, that come again soon too seldom or too often."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.views import as_in_a_file
from rngcheck.tails.combining import bonferroni_minimum
from rngcheck.tails.counts import binomial_p
from rngcheck.wording import against

LAGS = 8
#: Groups pool the lags within them, which shows "none of the last few" in far less data.
GROUPS = (4, 16, 64)
_FEWEST = 16
# Groups are expensive, so a block gives them only so many of its values. Once blocks are thinned,
# each gives so many for every block that it stands for.
_MOST_GROUPED, _GROUPED_IN_EACH_SHARE = 2**16, 2**12
_PAGE = 2**12


class ShortLags(Counting):
    """How often x[n] equals x[n−lag], and how many disjoint groups hold some value twice.

    Whatever came before, x[n] equals x[n−lag] with probability 1/modulus. Null law: binomial,
    exact. With `part_bits` the values are the parts of that many bits, as they lie in a binary
    file.
    """

    looks_for = "Values that come again soon too seldom or too often, as when repeats are redrawn."
    accumulators = ("repeats", "pairs", "repeating_groups", "groups")

    def __init__(
        self, word_range: WordRange, pace: Pace, part_bits: int = 0, lags: int = LAGS
    ) -> None:
        super().__init__(word_range, pace)
        self.name = f"short-lags-{part_bits}" if part_bits else "short-lags"
        self.part_bits = part_bits
        self.modulus = 2**part_bits if part_bits else word_range.modulus
        self.noun = {0: "value", 8: "byte"}.get(part_bits, f"{part_bits}-bit part")
        # In a larger group a repeat is all but certain.
        self.sizes = [size for size in GROUPS if size**2 <= 4 * self.modulus]
        self.repeats, self.pairs = np.zeros((2, lags), np.int64)
        self.repeating_groups, self.groups = np.zeros((2, len(self.sizes)), np.int64)

    def count(self, chunk: WordBlock) -> None:
        values = chunk.values
        if self.part_bits:
            values = as_in_a_file(chunk).view(f"<u{self.part_bits // 8}")
        _count_repeats(values, self.repeats)
        self.pairs += np.maximum(len(values) - np.arange(1, len(self.pairs) + 1), 0)
        is_thinned = self.pace.every > 1 and chunk.start >= self.pace.whole
        most = _GROUPED_IN_EACH_SHARE * self.pace.every if is_thinned else _MOST_GROUPED
        head = values[: min(most, _MOST_GROUPED)].astype(np.uint32, copy=False)
        for index, size in enumerate(self.sizes):
            self.repeating_groups[index] += _count_repeating_groups(head, size)
            self.groups[index] += len(head) // size

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall(f"needs {_FEWEST} values", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        if self.pairs[0] + 1 < _FEWEST:
            return
        index, p_value = bonferroni_minimum(binomial_p(self.repeats, self.pairs, 1 / self.modulus))
        earlier = f"{index + 1} places before" if index else "before"
        seen = against(self.repeats[index], self.pairs[index] / self.modulus)
        message = f"a {self.noun} equals the one {earlier} {seen}"
        yield Evidence(p_value, message, details={"lag": index + 1})
        if self.sizes:
            probabilities = np.array(
                [repeat_probability(size, self.modulus) for size in self.sizes]
            )
            index, p_value = bonferroni_minimum(
                binomial_p(self.repeating_groups, self.groups, probabilities)
            )
            seen = against(self.repeating_groups[index], self.groups[index] * probabilities[index])
            yield Evidence(p_value, f"{self.sizes[index]} {self.noun}s in a row hold a pair {seen}")


def repeat_probability(size: int, modulus: int) -> float:
    """The probability that `size` values are not all different."""
    return -math.expm1(sum(math.log1p(-taken / modulus) for taken in range(size)))


@kernel
def _count_repeats(values: Any, repeats: Any) -> None:
    for start in range(0, len(values), _PAGE):
        earlier = values[start:]
        for lag in range(1, len(repeats) + 1):
            later, count = earlier[lag : lag + _PAGE], np.uint16(0)
            for i in range(len(later)):
                count = np.uint16(count + (later[i] == earlier[i]))
            repeats[lag - 1] += count


@kernel
def _count_repeating_groups(values: Any, size: int) -> int:
    # With one group to a column, all groups are compared at once.
    groups = len(values) // size
    table = np.ascontiguousarray(values[: groups * size].reshape(groups, size).T)
    repeats = np.zeros(groups, np.uint32)
    for place in range(size):
        for earlier in range(place):
            one, other = table[place], table[earlier]
            for group in range(groups):
                repeats[group] |= one[group] == other[group]
    return int(repeats.sum())
