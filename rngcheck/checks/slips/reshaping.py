"""Accounts in which something is done to sound draws, or they come from another kind of law."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from rngcheck.checks.slips.candidate import Candidate, Parameter, Values, fixed
from rngcheck.checks.slips.cells import ATOM, Cells
from rngcheck.checks.slips.claim import Claim, number
from rngcheck.checks.slips.parameters import frame
from rngcheck.laws.base import Floats
from rngcheck.statistics.textbook.base import Cdf
from rngcheck.wording import percent

# With a free location and scale, one of these families fits fewer draws of nearly any law.
_FEWEST_FOR_A_FAMILY = 100

#: Each has its words, its CDF, and its quartiles.
_STANDARD: dict[str, tuple[str, Cdf, tuple[float, float]]] = {
    "norm": ("normal", special.ndtr, (-0.6744897502, 0.6744897502)),
    "uniform": ("uniform", lambda z: np.clip(z, 0, 1), (0.25, 0.75)),
    "expon": ("exponential", lambda z: -np.expm1(-z.clip(0)), (math.log(4 / 3), math.log(4))),
    "laplace": (
        "Laplace",
        lambda z: 0.5 - np.sign(z) * np.expm1(-np.abs(z)) / 2,
        (-math.log(2), math.log(2)),
    ),
    "logistic": ("logistic", special.expit, (-math.log(3), math.log(3))),
    "cauchy": ("Cauchy", lambda z: 0.5 + np.arctan(z) / math.pi, (-1.0, 1.0)),
}
#: Each way to round has its words, and where in a step the values begin that become the next.
_WAYS: dict[str, Callable[[Any], Any]] = {
    "rounded": lambda x: 0.5,
    "rounded down": lambda x: 1.0,
    "rounded up": lambda x: 0.0,
    "cut off toward 0": lambda x: 1.0 * (x >= 0),
}
# Values may lie off a lattice by this share of a step, as those of float32 do.
_OFF_LATTICE = 1e-3


def _is(claim: Claim, name: str) -> bool:
    return claim.family is not None and claim.family.name == name


def sign(cells: Cells) -> Iterator[Candidate]:
    claim, (loc, scale) = cells.claim, frame(cells.claim)
    if not claim.is_movable:
        return
    below = claim.below
    yield fixed(
        "sign",
        lambda x: 1 - below(-x),
        "The draws have the wrong sign: their negatives fit the law.",
        "Is a minus sign missing, or is there one too many?",
        claim.family.text({"loc": -loc}) if claim.family and _is(claim, "norm") else "",
    )
    for centre in dict.fromkeys((0.0, loc)):
        if claim.support[0] < centre < claim.support[1]:
            text = (
                f"foldnorm({number(abs(loc - centre) / scale)}, {number(centre)}, {number(scale)})"
            )
            text = f"halfnorm({number(loc)}, {number(scale)})" if centre == loc else text
            yield fixed(
                "absolute-value",
                partial(_folded, below, centre),
                f"No draw is below {number(centre)}: those that should be lie as far above it.",
                "Was an absolute value taken, or a random sign left out?",
                text if _is(claim, "norm") else "",
            )


def _folded(below: Cdf, centre: float, x: Floats) -> Floats:
    return np.maximum(below(x) - below(2 * centre - x), 0)


def logarithm(cells: Cells) -> Iterator[Candidate]:
    claim, (loc, scale) = cells.claim, frame(cells.claim)
    if claim.is_discrete or not claim.is_movable:
        return
    below, text = claim.below, ""
    if claim.family and _is(claim, "lognorm") and not loc:
        text = f"norm({number(math.log(scale))}, {number(claim.family.given['s'])})"
    if claim.support[0] >= 0:
        seen = "The draws are the logarithms of what they should be."
        question = "Is an exp missing at the end?"
        yield fixed("logarithm", lambda x: below(np.exp(x.clip(max=700))), seen, question, text, 1)
    yield fixed(
        "exponential",
        lambda x: np.where(x > 0, below(np.log(x.clip(1e-300))), 0),
        "The logarithms of the draws fit the law, but the draws themselves do not.",
        "Is there an exp too many, or a log missing?",
        f"lognorm({number(scale)}, scale=exp({number(loc)}))" if _is(claim, "norm") else "",
        1,
    )


def rounding(cells: Cells) -> Iterator[Candidate]:
    """The steps are those that the draws show."""
    claim, values = cells.claim, cells.draws.values
    if not claim.is_movable or cells.draws.counts.max() < ATOM or len(values) < 2:
        return
    step = float(f"{np.diff(values).min():.4g}")
    is_coarser = not claim.is_discrete or step > cells.least_gap
    if is_coarser and np.abs(values / step - np.rint(values / step)).max() <= _OFF_LATTICE:
        steps = "whole numbers" if step == 1 else f"multiples of {number(step)}"
        for way, offset in _WAYS.items():
            yield fixed(
                "rounding",
                partial(_rounded, claim.below, step, way),
                f"The draws are all {steps}, as if sound ones had been {way}.",
                "Are they cast to int, or kept in an array of integers?"
                if step == 1 and offset(1) == 1
                else "Are they rounded before they are returned or saved?",
            )


def _rounded(below: Cdf, step: float, way: str, x: Floats) -> Floats:
    places = np.floor(x / step)
    return below((places + _WAYS[way](places)) * step)


def _cut_ends(cells: Cells) -> Iterator[tuple[Parameter, ...]]:
    """The ends beyond which the law has draws to give, alone and together."""
    claim, draws = cells.claim, cells.draws
    is_whole = claim.is_whole and draws.is_whole
    lacking = cells.under(claim.below)[1][[0, -1]] * cells.total
    ends = [
        Parameter(name, 0.0, draws.spread, is_whole)
        for name, count in zip(("low", "high"), lacking, strict=True)
        if count >= ATOM and not claim.labels
    ]
    yield from itertools.chain(*(itertools.combinations(ends, count) for count in (1, 2)))


def _bounds(ends: tuple[Parameter, ...], values: Values) -> tuple[float, float]:
    given = {each.name: value for each, value in zip(ends, values, strict=True)}
    return given.get("low", -math.inf), given.get("high", math.inf)


def _beyond(claim: Claim, low: float, high: float) -> tuple[float, float]:
    """The law's probability below `low`, and that up to `high`."""
    points = np.array([np.nextafter(low, -math.inf), high])
    shares = np.array([0.0, 1.0])
    shares[np.isfinite([low, high])] = claim.below(points[np.isfinite([low, high])])
    return float(shares[0]), float(shares[1])


def _sides(claim: Claim, low: float, high: float) -> str:
    sides = (f"below {claim.spell(low, 6)}", f"above {claim.spell(high, 6)}")
    return " or ".join(itertools.compress(sides, np.isfinite([low, high])))


def clipping(cells: Cells) -> Iterator[Candidate]:
    """The ends are the least and the greatest draw, on which the others pile up."""
    claim, draws = cells.claim, cells.draws
    for ends in _cut_ends(cells):
        piles = tuple(draws.ends[each.name == "high"] for each in ends)
        low, high = _bounds(ends, piles)
        share = percent(draws.count_of(piles).sum() / draws.total)
        places = " or ".join(claim.spell(pile, 6) for pile in piles)
        yield fixed(
            "clipping",
            partial(_clipped, claim.below, low, high),
            f"No draw is {_sides(claim, low, high)}, and {share} are exactly {places}.",
            "Are the values clipped, as by min, max or clip?",
            rarity=2.0 * len(ends),
        )


def _clipped(below: Cdf, low: float, high: float, x: Floats) -> Floats:
    return np.where(x < low, 0, np.where(x >= high, 1, below(x)))


def piled_on_ends(cells: Cells) -> Iterator[Candidate]:
    """Values beyond the law's own ends were moved onto them, and not drawn again."""
    claim, draws = cells.claim, cells.draws
    ends = np.array([end for end in claim.support if draws.count_of(end) >= ATOM])
    if claim.is_discrete or not len(ends):
        return
    start = tuple(draws.count_of(ends) / draws.total)

    def law(*shares: float) -> Cdf:
        rest = 1 - sum(shares) if sum(shares) < 1 else math.nan
        return lambda x: rest * claim.below(x) + (x[:, None] >= ends) @ np.array(shares)

    places = " or ".join(claim.spell(end, 6) for end in ends)
    seen = f"{percent(sum(start))} of the draws are exactly {places}, where the law ends."
    question = "Are values beyond that clipped, where they should be drawn again?"
    free = tuple(Parameter("share", 0.0) for _ in ends)
    yield Candidate("clipping", law, lambda *_: seen, question, parameters=free, starts=[start])


def truncation(cells: Cells) -> Iterator[Candidate]:
    claim = cells.claim
    for ends in _cut_ends(cells):

        def law(*values: float, ends: tuple[Parameter, ...] = ends) -> Cdf:
            least, most = _beyond(claim, *_bounds(ends, values))
            return lambda x: np.clip((claim.below(x) - least) / np.float64(most - least), 0, 1)

        def seen(*values: float, ends: tuple[Parameter, ...] = ends) -> str:
            low, high = _bounds(ends, values)
            least, most = _beyond(claim, low, high)
            return (
                f"No draw is {_sides(claim, low, high)}, where {percent(1 - most + least)} are "
                "expected. The others fit the law."
            )

        def text(*values: float, ends: tuple[Parameter, ...] = ends) -> str:
            return _truncated(claim, *_bounds(ends, values))

        room = 0 if claim.is_discrete else cells.draws.spread / cells.total
        outer = {"low": cells.draws.ends[0] - room, "high": cells.draws.ends[1] + room}
        start = tuple(outer[each.name] for each in ends)
        question = "Are such values thrown away and drawn again, or can the method not reach them?"
        yield Candidate("truncation", law, seen, question, text, ends, [start])


def _truncated(claim: Claim, low: float, high: float) -> str:
    loc, scale = frame(claim)
    if _is(claim, "norm"):
        words = ((low - loc) / scale, (high - loc) / scale, loc, scale)
        return f"truncnorm({', '.join(map(number, words))})"
    if _is(claim, "expon") and math.isfinite(high):
        start = max(low, loc)
        return f"truncexpon({', '.join(map(number, ((high - start) / scale, start, scale)))})"
    return ""


def other_family(cells: Cells) -> Iterator[Candidate]:
    """With the claim's location and scale, as from rand for randn, or with any."""
    claim, draws = cells.claim, cells.draws
    if not claim.is_movable or (claim.is_discrete and draws.is_whole):
        return
    loc, scale = frame(claim)
    room = draws.spread / draws.total
    lower, upper = draws.quantiles([0.25, 0.75])
    for name, (word, standard, (low, high)) in _STANDARD.items():
        if _is(claim, name):
            continue

        def law(at: float, size: float, standard: Cdf = standard) -> Cdf:
            return lambda x: standard((x - at) / size)

        def text(at: float, size: float, name: str = name) -> str:
            return f"{name}({number(at)}, {number(size)})"

        question = f"Is a function called that gives {word} draws?"
        if claim.is_discrete:
            question = "Is the step to whole numbers missing?"
        size, least = (upper - lower) / (high - low), draws.ends[0] - room
        starts: list[Values] = [(lower - low * size, size), (least, (upper - least) / high)]
        starts.append((least, draws.ends[1] + room - least))
        free = (Parameter("loc", loc, draws.spread), Parameter("scale", scale))
        yield fixed("other-family", law(loc, scale), "", question, text(loc, scale), 2)
        if draws.total >= _FEWEST_FOR_A_FAMILY:
            yield Candidate(
                "other-family", law, lambda *_: "", question, text, free, starts, rarity=3
            )
