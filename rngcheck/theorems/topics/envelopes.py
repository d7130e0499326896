"""Choosing the larger of two envelopes."""

import math
from typing import Any

import numpy as np

from rngcheck.generators import estimators, samplers
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import SIZES


def _one_threshold(n: int, a: float, b: float, *, rng: Any) -> Any:
    drawn = samplers.exponential(1, rng=rng)
    return estimators.two_envelopes(n, a, b, lambda k, rng: drawn, rng=rng)


def _experiment(
    lab: Lab, two_envelopes: Any, n: int = 100_000, a: float = 1.0, gap: float = 1.0
) -> None:
    def predicted(larger: Any) -> Any:
        return 0.5 + (math.exp(-a) - np.exp(-larger)) / 2

    others = a + gap * np.array([0.25, 0.5, 1, 1.5, 2, 3, 4])
    measured = [two_envelopes(n, a, b, rng=lab.rng).value for b in others]
    lab.plot(
        "The chance of the larger amount",
        others,
        measured,
        predicted(others),
        x_label="b",
        y_label="chance",
    )
    for b, share in list(zip(others, measured, strict=True))[::2]:
        lab.test_chance(
            f"b={b:g}", f"a = {a:g}, b = {b:g}: P(larger)", round(share * n), n, predicted(b)
        )
    fixed = estimators.two_envelopes(n, a, a + gap, lambda k, rng: a + 2 * gap, rng=lab.rng)
    lab.test_chance(
        "fixed-rule", "a fixed threshold above both: P(larger)", round(fixed.value * n), n, 0.5
    )


CLAIMS = (
    Claim(
        id="two-envelopes",
        title="The two envelopes",
        lecture="Lecture 1",
        statement=(
            r"Two envelopes hold amounts $a < b$. Open one at random, and keep it if it holds at "
            r"least a random threshold with distribution function $F$. You end with the larger "
            r"amount with probability $\frac{1}{2} + \frac{F(b) - F(a)}{2}$. A fixed threshold "
            r"guarantees only $1/2$."
        ),
        experiment=_experiment,
        method=estimators.two_envelopes,
        control=_one_threshold,
        control_description="the threshold is drawn once and then kept for every game",
        remarks=("Here the threshold is exponential with mean 1, and b = a + gap.",),
        limits={"n": SIZES, "a": (0, 5), "gap": (0.01, 10)},
    ),
)
