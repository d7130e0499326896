"""By what factor error bars or a claimed σ are off, and which slip would give just that."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from rngcheck.checks.estimator.diagnosis.case import Case
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.statistics.estimates import coverage
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.measures import root_mean_square
from rngcheck.statistics.means import relations
from rngcheck.statistics.means.claim import number
from rngcheck.statistics.means.relations import REACH, Measured, Slip
from rngcheck.tails import Floats

# Bars whose length is right to this share are not what makes intervals miss.
_ABOUT_RIGHT = 0.06
# An estimate that is off by this many of its standard deviations makes 95% intervals cover in 92%.
_OFF_CENTRE = 0.5
# From so many terms on, Student's quantile is within 5% of the normal one.
_FEW_TERMS = 30
_MISFIT = 1e-3
# The prior weight of each slip. Few slips fit any one failure, so they share most of the weight.
_PRIOR_OF_SIGMA, _PRIOR_OF_BARS = 0.3, 0.4
_RECIPE = "A standard error is the standard deviation of the terms divided by √n."


def of_coverage(case: Case, share: float) -> Diagnosis:
    top, level = case.sizes.top, case.sizes.claims.level
    seen = f"The {100 * level:g}% intervals contain the true value in {share:.0%} of the runs."
    is_measurable = all(
        coverage.has_intervals(each) and 0 < _bar(each, level) < math.inf and each.spread
        for each in case.sizes.at_sizes
    )
    if not is_measurable:
        return Diagnosis(f"{seen} They are too {'narrow' if share < level else 'wide'}.")
    ratio = _ratio(case.sizes.steps[-2:], level)
    if abs(ratio.value) <= max(_ABOUT_RIGHT, (REACH - 1) * ratio.error):
        return _of_right_length(seen, top)
    slips = _confirmed(case)
    sized = _sized(top, level, ratio if not slips else _ratio([top], level))
    if not slips:
        advice = _RECIPE
        if top.ends is not None:
            advice = f"Each should reach {_quantile(level):.3g} standard errors to either side."
        return Diagnosis(f"{seen} {sized} {_off_centre(top) or advice}")
    questions = " ".join(each.question for each in slips)
    return Diagnosis(f"{seen} {sized} {questions}", "" if slips[1:] else slips[0].cause)


def of_sigma(case: Case, measured: float) -> Diagnosis | None:
    sigma, top = case.sizes.claims.sigma, case.sizes.top
    if sigma is None:
        return None
    seen = (
        f"The error is {number(measured, 3)}/√N, not {number(sigma, 4)}/√N. It is "
        f"{number(max(measured / sigma, sigma / measured), 3)} times "
        f"{'larger' if measured > sigma else 'smaller'} than claimed."
    )
    question = "Is a variance taken for the standard deviation σ, or the other way round?"
    slips = [
        Slip("variance-for-deviation", math.log(sigma) * x, _PRIOR_OF_SIGMA, "", question)
        for x in (0.5, 2)
    ]
    for at_sizes in case.with_further():
        logs = np.log([each.rms * math.sqrt(each.size) for each in at_sizes])
        pooled = _pooled(logs, _noises(at_sizes))
        if not (_is_level(logs, _noises(at_sizes)) and relations.within_reach(pooled, slips)):
            break
        if relations.confirmed(pooled, math.log(sigma), slips):
            return Diagnosis(f"{seen} {question}", slips[0].cause)
    return Diagnosis(f"{seen} {_off_centre(top)}".rstrip())


def _confirmed(case: Case) -> list[Slip]:
    """Each slip says what spread goes with such bars. It must be right at every size."""
    level = case.sizes.claims.level
    for at_sizes in case.with_further():
        ns, spreads, bars = np.array([(x.size, x.spread, _bar(x, level)) for x in at_sizes]).T
        noises, logs = _noises(at_sizes), np.log(spreads / bars)
        slips = [
            replace(slip, value=_pooled(np.log(expected / bars), noises).value)
            for slip, expected in _slips(ns, bars, level, at_sizes[-1].ends is not None)
            if _is_level(np.log(spreads / expected), noises)
        ]
        pooled = _pooled(logs, noises)
        # A wrong power of N is at its smallest here, and its size at the top is what failed.
        claimed = 0.0 if _is_level(logs, noises) else pooled.value - logs[-1]
        found = relations.confirmed(pooled, claimed, slips)
        if found or not relations.within_reach(pooled, slips):
            return found
    return []


def _slips(ns: Floats, bars: Floats, level: float, has_ends: bool) -> Iterator[tuple[Slip, Floats]]:
    roots, quantile = np.sqrt(ns), _quantile(level)
    table = {
        "deviation-for-error": (bars / roots, "Is the standard deviation not divided by √n?"),
        "n-for-root-n": (bars * roots, "Is the standard deviation divided by n in place of √n?"),
        "variance-for-error": (np.sqrt(bars), "Is the square root of variance / n missing?"),
        "variance-for-deviation": (
            np.sqrt(bars / roots),
            "Is the variance used in place of the standard deviation?",
        ),
    }
    if has_ends:
        table["quantile-missing"] = (
            bars * quantile,
            f"They reach one standard error to either side: is the factor {quantile:.3g} missing?",
        )
    else:
        table["half-width-for-error"] = (
            bars / quantile,
            f"Is the standard error already multiplied by {quantile:.3g}?",
        )
    if has_ends and level > 1 / 2:
        table["one-sided-quantile"] = (
            bars * quantile / special.ndtri(level),
            f"Is the one-sided {special.ndtri(level):.3g} used in place of {quantile:.3g}?",
        )
    return (
        (Slip(cause, 0, _PRIOR_OF_BARS, "", question), expected)
        for cause, (expected, question) in table.items()
    )


def _sized(top: SampleSize, level: float, ratio: Measured) -> str:
    factor = number(math.exp(abs(ratio.value)), 2 if abs(ratio.value) > 0.5 else 3)
    if abs(ratio.value) > math.log(100):
        factor = f"{float(factor):,.0f}"
    bar, spread, where = _bar(top, level), top.spread, f"At N = {top.size:,.0f}"
    if top.ends is None:
        return (
            f"{where} the standard error is given as {bar:.2g}, but the estimates vary by "
            f"{spread:.2g}. So the error bar is {factor} times too "
            f"{'small' if ratio.value > 0 else 'large'}."
        )
    return (
        f"{where} they reach ± {bar * _quantile(level):.2g} and should reach ± "
        f"{spread * _quantile(level):.2g}: they are {factor} times too "
        f"{'narrow' if ratio.value > 0 else 'wide'}."
    )


def _of_right_length(seen: str, top: SampleSize) -> Diagnosis:
    if off_centre := _off_centre(top):
        return Diagnosis(f"{seen} Their length is about right. {off_centre}")
    if top.size > _FEW_TERMS:
        return Diagnosis(f"{seen} Their length is about right on average, but not run by run.")
    return Diagnosis(
        f"{seen} Their length is that for a known spread, but from {top.size:,.0f} values the "
        "spread is uncertain. Do they need Student's t in place of the normal quantile?"
    )


def _off_centre(top: SampleSize) -> str:
    noise = REACH / math.sqrt(top.count)
    if top.truth is None or abs(top.bias) <= max(_OFF_CENTRE, noise) * top.spread:
        return ""
    side = "high" if top.bias > 0 else "low"
    return f"The estimates lie too {side} by {abs(top.bias):.2g} on average."


def _quantile(level: float) -> float:
    return float(special.ndtri((1 + level) / 2))


def _bar(at_size: SampleSize, level: float) -> float:
    """The standard error that was given, or that the intervals stand for, in root mean square."""
    if at_size.ends is None:
        return root_mean_square(np.asarray(at_size.bars))
    return root_mean_square(at_size.ends[1] - at_size.ends[0]) / 2 / _quantile(level)


def _ratio(at_sizes: Sequence[SampleSize], level: float) -> Measured:
    """The logarithm of the spread over the bars."""
    logs = np.log([each.spread / _bar(each, level) for each in at_sizes])
    return _pooled(logs, _noises(at_sizes))


def _noises(at_sizes: Sequence[SampleSize]) -> Floats:
    """The standard errors of the spreads' logarithms. None counts as less than a normal law's."""
    kurtoses = [np.mean((each.deviations / (each.spread or 1)) ** 4) for each in at_sizes]
    counts = np.array([each.count for each in at_sizes])
    return np.asarray(np.sqrt((np.maximum(kurtoses, 3) - 1) / counts) / 2)


def _pooled(values: Floats, noises: Floats) -> Measured:
    weights = noises**-2.0
    return Measured(float(np.average(values, weights=weights)), float(weights.sum() ** -0.5))


def _is_level(values: Floats, noises: Floats) -> bool:
    misfit = np.sum(((values - _pooled(values, noises).value) / noises) ** 2)
    return len(values) == 1 or bool(special.chdtrc(len(values) - 1, misfit) > _MISFIT)
