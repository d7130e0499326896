"""Claims are about large N, so a deviation refutes one only if it lasts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rngcheck.statistics.estimates.claim_result import ClaimResult, Remedy, is_shown
from rngcheck.statistics.estimates.measures import Quantity

SHORT_OF_ALPHA = "chance could still explain that"
TRANSIENT = "that may fade as N grows, as for a chain within its correlation time"

#: The sizes that a slope is judged on: a factor of 256 by default.
WINDOW = 5
#: A slope above this is level. A chain's mean is so until N reaches its correlation time.
LEVEL_SLOPE = -0.1
#: A slope may be off by this much, for corrections that fade as slowly as a logarithm.
SLOPE_ALLOWANCE = 0.05
#: Faster rates hold up to powers of log N. This is what (log N)^1.5 adds to the slope at N = 400,
#: for a scrambled net in four dimensions, which claims N^−3/2. Plain Monte Carlo gets none of it.
LOG_ALLOWANCE = 0.25

# Corrections to a limit law fade as N^−1/2 or faster. What fades more slowly than this is none.
_TRANSIENT_POWER = -0.4
#: A gap that loses this share of itself from one stretch of sizes to the next is closing.
CLOSING_SHARE = 1 / 6
# A chain with several time scales can have any slope above this for a while, but it wavers.
_CHAIN_SLOPE = -0.5 + 2 * SLOPE_ALLOWANCE
# A line is straight if no step's slope is off by this much, over so wide a range of sizes.
_STRAIGHT, _LONG_LINE = SLOPE_ALLOWANCE * 1.5, 250


class Point(NamedTuple):
    """The logarithm of an error, at a size."""

    size: float
    log_error: Quantity


def failing_allowance(rate: float) -> float:
    """By how much a slope must be slower than `rate` to fail."""
    return SLOPE_ALLOWANCE + LOG_ALLOWANCE * min(max(-rate - 0.5, 0), 1)


def passing_allowance(rate: float) -> float:
    """By how much it may be slower and pass. Between the two, logarithms may explain it."""
    return (SLOPE_ALLOWANCE + failing_allowance(rate)) / 2


def slope(low: Point, high: Point) -> Quantity:
    return (high.log_error - low.log_error) * (1 / math.log(high.size / low.size))


def gap_lasts(earlier: Quantity, later: Quantity, growth: float) -> bool | None:
    """Whether a gap between claim and measurement stays while N grows by `growth`.

    None if the replicates are too few to tell.
    """
    if is_shown(earlier * (1 - CLOSING_SHARE) - later):
        return False
    return is_shown(later - earlier * growth**_TRANSIENT_POWER) or None


def lag_lasts(points: Sequence[Point], rate: float) -> bool | None:
    """Whether errors that fall more slowly than `rate` follow a power law of their own."""
    if len(points) < 3:
        return False
    low, middle, top = points[0], points[(len(points) - 1) // 2], points[-1]
    early, overall = slope(low, middle), slope(low, top)
    # On a line every step has the whole lag, so one with less than half of it is off the line.
    halfway = (overall + rate) * 0.5
    if early.value > LEVEL_SLOPE or any(is_shown(halfway - slope(*s)) for s in pairwise(points)):
        return False
    lasts = gap_lasts(early - rate, slope(middle, top) - rate, math.sqrt(top.size / low.size))
    return lasts and ((is_shown(-early + LEVEL_SLOPE) and early.value >= halfway.value) or None)


def is_no_chain(points: Sequence[Point]) -> bool | None:
    """Whether the line is steeper or straighter than any that a chain's transient draws."""
    overall = slope(points[0], points[-1])
    if overall.value <= _CHAIN_SLOPE:
        return True
    swerves = [(slope(*step) - overall) * side for step in pairwise(points) for side in (1, -1)]
    is_short = points[-1].size < _LONG_LINE * points[0].size
    if is_short or any(is_shown(each - _STRAIGHT) for each in swerves):
        return False
    return all(is_shown(-each + _STRAIGHT) for each in swerves) or None


def contradicted(outcome: ClaimResult, p_value: float, lasts: bool | None) -> ClaimResult:
    """A deviation that bars a pass. Its p-value counts only if it lasts."""
    if lasts:
        return replace(outcome, p_value=p_value, undecided=SHORT_OF_ALPHA, remedy="replicates")
    remedy: Remedy = "replicates" if lasts is None else "size"
    return replace(outcome, p_value=1.0, undecided=TRANSIENT, remedy=remedy)


def envelope_p(points: Sequence[Point], rate: float, allowance: float) -> float:
    """Against "the last error has fallen as N^rate from one of those two or more steps before".

    An error that is small by luck at one size so does not count against the sizes after it.
    `allowance` is that of the slope over the last two steps, and older ones do not add to it.
    """
    *lower, top = points
    spans = {math.log(top.size / each.size): each for each in lower[:-1] or lower}
    return max(
        slope(each, top).p_above(rate + allowance * min(spans) / span)
        for span, each in spans.items()
    )
