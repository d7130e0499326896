"""Chi-square tests on equally likely cells."""

import numpy as np

from rngcheck.sources.block import WordBlock, WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.tails import MIN_EXPECTED, cell_counts_p


class ChiSquare(Statistic[WordBlock]):
    """Counts of the top byte. Null law: chi-square for the likelihood ratio."""

    name = "chi-square"
    looks_for = "Parts of the range that come up too often or too rarely."
    tallies = ("counts",)

    def __init__(self, word_range: WordRange) -> None:
        self.counts = np.zeros(256, dtype=np.int64)

    def update(self, chunk: WordBlock) -> None:
        top = chunk.words >> (chunk.range.width - 8)
        self.counts += np.bincount(top.astype(np.uint8), minlength=256)

    def evaluate(self) -> Evidence | Shortfall:
        if self.counts.sum() < 256 * MIN_EXPECTED:
            return Shortfall("needs 2,560 values")
        return Evidence(float(cell_counts_p(self.counts, 1 / 256)), "counts in 256 cells")
