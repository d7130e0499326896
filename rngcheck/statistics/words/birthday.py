"""Marsaglia's birthday spacings: how many gaps between sorted points are equal."""

import numpy as np

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.sorting import count_repeats, sort_uniform
from rngcheck.statistics.words.points import Grid
from rngcheck.tails.collisions import spacings_p
from rngcheck.wording import against


class BirthdaySpacings(Statistic[WordBlock]):
    """`rounds` samples of n points in k cells, from output `start` on.

    Null law: Poisson with mean n³/4k for each sample (L'Ecuyer and Simard, 2001).
    """

    def __init__(
        self, word_range: WordRange, grid: Grid, points: int, rounds: int, start: int = 0
    ) -> None:
        self.grid, self.points, self.rounds, self.start = grid, points, rounds, start
        self.done = self.equal = self.held = 0
        self.sample = np.empty(0, np.uint64)
        stride = f"-every-{grid.stride}" if grid.stride > 1 else ""
        self.name = f"birthday-{grid.end}-{grid.dimension}x{grid.bits}{stride}"
        self.looks_for = f"A lattice, or other regular spacing, in {grid}."

    @property
    def finished(self) -> bool:
        return self.done >= self.rounds

    def next_wanted(self, position: int) -> int:
        return max(position, self.start)

    def update(self, chunk: WordBlock) -> None:
        if chunk.start < self.start:
            return
        fresh = self.grid.points(chunk, (self.rounds - self.done) * self.points - self.held)
        while len(fresh):
            if not self.held:
                self.sample = np.empty(self.points, np.uint64)
            taken, fresh = np.split(fresh, [self.points - self.held])
            self.sample[self.held : self.held + len(taken)] = taken
            self.held += len(taken)
            if self.held == self.points:
                self._close_round()

    def _close_round(self) -> None:
        sample, self.sample = self.sample, np.empty(0, np.uint64)
        sort_uniform(sample)
        around = sample[:1] - sample[-1:]
        np.subtract(sample[1:], sample[:-1], out=sample[:-1])
        sample[-1:] = around
        sample >>= np.uint64(64 - self.grid.size)
        self.equal += count_repeats(sample)
        self.done, self.held = self.done + 1, 0

    def evaluate(self) -> Evidence | Shortfall:
        if not self.done:
            needed = self.start + self.points * self.grid.dimension * self.grid.stride
            return Shortfall(f"needs {needed:,} full words", is_fixed=True)
        cells = 2.0**self.grid.size
        mean = self.done * self.points**3 / (4 * cells)
        return Evidence(
            spacings_p(self.equal, mean, self.points, cells),
            f"points made of {self.grid} are equally spaced {against(self.equal, mean)}",
        )
