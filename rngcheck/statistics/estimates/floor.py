"""Has the error stopped falling?"""

from itertools import pairwise

from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.claim_result import ClaimResult, is_shown
from rngcheck.statistics.estimates.measures import Quantity
from rngcheck.statistics.estimates.sizes import Sizes
from rngcheck.statistics.estimates.trend import LEVEL_SLOPE, SLOPE_ALLOWANCE, Point

LOOKS_FOR = "An error that stops falling, as when points are recycled or a period is used up."

# A floor lasts for two steps in size, so that a pause between two time scales is none.
_STEPS = 2
#: An error that never fell may be a chain's within its correlation time. That is taken to be less
#: than this many times the smallest size.
LONGEST_PLATEAU = 4096


def test(sizes: Sizes) -> ClaimResult | None:
    """Nothing unless the top sizes have light tails. This bars no pass, as `rate` does that."""
    at_sizes, top = sizes.varied, sizes.top
    if len(at_sizes) <= _STEPS + 1 or at_sizes[-1] is not top:
        return None
    last = at_sizes[-_STEPS - 1 :]
    if not all(at_size.is_light for at_size in last):
        return None
    first, *points = (Point(at_size.size, at_size.log_spread) for at_size in (at_sizes[0], *last))
    overall = trend.slope(points[0], points[-1])
    if overall.value < LEVEL_SLOPE:
        return ClaimResult(
            f"the spread still falls at N = {top.size:,.0f}, where it is {top.spread:.2g}"
        )
    before = trend.slope(first, points[0])
    never_fell = top.size >= LONGEST_PLATEAU * first.size and _may_be_level(before)
    if not (never_fell or is_shown(-before + LEVEL_SLOPE)):
        return None
    if not all(_may_be_level(trend.slope(*step)) for step in pairwise(points)):
        return None
    start = first if never_fell else points[0]
    return ClaimResult(
        f"the spread stays near {top.spread:.2g} from N = {start.size:,.0f} to {top.size:,.0f}"
        + ", as if the estimator ignores n" * never_fell,
        overall.p_above(max(sizes.claims.rate, -0.5) / 2),
        details={"floor": top.rms},
    )


def _may_be_level(slope: Quantity) -> bool:
    return not (is_shown(slope - SLOPE_ALLOWANCE) or is_shown(-slope - SLOPE_ALLOWANCE))
