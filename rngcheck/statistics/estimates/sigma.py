"""Is the RMS error σ/√N?"""

import math
from dataclasses import replace

import numpy as np

from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import ClaimResult
from rngcheck.statistics.estimates.measures import Quantity, log_root_mean_square
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.wording import at_most

LOOKS_FOR = "An error that is not σ/√N for the claimed σ."

# σ is often given to two digits. These are logarithms of the ratio to it.
_ALLOWANCE = 0.02
_GROSS = math.log(2)
# A method that narrows this fast beats σ/√N by design.
_FASTER_RATE = -0.7


def test(sizes: Sizes) -> ClaimResult | None:
    sigma = sizes.claims.sigma
    if sigma is None:
        return None
    if not sizes.sized:
        return ClaimResult(
            "σ is not measured", undecided="the estimate does not vary", remedy="size"
        )
    lower, upper = sizes.halves(sizes.sized)
    excess = _log_ratio(upper, sigma)
    measured, side = sigma * math.exp(excess.value), math.copysign(1, excess.value)
    message = f"√N times the RMS error is {measured:.4g}, claimed {sigma:.4g}"
    p_value = min(2 * (excess * side).p_above(_ALLOWANCE), 1)
    outcome = ClaimResult(message, details={"sigma": measured})
    if p_value > sizes.contradiction:
        return _with_pass_criterion(sizes, replace(outcome, p_value=p_value), excess)
    if side < 0 and sizes.narrows_as(_FASTER_RATE):
        return replace(outcome, p_value=p_value, harmless=True)
    if side < 0 and not all(at_size.is_light for at_size in upper):
        return replace(outcome, undecided="a heavy tail may hold the rest", remedy="size")
    lasts: bool | None = sizes.claims.at_one_size
    if lower and sizes.has_settled:
        growth = upper[-1].size / lower[-1].size
        lasts = trend.gap_lasts(_log_ratio(lower, sigma) * side, excess * side, growth)
    return trend.contradicted(outcome, p_value, lasts)


def _log_ratio(at_sizes: list[SampleSize], sigma: float) -> Quantity:
    scaled = [
        (at_size.from_the_bulk if at_size.truth is None else at_size.errors)
        * math.sqrt(at_size.size)
        for at_size in at_sizes
    ]
    return log_root_mean_square(np.concatenate(scaled)).quantity() - math.log(sigma)


def _with_pass_criterion(sizes: Sizes, outcome: ClaimResult, excess: Quantity) -> ClaimResult:
    most, least = excess.at_most(sizes.risk), -(-excess).at_most(sizes.risk)
    if max(most, -least) > _GROSS:
        undecided = "the replicates do not rule out that it is off by a factor of 2"
        return replace(outcome, undecided=undecided, remedy="replicates")
    size = max(math.expm1(most), -math.expm1(least))
    return replace(
        outcome, bound=Bound("sigma", size, f"a σ that is off by {at_most(100 * size)}%")
    )
