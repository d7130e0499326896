"""A rule that uses no randomness, judged by the envelope of its errors. There is no p-value."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rngcheck.statistics.base import Bound
from rngcheck.statistics.estimates import trend
from rngcheck.statistics.estimates.allowances import CLEAR, UNMET_TERM, Allowances
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import ClaimResult, power
from rngcheck.statistics.estimates.fit import Fit, line_through
from rngcheck.statistics.estimates.floor import LONGEST_PLATEAU
from rngcheck.statistics.estimates.measures import MINUS_LOG_PS, Measure
from rngcheck.statistics.estimates.sizes import Claims
from rngcheck.statistics.estimates.trend import WINDOW, Point
from rngcheck.tails import Floats
from rngcheck.wording import at_most

# The envelope has one peak for each stretch of sizes this wide.
_STRETCH = 4
# Errors are regular if those of the last two stretches lie this close to a smooth curve, and level
# if those of the last one lie this close to each other.
_SMOOTH = 0.05
# Erratic errors are seen at enough sizes if a stretch has this many. The peaks of two stretches
# may still differ by the factor LUCK.
_DENSE, _LUCK = 12, 2.0
# Errors this many times smaller at the doublings show a rule that is meant for those alone.
_SET_APART = 100.0
# The doublings that fill a window.
_ENOUGH_SIZES = 2 * WINDOW - 1
_REFUTED = 0.0
# The steps of one random run fall as N^−1/2, and their measured slope is within this of that.
_PLAIN_RATE, _RUN_SLOPE_LUCK = -0.5, 0.25
# Points that are scrambled with a fixed seed make a rule like any other, and reach this rate.
_QUASI_RATE = -1.0
_ONE_RUN = (
    "the values wander like those of one random run, which shows neither a bias nor a spread. If "
    "the estimator fixes its own seed, let it take rng or seed; for a table, save many runs"
)
FIXED_SEED = ClaimResult(
    "the estimator fixes its own seed, so every call with one n gives the same result",
    undecided="a test needs results that differ. Take the seeding out of the function, or let it "
    "take rng or seed",
)


@dataclass(frozen=True, eq=False)
class Rule:
    """One value at each size. Saved values may be those of one random run, for all we know.

    `seeds` is True if the function is seen to seed or use a generator.
    """

    at_sizes: list[SampleSize]
    claims: Claims
    is_saved: bool = False
    seeds: bool = False

    @cached_property
    def allowances(self) -> Allowances:
        return Allowances.of(self.at_sizes)

    @cached_property
    def sizes(self) -> Floats:
        return np.array([at_size.size for at_size in self.at_sizes])

    @cached_property
    def values(self) -> Floats:
        return np.array([at_size.values[0] for at_size in self.at_sizes])

    @cached_property
    def last_stretch(self) -> slice:
        return slice(int(np.searchsorted(self.sizes, self.sizes[-1] / _STRETCH)), None)

    @cached_property
    def offset(self) -> float:
        """The error of a rule that has settled on one value, or else 0."""
        if self.claims.truth is None:
            return 0.0
        errors = self.values[self.last_stretch] - self.claims.truth
        is_level = len(errors) > 1 and np.ptp(errors) < _SMOOTH * abs(errors[-1])
        return float(errors[-1]) if is_level else 0.0

    @property
    def recent_error(self) -> float:
        """The largest of the last stretch, as the claimed rate would carry it to the top."""
        sizes, errors = self.errors
        carried = errors * (self.sizes[-1] / sizes) ** self.claims.rate
        return float(carried[sizes >= self.sizes[-1] / _STRETCH].max(initial=0))

    @cached_property
    def is_offset_allowed(self) -> bool:
        return abs(self.offset) <= self.allowances.total(self.at_sizes[-1])

    @cached_property
    def errors(self) -> tuple[Floats, Floats]:
        """The sizes and errors that are clear of rounding.

        Without a truth, an error is the step to the value at twice the size.
        """
        floors = np.array([self.allowances.rounding(at_size) for at_size in self.at_sizes])
        floors += self.allowances.typed + (abs(self.offset) if self.is_offset_allowed else 0)
        if self.claims.truth is None:
            later = np.searchsorted(self.sizes, 2 * self.sizes - 1)
            errors = np.abs(self.values - np.r_[self.values, np.nan][later])
        else:
            errors = np.abs(self.values - self.claims.truth)
        is_clear = errors > CLEAR * floors
        return self.sizes[is_clear], errors[is_clear]

    @cached_property
    def reaches_rounding(self) -> bool:
        sizes = self.errors[0]
        end = self.sizes[-1] / (2 if self.claims.truth is None else 1)
        return bool(max(sizes, default=self.sizes[0] / 2) * _STRETCH <= end)

    @cached_property
    def is_regular(self) -> bool:
        sizes, errors = self.errors
        if len(set(sizes)) < 4:
            return False
        start = min(sizes[-1] / _STRETCH**2, np.unique(sizes)[-4])
        x, y = np.log(sizes[sizes >= start] / start), np.log(errors[sizes >= start])
        return bool(np.abs(np.polyval(np.polyfit(x, y, 2), x) - y).max() < _SMOOTH)

    @cached_property
    def step_slope(self) -> float:
        """Of the steps from each value to that at twice the size, which no bias can hide.

        −inf if they are regular, or mostly rounding.
        """
        at_sizes = [replace(each, truth=None) for each in self.at_sizes]
        steps = Rule(at_sizes, replace(self.claims, truth=None))
        sizes, lengths = steps.errors
        if steps.is_regular or steps.reaches_rounding or 2 * len(sizes) < len(at_sizes):
            return -math.inf
        line = line_through(sizes.tolist(), lengths.tolist())
        return line.slope if line else -math.inf

    @property
    def may_be_one_run(self) -> bool:
        """True if neither the claim nor the steps set it apart from a run with a fixed seed."""
        if self.claims.rate < _PLAIN_RATE:
            return False
        if self.seeds:
            return self.step_slope > _QUASI_RATE
        return abs(self.step_slope - _PLAIN_RATE) < _RUN_SLOPE_LUCK

    @property
    def never_settles(self) -> bool:
        """True if the steps are level for longer than any error may take to begin falling."""
        is_long = self.sizes[-1] >= LONGEST_PLATEAU * _STRETCH * self.sizes[0]
        return bool(is_long and abs(self.step_slope) < -trend.LEVEL_SLOPE)

    @cached_property
    def peaks(self) -> tuple[Floats, Floats]:
        """In each stretch, the error that is largest for its size, by the claimed rate."""
        sizes, errors = self.errors
        stretches = np.floor(np.log(sizes[-1:] / sizes) / math.log(_STRETCH) + 1e-9)
        heights = np.log(errors) - self.claims.rate * np.log(sizes)
        chosen = [
            np.where(stretches == each, heights, -np.inf).argmax()
            for each in np.unique(stretches)[::-1][-WINDOW:]
        ]
        return sizes[chosen], errors[chosen]

    @cached_property
    def line(self) -> Fit | None:
        sizes, errors = self.peaks
        if self.is_regular:
            sizes, errors = (
                each[self.errors[0] >= sizes[-2:][0] / _STRETCH] for each in self.errors
            )
        return line_through(sizes.tolist(), errors.tolist())


def test(every: Rule, doublings: Rule) -> ClaimResult:
    """Some rules are meant for even sizes or powers of two only, so the `doublings` may do."""
    outcome, judged = _test(every), every
    if outcome.undecided and len(doublings.at_sizes) < len(every.at_sizes):
        second = _test(doublings)
        if not second.undecided and (doublings.is_regular or doublings.reaches_rounding):
            note = "the rate holds as N doubles, but not at the sizes between"
            outcome, judged = replace(second, note=note), doublings
        elif every.recent_error > _SET_APART * doublings.recent_error:
            undecided = "the errors at the doublings of N are far smaller than the rest"
            outcome = ClaimResult(outcome.message, undecided=undecided, remedy="size")
    if judged.may_be_one_run:
        outcome = _as_one_run(judged, outcome)
    return replace(outcome, bound=_bound(judged))


def _as_one_run(rule: Rule, outcome: ClaimResult) -> ClaimResult:
    """Its envelope is luck. Only a limit far beyond all its steps is more than noise."""
    if outcome.p_value == _REFUTED and not rule.is_offset_allowed:
        return replace(outcome, note=FIXED_SEED.message if rule.seeds else "")
    if rule.seeds:
        return FIXED_SEED
    if outcome.undecided:
        return ClaimResult(outcome.message, undecided=_ONE_RUN, remedy=outcome.remedy)
    return replace(outcome, warning=f"{outcome.message}, but {_ONE_RUN}")


def _test(rule: Rule) -> ClaimResult:
    if not rule.is_offset_allowed:
        return _settled_elsewhere(rule)
    if rule.claims.truth is None and np.ptp(rule.values) == 0:
        undecided = "without a truth it may be exact, or blind to a narrow feature"
        return ClaimResult(
            "the value is the same at every size", undecided=undecided, remedy="size"
        )
    remarks = rule.allowances.remarks(abs(rule.offset), rule.at_sizes[-1]) if rule.offset else {}
    outcome = _by_envelope(rule)
    return replace(outcome, warning=remarks.get("warning", ""), note=remarks.get("note", ""))


def _settled_elsewhere(rule: Rule) -> ClaimResult:
    """The value may rest on a size's luck while the error is less than one evaluation can cause."""
    message = f"the error stays at {rule.offset:.3g} up to N = {rule.sizes[-1]:,.0f}"
    term = CLEAR * float((np.abs(rule.values - rule.values[-1]) * rule.sizes).max())
    if term <= CLEAR**2 * rule.allowances.rounding(rule.at_sizes[-1]) * rule.sizes[-1]:
        term = UNMET_TERM * abs(rule.values[-1])
    if term == 0 or abs(rule.offset) <= term / rule.sizes[-1]:
        return ClaimResult(
            message, undecided="the points may not yet have met a narrow feature", remedy="size"
        )
    return ClaimResult(f"{message}: the rule converges to another value", _REFUTED, "it is refuted")


def _by_envelope(rule: Rule) -> ClaimResult:
    rate, (sizes, errors) = rule.claims.rate, rule.peaks
    if len(sizes) < 3:
        if rule.reaches_rounding:
            return ClaimResult("the error is at the level of rounding")
        return ClaimResult(
            "the rate was to be measured", undecided="that takes more sizes", remedy="size"
        )
    luck = np.full_like(MINUS_LOG_PS, 0 if rule.is_regular else math.log(_LUCK) / math.sqrt(2))
    points = [
        Point(size, Measure(math.log(error), luck, luck).quantity())
        for size, error in zip(sizes, errors, strict=True)
    ]
    what = "error falls" if rule.is_regular else "peaks of the error go"
    message = f"the {what} as {rule.line}, claimed {power(rate)}"
    if trend.envelope_p(points, rate, trend.passing_allowance(rate)) == 1:
        is_seen = rule.is_regular or rule.reaches_rounding or len(rule.sizes) >= _ENOUGH_SIZES
        undecided = "" if is_seen else "erratic errors need more sizes"
        return ClaimResult(message, undecided=undecided, remedy="size")
    if not (trend.lag_lasts(points, rate) or rule.never_settles):
        undecided = "" if rule.reaches_rounding else "the errors lie on no falling line yet"
        return ClaimResult(message, undecided=undecided, remedy="size")
    if not rule.is_regular and rule.is_saved:
        return ClaimResult(
            message, undecided="they may be one random run's; save several for each size"
        )
    if not rule.is_regular and len(rule.sizes[rule.last_stretch]) < _DENSE:
        return ClaimResult(
            message, undecided="erratic errors need more sizes, about eight to a doubling"
        )
    allowance = (
        trend.failing_allowance(rate)
        if rule.is_regular
        else trend.SLOPE_ALLOWANCE + trend.LOG_ALLOWANCE
    )
    is_refuted = trend.slope(points[0], points[-1]).p_above(rate + allowance) < 1
    undecided = "powers of log N could explain that"
    return ClaimResult(message, _REFUTED if is_refuted else 1, undecided, "size")


def _bound(rule: Rule) -> Bound | None:
    if rule.claims.truth is None:
        return None
    allowance = rule.allowances.rounding(rule.at_sizes[-1]) + rule.allowances.typed
    size = abs(rule.values[-1] - rule.claims.truth) + allowance
    return Bound(
        "bias", size, f"an error of {at_most(size)} at N = {rule.sizes[-1]:,.0f}", allowance
    )
