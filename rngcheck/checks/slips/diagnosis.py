"""Puts a slip into words, or else the largest deviation."""

import math
from collections.abc import Callable

import numpy as np

from rngcheck.checks.slips import deviation
from rngcheck.checks.slips.cells import Cells
from rngcheck.checks.slips.claim import Claim, number
from rngcheck.checks.slips.counted import Counted
from rngcheck.checks.slips.picture import picture
from rngcheck.checks.slips.search import Slip, find_slip
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.sources.expressions import parse_call
from rngcheck.wording import masked

# Of the longest law that a sentence names.
_MOST_LETTERS = 70
_MOST_IN_A_TABLE = 300
_SPLITTING_KEY = 0x51


def diagnose_counts(
    claim: Claim, draws: Counted, settings: Settings, out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    """None if these draws show nothing wrong."""
    if not draws.total:
        return None
    claim.pilot = draws.quantiles(np.linspace(0, 1, 65))
    cells = Cells(claim, draws)
    if slip := find_slip(cells, settings.rng(_SPLITTING_KEY), out_of_time):
        return _of_slip(cells, slip)
    text = _described(cells)
    return Diagnosis(text, figure=picture(claim, draws)) if text else None


def _described(cells: Cells) -> str:
    claim, draws = cells.claim, cells.draws
    if len(draws.values) == 1 and draws.total > 1 and not claim.is_discrete:
        return (
            f"All {draws.total:,.0f} draws are {claim.spell(draws.ends[0])}. "
            "Is one value drawn once and then repeated, or are the draws cast to int?"
        )
    text = deviation.impossible(claim, draws)
    if not text and (largest := deviation.largest(cells)):
        text = largest.sentence(claim)
    contrast = text and deviation.contrast(claim, draws)
    return f"{text} Overall, {contrast}." if contrast else text


def _of_slip(cells: Cells, slip: Slip) -> Diagnosis:
    claim, candidate = cells.claim, slip.candidate
    text = candidate.text(*slip.values)
    if not (seen := candidate.seen(*slip.values)):
        contrast = deviation.contrast(claim, cells.draws)
        verb = "fit" if slip.is_sure else "look like"
        seen = f"The draws {verb} {text or _with_values(slip)}, not {claim.name}"
        seen += f": {contrast}." if contrast else "."
    fits = text or _as_table(cells, slip)
    name = text if 0 < len(text) <= _MOST_LETTERS else candidate.cause.replace("-", " ")
    return Diagnosis(
        f"{seen} {candidate.question}",
        candidate.cause,
        fits if slip.is_sure and _can_be_read(fits) else "",
        picture(claim, cells.draws, slip.below, name),
    )


def _with_values(slip: Slip) -> str:
    """For a distribution of the user's own, which `--law` does not know."""
    pairs = zip(slip.candidate.parameters, slip.values, strict=True)
    values = " and ".join(f"{each.name} = {number(value)}" for each, value in pairs)
    return f"the law with {values or 'another ' + ' and '.join(sorted(slip.candidate.moves))}"


def _as_table(cells: Cells, slip: Slip) -> str:
    """The fitted law's own list of outcomes, if the claim's and the draws' values are all of it."""
    claim = cells.claim
    values = np.union1d(claim.outcomes[0], cells.draws.values[: _MOST_IN_A_TABLE + 1])
    if claim.is_discrete and np.ptp(values) < _MOST_IN_A_TABLE and claim.is_whole:
        values = np.union1d(values, np.arange(np.floor(values[0]), values[-1]))
    if len(values) > _MOST_IN_A_TABLE:
        return ""
    reach = cells.reach(values)
    masses = slip.below(values + reach) - slip.below(values - reach)
    kept = masses > 1e-15
    if (
        not math.isclose(masses.sum(), 1, abs_tol=1e-10)
        or values[kept][-1] >= len(claim.labels) > 0
    ):
        return ""
    keys = [
        claim.labels[int(x)] if claim.labels else _plain(claim, x) for x in values[kept].tolist()
    ]
    if any(masked(repr(key)) != repr(key) for key in claim.labels[len(claim.outcomes[0]) :]):
        return ""  # A value that is not in the claim may be a secret.
    pairs = zip(keys, masses[kept].tolist(), strict=True)
    return f"{{{', '.join(f'{key!r}: {mass:.6g}' for key, mass in pairs)}}}"


def _plain(claim: Claim, value: float) -> float:
    return int(value) + claim.origin if value.is_integer() else value


def _can_be_read(text: str) -> bool:
    """Not every label can be typed, and `--law` would read a ^ or a − in one as arithmetic."""
    try:
        parse_call(text)
    except InputError:
        return False
    return not set(text) & set("^−")
