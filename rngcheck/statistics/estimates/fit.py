"""The line through the errors on logarithmic axes. It is shown, and decides nothing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from rngcheck.statistics.estimates.allowances import CLEAR
from rngcheck.statistics.estimates.ladder import Ladder
from rngcheck.statistics.estimates.rung import Rung
from rngcheck.statistics.estimates.weighing import power

_FITTED = 4
_NORMAL_REACH = float(special.ndtri(0.975))
# Errors that are all of one size would otherwise have no noise, and an infinite weight.
_LEAST_NOISE = 1e-3


@dataclass(frozen=True)
class Fit:
    """ln(error) ≈ intercept + slope · ln N; `reach` is half the slope's 95% interval."""

    slope: float
    intercept: float
    reach: float
    sizes: tuple[float, float]

    def __str__(self) -> str:
        return f"{power(self.slope, '.2f')} ± {self.reach:.2f}".removesuffix(" ± 0.00")


def line_through(
    sizes: Sequence[float], errors: Sequence[float], noises: Sequence[float] | None = None
) -> Fit | None:
    """Weighted least squares. The interval widens if the points scatter beyond their `noises`."""
    if len(set(sizes)) < 2:
        return None
    x, y = np.log(sizes), np.log(errors)
    weights = np.maximum(np.zeros_like(x) if noises is None else noises, _LEAST_NOISE) ** -2.0
    across = x - np.average(x, weights=weights)
    leverage = weights @ across**2
    slope = weights @ (across * y) / leverage
    intercept = np.average(y - slope * x, weights=weights)
    misfit = weights @ (y - slope * x - intercept) ** 2 / max(len(x) - 2, 1)
    reach = _NORMAL_REACH * math.sqrt(max(misfit, 1) / leverage)
    return Fit(float(slope), float(intercept), reach, (sizes[0], sizes[-1]))


def shown_rungs(ladder: Ladder) -> list[Rung]:
    """Those whose RMS error is more than rounding. Single runs stand in on a ladder cut short."""
    rungs = ladder.steps if len(ladder.steps) > 1 else ladder.all_rungs
    return [rung for rung in rungs if rung.rms > CLEAR * ladder.allowances.rounding(rung)]


def fit(rungs: Sequence[Rung]) -> Fit | None:
    """Of the RMS error at the largest sizes."""
    rungs = rungs[-_FITTED:]
    return line_through(
        [rung.size for rung in rungs], [rung.rms for rung in rungs], [noise(rung) for rung in rungs]
    )


def noise(rung: Rung) -> float:
    """The standard error of the logarithm of the RMS error."""
    if rung.count == 1:
        return math.pi / math.sqrt(8)  # that of ln |Z| for a normal Z
    terms = rung.deviations if rung.truth is None else rung.errors
    return float(np.std((terms / rung.rms) ** 2)) / 2 / math.sqrt(rung.count)
