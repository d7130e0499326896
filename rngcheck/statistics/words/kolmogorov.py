"""The Kolmogorov-Smirnov test on the outputs as fractions of their range."""

from collections.abc import Iterator, Sequence

import numpy as np

from rngcheck.figure import Figure
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Bound, Evidence, Shortfall
from rngcheck.statistics.pictures import ecdf_figure, quantile_panel
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.lanes import CELLS, lane_counts
from rngcheck.tails.intervals import largest_deviation
from rngcheck.tails.kolmogorov import distance_p
from rngcheck.wording import at_most

_GRID = np.arange(1, CELLS + 1) / CELLS
# Kolmogorov's law for small distances is calibrated from here on.
_LEAST_FOR_TOO_EVEN = 64
# Up to here exact intervals are quick, and are much narrower than Hoeffding's.
_MOST_EXACT = 2**10


class Kolmogorov(Counting):
    """The largest gap between the empirical and the uniform CDF, on a grid of 65,536 points."""

    name = "kolmogorov-smirnov"
    looks_for = "Outputs that lean toward one part of the range."
    plain_tests = 1
    accumulators = ("counts", "strayed")
    bound_names = ("cdf", "shift")

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.counts = np.zeros(CELLS, np.int64)
        self.strayed = 0

    def count(self, chunk: WordBlock) -> None:
        if (parts := self.range.parts) > 1:
            tops = chunk.values[-chunk.start % parts :: parts] >> np.uint64(48)
            self.counts += np.bincount(tops.astype(np.intp), minlength=CELLS)
        elif self.range.names.sign_bit:
            self.counts += np.roll(chunk.shared(lane_counts)[0], CELLS // 2)
        else:
            self.counts += chunk.shared(lane_counts)[0]
        self.strayed += sum(len(each.positions) for each in chunk.out_of_range)

    def evaluate(self) -> Evidence | Shortfall:
        total = int(self.counts.sum())
        if total < 2:
            return Shortfall("needs 2 values", is_fixed=True)
        shares = np.cumsum(self.counts) / total
        at = int(np.abs(shares - _GRID).argmax())
        distance = abs(shares[at] - _GRID[at])
        return Evidence(
            float(distance_p(distance, total, too_even=total >= _LEAST_FOR_TOO_EVEN)),
            f"{shares[at]:.4%} of the outputs lie in the lowest {_GRID[at]:.4%} of the range"
            + self._up_to(_GRID[at]),
            details={"distance": distance},
        )

    def _up_to(self, share: float) -> str:
        names = self.range.names
        if self.range.parts > 1:
            return ""
        word = min(max(round(share * self.range.modulus), 1), self.range.modulus) - 1
        return f", up to about {names.spell(word ^ names.sign_bit)}"

    def bounds(self, risk: float) -> Iterator[Bound]:
        total, below = int(self.counts.sum()), np.cumsum(self.counts)
        # Between the grid's points the CDF is not seen, and stand-ins hide the out-of-range values.
        allowance = self.range.coarseness + (1 / CELLS if CELLS % self.range.modulus else 0)
        hidden = self.strayed / total
        reach = float(np.sqrt(np.log(1 / risk) / (2 * total)))
        if total > _MOST_EXACT:
            distance = float(np.abs(below / total - _GRID).max()) + reach
        else:
            jumps = np.flatnonzero(self.counts)
            counts = np.concatenate([below[jumps], (below - self.counts)[jumps]])
            probabilities = np.concatenate([_GRID[jumps], _GRID[jumps] - 1 / CELLS])
            distance = largest_deviation(counts, total, probabilities, risk)
        size = distance + hidden + allowance
        yield Bound("cdf", size, f"a CDF that is off by {at_most(size)} anywhere", allowance)
        if not self.range.names.labels:
            # By Hoeffding's bound, in standard deviations of the values.
            deviation = np.sqrt((1 - float(self.range.modulus) ** -2) / 12)
            shift = abs(self.counts @ _GRID / total - (1 + 1 / CELLS) / 2)
            size = float((shift + reach + hidden + allowance) / deviation)
            text = f"a mean that is off by {at_most(size)}σ"
            yield Bound("shift", size, text, float(allowance / deviation))

    def figures(self) -> Sequence[Figure]:
        total = int(self.counts.sum())
        shares, levels = np.cumsum(self.counts) / total, np.linspace(0.01, 0.99, 50)
        quantiles = quantile_panel(levels, _GRID[np.searchsorted(shares, levels)])
        return [ecdf_figure(_GRID, shares, total, quantiles)]
