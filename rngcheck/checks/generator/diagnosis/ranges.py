"""Values that are uniform, but between other ends than were claimed."""

import math
from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis import pictures
from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, Case, halves
from rngcheck.checks.generator.diagnosis.shapes import Tally, is_even
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.wording import percent, sentence

# The outermost of n uniform values lies within so many n-ths of the range from its end.
_REACH = -math.log(CONFIRMING_P)
_FEWEST = 50
_CELLS = 2**20


def other_ends(case: Case) -> Diagnosis | None:
    if not case.has_numbers or len(case.raw) < _FEWEST or case.range.parts > 1:
        return None
    values = case.raw.astype(float)
    step = 0.0 if case.is_floats else float(case.range.names.step)
    claim = case.encoding.interval or tuple(case.number([0, case.range.modulus - 1]).tolist())
    first, second = halves(values)
    if not np.isfinite(values).all() or not 0 < np.ptp(first) < 1e300:
        return None
    reach = _REACH * (np.ptp(first) + step) / len(first)
    # Floats that were rounded have steps of their own.
    grain = step or float(np.diff(np.unique(first)).min())
    reach = reach // step * step if step else reach + grain
    low = _end(first.min(), -reach, claim[0], step)
    high = _end(first.max(), reach, claim[1], step)
    is_as_claimed = max(abs(low - claim[0]), abs(high - claim[1])) <= (0 if step else grain)
    if is_as_claimed or second.min() < low or second.max() > high:
        return None
    cells = min(round((high - low) / grain) + bool(step), _CELLS)
    if cells < 2:
        return None
    ranks = np.minimum((second - low + step / 2) / (high - low + step) * cells, cells - 1)
    if not is_even(Tally(*np.unique(ranks.astype(np.uint64), return_counts=True), cells)):
        return None
    cause, slip = _slip((low, high), (claim[0], claim[1]), step)
    text = (
        f"The values are uniform from {low:.15g} to {high:.15g}, not from {claim[0]:.15g} to "
        f"{claim[1]:.15g}. {slip}"
    )
    return Diagnosis(text, cause, figure=pictures.range_figure(values, claim[0], claim[1], step))


def _end(outermost: float, reach: float, claimed: float, step: float) -> float:
    """The simplest number from the `outermost` value to `reach` beyond it."""
    low, high = sorted((float(outermost), float(outermost + reach)))
    if low <= claimed <= high:
        return claimed
    if low == high:
        return low
    power = 2.0 ** math.floor(math.log2(high + 1)) - 1 if step and high > 0 else math.nan
    if low <= power <= high:
        return power
    for digits in range(-math.ceil(math.log10(max(-low, high))) - 1, 300):
        if low <= (number := round((low + high) / 2, digits)) <= high:
            return number + 0.0
    return float(outermost)


def _slip(seen: tuple[float, float], claim: tuple[float, float], step: float) -> tuple[str, str]:
    below, above = seen[0] - claim[0], seen[1] - claim[1]
    if math.isclose(below, above):
        way = "high" if above > 0 else "low"
        if abs(above) == step:
            return "off-by-one", f"All are one too {way}: is a + 1 missing, or one too many?"
        return "shift", f"All are {abs(above):.6g} too {way}: is an offset missing, or added twice?"
    if step and (below, above) in ((0, -step), (step, 0)):
        end = claim[1] if above else claim[0]
        return "end-left-out", (
            f"The value {end:.15g} never comes: does the function that you call leave out that "
            "end, as NumPy's integers(low, high) leaves out high?"
        )
    if step and (below, above) in ((0, step), (-step, 0)):
        end = seen[1] if above else seen[0]
        return "one-too-many", (
            f"The value {end:.15g} should never come: does the function that you call include "
            "that end, as random.randint(a, b) includes b?"
        )
    factor = (seen[1] - seen[0] + step) / (claim[1] - claim[0] + step)
    width = f"That range is {factor:.4g} times as wide"
    if not step and (not below or math.isclose(seen[0], factor * claim[0])):
        return "scale", f"{width}: is the divisor or the factor wrong?"
    return "wrong-range", f"{width}: are the limits wrong, or the random number too small for them?"


def strays(case: Case) -> Diagnosis | None:
    """Values out of range that follow no such pattern."""
    finding = case.failed("outside-range")
    if finding is None:
        return None
    seen = finding.message.split(";")[0]
    share = ""
    if len(case.outside) > 1:
        share = f" Of the first {len(case.raw):,} values, {_share(case)} are outside."
    text = f"{sentence(seen)}{share} Does the code miss an edge case, or is the range wrong?"
    return Diagnosis(text, figure=_figure(case))


def _share(case: Case) -> str:
    return percent(len(case.outside) / len(case.raw))


def _figure(case: Case) -> Any:
    if not (case.has_numbers and len(case.outside)):
        return None
    values = case.raw.astype(float)
    places = np.flatnonzero(np.abs(values) < 1e300)
    if not np.isin(case.outside, places).any():
        return None
    low, high = case.encoding.interval or case.number([0, case.range.modulus - 1]).tolist()
    step = 0.0 if case.is_floats else float(case.range.names.step)
    return pictures.range_figure(values[places], low, high, step)
