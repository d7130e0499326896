"""Choosing the larger of two envelopes."""

import math
from typing import Any

import numpy as np

from rngcheck.figure import Layer, Panel
from rngcheck.generators import estimators
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import SIZES
from rngcheck.theorems.topics.lectures import cited


def _fixed_threshold(n: int, a: float, b: float, *, rng: Any) -> Any:
    return estimators.two_envelopes(n, a, b, lambda k, rng: 2.75, rng=rng)


def _experiment(
    lab: Lab, two_envelopes: Any, n: int = 100_000, a: float = 1.0, gap: float = 1.0
) -> None:
    def predicted(larger: Any) -> Any:
        return 0.5 + (math.exp(-a) - np.exp(-larger)) / 2

    others = a + gap * np.array([0.25, 0.5, 1, 1.5, 2, 3, 4])
    measured = [two_envelopes(n, a, b, rng=lab.rng).value for b in others]
    grid = np.linspace(a, others[-1], 101)
    layers = (
        Layer("points", others, measured, label="measured"),
        Layer("line", grid, predicted(grid), role="expected", label="predicted"),
        Layer("hline", y=[0.5], role="limit", label="guessing"),
    )
    caption = f"With a = {a:g} and an exponential threshold, it is above 1/2 for every b."
    lab.draw("The chance of the larger amount", caption, Panel(layers, "b", "chance"))
    for b, share in list(zip(others, measured, strict=True))[::2]:
        quantity, chance = f"P(larger) for a = {a:g}, b = {b:g}", predicted(b)
        lab.test_chance(f"b={b:g}", quantity, round(share * n), n, chance, effect=chance - 0.5)
    fixed = estimators.two_envelopes(n, a, a + gap, lambda k, rng: a + 2 * gap, rng=lab.rng)
    quantity = "P(larger) for a fixed threshold above both"
    lab.test_chance("fixed-rule", quantity, round(fixed.value * n), n, 0.5)


CLAIMS = (
    Claim(
        id="two-envelopes",
        title="The two envelopes",
        lecture=cited("Lecture 1"),
        topic=topics.APPLICATIONS,
        statement=(
            r"Two envelopes hold amounts $a < b$. Open one by a fair toss, and keep it if it "
            r"holds at least an independent random threshold with distribution function $F$. You "
            r"end with the larger amount with probability $1/2 + (F(b) - F(a))/2$, which beats "
            r"$1/2$ if $F$ rises between $a$ and $b$. A fixed threshold guarantees only $1/2$."
        ),
        experiment=_experiment,
        method=estimators.two_envelopes,
        control=_fixed_threshold,
        control_description=(
            "the threshold is fixed at 2.75, which wins only if it happens to lie between a and b"
        ),
        remarks=(
            r"Here $F(x) = 1 - e^{-x}$, which rises between any two positive amounts, and $b - a$ "
            r"runs from a quarter of the gap to four times it.",
        ),
        limits={"n": SIZES, "a": (0, 5), "gap": (0.01, 10)},
    ),
)
