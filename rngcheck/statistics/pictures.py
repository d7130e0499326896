"""Figures that statistics on words and on values share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rngcheck.figure import Figure, Layer, Panel

#: A sound subject stays within this many standard errors in nearly every picture.
BAND = 4.0
# The ratio to a smaller probability would overflow.
_LEAST_SHOWN = 1e-290
_MOST_POINTS = 400


def rounded(numbers: Any, digits: int = 4) -> Any:
    return np.round(numbers, digits)


def histogram_figure(x: Any, counts: Any, expected: Any, x_label: str, ticks: Any = ()) -> Figure:
    residuals = (counts - expected) / np.sqrt(np.maximum(expected, 1))
    seen = Layer("bars", x, counts, label="seen")
    law = Layer("line", x, expected, role="expected", label="expected")
    return Figure(
        "Histogram and residuals",
        "Counts against their expectation, and below, the gaps in standard errors. A sound "
        "subject's gaps look like noise and stay between the lines.",
        (
            Panel((seen, law), "", "count", x_ticks=tuple(ticks)),
            Panel(_z_layers(x, residuals), x_label, "residual (σ)", x_ticks=tuple(ticks)),
        ),
        stacked=True,
    )


def ecdf_figure(probabilities: Any, shares: Any, count: int, quantiles: Panel) -> Figure:
    """`shares` of the values lie at or below the law's quantiles at `probabilities`."""
    shown = np.unique(np.linspace(0, len(probabilities) - 1, _MOST_POINTS).astype(int))
    width = float(np.sqrt(np.log(2 / 0.001) / (2 * count)))
    band = Layer(
        "band", (0, 1), (), (-width,) * 2, (width,) * 2, role="expected", label="99.9% band"
    )
    gap = Layer(
        "line",
        rounded(probabilities[shown], 5),
        (shares - probabilities)[shown],
        label="ECDF − CDF",
    )
    return Figure(
        "ECDF and Q-Q plot",
        "The empirical CDF less the law's stays in its band, and the quantiles lie on the "
        "diagonal.",
        (Panel((band, gap), "the law's CDF", "ECDF − CDF"), quantiles),
    )


def tails_figure(sides: Sequence[tuple[str, Any, Any]], total: int) -> list[Figure]:
    """Each side has its name, and the probability and the count beyond each border."""
    layers = []
    for name, probabilities, counts in sides:
        outer = (
            (probabilities < 0.2)
            & ((probabilities * total > 3) | (counts > 10))
            & (probabilities > _LEAST_SHOWN)
        )
        if outer.sum() > 3:
            ratios = rounded(counts[outer] / (total * probabilities[outer]))
            step = 1 + len(ratios) // _MOST_POINTS
            layers.append(
                Layer(
                    "line", probabilities[outer][::step], ratios[::step], role="series", label=name
                )
            )
    depths = np.geomspace(min(3 / total, 0.1), 0.2, 40)
    low, high = (
        rounded(np.maximum(1 + sign * 1.5 / np.sqrt(depths * total), 0) ** 2) for sign in (-1, 1)
    )
    band = Layer("band", depths, (), low, high, role="expected", label="±3 standard errors")
    panel = Panel((band, *layers), "the law's mass in the tail", "seen / expected", x_scale="log")
    caption = "The count in each tail, ever further out to the left. It should stay near its band."
    return [Figure("Tails", caption, (panel,))] if layers else []


def quantile_panel(expected: Any, seen: Any) -> Panel:
    ends = (np.min(expected), np.max(expected))
    layers = (Layer("line", ends, ends, role="expected"), Layer("points", expected, seen))
    return Panel(layers, "the law's quantile", "the sample's quantile")


def z_figure(title: str, caption: str, x: Any, z: Any, x_label: str) -> Figure:
    """Deviations in standard errors. Of very many, the largest in each stretch is shown."""
    x, z = np.asarray(x), np.asarray(z)
    if wide := len(z) > _MOST_POINTS:
        borders = np.unique(np.geomspace(1, len(z) + 1, _MOST_POINTS).astype(int)) - 1
        parts = np.split(np.abs(z), borders[1:-1])
        kept = [start + int(part.argmax()) for start, part in zip(borders, parts, strict=False)]
        x, z = x[kept], z[kept]
    layers = _z_layers(x, z, "points" if wide else "bars", BAND + 1.5 * wide)
    panel = Panel(layers, x_label, "deviation (σ)", x_scale="log" if wide else "linear")
    return Figure(title, caption, (panel,))


def autocorrelation_figure(what: str, z: Any) -> Figure:
    caption = (
        f"The correlation of {what}; of neighbouring long lags, the strongest. "
        "Sound data stays between the lines."
    )
    return z_figure("Autocorrelation", caption, np.arange(1, len(z) + 1), z, "lag")


def _z_layers(x: Any, z: Any, mark: Any = "bars", band: float = BAND) -> tuple[Layer, ...]:
    return Layer(mark, x, rounded(z, 2)), Layer("hline", y=(-band, band), role="limit")
