"""Monte Carlo with a generator whose period runs out."""

import math
from typing import Any

import numpy as np

from rngcheck import generators
from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.topics.integrands import (
    exponential_moments,
)
from rngcheck.theorems.topics.lectures import cited


def _short(bits: int, seed: int) -> Any:
    return generators.LCG(1664525, 1013904223, 2**bits, seed=seed)


def _long(bits: int, seed: int) -> Any:
    return generators.LCG(1664525, 1013904223, 2**32, seed=seed)


def _experiment(lab: Lab, make: Any, bits: int = 8) -> None:
    period, sigma = 2**bits, exponential_moments(1)[1]
    sizes = 2 ** np.arange(3, bits + 11)
    seeds = (lab.rng.random(16) * 2**32).astype(int).tolist()
    errors = np.array(
        [
            [
                estimators.monte_carlo(int(n), np.exp, rng=make(bits, seed)).value - (math.e - 1)
                for seed in seeds
            ]
            for n in sizes
        ]
    )
    # A whole period visits each k/m once, which is the rectangle rule.
    floor = math.e - 1 - math.expm1(1) / math.expm1(1 / period) / period
    rms = np.sqrt(np.mean(errors**2, axis=1))
    layers = (
        Layer("points", sizes, rms, label="measured"),
        Layer("line", sizes, sigma / np.sqrt(sizes), role="expected", label="σ/√N"),
        Layer("hline", y=[floor], role="limit", label="floor"),
    )
    caption = f"For $e^x$ on [0, 1] it stops falling at N = {period:,}, the period."
    lab.draw(
        "The error against N",
        caption,
        Panel(layers, "evaluations N", "RMS error", "", "log", "log"),
    )
    late = errors[sizes >= period]
    message = (
        f"from N = {period:,} to {sizes[-1]:,}, the error lies between {late.min():.3g} and "
        f"{late.max():.3g}, against {-floor:.3g}"
    )
    is_level = bool(np.allclose(late, -floor, rtol=0, atol=1e-12))
    lab.require("floor", is_level, message.replace("-", "−"))
    for at in (int(np.searchsorted(sizes, period)), -1):
        lab.compare(f"error at N = {sizes[at]:,}, from any seed", floor, rms[at])
    found = lab.check_period("period", make(bits, seeds[0]), at_least=period)
    lab.compare("period m", period, found.details["period"])


CLAIMS = (
    Claim(
        id="period-error-floor",
        title="A short period puts a floor under the error",
        lecture=cited("Lecture 4, section 14.4"),
        topic=topics.GENERATORS,
        statement=(
            r"Once a generator with period $m$ has given $m$ points, it only repeats them. After "
            r"every whole period, the Monte Carlo estimate is again the mean of $f$ over those "
            r"$m$ points. Unless that mean is the integral, the error stops falling."
        ),
        experiment=_experiment,
        method=_short,
        control=_long,
        control_description="the same LCG modulo 2^32, whose period is not used up",
        remarks=(
            r"Here $f(x) = e^x$ on $[0, 1]$, and the generator is "
            r"$x \mapsto 1664525\,x + 1013904223$ modulo $m = 2^{\mathrm{bits}}$, from 16 seeds.",
            r"One period visits every $k/m$ once. That is the rule of left rectangles, so the "
            r"floor is near $(e - 1)/(2m)$, and the error dips below $\sigma/\sqrt{N}$ before it "
            r"stops.",
        ),
        limits={"bits": (4, 12)},
    ),
)
