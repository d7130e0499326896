"""The Kolmogorov-Smirnov test on the outputs as fractions of their range."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from rngcheck.figure import Figure
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.pictures import ecdf_figure, quantile_panel
from rngcheck.statistics.tails import two_sided
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.lanes import CELLS, lane_counts

_GRID = np.arange(1, CELLS + 1) / CELLS


def distance_p(distance: Any, count: Any, too_even: bool = True) -> Any:
    """Above, the Dvoretzky-Kiefer-Wolfowitz bound. Below, Kolmogorov's law with a margin."""
    scaled = distance * np.sqrt(count)
    upper = np.minimum(2 * np.exp(-2 * scaled**2), 1)
    # The margin covers what happens between grid points, and the error of the limit law.
    lower = 1 - special.kolmogorov(scaled + 0.02 + 1 / np.sqrt(count))
    return two_sided(lower, upper) if too_even else upper


class Kolmogorov(Counting):
    """The largest gap between the empirical and the uniform CDF, on a grid of 65,536 points."""

    name = "kolmogorov-smirnov"
    looks_for = "Outputs that lean toward one part of the range."
    tallies = ("counts",)

    def __init__(self, word_range: WordRange, pace: Pace) -> None:
        super().__init__(word_range, pace)
        self.counts = np.zeros(CELLS, np.int64)

    def count(self, chunk: WordBlock) -> None:
        self.counts += chunk.shared(lane_counts)[0]

    def evaluate(self) -> Evidence | Shortfall:
        total = int(self.counts.sum())
        if total < 64:
            return Shortfall("needs 64 values")
        shares = np.cumsum(self.counts) / total
        at = int(np.abs(shares - _GRID).argmax())
        distance = abs(shares[at] - _GRID[at])
        return Evidence(
            float(distance_p(distance, total)),
            f"{shares[at]:.4%} of the outputs lie in the lowest {_GRID[at]:.4%} of the range",
            rules_out=f"a CDF that is off by {5 / total**0.5:.2g} anywhere",
            details={"distance": distance},
        )

    def figures(self) -> Sequence[Figure]:
        total = int(self.counts.sum())
        shares, levels = np.cumsum(self.counts) / total, np.linspace(0.01, 0.99, 50)
        quantiles = quantile_panel(levels, _GRID[np.searchsorted(shares, levels)])
        return [ecdf_figure(_GRID, shares, total, quantiles)]
