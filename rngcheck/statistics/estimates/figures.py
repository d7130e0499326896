"""The evidence for each claim against N: the error, the mean, and the coverage."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.statistics.estimates import coverage
from rngcheck.statistics.estimates.fit import Fit, fit, noise, shown_rungs
from rngcheck.statistics.estimates.ladder import Ladder
from rngcheck.statistics.estimates.rules import Rule
from rngcheck.statistics.estimates.rung import TYPICAL, Rung

_SIZE = "evaluations N"
_SHOWN_REPLICATES = 24
# Bars and bands in the pictures reach this many standard errors.
_REACH = 2


def figures(ladder: Ladder) -> list[Figure]:
    found = [_errors(ladder), _estimates(ladder), _coverage(ladder)]
    return [each for each in found if each is not None]


def rule_figures(rule: Rule) -> list[Figure]:
    layers = [Layer("points", rule.sizes, rule.values, label="value"), *_truth(rule.claims.truth)]
    values = Figure(
        "Values against N",
        "The values close in on the truth.",
        (Panel(tuple(layers), _SIZE, "value", x_scale="log"),),
        test="bias",
    )
    sizes, errors = rule.errors
    if not len(sizes):
        return [values]
    layers = [Layer("points", sizes, errors, label="measured")]
    layers += _lines(rule.line, sizes, rule.claims.rate)
    label = "step to twice the size" if rule.claims.truth is None else "error"
    panel = Panel(tuple(layers), _SIZE, label, x_scale="log", y_scale="log")
    caption = "On logarithmic axes the peaks of the error follow the claimed line, or fall faster."
    return [Figure("Error against N", caption, (panel,), test="rate"), values]


def _lines(line: Fit | None, sizes: Any, rate: float, sigma: float | None = None) -> list[Layer]:
    if line is None:
        return []
    ends = np.array([sizes[0], sizes[-1]])
    fitted = np.exp(line.intercept + line.slope * np.log(line.sizes))
    claimed = sigma / np.sqrt(ends) if sigma else fitted[0] * (ends / line.sizes[0]) ** rate
    label = "σ/√N" if sigma else f"claimed slope {rate:.3g}"
    return [
        Layer("line", line.sizes, fitted, label=f"fitted slope {line.slope:.2f}"),
        Layer("line", ends, claimed, role="expected", label=label),
    ]


def _errors(ladder: Ladder) -> Figure | None:
    rungs, claims = shown_rungs(ladder), ladder.claims
    if not rungs:
        return None
    sizes, errors = np.array([[rung.size, rung.rms] for rung in rungs]).T
    factors = np.exp([_REACH * noise(rung) for rung in rungs])
    layers = [
        Layer("points", sizes, errors, label="measured"),
        Layer("errorbars", sizes, errors, errors / factors, errors * factors),
        *_lines(fit(rungs), sizes, claims.rate, claims.sigma),
    ]
    caption = "On logarithmic axes the error falls along the claimed line, or more steeply."
    if not all(rung.is_light for rung in rungs[-3:]):
        typical = [rung.error_within(TYPICAL) or math.nan for rung in rungs]
        label = f"{TYPICAL:.0%} of errors are below"
        layers.append(Layer("line", sizes, typical, role="control", label=label))
        caption += " With heavy tails the RMS error is erratic, and the typical error is not."
    label = "spread" if claims.truth is None else "RMS error"
    panel = Panel(tuple(layers), _SIZE, label, x_scale="log", y_scale="log")
    return Figure("Error against N", caption, (panel,), test="rate")


def _truth(truth: float | None) -> list[Layer]:
    return [] if truth is None else [Layer("hline", y=[truth], role="expected", label="truth")]


def _estimates(ladder: Ladder) -> Figure | None:
    rungs, truth = ladder.all_rungs, ladder.claims.truth
    if not rungs:
        return None
    shown = [_some_and_the_extremes(rung) for rung in rungs]
    x = np.repeat([rung.size for rung in rungs], [len(each) for each in shown])
    layers = (Layer("points", x, np.concatenate(shown), label="replicates"), *_truth(truth))
    panels = [Panel(layers, _SIZE, "estimate", x_scale="log")]
    caption = (
        "Some replicates at each size, with the largest and smallest. They close in on one value."
    )
    if truth is not None and (varied := [rung for rung in ladder.rungs if rung.spread > 0]):
        panels.append(_biases(varied))
        caption += (
            " Their mean error, with two standard errors, stays near 0 or, if a bias is allowed, "
            "does not grow against the spread."
        )
    return Figure("Estimates against N", caption, tuple(panels), test="bias")


def _some_and_the_extremes(rung: Rung) -> Any:
    return np.r_[rung.values[:_SHOWN_REPLICATES], rung.values.min(), rung.values.max()]


def _biases(rungs: Sequence[Rung]) -> Panel:
    sizes, biases, counts = np.array([[r.size, r.bias / r.spread, r.count] for r in rungs]).T
    reach = _REACH / np.sqrt(counts)
    layers = (
        Layer("errorbars", sizes, biases, biases - reach, biases + reach, label="measured"),
        Layer("hline", y=[0], role="expected", label="no bias"),
    )
    return Panel(layers, _SIZE, "mean error / spread", x_scale="log")


def _coverage(ladder: Ladder) -> Figure | None:
    rungs, level = list(filter(coverage.has_intervals, ladder.sized)), ladder.claims.level
    if not rungs:
        return None
    sizes, hits, counts = np.array([[r.size, coverage.covered(r, level), r.count] for r in rungs]).T
    shares = hits / counts
    reach = _REACH * np.sqrt(shares * (1 - shares) / counts)
    layers = (
        Layer("errorbars", sizes, shares, shares - reach, shares + reach, label="measured"),
        Layer("hline", y=[level], role="expected", label="claimed"),
    )
    caption = f"How often the intervals hold the truth. It reaches {100 * level:g}% as N grows."
    panel = Panel(layers, _SIZE, "coverage", x_scale="log")
    return Figure("Coverage", caption, (panel,), test="coverage")
