"""Tests that several claims run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.figure import Panel
from rngcheck.statistics import tails
from rngcheck.theorems.lab import Lab

#: Sample sizes that leave enough in each cell of a test, and still fit in memory.
SIZES = (200, 10**7)
#: The same for the top of an estimator's ladder.
LADDER = (2**10, 2**22)


def check_values(lab: Lab, name: str, values: NDArray[Any], law: Any) -> None:
    """Run the whole sampler check on all of `values`."""
    lab.check_sampler(name, values, law, n=len(values))


def check_cube(lab: Lab, name: str, subject: str, points: NDArray[Any]) -> None:
    """Test that the rows of `points` are uniform in the unit cube, on a grid of equal cells.

    The grid spans as many of the leading coordinates as the number of points allows.
    """
    cells = min(256, len(points) / tails.MIN_EXPECTED / 2)
    axes = min(points.shape[1], int(np.log2(cells)))
    side = int(cells ** (1 / axes) + 1e-9)
    digits = np.clip(points[:, :axes] * side, 0, side - 1).astype(np.intp)
    counts = np.bincount(digits @ side ** np.arange(axes), minlength=side**axes)
    ratios = counts / counts.mean()
    message = (
        f"{subject}: {len(counts)} equally likely cells hold from {ratios.min():.2f} to "
        f"{ratios.max():.2f} times their share of {len(points):,} points"
    )
    lab.test(name, float(tails.cell_counts_p(counts, 1 / len(counts))), message, len(points))


def check_mean_wait(lab: Lab, name: str, trials: NDArray[Any], chance: float) -> None:
    """Test exactly the total of independent geometric waits, which is negative binomial."""
    values, total = len(trials), int(trials.sum())
    this_soon = tails.binomial_tails(values, total, chance)[1]
    this_late = tails.binomial_tails(values - 1, total - 1, chance)[0]
    message = f"{total / values:.6g} trials per value, against {1 / chance:.6g}"
    lab.test(name, float(tails.two_sided(this_soon, this_late)), message, values)


def turns(points: NDArray[Any]) -> NDArray[Any]:
    """The polar angle of the last two coordinates, as a fraction of a full turn."""
    return np.asarray(np.arctan2(points[:, -1], points[:, -2]) / (2 * np.pi) + 0.5)


def check_rate(
    lab: Lab, name: str, estimator: Any, truth: float, rate: float, **options: Any
) -> Panel:
    """Run the estimator check, compare the slope (and σ, if given), and give its error plot."""
    options = {"n": 2**12, "replicates": 192, **options}
    report = lab.check_estimator(name, estimator, truth=truth, rate=rate, **options)
    details, label = report.details, name.replace("-", " ")
    if details["slope"] is not None:
        reach = details["slope_interval"][1] - details["slope"]
        lab.compare(
            f"{label}: slope",
            round(rate, 3),
            f"{details['slope']:.3f} ± {reach:.3f}".replace("-", "−"),
        )
    if "sigma" in options and details["sizes"]:
        # The top three sizes have five times the replicates of the top one.
        top = np.square(details["rms_errors"][-3:]) * details["sizes"][-3:]
        measured = np.sqrt(np.average(top, weights=[2, 2, 1][-len(top) :]))
        reach = 1.96 * measured / np.sqrt(10 * details["replicates"])
        lab.compare(f"{label}: √N × RMS error", options["sigma"], f"{measured:.3f} ± {reach:.3f}")
    plots = (figure.panels[0] for figure in report.figures if figure.test == "rate")
    return next(plots, Panel(()))


def overlaid(panels: Mapping[str, Panel], title: str = "") -> Panel:
    """Several error plots on one pair of axes, each with its claimed line."""
    layers = []
    for label, panel in panels.items():
        layers += [replace(each, role="series", label=label) for each in panel.layers[:1]]
        layers += [replace(each, label="") for each in panel.layers if each.role == "expected"]
    return Panel(tuple(layers), "evaluations N", "RMS error", title, "log", "log")
