"""Pictures of the faults that a diagnosis names, and the choice among the tests' own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis.case import Case
from rngcheck.checks.generator.diagnosis.shapes import Tally, widths
from rngcheck.figure import Figure, Layer, Panel

_MOST_BARS, _MOST_NAMED_BARS = 64, 24
_POINTS_SHOWN = 1500
#: So many values in a row can be told apart by eye.
IN_A_ROW = 60


def counts_figure(
    tally: Tally,
    spell: Callable[[int], str],
    noun: str,
    number: Callable[[Any], Any] | None = None,
) -> Figure:
    """Few values are named. Many are placed by their `number`, or else by their rank."""
    borders = tally.borders(_MOST_BARS if tally.size > 2 * _MOST_BARS else tally.size)
    sizes, x = widths(borders), np.array(borders[:-1], float)
    ratios = tally.between(borders) / (tally.total * sizes / tally.size)
    ticks: tuple[str, ...] = ()
    if tally.size <= (_MOST_NAMED_BARS if number else _MOST_BARS):
        ticks = tuple(map(spell, range(tally.size)))
    elif number:
        x = number(x + (sizes - 1) / 2)
    layers = (
        Layer("bars", x, ratios, label="seen"),
        Layer("hline", y=[1], role="expected", label="expected"),
    )
    panel = Panel(layers, noun, "count / expected count", x_ticks=ticks)
    caption = "For a sound source all bars end near the line, a little above or below it."
    return Figure(f"How often each {noun} comes", caption, (panel,))


def values_figure(case: Case, tally: Tally) -> Figure:
    return counts_figure(
        tally, case.spell, "value", None if case.range.names.labels else case.number
    )


def range_figure(values: Any, low: float, high: float, step: float) -> Figure:
    """`step` is that between whole values, or 0 for floats."""
    least, greatest = min(low, values.min()), max(high, values.max())
    bins = round((greatest - least) / step) + 1 if step else _MOST_BARS
    edges = np.linspace(least - step / 2, greatest + step / 2, min(bins, _MOST_BARS) + 1)
    counts = np.histogram(values, edges)[0]
    layers = (
        Layer("bars", (edges[1:] + edges[:-1]) / 2, counts, label="seen"),
        Layer("vline", x=(low - step / 2, high + step / 2), role="limit", label="claimed range"),
    )
    caption = "A sound generator fills the space between the lines evenly, and nothing else."
    return Figure("Where the values lie", caption, (Panel(layers, "value", "count"),))


def trace_figure(values: Any, title: str, y_label: str = "value") -> Figure:
    shown = np.arange(0, len(values), -(-len(values) // _POINTS_SHOWN))
    layer = Layer("points", shown + 1, values[shown])
    caption = "The values in the order in which they came. A sound generator shows no pattern."
    return Figure(title, caption, (Panel((layer,), "value number", y_label),))


def replay_figure(values: Any, first: int, again: int) -> Figure:
    count = min(IN_A_ROW, len(values) - again)
    x = np.arange(count)
    layers = (
        Layer("line", x, values[first:][:count], label=f"from value number {first + 1:,}"),
        Layer(
            "points", x, values[again:][:count], role="fault", label=f"from number {again + 1:,}"
        ),
    )
    caption = "Two stretches, one laid over the other. For a sound generator they are unrelated."
    return Figure("The same values again", caption, (Panel(layers, "steps on", "value"),))


def predicted_figure(actual: Any, predicted: Any, y_label: str = "value") -> Figure:
    x = np.arange(min(IN_A_ROW, len(actual)))
    layers = (
        Layer("line", x, actual[: len(x)], label="actual"),
        Layer("points", x, predicted[: len(x)], role="fault", label="predicted from earlier ones"),
    )
    caption = "Values that had no part in finding the rule. No rule predicts a sound generator."
    return Figure("Predicted and actual values", caption, (Panel(layers, "steps on", y_label),))


def pairs_figure(case: Case, earlier: Any, later: Any, y_label: str) -> Figure:
    """Of two series of ranks: a table of counts for few values, and points for many."""
    size = case.range.modulus
    if size > _MOST_NAMED_BARS:
        layer = Layer("points", *(case.number(each[:_POINTS_SHOWN]) for each in (earlier, later)))
    else:
        cells = np.bincount((later * np.uint64(size) + earlier).astype(np.intp), minlength=size**2)
        axis, expected = case.number(np.arange(size)), len(earlier) / size**2
        z = ((cells - expected) / expected**0.5).round(1)
        layer = Layer("heatmap", axis, axis, z=z, label="surplus (σ)")
    caption = "A sound generator fills the square evenly."
    return Figure("Pairs of values", caption, (Panel((layer,), "a value", y_label, square=True),))


def lags_figure(seen: Any, expected: float, y_label: str) -> Figure:
    layers = (
        Layer("bars", np.arange(1, len(seen) + 1), seen, label="seen"),
        Layer("hline", y=[expected], role="expected", label="if independent"),
    )
    caption = "Each value against an earlier one. For a sound generator the bars end near the line."
    return Figure("Dependence by distance", caption, (Panel(layers, "places apart", y_label),))


def bits_figure(shares: Any) -> Figure:
    layers = (
        Layer("bars", np.arange(len(shares)), shares, label="seen"),
        Layer("hline", y=[0.5], role="expected", label="expected"),
    )
    panel = Panel(layers, "bit (0 is the lowest)", "share of ones")
    return Figure("How often each bit is 1", "A sound generator has all bars near 0.5.", (panel,))


def evenness_figure(counts: Any, expected: Any) -> Figure:
    x, spread = np.arange(1, len(counts) + 1)[:_POINTS_SHOWN], np.sqrt(expected[:_POINTS_SHOWN])
    layers = (
        Layer("band", x, (), -spread, spread, role="expected", label="two in three, by chance"),
        Layer("points", x, (counts - expected)[: len(x)], label="seen"),
    )
    caption = "For a sound generator, a third of the points lie outside the band."
    panel = Panel(layers, "part of the range", "count − expected count")
    return Figure("Counts that are too even", caption, (panel,))


def distinct_figure(case: Case) -> Figure:
    firsts = np.sort(np.unique(case.ranks, return_index=True)[1])
    x, size = np.linspace(0, len(case.ranks), _MOST_BARS).round(), float(case.range.modulus)
    layers = (
        Layer("line", x, np.searchsorted(firsts, x), label="seen"),
        Layer("line", x, -size * np.expm1(-x / size), role="expected", label="expected"),
    )
    panel = Panel(layers, "values read", "different values among them")
    return Figure("Different values", "For a sound generator the lines agree.", (panel,))
