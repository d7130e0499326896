"""The rate of a rule that uses no randomness. No chance is involved, so there is no p-value."""

from itertools import pairwise

import numpy as np

from rngcheck.report import Finding, Status
from rngcheck.statistics.estimates.ladder import Ladder, Rung
from rngcheck.statistics.estimates.rate import LOOKS_FOR, Fit

_FITTED = 6


def error_rungs(ladder: Ladder) -> list[Rung]:
    """The errors that are clear of rounding; without a truth, the steps between sizes."""
    rungs = list({rung.size: rung for rung in ladder.rungs}.values())
    if ladder.truth is None:
        rungs = [Rung(a.size, a.values[:1], a.bars, float(b.values[0])) for a, b in pairwise(rungs)]
    return [rung for rung in rungs if rung.rms > 4 * ladder.floor(rung)]


def fit(rungs: list[Rung]) -> Fit | None:
    rungs = rungs[-_FITTED:]
    if len(rungs) < 3:
        return None
    x, y = np.log([[rung.size, rung.rms] for rung in rungs]).T
    slope, intercept = np.polyfit(x, y, 1)
    scatter = np.sqrt(np.sum((y - slope * x - intercept) ** 2) / (len(x) - 2))
    return Fit(
        float(slope),
        float(intercept),
        float(2.8 * scatter / x.std() / len(x) ** 0.5),
        (rungs[0].size, rungs[-1].size),
    )


def finding(ladder: Ladder) -> Finding:
    status, message = _judged(ladder)
    return Finding("rate", status, None, message, LOOKS_FOR)


def _judged(ladder: Ladder) -> tuple[Status, str]:
    rungs = error_rungs(ladder)
    line, slowest = fit(rungs), 0.9 * ladder.rate + 0.03
    if line is None:
        return (
            ("pass", "the error is at the rounding floor")
            if len(ladder.rungs) > 4
            else ("skipped", "needs more sizes")
        )
    message = f"the error goes as {line}, claimed " + f"N^{ladder.rate:.3g}".replace("-", "−")
    sizes, errors = np.array([[rung.size, rung.rms] for rung in rungs]).T
    if sizes[-1] == ladder.rungs[-1].size and np.ptp(errors[-3:]) < 0.05 * errors[-1]:
        return (
            "fail",
            f"the error stays at {errors[-1]:.3g} however large N is: the rule converges to "
            "another value",
        )
    # An erratic error is judged by its peaks, which the claimed power must keep level.
    scaled = errors / sizes**slowest
    third = max(len(scaled) // 3, 1)
    if line.slope <= slowest or (
        line.reach > 0.1 and scaled[-third:].max() <= 2 * scaled[:-third].max()
    ):
        return "pass", message
    last_step = np.log(errors[-1] / errors[-2]) / np.log(sizes[-1] / sizes[-2])
    if line.slope - 3 * line.reach > slowest and last_step > slowest:
        return "fail", message
    return "skipped", f"{message}, but it is too erratic or curved to tell; try a larger n"
