"""Chi-square tests on the values themselves, their bytes and their 16-bit parts."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rngcheck.figure import Figure
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Bound, Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.outcomes import missing_bound, outcome_evidence
from rngcheck.statistics.pictures import histogram_figure
from rngcheck.statistics.words.base import CellCounts, Counting, Pace
from rngcheck.statistics.words.lanes import CELLS, bit_span, byte_counts, lane_count, lane_counts
from rngcheck.tails.chi_square import MIN_EXPECTED
from rngcheck.tails.collisions import collisions_p, mean_collisions
from rngcheck.tails.counts import binomial_p, oddest_count
from rngcheck.tails.intervals import largest_deviation
from rngcheck.tails.kolmogorov import distance_p
from rngcheck.tails.multinomial import test_counts
from rngcheck.wording import against, at_most, scatter

#: Up to here each value of a range is counted.
MOST_COUNTED_VALUES = 2**20
_MOST_BARS, _MOST_NAMED_BARS = 64, 24
# Each gets a seventh of the statistic's alpha, which is just what an exact test needs.
_POOLED_WEIGHT = 2.5
_ONES = np.array([byte.bit_count() for byte in range(256)])


class ValueCounts(CellCounts):
    """How often each value of a small range comes up."""

    name = "chi-square"
    looks_for = "Values that come up too often, too rarely or too evenly."
    plain_tests = 2
    bound_names = ("frequency", "missing")

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace, np.full(word_range.modulus, 1 / word_range.modulus))

    def count(self, chunk: WordBlock) -> None:
        self.counts += np.bincount(chunk.values, minlength=len(self.counts))

    def cell(self, index: int) -> str:
        kind = "label" if self.range.names.labels else "value"
        return f"the {kind} {self.range.names.spell(index)}"

    def evaluate(self) -> Evidence | Shortfall:
        return bonferroni_evidence(self._evidence() if self.counts.any() else (), "no data")

    def _evidence(self) -> Iterator[Evidence]:
        yield from outcome_evidence(self.counts, self.probabilities, self.cell)
        total, different = int(self.counts.sum()), np.count_nonzero(self.counts)
        if 1 < total < MIN_EXPECTED * len(self.counts):
            repeats = mean_collisions(total, len(self.counts))
            yield Evidence(
                float(collisions_p(total - different, repeats)),
                f"{different:,} of {total:,} values are different, expected {total - repeats:,.1f}",
            )

    def bounds(self, risk: float) -> Iterator[Bound]:
        yield _frequency_bound(self.counts, int(self.counts.sum()), "one value", risk)
        yield missing_bound(self.counts, self.probabilities)

    def figures(self) -> Sequence[Figure]:
        names, size = self.range.names, len(self.counts)
        counts = np.roll(self.counts, names.sign_bit)
        starts = np.arange(0, size, -(-size // _MOST_BARS))
        expected = np.add.reduceat(self.probabilities, starts) * counts.sum()
        bars = np.add.reduceat(counts, starts)
        if size <= _MOST_NAMED_BARS:
            return [
                histogram_figure(starts, bars, expected, "value", [*map(names.spell, range(size))])
            ]
        if names.labels:
            return [histogram_figure(starts, bars, expected, "label, in alphabetical order")]
        return [
            histogram_figure(names.low + names.step * starts.astype(float), bars, expected, "value")
        ]


def _frequency_bound(counts: Any, total: int, what: str, risk: float) -> Bound:
    """On the largest relative error in the probability of a row's equally likely cells."""
    cells = counts.shape[-1]
    size = cells * largest_deviation([counts.min(), counts.max()], total, 1 / cells, risk)
    text = f"{what} that is {at_most(100 * size)}% too rare or too frequent" if size < 1 else ""
    return Bound("frequency", size, text)


class _PartCounts(Counting):
    """Row k counts the k-th part of each word, from the top. Null law: multinomial."""

    accumulators = ("counts",)
    counts: Any
    size: int
    #: Cells are merged until this many bits are left, if the data fills no more.
    coarsest: int

    def evaluate(self) -> Evidence | Shortfall:
        total = int(self.counts[0].sum())
        bits = min(self.size, int(np.log2(max(total / MIN_EXPECTED, 1))))
        needs = Shortfall(f"needs {int(MIN_EXPECTED) << self.coarsest:,} values", is_fixed=True)
        return bonferroni_evidence(self._evidence(total, bits), needs)

    def _evidence(self, total: int, bits: int) -> Iterator[Evidence]:
        if bits < self.coarsest:
            return
        cells = self.counts.shape[1]
        index, p_value = oddest_count(self.counts, total, 1 / cells)
        part, value = divmod(index, cells)
        where = bit_span(self.range, part * self.size, self.size)
        seen = against(self.counts[part, value], total / cells)
        yield Evidence(p_value, f"{where} hold the value {value:#0{self.size // 4 + 2}x}: {seen}")
        for width in sorted({bits, max(bits - 4, self.coarsest)}):
            merged = self.counts.reshape(len(self.counts), 2**width, -1).sum(axis=2)
            if fit := test_counts(merged, 2.0**-width):
                where = bit_span(self.range, fit.table * self.size, width)
                yield Evidence(fit.p_value, f"the counts of {where} {scatter(fit.dispersion)}")


class ByteCounts(_PartCounts):
    name = "chi-square-bytes"
    looks_for = "Values of one byte that come up too often, too rarely or too evenly."
    size, coarsest = 8, 3
    bound_names = ("frequency",)

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.counts = np.zeros((-(-word_range.bits // 8), 256), np.int64)
        self.plain_tests = 2 if word_range.is_binary and word_range.bits % 8 == 0 else 0

    def count(self, chunk: WordBlock) -> None:
        self.counts += byte_counts(chunk)[: len(self.counts)]

    def _evidence(self, total: int, bits: int) -> Iterator[Evidence]:
        yield from super()._evidence(total, bits)
        if self.plain_tests and total:
            yield from _as_bytes_and_bits(self.counts.sum(axis=0))

    def bounds(self, risk: float) -> Iterator[Bound]:
        # The last byte of other words holds trusted bits too, and wide values pool their bytes.
        if self.range.parts == 1:
            whole = self.counts[: self.range.bits // 8]
            what = "a byte" if self.range.is_binary else "a byte of x/m"
            yield _frequency_bound(whole, int(whole[0].sum()), f"one value of {what}", risk)

    def figures(self) -> Sequence[Figure]:
        spreads = self.counts.var(axis=1, ddof=1) / self.counts[0].mean()
        # The top byte, unless another is clearly worse.
        part = int(np.maximum(np.abs(spreads - 1), 0.5).argmax())
        counts, label = self.counts[part], f"the value of {bit_span(self.range, 8 * part, 8)}"
        if self.range.is_binary:  # The last byte may be filled up with trusted bits.
            counts = counts.reshape(2 ** min(self.range.bits - 8 * part, 8), -1).sum(axis=1)
        expected = np.full(len(counts), counts.mean())
        return [histogram_figure(np.arange(len(counts)), counts, expected, label)]


def _as_bytes_and_bits(counts: Any) -> Iterator[Evidence]:
    """The plain tests of the same data, for someone who knows nothing of its words."""
    total, shares = int(counts.sum()), np.full(256, 1 / 256)
    yield from outcome_evidence(counts, shares, "the byte {:#04x}, in any place".format)
    ones = counts @ _ONES
    message = f"{ones / (8 * total):.4%} of all bits are 1, expected 50%"
    yield Evidence(float(binomial_p(ones, 8 * total, 0.5)), message, weight=_POOLED_WEIGHT)
    gaps = np.cumsum(counts / total - shares)
    at = int(np.abs(gaps).argmax())
    seen = against(counts[: at + 1].sum(), total * (at + 1) / 256)
    p_value = float(distance_p(abs(gaps[at]), total, too_even=False))
    yield Evidence(p_value, f"the bytes up to {at:#04x}: {seen}", weight=_POOLED_WEIGHT)


class HalfWordCounts(_PartCounts):
    name = "chi-square-16"
    looks_for = "Values of 16 neighbouring bits that come up too often, too rarely or too evenly."
    size, coarsest = 16, 10

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.counts = np.zeros((lane_count(word_range), CELLS), np.int64)

    def count(self, chunk: WordBlock) -> None:
        self.counts += chunk.shared(lane_counts)
