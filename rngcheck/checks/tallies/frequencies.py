"""What counts alone can show. Each test takes all cells as its one chunk."""

from collections.abc import Iterable, Sequence

import numpy as np

from rngcheck.checks.tallies.cells import Cells
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.outcomes import all_outcomes, missing_bound, oddest_outcome
from rngcheck.tails.chi_square import MIN_EXPECTED
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.intervals import largest_deviation
from rngcheck.tails.kolmogorov import distance_p
from rngcheck.wording import against, at_most

_MOST_BARS, _MOST_NAMED_BARS = 128, 40


class CountTest(Statistic[Cells]):
    cells: Cells

    def update(self, chunk: Cells) -> None:
        self.cells = chunk


class Support(CountTest):
    name = "support"
    looks_for = "A value that the claim excludes, or that is far too rare to have come."

    def evaluate(self) -> Evidence | Shortfall:
        found = [Evidence(each.p_value, each.message) for each in self.cells.extremes]
        return bonferroni_evidence(found or [Evidence(1.0, "every value is possible")], "")


class Outliers(CountTest):
    name = "outliers"
    looks_for = "A value too far out for the law, as a coarse uniform of 0 may give."

    def evaluate(self) -> Evidence | Shortfall:
        pairs = ((each.exact_p_value, each.message) for each in self.cells.extremes)
        found = [Evidence(p_value, message) for p_value, message in pairs if p_value is not None]
        return bonferroni_evidence(found, "", harmless=True)


class Frequency(CountTest):
    name = "frequency"
    plain_tests = 1
    looks_for = "One value that comes too often or too seldom."
    bound_names = ("missing",)

    def evaluate(self) -> Evidence | Shortfall:
        cells = self.cells
        oddest = oddest_outcome(
            cells.counts, cells.probabilities, lambda at: cells.span(at, at + 1), cells.error_bounds
        )
        return bonferroni_evidence([oddest, cells.favoured], "") if cells.favoured else oddest

    def bounds(self, risk: float) -> Iterable[Bound]:
        cells = self.cells
        if cells.is_shared is not None:
            yield missing_bound(cells.counts, cells.probabilities, cells.is_shared)

    def figures(self) -> Sequence[Figure]:
        cells = self.cells
        size = len(cells.counts)
        starts = np.arange(0, size, -(-size // _MOST_BARS))
        counts = np.add.reduceat(cells.counts, starts)
        probabilities = np.add.reduceat(cells.probabilities, starts)
        expected, places = cells.total * probabilities, np.arange(len(starts))
        residuals = (counts - expected) / np.sqrt(np.maximum(expected * (1 - probabilities), 1))
        is_named = size <= _MOST_NAMED_BARS
        spans = [cells.span(at, at + 1) for at in range(size)] if is_named else []
        ticks = tuple(span.removeprefix("the range ").strip("'") for span in spans)
        axis = "value" if is_named else "groups of values, in order"
        marks = (
            Layer("bars", places, counts, label="counted"),
            Layer("points", places, expected, role="expected", label="expected"),
        )
        gaps = (Layer("bars", places, residuals), Layer("hline", y=(-3, 3), role="limit"))
        return (
            Figure(
                "Counts against the claim",
                "For a sound subject nearly all counts lie within three standard deviations.",
                (
                    Panel(marks, axis, "count", x_ticks=ticks),
                    Panel(gaps, axis, "deviations", x_ticks=ticks),
                ),
                stacked=True,
            ),
        )


class ChiSquare(CountTest):
    name = "chi-square"
    plain_tests = 1
    looks_for = "Counts that are too uneven, or too even, all taken together."

    def evaluate(self) -> Evidence | Shortfall:
        cells = self.cells
        size = len(cells.counts)
        exact = np.full(size, 1 / size), 0
        shares, errors = exact if cells.is_uniform else (cells.probabilities, cells.error_bounds)
        return bonferroni_evidence(
            all_outcomes(cells.counts, shares, errors, too_even=cells.is_complete),
            f"needs two groups of values that are each due {MIN_EXPECTED:g} times",
        )


class Cdf(CountTest):
    name = "cdf"
    plain_tests = 1
    looks_for = "Too many values up to some point, or too few."
    bound_names = ("cdf",)

    def evaluate(self) -> Evidence | Shortfall:
        cells = self.cells
        if len(cells.counts) < 2:
            return Evidence(1.0, "the law has one value")
        below, edges = np.cumsum(cells.counts)[:-1], cells.edges[1:-1]
        error_bounds = cells.error_bounds[1:-1]

        def up_to(at: int) -> str:
            return f"{cells.span(0, at + 1)}: {against(below[at], cells.total * edges[at])}"

        # The exact test of each border is the stronger for few borders and in the tails.
        gaps = np.maximum(np.abs(below / cells.total - edges) - error_bounds, 0)
        found = (
            oddest_count(below, cells.total, edges, error_bounds),
            (int(gaps.argmax()), float(distance_p(gaps.max(), int(cells.total), too_even=False))),
        )
        return bonferroni_evidence((Evidence(p_value, up_to(at)) for at, p_value in found), "")

    def bounds(self, risk: float) -> Iterable[Bound]:
        cells = self.cells
        size = cells.unresolved + largest_deviation(
            np.cumsum(cells.counts), cells.total, cells.edges[1:], risk, cells.error_bounds[1:]
        )
        allowance = cells.unresolved + float(cells.error_bounds.max())
        return (Bound("cdf", size, f"a CDF that is off by {at_most(size)}", allowance),)


def battery(cells: Cells) -> list[CountTest]:
    has_tails = any(each.exact_p_value is not None for each in cells.extremes)
    return [Support(), Frequency(), ChiSquare(), Cdf(), *([Outliers()] if has_tails else [])]
