"""A pass is earned: its confidence bounds must exclude a gross fault, and meet the tolerance."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rngcheck.engine.budget import undecided
from rngcheck.errors import InputError
from rngcheck.report import Finding
from rngcheck.statistics.base import Bound, Undecided

#: The probability that any bound of a report is below the true deviation.
BOUND_RISK = 1e-3
#: A CDF that is off by this much has a quarter of the law in the wrong place. Excluding it takes
#: at most about 150 values, so a class's 200 can pass and a handful cannot.
GROSS_DISTANCE = 0.25

_LOOKS_FOR = "Too little evidence for a pass."


@dataclass(frozen=True)
class PassCriterion:
    """A pass needs the bound `name` to be at most `gross`, and at most `tolerance` if given.

    `fault` words a deviation, with {} for its size. From `enough` values on, which the other
    tests need, a run may stop once its tolerance is met. Without it, the run goes on to its limit.
    """

    name: str = "cdf"
    fault: str = "a CDF that is off by {}"
    gross: float = GROSS_DISTANCE
    tolerance: float | None = None
    enough: int | None = None
    unit: str = "values"

    @property
    def goal(self) -> float:
        return min(self.gross, self.tolerance or math.inf)

    def settled_by(self, bounds: Iterable[Bound]) -> bool:
        """True if more data is pointless: the goal is met, or the allowance alone exceeds it."""
        bound = tightest(bounds).get(self.name)
        return bound is not None and not bound.allowance < self.goal < bound.size

    def unmet(self, bounds: Iterable[Bound], count: int) -> Finding | None:
        """The finding that bars a pass and says what it would take, if the bound is too wide."""
        bound = tightest(bounds).get(self.name)
        if bound is not None and bound.size <= self.goal:
            return None
        return too_little_evidence(self._shortage(bound, count))

    def _shortage(self, bound: Bound | None, count: int) -> Undecided:
        goal, unit = f"{self.goal:.2g}", self.unit
        if bound is None:
            return Undecided(f"{count:,} {unit} cannot rule out even {self.fault.format(goal)}")
        size, goal = _told_apart(bound.size, self.goal)
        asked = "the tolerance is" if self.goal == self.tolerance else "a pass needs"
        message = f"{count:,} {unit} leave room for {self.fault.format(size)}, and {asked} {goal}"
        if bound.allowance >= self.goal:
            allowed = f"{bound.allowance:.2g} is allowed for"
            return Undecided(f"{message}; no amount of data would do, as {allowed}")
        # Sampling error falls as the root of the count.
        growth = ((bound.size - bound.allowance) / (self.goal - bound.allowance)) ** 2
        needed = _rounded_up(max(count * growth, count + 1))
        return Undecided(message, f"that takes about {needed:,} {unit}", {"needs": needed})


def bound_share(index: int, final: bool) -> float:
    """The part of BOUND_RISK for a chance to stop that follows `index` others.

    The end of the run gets half, and the sum of 2 / ((k + 4)(k + 5)) over k ≥ 0 is the other half.
    """
    return 0.5 if final else 2 / ((index + 4) * (index + 5))


def too_little_evidence(reason: Undecided) -> Finding:
    return undecided("evidence", _LOOKS_FOR, reason)


def tightest(bounds: Iterable[Bound]) -> dict[str, Bound]:
    """The smallest finite bound of each name. Each had its own share of the risk."""
    best: dict[str, Bound] = {}
    for bound in bounds:
        if bound.size < (best[bound.name].size if bound.name in best else math.inf):
            best[bound.name] = bound
    return best


def checked_tolerance(tolerance: Any, below: float = 1.0) -> float | None:
    """Validate a user's `tolerance`."""
    if tolerance is None:
        return None
    is_number = isinstance(tolerance, numbers.Real) and not isinstance(tolerance, bool)
    if not is_number or not 0 < tolerance < below:
        limit = f" and below {below:g}" if below < math.inf else ""
        raise InputError(f"tolerance must be a number above 0{limit}, not {tolerance!r}")
    return float(tolerance)


def most_values_for(tolerance: float, alpha: float) -> int:
    """Where a run that neither fails nor meets its tolerance for the CDF gives up.

    By the Dvoretzky-Kiefer-Wolfowitz bound, the empirical CDF is by then within a quarter of the
    tolerance of the true one. So a deviation of half the tolerance has failed, a smaller one has
    met it, and only one that hides in an allowance is left.
    """
    least_threshold = alpha / 2**10  # the last look's share, among up to 512 tests
    return math.ceil(math.log(2 / least_threshold) / (2 * (tolerance / 4) ** 2))


def _told_apart(one: float, other: float) -> tuple[str, str]:
    """Both with two digits, or with as many more as it takes for them to differ."""
    digits = next((each for each in range(2, 17) if f"{one:.{each}g}" != f"{other:.{each}g}"), 17)
    return f"{one:.{digits}g}", f"{other:.{digits}g}"


def _rounded_up(count: float) -> int:
    step = 10 ** max(0, math.floor(math.log10(count)) - 1)
    return int(math.ceil(count / step) * step)
