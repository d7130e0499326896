"""Do the estimator's intervals hold the truth as often as they claim?

A coverage c is read as the length z(c) of the normal interval that has it. The logarithm of
z(claimed) / z(c), the shortfall, then says by how much the intervals are too short.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import ClaimResult
from rngcheck.statistics.estimates.measures import (
    Quantity,
    log_root_mean_square,
    root_mean_square,
    share_of,
)
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.tails import Floats
from rngcheck.tails.counts import binomial_tails

LOOKS_FOR = "Error bars that hold the true value less often than they claim."

# Intervals that are 6% short cover in 93.5% for 95%, as asymptotic ones commonly do.
_ALLOWANCE = 0.06
_GROSS = math.log(2)
# A standard error from fewer than four batches is too erratic to be called one.
_LEAST_FREEDOM = 3.0
# Keeps the lengths finite when all or none of the intervals cover.
_EDGE = 1e-6
_FEW_BATCHES = (
    "That was allowed for, since the bars scatter as if from few batches. To be exact, return "
    "(low, high) and give"
)
_NOT_YET_NORMAL = (
    "In mean square the standard errors are right, but the errors are not yet normal, as for a "
    "rare event. Do not make intervals from them at these sizes"
)


def has_intervals(at_size: SampleSize) -> bool:
    return at_size.ends is not None or at_size.bars is not None


def covered(at_size: SampleSize, level: float) -> int:
    return int(np.sum(holds(at_size, level)))


def holds(at_size: SampleSize, level: float, allowance: float = 0.0) -> Any:
    """Whether each interval holds the truth, or comes within `allowance` of it."""
    low, high = error_ends(at_size, level)
    return (low <= allowance) & (-allowance <= high)


def error_ends(at_size: SampleSize, level: float) -> tuple[Floats, Floats]:
    """The ends of the intervals, less the truth."""
    if at_size.ends is not None:
        return at_size.ends[0] - at_size.centre, at_size.ends[1] - at_size.centre
    probability = (1 + level) / 2
    reach = (
        special.stdtrit(at_size.freedom, probability)
        if at_size.freedom
        else special.ndtri(probability)
    )
    return at_size.errors - reach * at_size.bars, at_size.errors + reach * at_size.bars


def test(sizes: Sizes) -> ClaimResult | None:
    """Nothing if there are no intervals, or no error for them to cover."""
    at_sizes, level = (
        [at_size for at_size in sizes.sized if has_intervals(at_size)],
        sizes.claims.level,
    )
    if not at_sizes:
        return None
    lower, upper = sizes.halves(at_sizes)
    shortfall, outcome = -_log_length(upper, level) + _log_z(level), _described(upper, level)
    p_value = min(2 * shortfall.p_above(_ALLOWANCE), 1)
    if p_value > sizes.contradiction:
        too_long = min(2 * shortfall.p_below(-_ALLOWANCE), 1)
        outcome = replace(outcome, p_value=min(p_value, too_long), harmless=too_long < p_value)
        return _with_pass_criterion(sizes, outcome, shortfall, upper)
    allowed = _log_z(level) - _log_z(_expected(upper, level))
    p_beyond = min(2 * shortfall.p_above(_ALLOWANCE + allowed), 1)
    is_skewed = not all(at_size.is_balanced for at_size in upper)
    if p_beyond > sizes.contradiction and not is_skewed:
        p_value = p_value if _lasts(sizes, lower, upper, 0) else 1
        message = f"{outcome.message}. {_FEW_BATCHES} interval={level:g}"
        outcome = replace(outcome, message=message, p_value=p_value, harmless=True)
        return _with_pass_criterion(sizes, outcome, shortfall, upper)
    lasts = False if is_skewed else _lasts(sizes, lower, upper, allowed)
    if lasts is False and not sizes.strict and _are_standard_errors(sizes, upper[-1]):
        warning = f"{outcome.message}. {_NOT_YET_NORMAL}"
        return replace(outcome, warning=warning, bound=_bound(sizes, shortfall, upper))
    if is_skewed:
        undecided = "the errors are still skewed, and intervals for such are right only for large N"
        return replace(outcome, undecided=undecided, remedy="size")
    return trend.contradicted(outcome, p_beyond, lasts)


def _are_standard_errors(sizes: Sizes, at_size: SampleSize) -> bool:
    """True if the mean square of the bars is that of the errors, which is all that they claim."""
    if at_size.ends is not None or at_size.bars is None or not at_size.bars.any():
        return False
    shortfall = at_size.log_rms - log_root_mean_square(at_size.bars).quantity()
    return at_size.has_variance and all(
        each.p_above(_ALLOWANCE) > sizes.contradiction and each.at_most(sizes.risk) <= _GROSS
        for each in (shortfall, -shortfall)
    )


def test_at_one_size(sizes: Sizes) -> ClaimResult | None:
    """The hits are binomial, whatever the law of the errors. Ends that were given get no allowance
    for being asymptotic, as the claim is about this very size.
    """
    top, level = sizes.top, sizes.claims.level
    if not has_intervals(top):
        return None
    rounding = sizes.allowances.of_intervals(top)
    hits, near = covered(top, level), int(holds(top, level, rounding).sum())
    shortfall = -_log_length([top], level) + _log_z(level)
    outcome = _described([top], level, "=")
    allowance = _ALLOWANCE if top.ends is None else 0.0

    def p_short(count: int, due: float) -> float:
        least = _shortened(due, allowance)
        return min(2 * float(binomial_tails(count, top.count, least)[0]), 1)

    if (p_value := p_short(near, level)) <= sizes.contradiction:
        # A standard error from N terms has at most N − 1 degrees of freedom.
        freedom = min(_LEAST_FREEDOM, max(top.size - 1, 1))
        p_beyond = p_short(near, _expected([top], level, freedom))
        if p_beyond <= sizes.contradiction:
            return trend.contradicted(outcome, p_beyond, lasts=True)
        warning = f"{outcome.message}. {_FEW_BATCHES} interval={level:g}"
        outcome = replace(outcome, p_value=p_beyond, warning=warning)
    elif p_short(hits, level) <= sizes.contradiction:
        undecided = (
            f"rounding by {rounding:.1g} could explain that; give the truth and the results with "
            "more digits"
        )
        return replace(outcome, p_value=p_value, undecided=undecided)
    else:
        too_long = min(2 * shortfall.p_below(-_ALLOWANCE), 1)
        outcome = replace(outcome, p_value=min(p_value, too_long), harmless=too_long < p_value)
    return _with_pass_criterion(sizes, outcome, shortfall, [top])


def _shortened(coverage: float, shortfall: float) -> float:
    """The coverage of normal intervals that are too short by so much."""
    if not shortfall:
        return coverage
    return float(2 * special.ndtr(math.exp(_log_z(coverage) - shortfall)) - 1)


def _lasts(
    sizes: Sizes, lower: list[SampleSize], upper: list[SampleSize], allowed: float
) -> bool | None:
    if not (lower and sizes.has_settled):
        return False
    level = sizes.claims.level
    earlier, later = (
        -_log_length(each, level) + _log_z(level) - allowed for each in (lower, upper)
    )
    return trend.gap_lasts(earlier, later, upper[-1].size / lower[-1].size)


def _log_z(coverage: Any) -> Any:
    return np.log(special.ndtri((1 + np.clip(coverage, _EDGE, 1 - _EDGE)) / 2))


def _tally(at_sizes: list[SampleSize], level: float) -> tuple[int, int]:
    return sum(covered(at_size, level) for at_size in at_sizes), sum(
        at_size.count for at_size in at_sizes
    )


def _log_length(at_sizes: list[SampleSize], level: float) -> Quantity:
    return share_of(*_tally(at_sizes, level)).through(_log_z).quantity()


def _relative_bars(at_sizes: list[SampleSize]) -> Floats | None:
    """Standard errors over the actual spread, unless there are intervals or no spread."""
    bars = [
        at_size.bars / at_size.spread
        for at_size in at_sizes
        if at_size.ends is None and at_size.bars is not None and at_size.spread > 0
    ]
    return np.concatenate(bars) if len(bars) == len(at_sizes) else None


def _expected(
    at_sizes: list[SampleSize], level: float, least_freedom: float = _LEAST_FREEDOM
) -> float:
    """A standard error from few batches is itself noisy, and covers as Student's law says.

    Its square scatters as a chi-square, which gives the degrees of freedom. Bars that are too long
    on average have to cover that much more often, so being erratic is no excuse.
    """
    bars = _relative_bars(at_sizes)
    if bars is None or at_sizes[-1].freedom or not (size := root_mean_square(bars)):
        return level
    scatter = float(np.var((bars / size) ** 2))
    freedom = max(2 / max(scatter, _EDGE), least_freedom)
    reach = special.ndtri((1 + level) / 2) * max(size, 1)
    return min(level, float(2 * special.stdtr(freedom, reach) - 1))


def _described(at_sizes: list[SampleSize], level: float, relation: str = "≥") -> ClaimResult:
    hits, total = _tally(at_sizes, level)
    message = (
        f"{100 * level:g}% intervals cover in {hits / total:.1%} of {total:,} replicates at "
        f"N {relation} {at_sizes[0].size:,.0f}"
    )
    if (bars := _relative_bars(at_sizes)) is not None:
        low, middle, high = np.quantile(bars, [0.1, 0.5, 0.9])
        sizes = f"{middle:.3g}" if high - low <= middle / 2 else f"from {low:.2g} to {high:.2g}"
        message += f"; the bars are {sizes} times the actual spread"
    return ClaimResult(message, details={"coverage": hits / total})


def _with_pass_criterion(
    sizes: Sizes, outcome: ClaimResult, shortfall: Quantity, at_sizes: list[SampleSize]
) -> ClaimResult:
    if shortfall.at_most(sizes.risk) > _GROSS:
        undecided = "so few do not rule out intervals of half the right length"
        return replace(outcome, undecided=undecided, remedy="replicates")
    return replace(outcome, bound=_bound(sizes, shortfall, at_sizes))


def _bound(sizes: Sizes, shortfall: Quantity, at_sizes: list[SampleSize]) -> Bound:
    level = sizes.claims.level
    least = _shortened(level, shortfall.at_most(sizes.risk))
    where = " and ".join(f"{at_size.size:,.0f}" for at_size in at_sizes)
    text = f"intervals that cover in less than {math.floor(1000 * least) / 10:g}% at N = {where}"
    text += " taken together" * (len(at_sizes) > 1)
    return Bound("coverage", max(level - least, 0), text)
