"""What is wrong with draws of a continuous law: their centre, width, range or shape."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from rngcheck.checks.chain.diagnosis.comparison import LEVELS, MEDIAN, Comparison
from rngcheck.checks.chain.diagnosis.rejections import drops_rejections
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.laws.quantiles import quantiles_of
from rngcheck.statistics.means.claim import number, rounded
from rngcheck.statistics.means.relations import REACH, Measured
from rngcheck.wording import percent

_ONES = np.ones(len(LEVELS))
# A centre and a width describe a fault if they leave at most this share of it unexplained.
_DESCRIBED = 0.5
# The middle 80% of a law lie between these two of the levels.
_BODY = [1, -2]
_REGIONS = np.array([0.001, 0.01, 0.05, 0.15, 0.3, 0.45, 0.55, 0.7, 0.85, 0.95, 0.99, 0.999])
_BINS = 48
_TARGET = "Check the target's density, and the acceptance ratio."


def diagnosis_of(comparison: Comparison, is_whole_state: bool, has_wall: bool) -> Diagnosis:
    found = list(_accounts(comparison, has_wall))
    if is_whole_state and math.isinf(comparison.count) and drops_rejections(comparison):
        found.insert(0, _dropped(comparison))
    if len(found) != 1:  # Of two accounts that both hold, neither can be named.
        found = [Diagnosis(_described(comparison, has_wall))]
    return replace(found[0], figure=_histogram(comparison))


def _accounts(comparison: Comparison, has_wall: bool) -> Iterator[Diagnosis]:
    expected = comparison.expected
    ends = [each for each in comparison.law.support if math.isfinite(each)]
    anchors = [expected[MEDIAN], *ends] if len(ends) != 1 else ends
    if is_shift := comparison.is_confirmed(expected, _ONES):
        text = f"{_centre(comparison, float(comparison.fit(expected, _ONES).amounts[0]))} "
        yield Diagnosis(f"{text}The width is right. Is the target's location wrong?", "shift")
    fitting = [each for each in anchors if comparison.is_confirmed(expected, expected - each)]
    if fitting:
        yield _scaled(comparison, fitting[0])
    # A law with an end may be moved or squeezed so that it looks cut off, which says no more.
    elif has_wall and not is_shift:
        low, high = comparison.law.below(np.array(_range(comparison)))
        if comparison.is_confirmed(quantiles_of(comparison.law, low + LEVELS * (high - low))):
            question = "Elsewhere it follows the law. Are proposals beyond that always rejected?"
            yield Diagnosis(f"{_wall(comparison)} {question}", "cut-off")


def _scaled(comparison: Comparison, anchor: float) -> Diagnosis:
    expected = comparison.expected
    fit = comparison.fit(expected, expected - anchor)
    factor = Measured(1 + float(fit.amounts[0]), float(fit.errors[0]))
    if anchor == expected[MEDIAN]:
        # For a normal law, that is its standard deviation.
        deviation = float(np.diff(quantiles_of(comparison.law, special.ndtr([-1, 0])))[0])
        slips = {
            "A log density that is halved": math.sqrt(2),
            "A log density that is doubled, or lacks its factor 1/2,": 1 / math.sqrt(2),
            "The variance in place of the standard deviation": deviation,
            "The standard deviation in place of the variance": deviation**-0.5,
        }
    else:
        # For an exponential law, that is its scale.
        scale = abs(quantiles_of(comparison.law, np.array([1 - 1 / math.e]))[0] - anchor)
        slips = {"A rate in place of a scale, or the reverse,": scale**-2}
    near = [name for name, value in slips.items() if factor.errors_from(value) < REACH - 1]
    hints = "".join(f" {name} would do that." for name in near[:2])
    return Diagnosis(
        f"{_width(comparison, factor.value)} Is the target's scale wrong?{hints}", "scale"
    )


def _dropped(comparison: Comparison) -> Diagnosis:
    return Diagnosis(
        f"{_region(comparison)} It never repeats a state. Are only the accepted proposals "
        "recorded? After each rejection, record the current state again.",
        "rejections-dropped",
    )


def _described(comparison: Comparison, has_wall: bool) -> str:
    expected = comparison.expected
    both = comparison.fit(expected, _ONES, expected - expected[MEDIAN])
    is_moved, is_scaled = np.abs(both.amounts) > (REACH - 1) * both.errors
    parts = [_wall(comparison)] if has_wall else []
    if math.sqrt(max(both.misfit - both.freedom, 0)) <= _DESCRIBED * comparison.signal:
        shift = float(comparison.seen[MEDIAN] - expected[MEDIAN])
        factor = float(np.ptp(comparison.seen[_BODY]) / np.ptp(expected[_BODY]))
        parts += [_centre(comparison, shift)] * int(is_moved)
        parts += [_width(comparison, factor)] * int(is_scaled)
    return " ".join([*(parts[:2] or [_region(comparison)]), _TARGET])


def _subject(comparison: Comparison) -> str:
    return f"The chain's {comparison.label}" if comparison.label else "The chain"


def _place(comparison: Comparison, value: float) -> str:
    unit = min(np.ptp(comparison.seen[_BODY]) or math.inf, np.ptp(comparison.expected[_BODY])) / 20
    places = 1 - math.floor(math.log10(unit)) if 0 < unit < math.inf else 12
    return number(round(float(value), places))


def _centre(comparison: Comparison, shift: float) -> str:
    median = comparison.expected[MEDIAN]
    return (
        f"{_subject(comparison)} lies too {'high' if shift > 0 else 'low'} by "
        f"{rounded(abs(shift), abs(shift) / 3)}: its median is {_place(comparison, median + shift)}"
        f", not {_place(comparison, median)}."
    )


def _width(comparison: Comparison, factor: float) -> str:
    seen, expected = (
        " to ".join(_place(comparison, x) for x in each[_BODY])
        for each in (comparison.seen, comparison.expected)
    )
    times = max(factor, 1 / factor) if factor > 0 else math.inf
    return (
        f"{_subject(comparison)} is {rounded(times, min(times - 1, times / 10))} times too "
        f"{'wide' if factor > 1 else 'narrow'}: its middle 80% run from {seen}, "
        f"not from {expected}."
    )


def _range(comparison: Comparison) -> tuple[float, float]:
    return float(comparison.values.min()), float(comparison.values.max())


def _wall(comparison: Comparison) -> str:
    low, high = _range(comparison)
    below, above = comparison.law.below(np.array([low, high])) * [1, -1] + [0, 1]
    side, end, share = ("above", high, above) if above > below else ("below", low, below)
    return (
        f"{_subject(comparison)} never goes {side} {_place(comparison, end)}, where the law has "
        f"{percent(share)} of its mass."
    )


def _region(comparison: Comparison) -> str:
    """Of the stretches between the law's quantiles, that whose share is furthest off."""
    points = quantiles_of(comparison.law, _REGIONS)
    claimed = np.r_[0, comparison.law.below(points), 1]
    seen = np.r_[0, [np.mean(comparison.values <= each) for each in points], 1]
    first, last = np.triu_indices(len(claimed), 1)
    shares, expected = seen[last] - seen[first], claimed[last] - claimed[first]
    # The arcsine of the root gives small and large shares the same noise.
    gaps = np.abs(np.arcsin(np.sqrt(shares)) - np.arcsin(np.sqrt(expected.clip(0, 1))))
    at = int(np.nan_to_num(gaps).argmax())
    low, high = (_place(comparison, points[(x[at] - 1) % len(points)]) for x in (first, last))
    where, share, probability = f"between {low} and {high}", shares[at], expected[at]
    if first[at] == 0 or last[at] == len(claimed) - 1:
        where, other = f"below {high}", f"above {high}"
        if first[at]:
            where, other = f"above {low}", f"below {low}"
    else:
        other = f"outside the range from {low} to {high}"
    if probability > 1 / 2:
        where, share, probability = other, 1 - share, 1 - probability
    return (
        f"{_subject(comparison)} spends too {'much' if share > probability else 'little'} time "
        f"{where}: {percent(share)} of its draws, not {percent(probability)}."
    )


def _histogram(comparison: Comparison) -> Figure | None:
    ends = np.r_[comparison.seen[[0, -1]], comparison.expected[[0, -1]]]
    margin = np.ptp(ends) / 5
    low = max(ends.min() - margin, min(comparison.law.support[0], _range(comparison)[0]))
    high = min(ends.max() + margin, max(comparison.law.support[1], _range(comparison)[1]))
    edges = np.linspace(low, high, _BINS + 1)
    if not (np.diff(edges) > 0).all():
        return None
    middles, width = edges[1:] / 2 + edges[:-1] / 2, edges[1] - edges[0]
    seen = np.histogram(comparison.values, edges)[0] / len(comparison.values) / width
    expected = np.diff(comparison.law.below(edges.clip(*comparison.law.support))) / width
    layers = (
        Layer("bars", middles, seen, label="draws"),
        Layer("line", middles, expected, role="expected", label="law"),
    )
    panel = Panel(layers, comparison.label or "value", "density")
    return Figure("The draws and the law", "For a sound chain the bars follow the line.", (panel,))
