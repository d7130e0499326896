"""The error against N, the estimates themselves, and the coverage of their bars."""

from collections.abc import Sequence

import numpy as np

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.statistics.estimates.error_size import covered
from rngcheck.statistics.estimates.ladder import Ladder, Rung
from rngcheck.statistics.estimates.rate import Fit


def convergence_panel(
    rungs: Sequence[Rung], line: Fit | None, rate: float, sigma: float | None = None
) -> Panel:
    rungs = [rung for rung in rungs if rung.rms > 0]
    sizes, errors = [rung.size for rung in rungs], [rung.rms for rung in rungs]
    layers = [Layer("points", sizes, errors, label="measured")]
    if line is not None:
        ends = np.array([sizes[0], sizes[-1]])
        fitted = np.exp(line.intercept) * np.array(line.sizes) ** line.slope
        claimed = sigma / np.sqrt(ends) if sigma else fitted[0] * (ends / line.sizes[0]) ** rate
        layers.append(Layer("line", line.sizes, fitted, label=f"fitted slope {line.slope:.2f}"))
        layers.append(
            Layer(
                "line",
                ends,
                claimed,
                role="expected",
                label="σ/√N" if sigma else f"claimed slope {rate:.3g}",
            )
        )
    return Panel(tuple(layers), "evaluations N", "RMS error", x_scale="log", y_scale="log")


def figures(ladder: Ladder, rungs: Sequence[Rung], line: Fit | None) -> list[Figure]:
    found = []
    if any(rung.rms > 0 for rung in rungs):
        caption = "On logarithmic axes the error falls along the claimed line, or more steeply."
        found.append(
            Figure(
                "Error against N",
                caption,
                (convergence_panel(rungs, line, ladder.rate, ladder.sigma),),
                test="rate",
            )
        )
    x = np.concatenate([np.full(len(rung.values[:25]), rung.size) for rung in ladder.rungs])
    layers = [
        Layer(
            "points",
            x,
            np.concatenate([rung.values[:25] for rung in ladder.rungs]),
            label="replicates",
        )
    ]
    if ladder.truth is not None:
        layers.append(Layer("hline", y=[ladder.truth], role="expected", label="truth"))
    panels = [Panel(tuple(layers), "evaluations N", "estimate", x_scale="log")]
    if ladder.truth is not None and (
        spread := [rung for rung in ladder.usable if rung.values.std() > 0]
    ):
        z = [rung.errors.mean() / rung.values.std() * len(rung.values) ** 0.5 for rung in spread]
        marks = (
            Layer("points", [rung.size for rung in spread], z),
            Layer("hline", y=(-4, 4), role="limit"),
        )
        panels.append(
            Panel(marks, "evaluations N", "mean error, in standard errors", x_scale="log")
        )
    caption = (
        "The replicates close in on one value, and their mean stays within chance of the truth."
    )
    found.append(Figure("Estimates against N", caption, tuple(panels), test="bias"))
    if barred := [rung for rung in ladder.usable if not np.isnan(rung.bars).any()]:
        shares = np.array([covered(rung) / len(rung.values) for rung in barred])
        reach = 2 * np.sqrt(shares * (1 - shares) / [len(rung.values) for rung in barred])
        bars = Layer(
            "errorbars",
            [rung.size for rung in barred],
            shares,
            shares - reach,
            shares + reach,
            label="measured",
        )
        panel = Panel(
            (bars, Layer("hline", y=[0.95], role="expected", label="claimed")),
            "evaluations N",
            "coverage",
            x_scale="log",
        )
        caption = (
            "How often the value ± 1.96 standard errors holds the truth. It reaches 95% as N grows."
        )
        found.append(Figure("Coverage", caption, (panel,), test="coverage"))
    return found
