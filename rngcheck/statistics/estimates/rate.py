"""Does the error fall as fast as claimed?

A pass rests on the typical error, a quantile, whose interval is exact whatever the tails. A failure
rests on the spread: it has a sure lower bound at the top, and an upper bound where tails are light.
"""

from dataclasses import replace
from itertools import pairwise

from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.allowances import CLEAR
from rngcheck.statistics.estimates.fit import fit, shown_rungs
from rngcheck.statistics.estimates.ladder import Ladder
from rngcheck.statistics.estimates.rung import TYPICAL, Rung
from rngcheck.statistics.estimates.trend import WINDOW, Point
from rngcheck.statistics.estimates.weighing import SHOWN, Remedy, Weighed, is_shown, power

LOOKS_FOR = "An error that falls more slowly than claimed."

# An error that falls at half the claimed rate needs the square of the evaluations.
_GROSS_SHARE = 0.5
_PLAIN_RATE = -0.5
# A line is straight if no step's slope is off by this much, over so wide a range of sizes.
_STRAIGHT, _LONG_LINE = trend.SLOPE_ROOM * 1.5, 250
_HEAVY_TAILS = "the errors have heavy tails, so their spread is not known well enough"


def weigh(ladder: Ladder) -> Weighed:
    if not ladder.varied and ladder.top.reach == 0 and not _is_known_exact(ladder):
        doubt = "an event may be too rare to be met"
        return Weighed("the estimate does not vary", doubt=doubt, remedy="size")
    if len(ladder.steps) < 2:
        remedy: Remedy = "replicates" if len(ladder.all_rungs) > 1 else "size"
        return Weighed(
            "the rate was to be measured", doubt="that takes a second size", remedy=remedy
        )
    message = _message(ladder)
    return _too_slow(ladder, message) or _earned(ladder, message)


def _is_known_exact(ladder: Ladder) -> bool:
    return ladder.claims.truth is not None and _is_at_the_floor(ladder, ladder.top)


def _is_at_the_floor(ladder: Ladder, rung: Rung) -> bool:
    return rung.error_within(TYPICAL) <= CLEAR * ladder.allowances.total(rung)


def _spreads(rungs: list[Rung]) -> list[Point]:
    return [Point(rung.size, rung.log_spread) for rung in rungs[-WINDOW:]]


def _too_slow(ladder: Ladder, message: str) -> Weighed | None:
    """What follows if the spread contradicts the claim."""
    rungs, rate = ladder.varied[-WINDOW:], ladder.claims.rate
    if len(rungs) < 2:
        return None
    points = _spreads(rungs)
    is_slow = trend.envelope_p(points, rate, trend.passing_room(rate)) <= ladder.contradiction
    if not (is_slow or _was_slow_while_measurable(ladder)):
        return None
    course = _course(rungs, rate)
    if course != "lasting" and ladder.top.reach <= CLEAR * ladder.allowances.rounding(ladder.top):
        return None  # It has reached rounding after all.
    if not rungs[0].is_light:
        remedy: Remedy = "replicates" if rungs[0].may_be_light else "size"
        return Weighed(message, doubt=_HEAVY_TAILS, remedy=remedy)
    overall, slowest = trend.slope(points[0], points[-1]), rate + trend.failing_room(rate)
    if course == "lasting" and is_shown(-overall + slowest):
        return Weighed(message, doubt="powers of log N could explain that", remedy="size")
    p_value = overall.p_above(slowest) if course == "lasting" else 1.0
    return Weighed(message, p_value, *trend.EXCUSES[course])


def _course(rungs: list[Rung], rate: float) -> trend.Course:
    points = _spreads(rungs)
    course, overall = trend.course_of_slope(points, rate), trend.slope(points[0], points[-1])
    if course in ("fading", "crooked") and not rungs[-1].is_light:
        return "unclear"  # Too few replicates of a heavy tail look like a bend.
    if course != "lasting" or overall.value <= _PLAIN_RATE + 2 * trend.SLOPE_ROOM:
        return course
    # A chain with several time scales can have any slope above −1/2 for a while, but it wavers.
    if rungs[-1].size < _LONG_LINE * rungs[0].size:
        return "short"
    steps = [trend.slope(*step) - overall for step in pairwise(points)]
    swerves = [*steps, *(-each for each in steps)]
    if any(is_shown(each - _STRAIGHT) for each in swerves):
        return "crooked"
    return "lasting" if all(is_shown(-each + _STRAIGHT) for each in swerves) else "unclear"


def _was_slow_while_measurable(ladder: Ladder) -> bool:
    """Where tails grow heavier with N, as a scrambled net's do, the spread looks too small.

    So the sizes after the last one with light tails can raise a doubt, but cannot clear it.
    """
    rungs, rate = ladder.varied, ladder.claims.rate
    light = [at for at, rung in enumerate(rungs) if rung.is_light]
    if not light or light[-1] == len(rungs) - 1:
        return False
    ends = range(max(light[-1], 1), len(rungs))
    room = trend.failing_room(rate)
    return any(trend.envelope_p(_spreads(rungs[: end + 1]), rate, room) <= SHOWN for end in ends)


def _earned(ladder: Ladder, message: str) -> Weighed:
    """The typical error must have fallen nearly as claimed, or to where no error counts."""
    if _is_at_the_floor(ladder, ladder.top):
        return Weighed(message)
    rate = ladder.claims.rate
    rungs = [rung for rung in ladder.steps[-WINDOW:] if rung.error_within(TYPICAL) > 0]
    *lower, top = points = [Point(rung.size, rung.log_typical) for rung in rungs]
    if not lower:
        return Weighed(message, doubt="the estimate varies at one size only", remedy="size")
    slowest, start = min(
        (trend.slope(each, top).at_most(ladder.risk / len(lower)), each.size) for each in lower
    )
    text = (
        f"a typical error that falls more slowly than {power(_rounded_up(slowest), '.2f')} "
        f"from N = {start:,.0f} on"
    )
    weighed = Weighed(message, bound=Bound("rate", max(slowest - rate, 0), text))
    is_gross = slowest > _GROSS_SHARE * rate
    if (is_gross or not ladder.top.is_light) and (
        trend.envelope_p(points, rate, trend.passing_room(rate)) <= ladder.contradiction
    ):
        typical = power(trend.slope(lower[0], top).value, ".2f")
        doubt = f"the typical error goes as {typical}, as for heavy tails, a rare event or a bias"
        return replace(weighed, doubt=doubt, remedy="size")
    if excuse := _own_contradiction(ladder, points):
        return replace(weighed, doubt=excuse, remedy="size")
    if is_gross:
        doubt = "there are too few replicates to rule out half that rate"
        return replace(weighed, doubt=doubt, remedy="replicates")
    return weighed


def _own_contradiction(ladder: Ladder, typical: list[Point]) -> str:
    """An old size can vouch for the typical error, while the RMS error has all but stopped."""
    gross, top, line = _GROSS_SHARE * ladder.claims.rate, ladder.top, fit(shown_rungs(ladder))
    if abs(top.bias) > top.spread > 0 and is_shown(trend.slope(*typical[-2:]) - gross):
        return "it is mostly a bias that hardly falls"
    if line is not None and line.slope - line.reach > gross:
        return "only the typical error falls as claimed"
    return ""


def _rounded_up(slope: float) -> float:
    return -(-slope // 0.01) * 0.01


def _message(ladder: Ladder) -> str:
    rate, rungs = ladder.claims.rate, shown_rungs(ladder)
    # A bias that is allowed for hides how the error falls.
    is_hidden = _is_at_the_floor(ladder, ladder.top) and abs(ladder.top.bias) > ladder.top.spread
    if is_hidden:
        rungs = [replace(rung, truth=None) for rung in ladder.varied]
    line, last = fit(rungs), fit(rungs[-2:])
    if line is None or last is None:
        return "the error is at the level of rounding"
    what = "spread" if is_hidden or ladder.claims.truth is None else "RMS error"
    verb = "does not fall: it goes as" if line.slope > trend.LEVEL_SLOPE else "falls as"
    message = f"the {what} {verb} {line}"
    if abs(last.slope - line.slope) > last.reach + trend.SLOPE_ROOM:
        message += f", and in the last step as {power(last.slope, '.2f')}"
    is_faster = line.slope + line.reach < rate - 2 * trend.SLOPE_ROOM
    return f"{message}, {'faster than the ' if is_faster else ''}claimed {power(rate)}"
