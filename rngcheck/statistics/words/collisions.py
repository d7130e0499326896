"""Collisions among points: too many in a poor hash, none at all in a permutation."""

import math
from typing import Any

import numpy as np

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.sorting import SCATTER, count_repeats
from rngcheck.statistics.tails import poisson_tails, two_sided
from rngcheck.statistics.words.points import Grid
from rngcheck.wording import against


def mean_collisions(points: int, cells: float) -> float:
    """n − k·(1 − (1 − 1/k)^n), by a series where that would cancel."""
    if points < cells / 1000:
        return points * (points - 1) / (2 * cells) * (1 - (points - 2) / (3 * cells))
    return points + cells * math.expm1(points * math.log1p(-1 / cells))


def collisions_p(seen: Any, mean: Any) -> Any:
    """The count is a sum of independent indicators in law (Vatutin and Mikhailov, 1982), and
    beyond one step from its mean the Poisson tails bound those of any such sum."""
    return np.where(np.abs(seen - mean) < 1, 1.0, two_sided(*poisson_tails(seen, mean)))


class Collisions(Statistic[WordBlock]):
    """Keeps up to `points` points from one part in 2^`sieve` of the space.

    Equal points are kept or dropped together, so the sieve covers a long stream in little memory.
    """

    def __init__(self, word_range: WordRange, grid: Grid, points: int, sieve: int = 0) -> None:
        self.grid, self.points, self.sieve = grid, points, sieve
        self.kept = np.empty(points, np.uint64)
        self.held = 0
        self.name = f"collisions-{grid.end}-{grid.dimension}x{grid.bits}" + (
            "-long" if sieve else ""
        )
        self.looks_for = f"Too many or too few repeats among {grid}."

    @property
    def finished(self) -> bool:
        return self.held >= self.points

    def update(self, chunk: WordBlock) -> None:
        limit = np.uint64(2 ** (64 - self.sieve) - 1)
        self.held = _sift(self.grid.points(chunk, len(chunk) * 2), limit, self.kept, self.held)

    def evaluate(self) -> Evidence | Shortfall:
        if self.held < 64:
            return Shortfall(f"needs {64 * self.grid.dimension << self.sieve:,} full words")
        seen = count_repeats(self.kept[: self.held].copy())
        mean = mean_collisions(self.held, 2.0 ** (self.grid.size - self.sieve))
        if self.finished:
            self.kept = self.kept[:0].copy()
        never = ": it looks like a permutation" if seen == 0 and mean > 20 else ""
        return Evidence(
            float(collisions_p(seen, mean)), f"{self.grid} repeat {against(seen, mean)}{never}"
        )


@kernel
def _sift(points: Words, limit: Any, kept: Words, held: int) -> int:
    for point in points:
        if point * SCATTER <= limit and held < len(kept):
            kept[np.uint64(held)] = point
            held += 1
    return held
