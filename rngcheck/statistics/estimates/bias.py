"""Is the mean of the replicates the true value, or with `unbiased=False`, on its way there?"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rngcheck.precision.digits import written
from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates import trend, wild
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import (
    CONTRADICTION,
    ClaimResult,
    is_shown,
    plus_minus,
    power,
)
from rngcheck.statistics.estimates.measures import Measure, Quantity, mean_of
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.statistics.estimates.tail_index import heavy_tail_p
from rngcheck.wording import at_most

LOOKS_FOR = "A mean that differs from the true value."

# A mean of terms with tail index a narrows as N^(1/a − 1). UNSEEN_REACH stands for a = 3/2, so
# for −1/3, and the slope is measured to about a tenth of that.
_TAMED_TAIL_RATE = -0.3
# A failure rests on a tail lighter than the first of these indices. The second has no mean.
_TAMED_INDEX, _MEANLESS_INDEX = 1.5, 1.0
# A bias of this many standard deviations leaves the truth outside nearly all results.
_GROSS_SPREADS = 3.0
_ROUNDED_PLACES = 2

_LONG_TAIL = (
    "the errors have a long tail, as when their variance is infinite, and its far end may hold "
    "the rest of the mean"
)
_UNMET = "rare results that have not come yet could still make up for that"
_FADES = "if a bias that fades as N grows is meant, give unbiased=False"
_NO_SPREAD = "the estimate does not vary, as for an event too rare to be met"
_APART = "a few results lie far beyond all others, as wild results or rare events do"


def test(sizes: Sizes) -> ClaimResult | None:
    top = sizes.top
    if sizes.claims.truth is None or (sizes.claims.at_one_size and not sizes.claims.unbiased):
        return None
    if top.distances[-1] <= sizes.allowances.rounding(top):
        return _with_remarks(sizes, ClaimResult("exact, up to rounding", bound=_bound(sizes)))
    if sizes.claims.at_one_size:
        return _at_one_size(sizes)
    outcome = _at_every_size(sizes) if sizes.claims.unbiased else _fading(sizes)
    return outcome if outcome.undecided else _with_pass_criterion(sizes, outcome)


def _mean(sizes: Sizes, at_size: SampleSize, side: float) -> Measure:
    """The bias toward `side`."""
    return mean_of(side * at_size.bias, at_size.spread, sizes.reach(at_size), at_size.count)


def _side(at_size: SampleSize) -> float:
    return math.copysign(1, at_size.bias)


def _obstacle(sizes: Sizes, at_size: SampleSize, side: float) -> str:
    """Why a mean that lies to `side` of the truth may still be right, if it may."""
    if sizes.reach(at_size) == 0:
        return _NO_SPREAD
    if at_size is sizes.top and sizes.narrows_as(_TAMED_TAIL_RATE):
        return ""
    # A term too rare for this size to meet shows as a tail at a larger one.
    above = (each for each in sizes.at_sizes if each.size >= at_size.size)
    return _LONG_TAIL if any(each.has_long_tail(-side) for each in above) else ""


def _at_every_size(sizes: Sizes) -> ClaimResult:
    top, allowed = sizes.top, sizes.allowances.total
    tested = [
        at_size for at_size in sizes.at_sizes[::-1] if not _obstacle(sizes, at_size, _side(at_size))
    ]
    sides = 2 * len(sizes.at_sizes)
    p_values = {
        at_size: _mean(sizes, at_size, _side(at_size)).quantity().p_above(allowed(at_size))
        for at_size in tested
    }
    plain = {at_size: _plain_p(at_size, allowed(at_size)) for at_size in (top, *tested)}
    suspects = [at_size for at_size in plain if plain[at_size] * sides <= sizes.contradiction]
    if not suspects:
        return ClaimResult(_message(sizes, top), min(sides * min(p_values.values(), default=1), 1))
    worst = min(suspects, key=lambda at_size: p_values.get(at_size, 1.0))
    if worst not in p_values:
        undecided = _obstacle(sizes, top, _side(top))
        return ClaimResult(_message(sizes, top), undecided=undecided, remedy="size")
    message, note = _message(sizes, worst), _on_rounding(sizes) if top in suspects else _FADES
    return ClaimResult(message, min(sides * p_values[worst], 1), _UNMET, "replicates", note=note)


def _at_one_size(sizes: Sizes) -> ClaimResult:
    """No larger size will tame a long tail, so the tail itself must show that it is tame."""
    top, side, allowed = sizes.top, _side(sizes.top), sizes.allowances.total(sizes.top)
    message = _message(sizes, top)
    if sizes.reach(top) == 0:
        return ClaimResult(message, undecided=_NO_SPREAD, remedy="replicates")
    p_value = min(2 * _mean(sizes, top, side).quantity().p_above(allowed), 1)
    # Both the mean and a tail toward the truth must be refuted, so the larger p-value holds.
    tail_p = _tail_p(top, -side, _TAMED_INDEX) if top.has_long_tail(-side) else 0.0
    outcome = ClaimResult(message, max(p_value, tail_p))
    if 2 * _plain_p(top, allowed) <= sizes.contradiction:
        outcome = replace(outcome, note=_on_rounding(sizes))
        obstacle = _LONG_TAIL if tail_p > p_value else _UNMET
    elif wild.stands_apart(top, allowed):
        obstacle = _APART
    elif _may_have_no_mean(top):
        obstacle = _LONG_TAIL
    else:
        return _if_narrow(sizes, outcome)
    return replace(outcome, undecided=obstacle, remedy="replicates")


def _tail_p(at_size: SampleSize, side: float, index: float) -> float:
    return heavy_tail_p(side * (at_size.values - at_size.median), index)


def _may_have_no_mean(at_size: SampleSize) -> bool:
    return any(
        _tail_p(at_size, side, _MEANLESS_INDEX) > CONTRADICTION
        for side in (1, -1)
        if at_size.has_long_tail(side) or not at_size.is_light
    )


def _on_rounding(sizes: Sizes) -> str:
    places = int(written(np.array([sizes.claims.truth]))[1][0])
    may_be_rounded = places >= _ROUNDED_PLACES and abs(sizes.top.bias) < 0.5 * 10.0**-places
    return "if the truth is rounded, give it with more digits" if may_be_rounded else ""


def _fading(sizes: Sizes) -> ClaimResult:
    """The bias must fall at the claimed rate on the way to the largest size."""
    top, rate = sizes.top, sizes.claims.rate
    message = _message(sizes, top)
    if 2 * _plain_p(top, sizes.allowances.total(top)) > sizes.contradiction:
        return ClaimResult(message)
    if len(sizes.steps) < 3:
        return ClaimResult(
            message, undecided="it takes three sizes to see a bias fade", remedy="size"
        )
    at_sizes, is_level = sizes.steps[-3:], _is_level(sizes)
    message += f", after {at_sizes[1].bias:.2g} at N = {at_sizes[1].size:,.0f}".replace(" -", " −")
    # A level bias is as large two steps back, where the claim asks more of it.
    starts = at_sizes[:2] if is_level else at_sizes[1:2]
    if _lag_p(sizes, starts, rate + trend.passing_allowance(rate)) > sizes.contradiction:
        return _levelling_off(sizes, message)
    message += f": it does not fade as {power(rate)}"
    if obstacle := _transient(sizes, _side(top)):
        return ClaimResult(message, undecided=obstacle, remedy="size")
    lasts: bool | None = is_level
    if not is_level and (gaps := _gaps(sizes)):
        lasts = trend.gap_lasts(*gaps, math.sqrt(top.size / at_sizes[0].size))
    p_value = _lag_p(sizes, starts, rate + trend.failing_allowance(rate))
    return trend.contradicted(ClaimResult(message), p_value, lasts)


def _lag_p(sizes: Sizes, starts: list[SampleSize], slope: float) -> float:
    """Against "the size of the bias falls as N^slope from each of these sizes to the top"."""
    top = sizes.top
    late, *early = (_mean(sizes, at_size, _side(at_size)).quantity() for at_size in (top, *starts))
    p_value = min(
        (late - each * (top.size / at_size.size) ** slope).p_above(sizes.allowances.total(top))
        for each, at_size in zip(early, starts, strict=True)
    )
    return min(2 * len(starts) * p_value, 1.0)


def _is_level(sizes: Sizes) -> bool:
    """True if the three sizes before the top may all have its bias."""
    side = _side(sizes.top)
    *early, late = (_mean(sizes, at_size, side).quantity() for at_size in sizes.steps[-4:])
    kept = 1 - trend.CLOSING_SHARE
    return not any(is_shown(each * kept - late) or is_shown(late * kept - each) for each in early)


def _gaps(sizes: Sizes) -> tuple[Quantity, Quantity] | None:
    """How far the slope of the bias lags in the last two steps, if it keeps its sign."""
    at_sizes, side = sizes.steps[-3:], _side(sizes.top)
    if any(side * at_size.bias <= 0 for at_size in at_sizes):
        return None
    points = [
        trend.Point(each.size, _mean(sizes, each, side).log().quantity()) for each in at_sizes
    ]
    early, late = (trend.slope(*step) - sizes.claims.rate for step in pairwise(points))
    return early, late


def _levelling_off(sizes: Sizes, message: str) -> ClaimResult:
    """A bias that dominates the error and falls ever more slowly may be heading for a floor."""
    gaps = _gaps(sizes) if abs(sizes.top.bias) > sizes.top.spread else None
    if gaps is None or not is_shown(gaps[1] - gaps[0] - trend.SLOPE_ALLOWANCE):
        return ClaimResult(message)
    undecided = "it exceeds the spread and falls ever more slowly"
    seems_to_lag = gaps[1].value > trend.failing_allowance(sizes.claims.rate)
    return ClaimResult(
        message, undecided=undecided, remedy="replicates" if seems_to_lag else "size"
    )


def _transient(sizes: Sizes, side: float) -> str:
    if sizes.varied and not sizes.has_settled:
        return trend.TRANSIENT
    return _obstacle(sizes, sizes.top, side)


def _with_pass_criterion(sizes: Sizes, outcome: ClaimResult) -> ClaimResult:
    """A claim that nothing contradicts passes if its interval is narrow and can be trusted."""
    top = sizes.top
    obstacle = _obstacle(sizes, top, 1) or _obstacle(sizes, top, -1)
    if obstacle and not top.has_variance:
        return replace(outcome, undecided=obstacle, remedy="size")
    return _if_narrow(sizes, outcome)


def _if_narrow(sizes: Sizes, outcome: ClaimResult) -> ClaimResult:
    top, bound = sizes.top, _bound(sizes)
    margin = bound.size - bound.allowance - abs(top.bias)
    if margin > max(_GROSS_SPREADS * top.spread, sizes.reach(top)):
        undecided = f"so few leave room for a bias of {at_most(bound.size)}"
        return replace(outcome, undecided=undecided, remedy="replicates", bound=bound)
    return _with_remarks(sizes, replace(outcome, bound=bound))


def _with_remarks(sizes: Sizes, outcome: ClaimResult) -> ClaimResult:
    """Says so if there is a sure bias, and only an allowance covers it."""
    top, allowances = sizes.top, sizes.allowances
    is_sure = 2 * _plain_p(top, allowances.arithmetic(top)) <= sizes.threshold
    if not is_sure or 2 * _plain_p(top, allowances.total(top)) <= sizes.contradiction:
        return outcome
    remarks = allowances.remarks(abs(top.bias), top)
    return replace(outcome, warning=remarks.get("warning", ""), note=remarks.get("note", ""))


def _bound(sizes: Sizes) -> Bound:
    top = sizes.top
    allowance = sizes.allowances.total(top)
    size = _mean(sizes, top, _side(top)).quantity().at_most(sizes.risk) + allowance
    text = f"a bias of {at_most(size)}{_share(sizes, size)} at N = {top.size:,.0f}"
    return Bound("bias", size, text, allowance)


def _plain_p(at_size: SampleSize, allowed: float) -> float:
    """With no regard for results that were not met. It may bar a pass, but never fails."""
    return mean_of(abs(at_size.bias), at_size.spread, 0, at_size.count).quantity().p_above(allowed)


def _share(sizes: Sizes, bias: float) -> str:
    truth = sizes.claims.truth
    return f" ({100 * abs(bias / truth):.2g}%)" if truth and abs(bias) < 0.99 * abs(truth) else ""


def _message(sizes: Sizes, at_size: SampleSize) -> str:
    bias = plus_minus(at_size.bias, at_size.spread / math.sqrt(at_size.count))
    return (
        f"at N = {at_size.size:,.0f} the mean of {at_size.count:,} replicates is off by "
        f"{bias}{_share(sizes, at_size.bias)}"
    )
