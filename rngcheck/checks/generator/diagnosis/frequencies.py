"""Values that come too often, too seldom, never or too evenly."""

import math

import numpy as np

from rngcheck.checks.generator.diagnosis import pictures
from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, Case, halves
from rngcheck.checks.generator.diagnosis.shapes import (
    Tally,
    confirmed_shape,
    in_words,
    is_even,
    missing,
    missing_in_words,
    widths,
)
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.tails.chi_square import MIN_EXPECTED, cell_counts_tails
from rngcheck.wording import instead, percent

_RESOLUTIONS = (16, 256, 4096)
_PARTS = 20
# A fitted count holds within this factor. A value that comes so many times too often is favoured.
_ROUGHLY, _FAVOURED = 1.5, 10


def _tally(case: Case) -> Tally:
    """The whole run's counts hold stand-ins for the values out of range."""
    if case.counts is not None and case.counts.sum() > len(case.ranks) and not len(case.outside):
        return Tally.of(case.counts)
    return Tally(*case.distinct, case.range.modulus)


def too_even(case: Case) -> Diagnosis | None:
    """Nothing is fitted, so all values serve to confirm it."""
    tally = _tally(case)
    for bins in (
        each for each in _RESOLUTIONS if tally.total >= MIN_EXPECTED * min(each, tally.size)
    ):
        borders = tally.borders(bins)
        counts, shares = tally.between(borders), widths(borders) / tally.size
        if cell_counts_tails(counts, shares)[0] < CONFIRMING_P**2 or _is_dealt(case):
            expected = tally.total * shares
            gap, usual = (
                np.sqrt(np.mean(x)) for x in ((counts - expected) ** 2, expected * (1 - shares))
            )
            what = (
                "the values"
                if len(counts) == tally.size
                else f"{len(counts):,} equal parts of the range"
            )
            text = (
                f"The values are too even to be random: the counts of {what} miss their "
                f"expectation by about {gap:.2g}, where chance gives {usual:.2g}. Are they dealt "
                "from a shuffled list, stratified, or from a quasi-random sequence?"
            )
            return Diagnosis(text, "too-even", figure=pictures.evenness_figure(counts, expected))
    return None


def _is_dealt(case: Case) -> bool:
    """Each round through the range holds every value once, which a few counts cannot show."""
    size = case.range.modulus
    rounds = len(case.ranks) // size
    if rounds * (size * math.log(size) - math.lgamma(size + 1)) < -2 * math.log(CONFIRMING_P):
        return False
    table = np.sort(case.ranks[: rounds * size].reshape(rounds, size))
    return bool((table == np.arange(size, dtype=np.uint64)).all())


def few_values(case: Case) -> Diagnosis | None:
    """A wide range, of which only some values come, each about as often."""
    first, second = halves(case.ranks)
    _, counts = case.distinct
    kinds = 1 / case.coincidence
    if kinds > case.range.modulus / 2 or case.range.modulus <= len(first) / MIN_EXPECTED:
        return None
    # So many of the later values came before if all are drawn evenly from `kinds` of them.
    own = np.unique(first, return_counts=True)[1].astype(float)
    expected = -len(second) * math.expm1(-(own @ (own - 1)) / max(len(first) - 1, 1))
    seen = int(np.isin(second, first).sum())
    if seen < -2 * math.log(CONFIRMING_P) or not 1 / _ROUGHLY < seen / max(expected, 1) < _ROUGHLY:
        return None
    if len(counts) > _ROUGHLY * kinds:  # One favoured value makes as many repeats.
        return None
    if counts.max() > _FAVOURED * max(len(case.ranks) / kinds, 1) or not _is_spread(case, kinds):
        return None
    text = (
        f"Only about {float(f'{kinds:.2g}'):,.0f} different values can come, which is "
        f"{math.log2(kinds):.0f} random bits where the range has room for "
        f"{math.log2(case.encoding.modulus):.0f}. Was a small random number scaled up, or is each "
        "value made from a small seed?"
    )
    return Diagnosis(text, "too-few-bits", figure=pictures.distinct_figure(case))


def _is_spread(case: Case, kinds: float) -> bool:
    """Values that crowd into a part of the range repeat for that reason."""
    return kinds < _PARTS or is_even(
        Tally(case.distinct[0], np.ones_like(case.distinct[1]), case.range.modulus)
    )


def shape(case: Case) -> Diagnosis | None:
    tally = _tally(case)
    if absent := missing(tally):
        text = missing_in_words(absent, tally, case.spell, "value")
        return Diagnosis(text, "missing-outcome", figure=pictures.values_figure(case, tally))
    has_order = not (case.is_floats or case.range.names.labels or case.range.parts > 1)
    if not (found := confirmed_shape(tally, has_order)):
        return None
    text = in_words(found, tally, case.spell, "value")
    if case.is_floats or case.range.parts > 1:
        share = tally.counts.max() / tally.total
        text = (
            f"The value {case.spell(found.rank)} makes up {percent(share)} of all, and the others "
            "are even. Are values clipped to it, or is it given as a default?"
        )
    return Diagnosis(text, found.cause, figure=pictures.values_figure(case, tally))


def largest_gap(case: Case) -> Diagnosis | None:
    """No cause: the stretch of the range whose count is furthest off."""
    tally = _tally(case)
    if is_even(tally):
        return None
    borders = tally.borders(_PARTS if tally.size > 2 * _PARTS else tally.size)
    below = np.append(0, tally.between(borders).cumsum()) / tally.total
    even = np.array(borders, float) / tally.size
    seen, expected = below[None] - below[:, None], even[None] - even[:, None]
    is_span = (expected > 0) & (
        expected <= (0.5 if not case.range.names.labels else 1.5 / tally.size)
    )
    if not is_span.any():
        return None
    z = np.where(is_span, np.abs(seen - expected), 0) / np.sqrt(
        np.abs(expected * (1 - expected)) + 1e-12
    )
    start, stop = map(int, np.unravel_index(z.argmax(), z.shape))
    low, high = case.spell(borders[start]), case.spell(borders[stop] - 1)
    which = f"the value {low} comes" if low == high else f"values from {low} to {high} come"
    text = (
        f"The values are not uniform: {which} {instead(seen[start, stop], expected[start, stop])}. "
        "Are random numbers added, multiplied or otherwise reshaped before they are returned?"
    )
    return Diagnosis(text, figure=pictures.values_figure(case, tally))
