"""Tests of the law itself, all on the counts in the grid's cells.

A probability is known only up to its error bound, and a count is held against the nearer end of
that range.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from scipy import special

from rngcheck.figure import Figure
from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.pictures import ecdf_figure, histogram_figure, quantile_panel, tails_figure
from rngcheck.statistics.values.bounds import cdf_bound, shift_bound, tail_bound
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.values.spelling import mass_message, round_span
from rngcheck.tails.chi_square import MIN_EXPECTED
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.kolmogorov import distance_p
from rngcheck.tails.multinomial import test_counts
from rngcheck.tails.sums import score_p
from rngcheck.wording import scatter

# No test's share of a usual alpha is this large, so a reading with such a p-value settles it.
UNREMARKABLE = 0.25


class OnGrid(Statistic[Sample]):
    """A test that the values fail only if they fail under every reading of their rounding."""

    accumulators: ClassVar[tuple[str, ...]] = ("counts",)

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.counts = np.zeros(len(grid.borders) + 1, np.int64)

    @property
    def below(self) -> Any:
        """The values up to each border, as `grid.probabilities` gives their probability."""
        return np.concatenate([[0], np.cumsum(self.counts)])

    def update(self, chunk: Sample) -> None:
        self.counts += chunk.counts

    def evaluate(self) -> Evidence | Shortfall:
        if not self.counts.any():
            return Shortfall("needs a possible draw")
        best: Evidence | None = None
        for grid in self.grid.readings.values():
            result = self.tested(grid)
            if isinstance(result, Shortfall) or result.p_value > UNREMARKABLE:
                return result
            best = result if best is None or result.p_value > best.p_value else best
        return best or Shortfall("no reading")

    def tested(self, grid: Grid) -> Evidence | Shortfall:
        """The evidence against one reading."""
        found = self.evidence(grid, int(self.counts.sum()), self.below)
        return bonferroni_evidence(found, "needs more draws, or a law with more outcomes")

    @abstractmethod
    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        """Each way in which the counts may refute the grid's probabilities."""

    def clipping(self, grid: Grid) -> str:
        """A remark, if the outermost values stand in for the mass that is missing beyond them."""
        cells, expected = (
            np.flatnonzero(self.counts)[[0, -1]],
            self.counts.sum() * grid.probabilities,
        )
        own = expected[cells + 1] - expected[cells]
        beyond = np.array([expected[cells[0]], expected[-1] - expected[cells[1] + 1]])
        is_clipped = (beyond > np.maximum(MIN_EXPECTED, own)) & (
            np.abs(self.counts[cells] - own - beyond) < beyond / 2
        )
        # Rounding in one direction empties the last cell too.
        may_tell = cells[0] < cells[1] and not grid.precision.is_rounded
        return (
            "; the values pile up at an end, as if clipped" if may_tell and is_clipped.any() else ""
        )

    def widest(self, bound: Callable[..., Bound | None], risk: float) -> list[Bound]:
        """The bound that holds under every reading."""
        found = [bound(grid, self.below, risk) for grid in self.grid.readings.values()]
        known = [each for each in found if each is not None]
        return [max(known, key=lambda each: each.size)] if len(known) == len(found) else []


class Tails(OnGrid):
    """The count beyond each border in the outer twentieth. Null law: binomial, exact."""

    name = "tails"
    looks_for = "Tails that are too heavy, too light or cut off, at any depth."
    bound_names = ("tail",)

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        cells = len(self.counts)
        for side, (probabilities, counts) in enumerate(
            [(grid.probabilities, below), (1 - grid.probabilities, total - below)]
        ):
            outer = 1 + np.flatnonzero(probabilities[1:-1] < 0.05)
            if len(outer):
                probability, error_bound = probabilities[outer], grid.error_bounds[outer]
                at, p_value = oddest_count(counts[outer], total, probability, error_bound)
                where = round_span(grid, *((outer[at], cells) if side else (0, outer[at])))
                message = mass_message(counts[outer[at]], total * probability[at], where)
                yield Evidence(p_value, message + self.clipping(grid))

    def bounds(self, risk: float) -> list[Bound]:
        return self.widest(tail_bound, risk) if self.grid.law.has_distances else []

    def figures(self) -> Sequence[Figure]:
        below, total = np.cumsum(self.counts)[:-1], self.counts.sum()
        probabilities = self.grid.probabilities[1:-1]
        sides = (
            ("lower tail", probabilities, below),
            ("upper tail", 1 - probabilities, total - below),
        )
        return tails_figure(sides, total)


class _OnBins(OnGrid):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        # A discrete law needs no bins: `EachValue` has its plain tests.
        self.plain_tests = int(not grid.law.is_discrete)


class Cells(_OnBins):
    """Each cell alone, at every coarseness. Null law: binomial, exact."""

    name = "cells"
    looks_for = "One value or interval with the wrong chance."

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        for cuts in (np.arange(len(below)), *grid.levels):
            counts, probabilities = np.diff(below[cuts]), np.diff(grid.probabilities[cuts])
            error_bounds = grid.error_bounds[cuts[1:]] + grid.error_bounds[cuts[:-1]]
            at, p_value = oddest_count(counts, total, probabilities, error_bounds)
            where = round_span(grid, cuts[at], cuts[at + 1])
            message = mass_message(counts[at], total * probabilities[at], where)
            yield Evidence(p_value, message + self.clipping(grid))


class ChiSquare(_OnBins):
    """All cells together, from coarse to fine. Null law: chi-square for the likelihood ratio."""

    name = "chi-square"
    looks_for = "A histogram that is too rough or too smooth, in coarse or fine bins."

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        finest = 0
        for cuts in (*grid.levels, np.arange(len(below))):
            counts, probabilities = np.diff(below[cuts]), np.diff(grid.probabilities[cuts])
            fit = test_counts(counts, probabilities, total * grid.error_bounds[cuts])
            if fit and fit.cells > finest:
                finest, at = fit.cells, int(fit.squares.argmax())
                where = round_span(grid, *cuts[fit.cuts[at : at + 2]])
                yield Evidence(
                    fit.p_value,
                    f"the counts in {fit.cells:,} bins {scatter(fit.dispersion)}; the oddest has "
                    + mass_message(int(fit.observed[at]), fit.expected[at], where),
                )

    def figures(self) -> Sequence[Figure]:
        grid, below = self.grid, self.below
        used = np.flatnonzero(
            (np.diff(grid.probabilities) > 1e-4) | (self.counts > below[-1] / 1000)
        )
        if grid.law.is_discrete and len(used) <= 24:
            ticks = [grid.span(at, at + 1).removeprefix("at ") for at in used.tolist()]
            expected = np.diff(grid.probabilities)[used] * below[-1]
            return [histogram_figure(range(len(used)), self.counts[used], expected, "value", ticks)]
        ends = np.searchsorted(grid.probabilities[1:-1], [0.0005, 0.9995]).clip(
            max=len(grid.borders) - 1
        )
        low, high = grid.borders[ends] / 2
        edges = np.linspace(low, high, 49) * 2
        seen, expected = (
            np.diff(np.interp(edges, grid.borders, each[1:-1]))
            for each in (below, grid.probabilities * below[-1])
        )
        if not grid.law.is_discrete and 0 < expected.max() < below[-1] / 4:
            return [histogram_figure(edges[:-1] / 2 + edges[1:] / 2, seen, expected, "value")]
        cuts = grid.cuts(48)
        expected = np.diff(grid.probabilities[cuts]) * below[-1]
        label = "bin, in order of value and about equally likely"
        return [histogram_figure(np.arange(len(expected)), np.diff(below[cuts]), expected, label)]


class Kolmogorov(OnGrid):
    """The largest gap between the CDFs. Its null law for a continuous law bounds any other."""

    name = "kolmogorov-smirnov"
    plain_tests = 1
    looks_for = "Values that lean toward one part of the law."
    bound_names = ("cdf",)

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        gaps = np.abs(below / total - grid.probabilities) - grid.error_bounds
        at = int(gaps[1:-1].argmax()) + 1
        share, probability = below[at] / total, grid.probabilities[at]
        nearest = (
            probability + np.sign(share - probability) * grid.error_bounds[at]
            if gaps[at] > 0
            else probability
        )
        # Enough decimals of a percent to show the gap.
        digits = int(np.clip(-np.log10(abs(share - nearest) + 1e-9), 1, 4))
        yield Evidence(
            float(distance_p(max(gaps[at], 0), total, too_even=False)),
            f"{share:.{digits}%} of the values lie {round_span(grid, 0, at)}, "
            f"expected {nearest:.{digits}%}",
            details={"distance": max(gaps[at], 0)},
        )

    def bounds(self, risk: float) -> list[Bound]:
        return self.widest(cdf_bound, risk)

    def figures(self) -> Sequence[Figure]:
        grid, total = self.grid, int(self.counts.sum())
        shares, probabilities = np.cumsum(self.counts)[:-1] / total, grid.probabilities[1:-1]
        levels = special.ndtr(np.linspace(-1, 1, 61) * special.ndtri(min(5 / total, 0.1)))
        places = [
            np.searchsorted(each, levels).clip(max=len(shares) - 1)
            for each in (probabilities, shares)
        ]
        quantiles = quantile_panel(*(np.clip(grid.borders[each], -1e100, 1e100) for each in places))
        return [ecdf_figure(probabilities, shares, total, quantiles)]


class Moments(OnGrid):
    """The mean and variance of normal scores, which every law has. Null law: Chernoff's bound."""

    name = "moments"
    looks_for = "A small shift in location or spread."
    bound_names = ("shift",)

    def evidence(self, grid: Grid, total: int, below: Any) -> Iterator[Evidence]:
        probabilities = np.diff(grid.probabilities)
        middles = np.clip(grid.probabilities[1:] - probabilities / 2, 1e-5, 1 - 1e-5)
        scores = special.ndtri(middles)
        kinds = [
            (scores, "high", "low"),
            (scores**2, "spread out", "concentrated"),
            (-np.log1p(-middles), "high", "low"),
        ]
        for score, up, down in kinds:
            mean, seen = probabilities @ score, self.counts @ score / total
            spread = np.sqrt(probabilities @ (score - mean) ** 2)
            if spread > 1e-6:
                allowance = np.abs(np.diff(score)) @ grid.error_bounds[1:-1] / spread
                p_value, z = score_p(self.counts, probabilities, score, float(allowance))
                size = (
                    f"{abs(z) / total**0.5:.2g} standard deviations"
                    if up == "high"
                    else f"{abs((seen / mean) ** 0.5 - 1):.2%}"
                )
                yield Evidence(
                    p_value, f"the values are too {up if z > 0 else down}, by about {size}"
                )

    def bounds(self, risk: float) -> list[Bound]:
        has_spread = self.grid.law.has_distances and self.counts.sum() > 1
        return self.widest(shift_bound, risk) if has_spread else []


#: Those that explain a failure best come first.
SHAPE_TESTS = (Tails, Cells, Moments, ChiSquare, Kolmogorov)
