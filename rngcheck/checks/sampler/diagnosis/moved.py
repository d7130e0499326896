"""Slips that any law of rows may have: coordinates that are swapped, shifted or scaled."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from rngcheck.checks.sampler.diagnosis.comparing import Draw, Slip
from rngcheck.checks.sampler.diagnosis.phrases import number
from rngcheck.laws.base import Floats
from rngcheck.statistics.values.spelling import roundest
from rngcheck.wording import joined_names, sentence

#: A fitted value is rounded within so many standard errors; if that does not hold, within fewer.
TOLERANCES = (3.5, 0.5)
_LEVELS = np.linspace(0.05, 0.95, 19)
_MOST_SWAPPED, _MOST_NAMED = 16, 3

#: Spells the law of `rows @ matrix + shift`, if it has a name.
Fits = Callable[[Floats, Floats], str]


def rounded_all(values: Floats, tolerances: Floats) -> Floats:
    return np.asarray(np.vectorize(roundest, otypes=[float])(values, tolerances))


def moves(
    ours: Floats, theirs: Floats, claim: Draw, names: Sequence[str], fits: Fits = lambda *_: ""
) -> Iterator[Slip]:
    """Fitted on `ours` against `theirs`, which `claim` must not give again."""
    width, noise = ours.shape[1], (1 / len(ours) + 1 / len(theirs)) ** 0.5
    mine, other = (_quantiles(each) for each in (ours, theirs))
    centres, spreads = other.mean(axis=0), other.std(axis=0)
    same, zero = np.eye(width), np.zeros(width)

    def slip(cause: str, text: str, matrix: Floats, shift: Floats) -> Slip:
        draw = partial(_mapped, claim, matrix, shift)
        return Slip(cause, text, draw, fits(matrix, shift), is_fitted=True)

    if 1 < width <= _MOST_SWAPPED:
        orders = {pair: _swapped(width, *pair) for pair in combinations(range(width), 2)}
        (i, j), order = min(
            orders.items(), key=lambda x: _distance(ours, theirs, mine, other, x[1])
        )
        text = f"{names[i]} and {names[j]} are swapped: each has the law that the other should have"
        question = "Are they returned in the wrong order?"
        yield slip("swapped-coordinates", f"{sentence(text)} {question}", same[:, order], zero)
    are_whole = not ((ours % 1).any() or (theirs % 1).any())
    for tolerance in TOLERANCES:
        # The mean of these quantiles is about as exact as the mean, and their spread is 0.85σ.
        errors = 1.3 * spreads * noise
        shift = mine.mean(axis=0) - centres
        shift = np.where(np.abs(shift) > TOLERANCES[0] * errors, shift, 0)
        shift = np.rint(shift) if are_whole else rounded_all(shift, tolerance * errors)
        if shift.any():
            yield slip("shift", _shift_text(shift, centres, errors, names), same, shift)
    ratios = np.where(spreads > 0, mine.std(axis=0) / spreads, 1)
    each = np.where(np.abs(ratios - 1) > TOLERANCES[0] * noise, ratios, 1)
    for factors in (np.full(width, np.median(ratios)), each)[: 1 + (width > 1)]:
        for tolerance in TOLERANCES:
            scales = rounded_all(factors, tolerance * noise * factors)
            if (scales != 1).any() and scales.all():
                yield slip("scale", _scale_text(scales, names, "large"), np.diag(scales), zero)
                shift = rounded_all(centres, spreads * noise) * (1 - scales)
                yield slip("scale", _scale_text(scales, names, "wide"), np.diag(scales), shift)


def _quantiles(rows: Floats) -> Floats:
    return np.asarray(np.sort(rows, axis=0)[(_LEVELS * len(rows)).astype(int)])


def _mapped(claim: Draw, matrix: Floats, shift: Floats, n: int) -> Floats:
    return np.asarray(claim(n) @ matrix + shift)


def _swapped(width: int, i: int, j: int) -> list[int]:
    return [{i: j, j: i}.get(at, at) for at in range(width)]


def _distance(ours: Floats, theirs: Floats, mine: Floats, other: Floats, order: list[int]) -> float:
    gaps = (mine - other[:, order]) / (mine.std(axis=0) + 1e-300)
    linked = np.corrcoef(ours[:512].T) - np.corrcoef(theirs[:512, order].T)
    return float(np.square(gaps).mean(axis=0).sum() + np.nansum(np.square(linked)))


def _shift_text(shift: Floats, centres: Floats, errors: Floats, names: Sequence[str]) -> str:
    parts = [
        f"{name} is too {'large' if by > 0 else 'small'} by {number(abs(by), 6)}"
        for name, by in zip(names, shift, strict=True)
        if by
    ]
    is_centred = (np.abs(centres + shift) <= 2 * TOLERANCES[0] * errors).all()
    question = "Is a constant added that should not be, or is the centre wrong?"
    if is_centred:
        question = "The draws are centred on 0: was the mean not added?"
    return f"The draws have the right shape, but {joined_names(parts, _MOST_NAMED)}. {question}"


def _scale_text(scales: Floats, names: Sequence[str], how: str) -> str:
    verb = "as large as" if how == "large" else "as widely spread as"
    parts = [
        f"{name} is {number(by, 6)} times {verb} it should be"
        for name, by in zip(names, scales, strict=True)
        if by != 1
    ]
    if len(scales) > 1 and not np.ptp(scales):
        parts = [f"every coordinate is {number(scales[0], 6)} times {verb} it should be"]
    question = "Is a scale factor or a unit wrong, or a variance used as a standard deviation?"
    return f"{sentence(joined_names(parts, _MOST_NAMED))} {question}"
