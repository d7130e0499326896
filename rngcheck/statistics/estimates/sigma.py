"""Is the RMS error σ/√N?"""

import math
from dataclasses import replace

import numpy as np

from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.ladder import Ladder
from rngcheck.statistics.estimates.measures import Quantity, log_root_mean_square
from rngcheck.statistics.estimates.rung import Rung
from rngcheck.statistics.estimates.weighing import Weighed
from rngcheck.wording import at_most

LOOKS_FOR = "An error that is not σ/√N for the claimed σ."

# σ is often given to two digits. These are logarithms of the ratio to it.
_ROOM = 0.02
_GROSS = math.log(2)
# A method that narrows this fast beats σ/√N by design.
_FASTER_RATE = -0.7


def weigh(ladder: Ladder) -> Weighed | None:
    sigma = ladder.claims.sigma
    if sigma is None:
        return None
    if not ladder.sized:
        return Weighed("σ is not measured", doubt="the estimate does not vary", remedy="size")
    lower, upper = ladder.halves(ladder.sized)
    excess = _log_ratio(upper, sigma)
    measured, side = sigma * math.exp(excess.value), math.copysign(1, excess.value)
    message = f"√N times the RMS error is {measured:.4g}, claimed {sigma:.4g}"
    p_value = min(2 * (excess * side).p_above(_ROOM), 1)
    weighed = Weighed(message, details={"sigma": measured})
    if p_value > ladder.contradiction:
        return _earned(ladder, replace(weighed, p_value=p_value), excess)
    if side < 0 and ladder.narrows_as(_FASTER_RATE):
        return replace(weighed, p_value=p_value, harmless=True)
    if side < 0 and not all(rung.is_light for rung in upper):
        return replace(weighed, doubt="a heavy tail may hold the rest", remedy="size")
    course: trend.Course = "flat" if lower else "short"
    if lower and ladder.has_settled:
        growth = upper[-1].size / lower[-1].size
        course = trend.course_of(_log_ratio(lower, sigma) * side, excess * side, growth)
    doubt, remedy = trend.EXCUSES[course]
    p_value = p_value if course == "lasting" else 1
    return replace(weighed, p_value=p_value, doubt=doubt, remedy=remedy)


def _log_ratio(rungs: list[Rung], sigma: float) -> Quantity:
    scaled = [
        (rung.from_the_bulk if rung.truth is None else rung.errors) * math.sqrt(rung.size)
        for rung in rungs
    ]
    return log_root_mean_square(np.concatenate(scaled)).quantity() - math.log(sigma)


def _earned(ladder: Ladder, weighed: Weighed, excess: Quantity) -> Weighed:
    most, least = excess.at_most(ladder.risk), -(-excess).at_most(ladder.risk)
    if max(most, -least) > _GROSS:
        doubt = "the replicates do not rule out that it is off by a factor of 2"
        return replace(weighed, doubt=doubt, remedy="replicates")
    size = max(math.expm1(most), -math.expm1(least))
    return replace(
        weighed, bound=Bound("sigma", size, f"a σ that is off by {at_most(100 * size)}%")
    )
