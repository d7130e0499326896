"""Equal values: too many for the law and the type, too few, or one value that keeps coming."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.collisions import collisions_tails, mean_collisions
from rngcheck.tails.counts import poisson_tails
from rngcheck.wording import against

#: Ties that so many equally likely values would give are a warning; more are a flaw.
ENOUGH_VALUES = 2**22
# Within a cell, no value is taken to be more than this many times as likely as the average.
_UNEVEN = 4
# A value that may be likelier than this is left to the tests on cells.
_FINE = 1e-4
_OFTEN = 3
# Cells are not exactly even, nor their repeats exactly Poisson, so a hundredth is forgiven.
_NEARLY_POISSON = 0.99


def heaviest_cells(grid: Grid) -> Floats:
    """A bound on the probability of each cell."""
    return np.asarray(np.diff(grid.probabilities) + grid.error_bounds[1:] + grid.error_bounds[:-1])


def heaviest_values(grid: Grid) -> Floats:
    """For each cell, a bound on the probability of any one value in it."""
    masses = heaviest_cells(grid)
    return np.asarray(np.minimum(_UNEVEN * masses / grid.values_per_cell, masses))


class Ties(Statistic[Sample]):
    """Repeats within each chunk, in the cells where single values are rare.

    Given the count in each cell, they are collisions, whose tails the Poisson law bounds. With
    `fine`, the sampler is held to the resolution of its type; otherwise to ENOUGH_VALUES.
    """

    accumulators = ("seen", "unexplained", "least", "most", "total", "frequent")

    def __init__(self, grid: Grid, size: int, fine: bool) -> None:
        self.grid, self.size, self.fine = grid, size, fine
        self.name = "resolution" if fine else "ties"
        self.looks_for = (
            "Values with fewer random bits than their type holds."
            if fine
            else "A sampler that collapses onto few values, has a spike, or never repeats."
        )
        masses = np.maximum(np.diff(grid.probabilities), 1e-300)
        self.heaviest = np.maximum(heaviest_values(grid), 2.0**-44 if fine else 1 / ENOUGH_VALUES)
        # A cell at an atom, or where the density is steep, may hold all its mass in one value.
        density = masses / grid.values_per_cell
        steep = np.maximum(np.roll(density, 1), np.roll(density, -1)) > _UNEVEN * density
        self.rare = (self.heaviest < _FINE) & ~steep & (grid.values_per_cell > 1)
        self.fewest_values = masses / self.heaviest
        self.seen = self.unexplained = self.total = 0
        self.least = self.most = 0.0
        self.frequent: Counter[float] = Counter()

    def update(self, chunk: Sample) -> None:
        if chunk.start >= self.size or not self.rare.any():
            return
        values, times = chunk.multiplicities
        rare = self.rare[chunk.locator(values)]
        values, times, counts = values[rare], times[rare], chunk.counts[self.rare]
        self.seen += int((times - 1).sum())
        most = mean_collisions(counts, self.fewest_values[self.rare]).sum()
        self.most += most
        if self.grid.law.may_spike:
            # The law is asked only about what would otherwise count against the sampler.
            asked = np.flatnonzero(times >= (2 if (times - 1).sum() > most else _OFTEN))
            spikes = asked[self._are_spikes(values[asked], chunk)]
            values, times = np.delete(values, spikes), np.delete(times, spikes)
        self.unexplained += int((times - 1).sum())
        if self.grid.precision.is_whole:
            self.least += mean_collisions(counts, self.grid.values_per_cell[self.rare]).sum()
        self.total += len(chunk)
        top = np.flatnonzero(times >= max(times.max(initial=0) // 2, 2))[:64]
        self.frequent.update(dict(zip(values[top].tolist(), times[top].tolist(), strict=True)))

    def _are_spikes(self, values: Floats, chunk: Sample) -> Any:
        """Where the law itself gives one value more than the rest of its cell suggests."""
        law, precision = self.grid.law, self.grid.precision
        reach = np.maximum(precision.spacing(values) / 2, precision.allowance(values))
        masses = law.below(values + reach) - law.below(values - reach)
        return masses > self.heaviest[chunk.locator(values)]

    def evaluate(self) -> Evidence | Shortfall:
        reason = (
            "needs 30 draws" if self.rare.any() else "does not apply: the law's values tie anyway"
        )
        return bonferroni_evidence(
            self._evidence(), Shortfall(reason, is_fixed=True), harmless=self.fine
        )

    def _spelled(self, value: float) -> str:
        law = self.grid.law
        return law.place(value) if law.is_discrete else repr(value)

    def _evidence(self) -> Iterator[Evidence]:
        if self.total < 30:
            return
        for value, times in self.frequent.most_common(1):
            probability = self.heaviest[np.searchsorted(self.grid.borders, value)]
            yield Evidence(
                min(
                    1.0,
                    float(poisson_tails(times, self.total * probability)[1]) / self.heaviest.min(),
                ),
                f"the single value {self._spelled(value)} comes up at least {times:,} times in "
                f"{self.total:,} draws",
            )
        message = f"a value repeats a recent one {against(self.unexplained, self.most)} at most"
        if self.unexplained > 10 * self.most and self.fine:
            message += ": the values have fewer random bits than their type holds"
        yield Evidence(float(collisions_tails(self.unexplained, self.most + 1e-300)[1]), message)
        if self.least and not self.fine:
            yield Evidence(
                float(collisions_tails(self.seen, _NEARLY_POISSON * self.least)[0]),
                f"a value repeats a recent one only {against(self.seen, self.least)}",
            )
