"""Has the error stopped falling?"""

from itertools import pairwise

from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.ladder import Ladder
from rngcheck.statistics.estimates.measures import Quantity
from rngcheck.statistics.estimates.trend import LEVEL_SLOPE, SLOPE_ROOM, Point
from rngcheck.statistics.estimates.weighing import Weighed, is_shown

LOOKS_FOR = "An error that stops falling, as when points are recycled or a period is used up."

# A floor lasts for two steps of the ladder, so that a pause between two time scales is none.
_STEPS = 2
# An error that never fell may be a chain's within its correlation time. That is taken to be less
# than this many times the smallest size.
_LONGEST_PLATEAU = 4096


def weigh(ladder: Ladder) -> Weighed | None:
    """Nothing unless the top rungs have light tails. This raises no doubts, as `rate` does that."""
    rungs, top = ladder.varied, ladder.top
    if len(rungs) <= _STEPS + 1 or rungs[-1] is not top:
        return None
    last = rungs[-_STEPS - 1 :]
    if not all(rung.is_light for rung in last):
        return None
    first, *points = (Point(rung.size, rung.log_spread) for rung in (rungs[0], *last))
    overall = trend.slope(points[0], points[-1])
    if overall.value < LEVEL_SLOPE:
        return Weighed(
            f"the spread still falls at N = {top.size:,.0f}, where it is {top.spread:.2g}"
        )
    before = trend.slope(first, points[0])
    never_fell = top.size >= _LONGEST_PLATEAU * first.size and _may_be_level(before)
    if not (never_fell or is_shown(-before + LEVEL_SLOPE)):
        return None
    if not all(_may_be_level(trend.slope(*step)) for step in pairwise(points)):
        return None
    start = first if never_fell else points[0]
    return Weighed(
        f"the spread stays near {top.spread:.2g} from N = {start.size:,.0f} to {top.size:,.0f}",
        overall.p_above(max(ladder.claims.rate, -0.5) / 2),
        details={"floor": top.rms},
    )


def _may_be_level(slope: Quantity) -> bool:
    return not (is_shown(slope - SLOPE_ROOM) or is_shown(-slope - SLOPE_ROOM))
