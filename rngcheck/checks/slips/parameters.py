"""Accounts in which the law is of the right kind, but has other parameters."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rngcheck.checks.slips.candidate import Candidate, Parameter, Values
from rngcheck.checks.slips.cells import Cells
from rngcheck.checks.slips.claim import Claim, Family, number
from rngcheck.statistics.textbook.base import Cdf

_WORDS = {"loc": "the location", "scale": "the scale"}
_PLACED = frozenset({"loc", "scale"})
# A shape is first looked for at these multiples of the claimed one.
_MULTIPLES = 2.0 ** np.array([-12, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 12])
_HALVINGS = 14


def frame(claim: Claim) -> tuple[float, float]:
    """The claimed location and scale."""
    given = claim.family.given if claim.family else {}
    return given.get("loc", 0.0), given.get("scale", 1.0)


def _law(claim: Claim, changes: dict[str, float]) -> Cdf:
    if claim.family and changes.keys() - _PLACED:
        return claim.family.below(changes)
    loc, scale = frame(claim)
    to, factor = changes.get("loc", loc), changes.get("scale", scale) / scale
    return lambda x: claim.below((x - to) / factor + loc)


def _text(claim: Claim, changes: dict[str, float]) -> str:
    family = claim.family
    return family.text(changes) if family and changes.keys() <= family.given.keys() else ""


def _changed(claim: Claim, cause: str, question: str, **changes: float) -> Iterator[Candidate]:
    """The claim with these parameters, if they differ from its own and can be tried."""
    given = claim.family.given if claim.family else {"loc": 0.0}
    changes = {name: value for name, value in changes.items() if value != given[name]}
    can_try = changes.keys() <= _PLACED or (claim.family and claim.family.is_quick)
    if (
        changes
        and can_try
        and changes.get("scale", 1) > 0
        and np.isfinite([*changes.values()]).all()
    ):
        yield Candidate(
            cause,
            lambda: _law(claim, changes),
            lambda: _moved_by(claim, changes),
            question,
            lambda: _text(claim, changes),
            moves=frozenset(changes),
        )


def _free(
    claim: Claim,
    cause: str,
    question: str,
    parameters: tuple[Parameter, ...],
    starts: list[Values],
    changes: Callable[..., dict[str, float]] | None = None,
    **others: Any,
) -> Candidate:
    names = [each.name for each in parameters]
    named = changes or (lambda *values: dict(zip(names, values, strict=True)))
    return Candidate(
        cause,
        lambda *values: _law(claim, named(*values)),
        lambda *values: _moved_by(claim, named(*values)),
        question,
        lambda *values: _text(claim, named(*values)),
        parameters,
        starts,
        moves=frozenset(named(*(each.claimed for each in parameters))),
        **others,
    )


def _moved_by(claim: Claim, changes: dict[str, float]) -> str:
    """Words for a law that has no name of its own to be compared by."""
    if _text(claim, changes) or changes.keys() - _PLACED:
        return ""
    loc, scale = frame(claim)
    factor = changes.get("scale", scale) / scale
    added = changes.get("loc", loc) - loc * factor
    times = f"{number(factor, 4)} times what they should be"
    if factor == 1:
        return f"The draws are too {'high' if added > 0 else 'low'} by {number(abs(added), 6)}."
    plus = f", {'plus' if added > 0 else 'minus'} {number(abs(added), 6)}" if added else ""
    return f"The draws are {times}{plus}."


def off_by_one(cells: Cells) -> Iterator[Candidate]:
    claim, family = cells.claim, cells.claim.family
    if not (claim.is_whole and claim.is_movable):
        return
    counts_trials = family is not None and family.name == "geom"
    for step, question in (
        (-1, "Is each one too low, as when counting starts from 0 instead of 1?"),
        (1, "Is each one too high, as when counting starts from 1 instead of 0?"),
    ):
        if counts_trials:
            too = "high" if step > 0 else "low"
            question = f"Each is one too {too}: were failures and trials mixed up in the count?"
        yield from _changed(claim, "off-by-one", question, loc=frame(claim)[0] + step)
        if family and "n" in family.given:
            question = f"Does a loop run once too {'often' if step > 0 else 'seldom'}?"
            yield from _changed(claim, "off-by-one", question, n=family.given["n"] + step)


def complement(cells: Cells) -> Iterator[Candidate]:
    if (family := cells.claim.family) and "p" in family.given:
        question = "Was 1 − p used for p, or a comparison turned round?"
        yield from _changed(cells.claim, "complement", question, p=1 - family.given["p"])


def reciprocal(cells: Cells) -> Iterator[Candidate]:
    claim = cells.claim
    for name, value in claim.family.given.items() if claim.family else ():
        if name == "scale":
            question = "Was a rate used as a scale, or a scale as a rate?"
            yield from _changed(claim, "rate-for-scale", question, scale=1 / value)
        elif name != "loc" and value > 0:
            question = f"Was 1/{name} used for {name}?"
            yield from _changed(claim, "reciprocal", question, **{name: 1 / value})


def variance_for_deviation(cells: Cells) -> Iterator[Candidate]:
    claim, family = cells.claim, cells.claim.family
    if family is None or claim.is_discrete:
        return
    is_about_a_centre = claim.support == (-math.inf, math.inf) or "norm" in family.name
    name = "s" if family.name == "lognorm" else "scale"
    value = family.given[name]
    for cause, question, other in (
        (
            "variance-for-deviation",
            "Was the variance used as the standard deviation?",
            value * value,
        ),
        ("deviation-for-variance", "Was the standard deviation taken for a variance?", value**0.5),
    ):
        if is_about_a_centre:
            yield from _changed(claim, cause, question, **{name: other})


def misread_arguments(cells: Cells) -> Iterator[Candidate]:
    """SciPy's loc and scale stand where other libraries have two ends, or a scale or a rate."""
    claim, family = cells.claim, cells.claim.family
    loc, scale = frame(claim)
    if family is None or claim.is_discrete or not loc:
        return
    if family.name == "uniform":
        question = (
            f"SciPy's uniform takes a start and a width, so the law ends at {number(loc + scale)}: "
            "were the width and the upper end mixed up?"
        )
        for width in (scale - loc, scale + loc):
            yield from _changed(claim, "end-for-width", question, scale=width)
    elif scale == 1 and loc > 0:
        for word, value in (("scale", loc), ("rate", 1 / loc)):
            question = (
                f"SciPy reads the {number(loc)} in the law as a shift: was it meant as a {word}?"
            )
            yield from _changed(claim, "location-for-scale", question, loc=0.0, scale=value)


def swapped(cells: Cells) -> Iterator[Candidate]:
    claim = cells.claim
    given = claim.family.given if claim.family else {}
    names = [name for name in given if name != "loc" or not (claim.is_discrete or len(given) > 2)]
    for one, other in itertools.combinations(names, 2):
        question = f"Were {_WORDS.get(one, one)} and {_WORDS.get(other, other)} swapped?"
        yield from _changed(claim, "swapped", question, **{one: given[other], other: given[one]})


def lognormal(cells: Cells) -> Iterator[Candidate]:
    """The logarithm has mean μ and deviation σ, and SciPy takes s = σ and scale = exp(μ)."""
    claim, family = cells.claim, cells.claim.family
    if family is None or family.name != "lognorm":
        return
    cause, s, scale = "lognormal-parameters", np.float64(family.given["s"]), family.given["scale"]
    mu, mean = np.log(scale), scale * np.exp(s * s / 2)
    question = (
        "SciPy's scale is exp(μ), where μ is the mean of the logarithm: were the two mixed up?"
    )
    for other in (np.exp(scale), mu):
        yield from _changed(claim, cause, question, scale=other)
    question = "Were the mean and deviation of the values mixed up with those of their logarithm?"
    yield from _changed(claim, cause, question, s=mean * np.expm1(s * s) ** 0.5, scale=np.exp(mean))
    variance = np.log1p((s / mu) ** 2)
    yield from _changed(claim, cause, question, s=variance**0.5, scale=mu * np.exp(-variance / 2))


def _landmarks(cells: Cells) -> tuple[list[Values], list[Values]]:
    """Low and high points of the claim, each with the point of the draws that answers to it."""
    claim, draws = cells.claim, cells.draws
    ends = np.array(draws.ends)
    # The draws stop short of an end by about the gap between two of them.
    room = 0 if claim.is_discrete else draws.spread / draws.total * np.array([-1, 1])
    sides = []
    for end, seen, levels in zip(
        claim.support, ends + room, [(0.25, 0.02), (0.75, 0.98)], strict=True
    ):
        pairs: list[Values] = [(claim.quantile(at), float(draws.quantiles(at))) for at in levels]
        sides.append([*pairs, (end, float(seen))] if math.isfinite(end) else pairs)
    return sides[0], sides[1]


def _place(cells: Cells) -> Parameter:
    return Parameter("loc", frame(cells.claim)[0], cells.draws.spread, _stays_whole(cells))


def _stays_whole(cells: Cells) -> bool:
    return cells.claim.is_whole and cells.draws.is_whole


def shift(cells: Cells) -> Iterator[Candidate]:
    claim = cells.claim
    if claim.is_movable:
        starts: list[Values] = [
            (frame(claim)[0] + seen - point,) for point, seen in itertools.chain(*_landmarks(cells))
        ]
        question = "Is a constant added wrongly, or left out?"
        yield _free(claim, "shift", question, (_place(cells),), starts)


def scale(cells: Cells) -> Iterator[Candidate]:
    """About the law's own location, or about 0."""
    claim, question = cells.claim, "Is a factor wrong, or left out?"
    loc, size = frame(claim)
    for centre in dict.fromkeys((loc, 0.0)) if claim.is_movable else ():
        starts: list[Values] = [
            (size * (seen - centre) / (point - centre),)
            for point, seen in itertools.chain(*_landmarks(cells))
            if point != centre
        ]

        def changes(to: float, centre: float = centre) -> dict[str, float]:
            return {"scale": to} if centre == loc else {"scale": to, "loc": loc * to / size}

        yield _free(claim, "scale", question, (Parameter("scale", size),), starts, changes)


def shift_and_scale(cells: Cells) -> Iterator[Candidate]:
    claim = cells.claim
    loc, size = frame(claim)
    starts: list[Values] = []
    for (low, least), (high, most) in itertools.product(*_landmarks(cells)):
        if high > low:
            factor = (most - least) / (high - low)
            starts.append((least + (loc - low) * factor, size * factor))
    if claim.is_movable:
        question = "Are both the constant that is added and the factor wrong?"
        parameters = (_place(cells), Parameter("scale", size))
        yield _free(claim, "shift-and-scale", question, parameters, starts, rarity=1.0)


def _shape(cells: Cells, family: Family, name: str) -> Parameter:
    value, middle = family.given[name], np.array([cells.claim.quantile(0.5)])
    is_whole = value.is_integer() and bool(np.isnan(family.below({name: value + 0.5})(middle)[0]))
    if family.name == "randint":
        return Parameter(name, value, cells.draws.spread, True)
    return Parameter(name, value, 0.0 if value > 0 else max(-value, 1.0), is_whole)


def _guesses(cells: Cells, family: Family, parameter: Parameter) -> list[Values]:
    """Values over a wide range, and one at which the law is neither too high nor too low."""
    value, name = parameter.claimed, parameter.name
    if family.name == "randint":
        return [(cells.draws.ends[name == "high"] + (name == "high") - family.given["loc"],)]
    grid = value * _MULTIPLES
    if parameter.unit:
        grid = value + parameter.unit * np.log2(_MULTIPLES) / 4
    elif value < 1:
        grid = np.union1d(grid, [0.9, 1 - 1e-9])
    points = cells.draws.quantiles(np.linspace(0.1, 0.9, 5))
    shares = cells.draws.up_to(points) / cells.total

    def gaps(x: Any) -> Any:
        column: Any = np.asarray(np.rint(x) if parameter.is_whole else x)[..., None]
        return family.below({name: column})(points) - shares

    distances = gaps(grid)
    leans = distances.sum(axis=-1)
    guesses = [float(grid[np.nan_to_num(np.abs(distances).sum(axis=-1), nan=np.inf).argmin()])]
    for at in np.flatnonzero(leans[:-1] * leans[1:] < 0)[:1]:
        low, high = grid[at : at + 2]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if gaps(middle).sum() * leans[at] > 0 else (low, middle)
        guesses.append(float(low + high) / 2)
    return [(guess,) for guess in guesses]


def one_shape(cells: Cells) -> Iterator[Candidate]:
    family = cells.claim.family
    for name in family.shapes if family and family.is_quick else ():
        assert family is not None
        parameter = _shape(cells, family, name)
        question = f"Is the parameter {name} wrong?"
        starts = _guesses(cells, family, parameter)
        yield _free(cells.claim, "parameter", question, (parameter,), starts, starts_near=False)


def two_shapes(cells: Cells) -> Iterator[Candidate]:
    """Both parameters of a law that has two, beside its location."""
    family = cells.claim.family
    if family is None or not family.is_quick or not family.shapes:
        return
    names = [name for name in family.given if name != "loc"][:2]
    if len(names) < 2 or len(family.shapes) > 2:
        return
    one, other = (_shape(cells, family, name) for name in names)
    firsts, seconds = (_guesses(cells, family, each) for each in (one, other))
    starts: list[Values] = [(x, other.claimed) for (x,) in firsts]
    starts += [(one.claimed, y) for (y,) in seconds] + [(firsts[-1][0], seconds[-1][0])]
    question = f"Are both {names[0]} and {_WORDS.get(names[1], names[1])} wrong?"
    yield _free(
        cells.claim, "parameters", question, (one, other), starts, starts_near=False, rarity=1.0
    )
