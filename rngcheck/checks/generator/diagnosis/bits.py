"""Bits that never change or that lean, in values that the user thinks of as bits."""

from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis import pictures
from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, Case, halves, has_own_bits
from rngcheck.checks.generator.diagnosis.shapes import Tally, is_even
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.tails.counts import binomial_p
from rngcheck.wording import instead, joined_names, percent

_MOST_VALUES = 2**16
_MOST_LISTED = 6


def _ones(case: Case) -> tuple[Any, Any, int]:
    """The ones in each bit of two halves, from the lowest, and the size of a half."""
    words = case.words[: min(len(case.words), _MOST_VALUES) // 2 * 2, ::-1]
    octets = np.ascontiguousarray(words, "<u8").view(np.uint8)
    bits = np.unpackbits(
        octets, axis=1, count=case.range.bits * case.range.parts, bitorder="little"
    )
    first, second = (each.sum(axis=0, dtype=np.int64) for each in halves(bits))
    return first, second, len(bits) // 2


def _applies(case: Case) -> bool:
    """Wide values keep their bits only if they fill their words."""
    is_whole = case.encoding.modulus == case.range.modulus**case.range.parts
    return has_own_bits(case.encoding) and is_whole


def stuck(case: Case) -> Diagnosis | None:
    if not _applies(case):
        return None
    first, second, half = _ones(case)
    ones, width = first + second, len(first)
    places = np.flatnonzero(ones % (2 * half) == 0).tolist()
    # Each different value is a new chance for a bit to change.
    if not places or width * 0.5 ** min(len(case.distinct[0]) / 2, 100) > CONFIRMING_P:
        return None
    states = {int(ones[place] > 0) for place in places}
    is_in_a_row = places[-1] - places[0] + 1 == len(places)
    what = f"{_named(places, is_in_a_row)} " + (
        f"always {min(states)}" if len(states) == 1 else "constant"
    )
    left, figure = width - len(places), pictures.bits_figure(ones / (2 * half))
    if is_in_a_row and states == {0} and places[-1] == width - 1:
        if not is_even(Tally(*np.unique(case.words[:, 0], return_counts=True), 2 ** min(left, 64))):
            return None
        text = (
            f"{what}, so the values have only {left} random bits, not {width}. Is a narrower "
            f"number stored in a wider one? If that is meant, say so with --bits {left}."
        )
        return Diagnosis(text, "too-few-bits", figure=figure)
    if is_in_a_row and states == {0} and places[0] == 0:
        text = (
            f"{what}, so the values have only {left} random bits, not {width}. Was a narrower "
            "number or a float scaled up, or does a mask clear the low end?"
        )
        return Diagnosis(text, "too-few-bits", figure=figure)
    text = f"{what} (bit 0 is the lowest). Is a mask or a shift wrong, or an | used for a ^?"
    return Diagnosis(text, "stuck-bit", figure=figure)


def _named(places: list[int], is_in_a_row: bool) -> str:
    if len(places) == 1:
        return f"Bit {places[0]} is"
    if is_in_a_row and len(places) > 2:
        return f"Bits {places[0]} to {places[-1]} are"
    return f"Bits {joined_names([*map(str, places)], _MOST_LISTED)} are"


def biased(case: Case) -> Diagnosis | None:
    """One bit alone, or all alike. Values that lean to a part of the range bend several."""
    if not _applies(case):
        return None
    first, second, half = _ones(case)
    ones, bit = first + second, int(np.abs(2 * first - half).argmax())
    shares, width = ones / (2 * half), len(ones)

    def all_have(share: float, counts: Any) -> bool:
        return bool(binomial_p(counts, 2 * half, share).min() * width > CONFIRMING_P)

    is_same_way = (2 * first[bit] - half) * (2 * second[bit] - half) > 0
    leans = is_same_way and binomial_p(second[bit], half, 0.5) < CONFIRMING_P
    # If the top bit leans, the values lean to one half of the range, and that has many causes.
    if leans and bit < width - 1 and all_have(0.5, np.delete(ones, bit)):
        text = (
            f"Bit {bit} is set {instead(shares[bit], 0.5)} (bit 0 is the lowest), and the other "
            "bits are fair. Is it combined with another value by & or |?"
        )
        return Diagnosis(text, "biased-bit", figure=pictures.bits_figure(shares))
    all_lean = all(binomial_p(x.sum(), half * width, 0.5) < CONFIRMING_P for x in (first, second))
    if all_lean and all_have(float(shares.mean()), ones):
        text = (
            f"All bits lean the same way: {percent(shares.mean(), 0.5)} are 1 instead of 50%. Are "
            "random words combined by & or |, or is a threshold off centre?"
        )
        return Diagnosis(text, "biased-bits", figure=pictures.bits_figure(shares))
    return None
