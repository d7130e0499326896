"""How much more slowly than claimed the error falls, and where it stops."""

import numpy as np

from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.statistics.estimates.claim_result import power
from rngcheck.statistics.estimates.fit import Fit
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.statistics.estimates.trend import LEVEL_SLOPE, SLOPE_ALLOWANCE
from rngcheck.statistics.means.claim import number
from rngcheck.wording import percent

_GROWTH = 100
# An error has reached its floor once it is within this factor of the last one.
_NEAR_THE_FLOOR = 1.25
# The spread is that of a few wild results if it is so many times the typical distance.
_WILD = 10
WILD_RESULTS = "Is there a division by a number that can be near 0, or a default after an error?"
_PLAIN = (
    "That is the rate of plain Monte Carlo. Are the points independent, where strata or "
    "quasi-random points were meant?"
)
_FIRST_ORDER = "Is an end point, a weight or the step off by one, or does the function jump?"
_TOO_FEW = "Are fewer than n points used, or do they depend on each other?"


def of_slope(line: Fit, claimed: float, is_rule: bool) -> Diagnosis:
    expected = number(_GROWTH**-claimed, 2) if claimed > -1 else f"{_GROWTH**-claimed:,.0f}"
    if line.slope > LEVEL_SLOPE:
        how = f"grows as {power(line.slope, '.2f')}"
        how = how if line.slope > -LEVEL_SLOPE else "does not fall as N grows"
        return Diagnosis(
            f"The error {how}. {_GROWTH} times the points should divide it by {expected}. Is n "
            "ignored, or is the sum not divided by it?",
            "slow-rate",
        )
    gain = float(number(_GROWTH**-line.slope, 2))
    text = (
        f"The error falls as {power(line.slope, '.2f')}, more slowly than the claimed "
        f"{power(claimed)}. {_GROWTH} times the points divide it by {gain:,g}, not by {expected}."
    )
    near = line.reach + SLOPE_ALLOWANCE
    if is_rule:
        question = _FIRST_ORDER * (abs(line.slope + 1) <= near)
    else:
        question = _PLAIN if abs(line.slope + 0.5) <= near else _TOO_FEW * (line.slope > -0.5)
    return Diagnosis(f"{text} {question}".rstrip(), "slow-rate")


def of_floor(sizes: Sizes) -> Diagnosis:
    top = sizes.top
    distances = np.abs(top.values - np.median(top.values))
    if 0 < _WILD * np.median(distances) < top.spread:
        share = percent(float(np.mean(distances > top.spread)), digits=2)
        return Diagnosis(
            f"At N = {top.size:,.0f} most estimates agree, but {share} lie far from the others, by "
            f"up to {distances.max():.2g}. {WILD_RESULTS}",
            "wild-results",
        )
    start = next(each for each in sizes.steps if each.spread <= _NEAR_THE_FLOOR * top.spread)
    return Diagnosis(
        f"The error stops falling: the estimates vary by about {top.spread:.2g} from "
        f"N = {start.size:,.0f} to N = {top.size:,.0f}. Is the number of points capped, or are "
        "the same points used again?",
        "error-floor",
    )
