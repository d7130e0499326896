"""The calibration figure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from validation.calibration.alarms import LEVELS, Tally
from validation.harness import SIGNIFICANCE


def draw(tallies: Sequence[Tally], path: str) -> None:
    """Plot each family's share of p-values at or below t against t."""
    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.subplots()
    trials = max(tally.trials for tally in tallies)
    levels = np.geomspace(min(LEVELS), max(LEVELS), 60)
    highest = stats.binom.isf(SIGNIFICANCE, trials, levels) / trials
    axes.fill_between(levels, levels, highest, color="#e69f00", alpha=0.3, label="binomial error")
    axes.loglog(levels, levels, color="black", linestyle="--", label="exactly t")
    for index, tally in enumerate(tallies):
        shares = np.ma.masked_equal(tally.alarms, 0) / tally.trials
        label = None if index else f"{len(tallies)} families of statistics"
        axes.plot(LEVELS, shares, ".-", color="#0072b2", alpha=0.5, linewidth=0.8, label=label)
    axes.set(xlabel="level t", ylabel="share of null p-values ≤ t")
    axes.set_title(f"P(p ≤ t) ≤ t, from up to {trials:,} null p-values a family")
    axes.legend()
    figure.savefig(path, dpi=130)
