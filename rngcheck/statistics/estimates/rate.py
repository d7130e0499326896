"""Does the error fall as fast as claimed?

A failure rests on the slope of the spread, which has a sure lower bound at the top, and an upper
bound where tails are light. A pass rests on that of the typical error, a quantile, whose interval
is exact whatever the tails. That says nothing of a rare event, so there the RMS error stands in.
"""

from dataclasses import replace

from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.allowances import CLEAR
from rngcheck.statistics.estimates.at_size import TYPICAL, SampleSize
from rngcheck.statistics.estimates.claim_result import SHOWN, ClaimResult, Remedy, is_shown, power
from rngcheck.statistics.estimates.fit import fit, shown_at_sizes
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.statistics.estimates.trend import WINDOW, Point

LOOKS_FOR = "An error that falls more slowly than claimed."

# An error that falls at half the claimed rate needs the square of the evaluations.
_GROSS_SHARE = 0.5
_HEAVY_TAILS = "the errors have heavy tails, so their variance is ill known and may be infinite"


def test(sizes: Sizes) -> ClaimResult:
    if not sizes.varied and sizes.top.reach == 0 and not _is_known_exact(sizes):
        undecided = "an event may be too rare to be met"
        return ClaimResult("the estimate does not vary", undecided=undecided, remedy="size")
    if len(sizes.steps) < 2:
        remedy: Remedy = "replicates" if len(sizes.all_at_sizes) > 1 else "size"
        return ClaimResult(
            "the rate was to be measured", undecided="that takes a second size", remedy=remedy
        )
    message = _message(sizes)
    return _too_slow(sizes, message) or _with_pass_criterion(sizes, message)


def _is_known_exact(sizes: Sizes) -> bool:
    return sizes.claims.truth is not None and _is_at_the_floor(sizes, sizes.top)


def _is_at_the_floor(sizes: Sizes, at_size: SampleSize) -> bool:
    return at_size.error_within(TYPICAL) <= CLEAR * sizes.allowances.total(at_size)


def _spreads(at_sizes: list[SampleSize]) -> list[Point]:
    return [Point(at_size.size, at_size.log_spread) for at_size in at_sizes[-WINDOW:]]


def _too_slow(sizes: Sizes, message: str) -> ClaimResult | None:
    """What follows if the spread contradicts the claim."""
    at_sizes, rate = sizes.varied[-WINDOW:], sizes.claims.rate
    if len(at_sizes) < 2:
        return None
    points = _spreads(at_sizes)
    is_slow = trend.envelope_p(points, rate, trend.passing_allowance(rate)) <= sizes.contradiction
    if not (is_slow or _was_slow_while_measurable(sizes)):
        return None
    lasts = trend.lag_lasts(points, rate) and trend.is_no_chain(points)
    if not lasts and sizes.top.reach <= CLEAR * sizes.allowances.rounding(sizes.top):
        return None  # It has reached rounding after all.
    if not at_sizes[0].is_light:
        remedy: Remedy = "replicates" if at_sizes[0].may_be_light else "size"
        return ClaimResult(message, undecided=_HEAVY_TAILS, remedy=remedy)
    lag = trend.slope(points[0], points[-1]) - rate - trend.failing_allowance(rate)
    if lasts and is_shown(-lag):
        return ClaimResult(message, undecided="powers of log N could explain that", remedy="size")
    if not (lasts or at_sizes[-1].is_light):
        lasts = None  # Too few replicates of a heavy tail look like a bend.
    return trend.contradicted(ClaimResult(message), lag.p_above(0), lasts)


def _was_slow_while_measurable(sizes: Sizes) -> bool:
    """Where tails grow heavier with N, as a scrambled net's do, the spread looks too small.

    So the sizes after the last one with light tails can raise an undecided claim, but cannot clear
    it.
    """
    at_sizes, rate = sizes.varied, sizes.claims.rate
    light = [at for at, at_size in enumerate(at_sizes) if at_size.is_light]
    if not light or light[-1] == len(at_sizes) - 1:
        return False
    ends = range(max(light[-1], 1), len(at_sizes))
    allowance = trend.failing_allowance(rate)
    return any(
        trend.envelope_p(_spreads(at_sizes[: end + 1]), rate, allowance) <= SHOWN for end in ends
    )


def _with_pass_criterion(sizes: Sizes, message: str) -> ClaimResult:
    """The error must have fallen nearly as claimed, or to where no error counts."""
    if _is_at_the_floor(sizes, sizes.top):
        return ClaimResult(message)
    window = sizes.steps[-WINDOW:]
    typical = [Point(each.size, each.log_typical) for each in window if each.error_within(TYPICAL)]
    outcome = _by_slope(sizes, message, typical, "a typical error")
    if outcome.undecided and _is_rare(sizes):
        rms = [Point(each.size, each.log_rms) for each in window if each in sizes.varied]
        return _by_slope(sizes, message, rms, "an RMS error")
    return outcome


def _is_rare(sizes: Sizes) -> bool:
    """True if the error rests on a few replicates at first, and on a tame tail at the top."""
    window = sizes.varied[-WINDOW:]
    return sizes.top in window and not window[0].is_light and sizes.top.has_variance


def _by_slope(sizes: Sizes, message: str, points: list[Point], what: str) -> ClaimResult:
    if len(points) < 2:
        return ClaimResult(message, undecided="the estimate varies at one size only", remedy="size")
    (*lower, top), rate = points, sizes.claims.rate
    # A size may start the slope of either error, so each has half of that size's risk.
    risk = sizes.risk / len(lower) / (1 + _is_rare(sizes))
    slowest, start = min((trend.slope(each, top).at_most(risk), each.size) for each in lower)
    text = (
        f"{what} that falls more slowly than {power(_rounded_up(slowest), '.2f')} "
        f"from N = {start:,.0f} on"
    )
    outcome = ClaimResult(message, bound=Bound("rate", max(slowest - rate, 0), text))
    is_gross = slowest > _GROSS_SHARE * rate
    if (is_gross or not sizes.top.is_light) and (
        trend.envelope_p(points, rate, trend.passing_allowance(rate)) <= sizes.contradiction
    ):
        measured = power(trend.slope(lower[0], top).value, ".2f")
        undecided = f"a bias, a rare event or an infinite variance can make {what} go as {measured}"
        return replace(outcome, undecided=undecided, remedy="size")
    if excuse := _own_contradiction(sizes, points):
        return replace(outcome, undecided=excuse, remedy="size")
    if is_gross:
        undecided = "there are too few replicates to rule out half that rate"
        return replace(outcome, undecided=undecided, remedy="replicates")
    return outcome


def _own_contradiction(sizes: Sizes, typical: list[Point]) -> str:
    """An old size can vouch for the typical error, while the RMS error has all but stopped."""
    gross, top, line = _GROSS_SHARE * sizes.claims.rate, sizes.top, fit(shown_at_sizes(sizes))
    if abs(top.bias) > top.spread > 0 and is_shown(trend.slope(*typical[-2:]) - gross):
        return "it is mostly a bias that hardly falls"
    if line is not None and line.slope - line.reach > gross:
        return "only the typical error falls as claimed"
    return ""


def _rounded_up(slope: float) -> float:
    return -(-slope // 0.01) * 0.01


def _message(sizes: Sizes) -> str:
    rate, at_sizes = sizes.claims.rate, shown_at_sizes(sizes)
    # A bias that is allowed for hides how the error falls.
    is_hidden = _is_at_the_floor(sizes, sizes.top) and abs(sizes.top.bias) > sizes.top.spread
    if is_hidden:
        at_sizes = [replace(at_size, truth=None) for at_size in sizes.varied]
    line, last = fit(at_sizes), fit(at_sizes[-2:])
    if line is None or last is None:
        return "the error is at the level of rounding"
    what = "spread" if is_hidden or sizes.claims.truth is None else "RMS error"
    verb = "does not fall: it goes as" if line.slope > trend.LEVEL_SLOPE else "falls as"
    message = f"the {what} {verb} {line}"
    if abs(last.slope - line.slope) > last.reach + trend.SLOPE_ALLOWANCE:
        message += f", and in the last step as {power(last.slope, '.2f')}"
    is_faster = line.slope + line.reach < rate - 2 * trend.SLOPE_ALLOWANCE
    return f"{message}, {'faster than the ' if is_faster else ''}claimed {power(rate)}"
