"""What counts alone can show. Each test takes all cells as its one chunk."""

from collections.abc import Iterable, Sequence

import numpy as np

from rngcheck.checks.tallies.cells import Cells
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.tails.chi_square import MIN_EXPECTED
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.intervals import largest_deviation
from rngcheck.tails.multinomial import test_counts
from rngcheck.wording import against, at_most, scatter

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

    def evaluate(self) -> Evidence | Shortfall:
        cells = self.cells
        at, p_value = oddest_count(
            cells.counts, cells.total, cells.probabilities, cells.cell_error_bounds
        )
        seen = against(cells.counts[at], cells.total * cells.probabilities[at])
        return Evidence(p_value, f"{cells.span(at, at + 1)}: {seen}")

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
        claim = cells.probabilities, cells.total * cells.error_bounds
        probabilities, allowance = (1 / len(cells.counts), 0) if cells.is_uniform else claim
        fit = test_counts(cells.counts, probabilities, allowance, too_even=cells.is_complete)
        if not fit:
            return Shortfall(f"needs two groups of values that are each due {MIN_EXPECTED:g} times")
        return Evidence(fit.p_value, f"the counts of {fit.cells:,} cells {scatter(fit.dispersion)}")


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
        at, p_value = oddest_count(below, cells.total, edges, cells.error_bounds[1:-1])
        seen = against(below[at], cells.total * edges[at])
        return Evidence(p_value, f"{cells.span(0, at + 1)}: {seen}")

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
