"""Values that depend on earlier ones. Each measure allows for values that are not uniform."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis import pictures
from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, CONFIRMING_Z, Case, halves
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.tails.counts import binomial_p
from rngcheck.wording import instead

_NEAR = 32
_MOST_FACES = 64
_FEWEST = 32
# A plainer account is given if it has this share of the best one's evidence.
_NEARLY_BEST = 0.9
# Mirror images differ from the exact ones by rounding alone.
_ROUNDING = 1e-2

#: How many standard errors an account explains in the first half, and the account.
_Scored = tuple[float, Diagnosis]


def in_order(case: Case) -> Diagnosis | None:
    ranks = case.ranks
    if case.range.names.labels:  # They have no order but that in which they first come.
        _, firsts, which = np.unique(ranks, return_index=True, return_inverse=True)
        ranks = firsts[which]
    rises, falls = (int(x.sum()) for x in (ranks[1:] > ranks[:-1], ranks[1:] < ranks[:-1]))
    if len(ranks) < _FEWEST or bool(rises) == bool(falls):
        return None
    text = (
        f"The first {len(ranks):,} values never go back: they run from "
        f"{case.spell(case.ranks[0])} to {case.spell(case.ranks[-1])}. Were they sorted, or "
        "are they a counter or a clock? Check them in the order in which they were made."
    )
    figure = pictures.trace_figure(case.number(case.ranks), "In order")
    return Diagnosis(text, "sorted", figure=figure)


def mirrored(case: Case) -> Diagnosis | None:
    for start in (0, 1):
        later = case.ranks[start + 1 :: 2]
        earlier = case.ranks[start::2][: len(later)]
        sums = (earlier + 1.0 + later) / case.range.modulus
        if len(later) >= _FEWEST and np.abs(sums - 1).max() < _ROUNDING < case.units.std():
            text = (
                "Every second value is the mirror image of the one before it, as 1 − u is of u. "
                "Are these antithetic pairs? They are not independent, so check one of each pair."
            )
            figure = pictures.pairs_figure(case, earlier, later, "the next one")
            return Diagnosis(text, "antithetic", figure=figure)
    return None


def serial(case: Case) -> Diagnosis | None:
    if len(case.ranks) < 2 * _FEWEST or case.coincidence >= 1:
        return None
    found = [*_equal(case), *_correlated(case), *_following(case)]
    # For a coin the three say the same, and the first says it most plainly.
    best = max((score for score, _ in found), default=0)
    return next((account for score, account in found if score > _NEARLY_BEST * best), None)


def _before(lag: int) -> str:
    return "the one before it" if lag == 1 else f"the one {lag:,} places before it"


def _equal(case: Case) -> Iterator[_Scored]:
    first, second = halves(case.ranks)
    near = range(1, min(_NEAR, len(first) // 2) + 1)
    hints = (each.details.get(key) for each in case.failures for key in ("lag", "distance"))
    lags = [
        *near,
        *sorted({x for x in hints if isinstance(x, int) and _NEAR < x < len(first) // 2}),
    ]
    shares = np.array([(first[lag:] == first[:-lag]).mean() for lag in lags])
    chance = case.coincidence
    at = int(np.abs(shares - chance).argmax())
    lag, later = lags[at], second[lags[at] :] == second[: -lags[at]]
    is_same_way = (shares[at] - chance) * (later.mean() - chance) > 0
    if not is_same_way or binomial_p(later.sum(), len(later), chance) > CONFIRMING_P:
        return
    share = float((shares[at] + later.mean()) / 2)
    seen = f"A value equals {_before(lag)} {instead(share, chance)}."
    if chance * len(first) < 1:
        seen = f"{seen.split(' instead')[0]}, which should almost never happen."
    if share < chance:
        cause, slip = "no-repeats", "Are repeats drawn again or removed? Real chance has them."
    elif lag == 1:
        cause, slip = (
            "repeated-values",
            "Is the last value sometimes given again, or the seed used again?",
        )
    else:
        cause, slip = "dependence", "Is a buffer of that length read again before it is refilled?"
    figure = pictures.lags_figure(shares[: len(near)], chance, "share of equal values")
    score = abs(shares[at] - chance) * np.sqrt(len(first) / (chance * (1 - chance)))
    yield score, Diagnosis(f"{seen} {slip}", cause, figure=figure if lag <= _NEAR else None)


def _correlations(values: Any) -> Any:
    """At lags from 1 to half their number."""
    centred = values - values.mean()
    size = 1 << (3 * len(values) // 2).bit_length()
    sums = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2, size)
    return sums[1 : len(values) // 2] / max(sums[0], 1e-300)


def _correlated(case: Case) -> Iterator[_Scored]:
    if case.range.names.labels:
        return
    first, second = map(_correlations, halves(case.units))
    root, lags = np.sqrt(len(case.units) / 2), np.arange(1, len(first) + 1)
    # A far lag is one of many, and so needs more evidence.
    at = int((np.abs(first) * root - np.sqrt(4 * np.log(lags))).argmax())
    if second[at] * np.sign(first[at]) * root < CONFIRMING_Z:
        return
    lag, correlation = at + 1, (first[at] + second[at]) / 2
    way = "high" if correlation > 0 else "low"
    place = "next" if lag == 1 else f"{lag:,} places later"
    text = (
        f"The values depend on each other: after a high value, a {way} one tends to come {place} "
        f"(correlation {correlation:+.2g}). Is a part of one value, or of its random number, "
        "used again for a later one?"
    )
    figure = pictures.lags_figure(second[: max(2 * lag, _NEAR)], 0, "correlation")
    yield (
        abs(first[at]) * root,
        Diagnosis(text, "dependence", figure=figure if lag <= _NEAR**2 else None),
    )


def _following(case: Case) -> Iterator[_Scored]:
    size = case.range.modulus
    if size > _MOST_FACES:
        return
    faces = case.ranks.astype(np.intp)
    first, second = (
        np.bincount(each[:-1] * size + each[1:], minlength=size**2).reshape(size, size)
        for each in halves(faces)
    )
    shares = np.bincount(faces, minlength=size) / len(faces)
    expected = first.sum(axis=1, keepdims=True) * shares
    z = (first - expected) / np.sqrt(np.maximum(expected, 1))
    one, other = divmod(int(np.abs(z).argmax()), size)
    count, trials = second[one, other], second[one].sum()
    is_same_way = (count - trials * shares[other]) * z[one, other] > 0
    if not is_same_way or binomial_p(count, trials, shares[other]) > CONFIRMING_P:
        return
    share = (first + second)[one, other] / (first + second)[one].sum()
    text = (
        f"Each value depends on the one before it: after {case.spell(one)}, {case.spell(other)} "
        f"comes {instead(share, shares[other])}. Is the next value computed from the last one, "
        "or from too small a state?"
    )
    figure = pictures.pairs_figure(case, case.ranks[:-1], case.ranks[1:], "the next one")
    yield abs(z[one, other]), Diagnosis(text, "dependence", figure=figure)
