"""What kind of bias it is: a simple slip, a wrong power of N, or one that fades as 1/N."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from rngcheck.checks.estimator.diagnosis.case import Case
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.rules import Rule
from rngcheck.statistics.means import relations
from rngcheck.statistics.means.claim import number
from rngcheck.statistics.means.relations import REACH, Measured, Slip
from rngcheck.tails import Floats

_TRUTH = "the true value"
# A law in N may be off by this share at the smallest sizes, as 1/(N − 1) is from 1/N at N = 16.
_NEXT_ORDER = 0.07
# A power of N is ruled out at this p-value. Its neighbours must fit a hundred times worse.
_MISFIT, _CLEARLY_WORSE = 1e-3, 2 * math.log(100)
_NEIGHBOURS = (-0.5, -2.0)
_OFF_BY_ONE = (
    "Is n used where n − 1 belongs or the reverse, or does a loop run once too few or many?"
)
_BY_NATURE = "A ratio or a maximum has such a bias by nature. To accept it, give unbiased=False."
_OF_SUMS = {
    1: ("sum-not-mean", f"N times {_TRUTH}", "Is the sum not divided by n?"),
    -1: ("divided-twice", f"{_TRUTH} divided by N", "Is it divided by n twice?"),
}


def of_replicates(case: Case) -> Diagnosis | None:
    sizes, truth = case.sizes, case.sizes.claims.truth
    if truth is None:
        return None
    means = [_mean(each, sizes.allowances.total(each)) for each in sizes.steps]
    ns = np.array([each.size for each in sizes.steps])
    if len(means) == 1:
        return _at_one_size(case, truth)
    return _of_a_sum(ns, means, truth) or _fading(ns, means, truth) or _lasting(ns, means, truth)


def of_a_rule(rule: Rule) -> Diagnosis | None:
    """Nothing unless it has settled on a wrong value, or is a sum."""
    truth, last = rule.claims.truth, rule.values[rule.last_stretch]
    if truth is None:
        return None
    ns = rule.sizes[-3:]
    if found := _of_a_sum(ns, [Measured(each, 0) for each in rule.values[-3:]], truth):
        return found
    if rule.is_offset_allowed:
        return None
    error = float(np.ptp(last)) + rule.allowances.total(rule.at_sizes[-1])
    return _constant(Measured(float(last[-1]), error), truth, "The values settle at")


def _mean(at_size: SampleSize, allowance: float) -> Measured:
    error = at_size.spread / math.sqrt(at_size.count)
    return Measured(float(at_size.values.mean()), error + allowance)


def _seen(n: float, mean: Measured, truth: float) -> str:
    return (
        f"At N = {n:,.0f} the estimates average {mean}, not {relations.beside(truth, mean.value)}"
    )


def _of_a_sum(ns: Floats, means: Sequence[Measured], truth: float) -> Diagnosis | None:
    for power, (cause, relation, question) in _OF_SUMS.items():
        expected = truth * ns[-3:] ** float(power)
        pairs = zip(means[-3:], expected, strict=True)
        is_near = all(
            abs(value - each) <= _NEXT_ORDER * abs(each) + REACH * error
            for (value, error), each in pairs
        )
        if truth and is_near and any(each.errors_from(0) > 2 * REACH for each in means[-3:]):
            text = f"{_seen(ns[-1], means[-1], truth)}. That is {relation}. {question}"
            return Diagnosis(text, cause)
    return None


def _fading(ns: Floats, means: Sequence[Measured], truth: float) -> Diagnosis | None:
    """Nothing if the bias at the top is as large as anywhere."""
    biases, errors = np.array([(each.value - truth, each.least_error) for each in means]).T
    at = int(np.abs(biases / errors).argmax())
    first = int(np.flatnonzero(np.abs(biases / errors) >= min(REACH, abs(biases / errors)[at]))[0])
    if abs(biases[-1]) - REACH * errors[-1] > abs(biases[first]) / 2 or first == len(ns) - 1:
        return None
    seen, side = _seen(ns[first], means[first], truth), "large" if biases[first] > 0 else "small"
    misfits = [_misfit(ns, biases, errors, first, power) for power in (-1.0, *_NEIGHBOURS)]
    is_fit = special.chdtrc(len(ns) - 1, misfits[0]) > _MISFIT
    if not (is_fit and min(misfits[1:]) > misfits[0] + _CLEARLY_WORSE):
        how = relations.by_how_much(means[first], truth)
        later = f"at N = {ns[-1]:,.0f} they average {means[-1]}"
        return Diagnosis(f"{seen}. They are {how}. The bias shrinks as N grows: {later}.")
    size = Measured(abs(biases[first]) * ns[first], errors[first] * ns[first])
    text = f"{seen}. They are too {side} by about {number(size.value, 2)}/N"
    if abs(size.value - abs(truth)) <= (REACH - 1) * size.error + _NEXT_ORDER * abs(truth):
        return Diagnosis(f"{text}, or one part in N. {_OFF_BY_ONE} {_BY_NATURE}", "bias-one-over-n")
    question = f"Is a count off by one? {_BY_NATURE}"
    return Diagnosis(f"{text}, which fades as N grows. {question}", "bias-one-over-n")


def _misfit(ns: Floats, biases: Floats, errors: Floats, first: int, power: float) -> float:
    """Chi-square of the other sizes, for the bias that is carried there from the `first`."""
    shape = (ns / ns[first]) ** power
    own = errors[first] ** 2 + (_NEXT_ORDER * biases[first]) ** 2
    others = np.arange(len(ns)) != first
    gaps, slopes = ((biases - biases[first] * shape) / errors)[others], (shape / errors)[others]
    # The error at the first size is common to all the others.
    return float(gaps @ gaps - own * (gaps @ slopes) ** 2 / (1 + own * (slopes @ slopes)))


def _lasting(ns: Floats, means: Sequence[Measured], truth: float) -> Diagnosis:
    """What is left of a bias that fades is at most the step from the size before."""
    before, top = means[-2:]
    step = abs(top.value - before.value) - REACH * math.hypot(top.error, before.error)
    if step > abs(top.value - truth) / 2:
        how = relations.by_how_much(top, truth)
        return Diagnosis(
            f"{_seen(ns[-1], top, truth)}. They are {how}. At N = {ns[-2]:,.0f} they average "
            f"{before}. Does the formula use n in the wrong place?"
        )
    return _constant(
        Measured(top.value, top.error + max(step, 0)), truth, "The estimates settle at"
    )


def _constant(limit: Measured, truth: float, lead: str) -> Diagnosis:
    seen = f"{lead} {limit}, not {relations.beside(truth, limit.value)}."
    if slips := relations.confirmed(limit, truth, relations.slips_of(truth, _TRUTH)):
        explanation, cause = relations.explained(slips)
        return Diagnosis(f"{seen} {explanation}", cause)
    question = "Is a constant, a limit or the range of the points wrong?"
    digits = repr(float(truth)).partition(".")[2]
    if digits.isdecimal() and len(digits) > 1 and round(limit.value, len(digits)) == truth:
        question = "Is the true value given with too few digits?"
    how = relations.by_how_much(limit, truth)
    return Diagnosis(f"{seen} That is {how}, and a larger N does not help. {question}")


def _at_one_size(case: Case, truth: float) -> Diagnosis:
    n, slips = case.sizes.top.size, relations.slips_of(truth, _TRUTH)
    # One size is asked for where n is small, and then this is the commonest slip of all.
    counted = [
        Slip("bias-one-over-n", truth * factor, 0.5, f"{name} of {_TRUTH}", _OFF_BY_ONE)
        for name, factor in (("(N − 1)/N", (n - 1) / n), ("N/(N − 1)", n / max(n - 1, 1)))
    ]
    slips += counted + [
        Slip(cause, truth * n**power, 0.1, relation, question)
        for power, (cause, relation, question) in _OF_SUMS.items()
    ]
    allowance = case.sizes.allowances.total(case.sizes.top)
    for at_sizes in case.with_further():
        mean = _mean(at_sizes[-1], allowance)
        if found := relations.confirmed(mean, truth, slips):
            explanation, cause = relations.explained(found)
            return Diagnosis(f"{_seen(n, mean, truth)}. {explanation}", cause)
        if not relations.within_reach(mean, slips):
            break
    text = f"{_seen(n, mean, truth)}. They are {relations.by_how_much(mean, truth)}"
    if relations.within_reach(mean, counted) and mean.errors_from(truth) > 2 * REACH:
        return Diagnosis(f"{text}, or about one part in N. {_OFF_BY_ONE}")
    return Diagnosis(f"{text}.")
