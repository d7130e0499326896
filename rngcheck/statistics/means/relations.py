"""Is a wrong mean the claimed one after a simple slip, such as a factor of 4 or 1 − p for p?

The slips are listed beforehand, so nothing is fitted. Each has a prior weight, and is held against
a fault of arbitrary size by Bayes' rule.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rngcheck.statistics.means.claim import number, rounded

#: A measurement this many standard errors from a value rules it out.
REACH = 4.0
# A fault of arbitrary size reaches these odds in under 1% of runs, whatever the precision, since
# 2·z·φ(z) ≤ 0.49.
_ODDS = 50.0
# Such a fault has either sign, and a size that is spread evenly over two powers of ten.
_ARBITRARY_RANGE = 2 * math.log(100)
# Of two slips that give one value, the second is mentioned if it has this share of the weight.
_RIVAL = 0.25
# What arithmetic in single precision may lose. No measurement counts as sharper.
_ARITHMETIC = 1e-7

#: What to ask of a result that is NaN or infinite.
NOT_FINITE = "Is there a division by 0, an overflow, or a logarithm or root of a negative number?"

_NAMED_FACTORS = {
    "π": math.pi,
    "2π": 2 * math.pi,
    "π/2": math.pi / 2,
    "√2": math.sqrt(2),
    "√(2π)": math.sqrt(2 * math.pi),
    "ln 10": math.log(10),
    "ln 2": math.log(2),
}
# The weights of all slips add up to about 1. The members of a group share its weight.
_FACTORS = (
    (0.20, {"2": 2.0, "4": 4.0}),
    (0.10, {f"{each}": float(each) for each in (3, 5, 6, 8, 10, 100)}),
    (0.07, _NAMED_FACTORS),
    (0.05, {f"{each:g}": float(each) for each in (1.5, 2.5, 7, 9, 12, 16, 20, 50, 60, 1000)}),
    (0.03, {f"{each / 10:g}": each / 10 for each in range(11, 100) if each % 10}),
)
_OFFSETS = ((0.14, (1.0,)), (0.05, (0.5,)), (0.01, tuple(map(float, range(2, 11)))))


class Measured(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float

    def errors_from(self, other: float) -> float:
        return abs(self.value - other) / self.least_error

    @property
    def least_error(self) -> float:
        return max(self.error, _ARITHMETIC * abs(self.value), math.ulp(0))

    def __str__(self) -> str:
        return rounded(self.value, max(10 * self.error, 1e-4 * abs(self.value)))


@dataclass(frozen=True)
class Slip:
    """It would give `value`, which `relation` puts in words. `name` tells it from its kin."""

    cause: str
    value: float
    weight: float
    relation: str
    question: str
    name: str = ""


def slips_of(claimed: float, noun: str, is_probability: bool = False) -> list[Slip]:
    """`noun` is what the claimed value is called, such as "the truth"."""
    slips = [*_factors(claimed, noun), *_others(claimed, noun, is_probability)]
    possible = [
        each
        for each in slips
        if each.value != claimed and (0 <= each.value <= 1 or not is_probability)
    ]
    return [each for each in possible if math.isfinite(each.value)]


def _factors(claimed: float, noun: str) -> Iterator[Slip]:
    for weight, factors in _FACTORS:
        for name, factor in factors.items():
            share = weight / len(factors) / 2
            question = f"Is there a factor of {name} too many, or a division by {name} missing?"
            yield Slip("factor", claimed * factor, share, f"{name} times {noun}", question, name)
            question = f"Is a factor of {name} missing, such as a region's length or area?"
            relation = f"{noun} divided by {name}"
            yield Slip("factor", claimed / factor, share, relation, question, f"1/{name}")


def _others(claimed: float, noun: str, is_probability: bool) -> Iterator[Slip]:
    if 0 < claimed < 1:
        question = "Is a comparison the wrong way round, which gives 1 − p for p?"
        weight = 0.5 if is_probability else 0.1
        yield Slip("complement", 1 - claimed, weight, f"1 minus {noun}", question)
    if is_probability:
        return
    yield Slip("sign", -claimed, 0.1, f"minus {noun}", "Is a sign wrong, or a difference reversed?")
    if claimed:
        question = "Is a ratio upside down, or a rate used as a scale?"
        yield Slip("reciprocal", 1 / claimed, 0.08, f"1 over {noun}", question)
    if claimed > 0:
        question = "Is a variance taken for a standard deviation, or the other way round?"
        yield Slip("square", claimed * claimed, 0.02, f"the square of {noun}", question)
        yield Slip("root", math.sqrt(claimed), 0.02, f"the square root of {noun}", question)
    questions = {
        1.0: "Is a count off by one, as when it starts from 0 in place of 1 or the reverse?",
        0.5: "Is an end of a range off by one, or are values rounded one way?",
    }
    for weight, sizes in _OFFSETS:
        for size in sizes:
            question = questions.get(size, "Is a constant term missing, or added twice?")
            for sign, word in ((1, "more"), (-1, "less")):
                relation, share = f"{size:g} {word} than {noun}", weight / len(sizes) / 2
                value = claimed + sign * size
                yield Slip("offset", value, share, relation, question, f"{sign * size:g}")


def within_reach(measured: Measured, slips: Iterable[Slip]) -> list[Slip]:
    return [each for each in slips if measured.errors_from(each.value) <= REACH]


def confirmed(measured: Measured, claimed: float, slips: Iterable[Slip]) -> list[Slip]:
    """The slip that the measurement singles out, and any rival that would give the same value."""
    near, error = within_reach(measured, slips), measured.least_error
    if not near or measured.errors_from(claimed) <= REACH:
        return []
    odds = [
        each.weight
        * math.exp(-(measured.errors_from(each.value) ** 2) / 2)
        / math.sqrt(2 * math.pi)
        for each in near
    ]
    ranked = sorted(zip(odds, near, strict=True), key=lambda pair: -pair[0])
    alike = [pair for pair in ranked if abs(pair[1].value - ranked[0][1].value) <= error]
    support = sum(each for each, _ in alike)
    arbitrary = error / (_ARBITRARY_RANGE * abs(measured.value - claimed))
    if support < _ODDS * (arbitrary + sum(odds) - support):
        return []
    rivals = (slip for own, slip in alike[1:] if own >= _RIVAL * alike[0][0])
    return [alike[0][1], *[each for each in rivals if each.cause != alike[0][1].cause][:1]]


def explained(slips: Sequence[Slip]) -> tuple[str, str]:
    """Sentences on confirmed slips, and the cause's name if there is but one."""
    relations = ", and also ".join(each.relation for each in slips)
    questions = " ".join(dict.fromkeys(each.question for each in slips))
    return f"That is {relations}. {questions}", "" if slips[1:] else slips[0].cause


def by_how_much(measured: Measured, claimed: float) -> str:
    """`too large by 0.34 (11%)`, or `too small by 2.4, a factor of 4.0`."""
    gap = measured.value - claimed
    size = rounded(abs(gap), max(10 * measured.error, abs(gap) / 10))
    words = f"too {'large' if gap > 0 else 'small'} by {size}"
    ratio = measured.value / claimed if claimed else 0.0
    if not 0 < ratio < math.inf:
        return words
    if 1 / 2 < ratio < 3 / 2:
        return f"{words} ({number(100 * abs(ratio - 1), 2)}%)"
    return f"{words}, a factor of {number(max(ratio, 1 / ratio), 3)}"


def beside(claimed: float, measured: float) -> str:
    """A claimed value with no more digits than it takes to tell it from the measured one."""
    return rounded(claimed, min(abs(measured - claimed) / 10, abs(claimed) / 1000))
