"""Accounts about single outcomes and their weights."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from rngcheck.checks.slips.candidate import Candidate, Parameter, fixed
from rngcheck.checks.slips.cells import ATOM, Cells
from rngcheck.checks.slips.claim import MOST_OUTCOMES, Claim, number, staircase
from rngcheck.laws.base import Floats
from rngcheck.statistics.textbook.base import Cdf
from rngcheck.wording import percent

#: How many values the sources have that are commonly reduced by a remainder.
_SOURCE_SIZES = sorted({*(2**k for k in range(2, 33)), *(10**k for k in range(1, 10)), 6, 12, 20})
# Of so many times as many values as outcomes, the bias is too small for any run to show.
_MOST_PER_OUTCOME = 2**10


def _even(low: float, high: float) -> Cdf:
    return lambda x: np.clip((np.floor(x) - low + 1) / (high - low + 1), 0, 1)


def _even_text(claim: Claim, low: float, high: float) -> str:
    if claim.labels:
        return ""
    return f"randint({int(low) + claim.origin}, {int(high) + claim.origin + 1})"


def _is_listed(claim: Claim) -> bool:
    return claim.is_listed and 1 < len(claim.outcomes[0]) <= MOST_OUTCOMES


def _without(claim: Claim, at: int) -> tuple[Cdf, str]:
    """The law that never gives one outcome, and the words for that."""
    value, probability = (float(each[at]) for each in claim.outcomes)
    return (
        lambda x: (claim.below(x) - probability * (x >= value)) / np.float64(1 - probability),
        f"The value {claim.spell(value)} never comes, though {percent(probability)} of the draws "
        "should be that. The others keep their proportions.",
    )


def end_left_out(cells: Cells) -> Iterator[Candidate]:
    claim, (low, high) = cells.claim, cells.claim.support
    questions = (
        "Does the range start one too late?",
        "Is the upper end left out, as range and rng.integers do?",
    )
    for at, question, ends in zip(
        (0, -1), questions, [(low + 1, high), (low, high - 1)], strict=True
    ):
        if _is_listed(claim) and (claim.table or claim.is_even):
            text = _even_text(claim, *ends) if claim.is_even else ""
            yield fixed("end-left-out", *_without(claim, at), question, text)


def one_too_many(cells: Cells) -> Iterator[Candidate]:
    claim, (low, high) = cells.claim, cells.claim.support
    for extra, question in (
        (low - 1, "Does the range start one too early?"),
        (high + 1, "Is the upper end included, as random.randint does?"),
    ):
        if claim.is_even and not claim.labels:
            ends = min(low, extra), max(high, extra)
            seen = (
                f"The value {claim.spell(extra)} comes as often as any other, but the law runs "
                f"from {claim.spell(low)} to {claim.spell(high)}."
            )
            yield fixed("one-too-many", _even(*ends), seen, question, _even_text(claim, *ends))


def missing(cells: Cells) -> Iterator[Candidate]:
    values, probabilities = cells.claim.outcomes
    lacking = probabilities * (cells.draws.count_of(values) == 0)
    if lacking.any():
        law, seen = _without(cells.claim, int(lacking.argmax()))
        question = "Is it skipped, or left out of a list?"
        # It might have been any of those that enough draws would show.
        rarity = math.log(max(int(np.count_nonzero(probabilities * cells.total > ATOM)), 1))
        yield fixed("missing-outcome", law, seen, question, rarity=rarity)


def misplaced_weights(cells: Cells) -> Iterator[Candidate]:
    claim = cells.claim
    if not _is_listed(claim):
        return
    values, weights = claim.outcomes
    shares = cells.draws.count_of(values) / cells.total
    gaps = shares - weights
    most, least = int(gaps.argmax()), int(gaps.argmin())

    def compared(at: int) -> str:
        value, seen = claim.spell(values[at]), percent(shares[at])
        return f"{value} makes up {seen} of the draws, not {percent(weights[at])}"

    def account(
        cause: str, other: Floats, seen: str, question: str, rarity: float = 0
    ) -> Candidate:
        oddest = compared(int(np.abs(gaps).argmax()))
        return fixed(cause, staircase(values, other), f"{seen}: {oddest}.", question, rarity=rarity)

    if claim.is_even and len(values) > 2:
        halved = np.concatenate([[1], np.full(len(values) - 2, 2), [1]])
        seen = "The first and the last value come half as often as the others"
        yield account("rounding", halved, seen, "Is a uniform rounded, where it should be floored?")
    seen, question = "All values come equally often", "Are the weights ignored?"
    yield account("weights-ignored", np.ones(len(values)), seen, question)
    if claim.table is None:
        return
    seen = "The probabilities are in reverse order"
    question = "Is one list reversed, or a comparison turned round?"
    yield account("weights-reversed", weights[::-1], seen, question)
    exchanged = weights.copy()
    exchanged[[most, least]] = weights[[least, most]]
    seen = f"{claim.spell(values[most])} and {claim.spell(values[least])} have each other's"
    question = "Are the values and their weights listed in different orders?"
    yield account(
        "swapped", exchanged, f"The values {seen} probability", question, math.log(len(values))
    )
    for step, word in ((1, "before"), (-1, "after")):
        seen = f"Each value has the probability of the one {word} it"
        yield account("off-by-one", np.roll(weights, step), seen, "Is an index off by one?", 1)
    seen = "The values come in proportion to the running totals of their weights"
    question = "Were cumulative weights given where plain ones are wanted?"
    yield account("weights-cumulative", np.cumsum(weights), seen, question, 1)


def index_for_value(cells: Cells) -> Iterator[Candidate]:
    claim = cells.claim
    if claim.table is not None and claim.is_movable:
        places = np.arange(len(claim.outcomes[0]), dtype=float)
        seen = f"The draws run from 0 to {len(places) - 1}, with the table's probabilities."
        question = "Is the index of an outcome returned, and not the outcome itself?"
        yield fixed("index-for-value", staircase(places, claim.outcomes[1]), seen, question)


def modulo_bias(cells: Cells) -> Iterator[Candidate]:
    claim, (low, high) = cells.claim, cells.claim.support
    count = int(high - low + 1) if claim.is_even else 0
    for size in _SOURCE_SIZES:
        if count < size <= count * _MOST_PER_OUTCOME and size % count:
            each, extra = divmod(size, count)
            first, last = claim.spell(low), claim.spell(low + extra - 1)
            which = f"value {first} comes" if extra == 1 else f"values {first} to {last} come"
            yield fixed(
                "modulo-bias",
                partial(_remainders, low, count, size),
                f"The {which} {percent(1 / each)} more often than the others.",
                f"Is one of {size:,} random numbers reduced with % {count}?",
                rarity=1.0,
            )


def _remainders(low: float, count: int, size: int, x: Floats) -> Floats:
    reached = np.clip(np.floor(x) - low + 1, 0, count)
    return np.asarray((reached * (size // count) + np.minimum(reached, size % count)) / size)


def favoured(cells: Cells) -> Iterator[Candidate]:
    """One value has a probability of its own, and the others keep their proportions."""
    claim, draws = cells.claim, cells.draws
    places = np.argsort(-draws.counts, kind="stable")[:MOST_OUTCOMES]
    values, counts = draws.values[places], draws.counts[places]
    if not claim.is_discrete:
        values, counts = values[:1][counts[:1] >= ATOM], counts[:1][counts[:1] >= ATOM]
    if not len(values):
        return
    reach = cells.reach(values)
    masses = claim.below(values + reach) - claim.below(values - reach)
    expected = np.maximum(cells.total * masses, 1e-9)
    rest = special.rel_entr(cells.total - counts, np.maximum(cells.total - expected, 1e-9))
    at = int((special.rel_entr(counts, expected) + rest).argmax())
    value, share = float(values[at]), counts[at] / cells.total
    mass = float(masses[at]) if claim.is_discrete else 0.0
    name, verb = claim.spell(value), f"not {percent(mass)}"
    if (claim.is_discrete and mass <= 0) or not claim.support[0] <= value <= claim.support[1]:
        cause, verb = "stray-outcome", "but the law never gives it"
        question = "Is it a default or an error code, or an index past the end?"
    elif share < mass:
        cause, question = "rare-outcome", "Is its weight too small, or is it sometimes drawn again?"
    else:
        cause, question = "favoured-outcome", "Is it listed twice, or returned as a default?"
        if not claim.is_discrete:
            verb, question = "though no value should come again", "Is it returned as a default?"
        elif claim.table and value == claim.support[1]:
            question = "Do the weights add up to less than 1, so that the last value gets the rest?"

    def law(own: float) -> Cdf:
        factor = np.float64(1 - own) / (1 - mass) if own < 1 else math.nan
        return lambda x: factor * claim.below(x) + (own - factor * mass) * (x >= value)

    def seen(own: float) -> str:
        return (
            f"The value {name} makes up {percent(share, mass)} of the draws, {verb}. "
            "The others keep their proportions."
        )

    free, rarity = (Parameter("share", mass),), math.log(len(values))
    yield Candidate(cause, law, seen, question, parameters=free, starts=[(share,)], rarity=rarity)


def not_normalised(cells: Cells) -> Iterator[Candidate]:
    """A uniform is compared with running totals that pass 1 before the last value."""
    claim, last = cells.claim, cells.draws.ends[1]
    before = cells.draws.values[-2:-1]
    if claim.table is None or not len(before) or not (reached := claim.below(before)[0]):
        return

    def law(total: float) -> Cdf:
        return lambda x: np.minimum(total * claim.below(x), 1) if total > 1 else x * math.nan

    def seen(total: float) -> str:
        end = "the last comes too seldom"
        end = f"none after {claim.spell(last)} ever comes" if last < claim.support[1] else end
        return f"The first values come {number(total, 3)} times too often, and {end}."

    start = (float(cells.draws.up_to(before)[0] / cells.total / reached),)
    question = "Were the weights not divided by their sum?"
    free = (Parameter("total", 1.0),)
    yield Candidate("weights-not-normalised", law, seen, question, parameters=free, starts=[start])
