"""Shuffles and subsets: the classic biased algorithms, and the item that is furthest off."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.comparing import NOISE, Slip, confirmed, halves, share_z
from rngcheck.checks.sampler.diagnosis.gathering import gathered, own_rng
from rngcheck.checks.sampler.diagnosis.phrases import percents, quoted
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.choices import Subsets, WeightedSubsets
from rngcheck.laws.vectors.items import Items, Ranks
from rngcheck.laws.vectors.shuffles import Permutations
from rngcheck.wording import sentence

_NUMBERS = 2**19
# Beyond so many items, swaps take too long to simulate, and a table of them has too few draws.
_MOST_SHUFFLED, _MOST_COUNTED = 128, 2**12
_PLACES_WATCHED, _MOST_SHOWN = 8, 64
# An outcome that is expected so often, in each half of the draws, is not missing by chance.
_SURELY_EXPECTED = 20
_FISHER_YATES = "Instead, go down from the last index, and swap i with one from 0 to i."


def diagnose(
    case: Case, law: Permutations | Subsets, out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    rows = law.rows(gathered(case, _NUMBERS))
    if rows.shape[1] != law.dimension:  # Masks.
        assert isinstance(law, Subsets)
        ranks, is_wrong = law.chosen(rows)
    else:
        ranks, is_wrong = law.items.ranks(rows)
    if is_wrong.any():
        return None
    if found := _repeats(law, ranks):
        return found
    if isinstance(law, Subsets):
        return _inclusions(law, ranks)
    if law.dimension > _MOST_SHUFFLED:
        return None
    rng, size = own_rng(case), law.dimension
    slips = _shuffles(law.items, ranks, rng)
    slip = confirmed(
        ranks, partial(_by_keys, size, 2**53, rng), slips, out_of_time, lambda _: _traits
    )
    fact, figure = _placements(law.items, ranks)
    if slip:
        return Diagnosis(
            slip.text.replace("{fact}", fact or "The orders are not equally likely."),
            slip.cause,
            figure=figure,
        )
    return Diagnosis(fact, figure=figure) if fact else None


def _name(items: Items, rank: int) -> str:
    return f"item {quoted(np.asarray(items.values(rank)).item())}"


def _repeats(law: Permutations | Subsets, ranks: Ranks) -> Diagnosis | None:
    twins = (np.diff(np.sort(ranks, axis=1), axis=1) == 0).sum(axis=1)
    if not twins.any():
        return None
    items, counts = np.unique(ranks[twins.argmax()], return_counts=True)
    fact = (
        f"{percents((twins > 0).mean(), 0)[0]} of the draws hold an item more than once, such as "
        f"{_name(law.items, items[counts.argmax()])}."
    )
    # With replacement, an item of probability p comes at all with probability 1 − (1 − p)^k.
    size, weights = law.dimension, law.weights if isinstance(law, WeightedSubsets) else None
    probabilities = np.array([1 / law.items.count]) if weights is None else weights / weights.sum()
    expected = size + law.items.count * np.expm1(size * np.log1p(-probabilities)).mean()
    errors = [
        (x.mean() - expected) / np.sqrt(max(x.var(), expected / size) / len(x))
        for x in halves(twins)
    ]
    if np.abs(errors).max() < NOISE and all(each.any() for each in halves(twins)):
        question = "Are the items drawn with replacement? NumPy's choice needs replace=False."
        return Diagnosis(f"{fact} {question}", "with-replacement")
    return Diagnosis(f"{fact} Is an item overwritten, or not removed once it is chosen?")


def _inclusions(law: Subsets, ranks: Ranks) -> Diagnosis | None:
    count, total = law.items.count, len(ranks)
    expected = law.inclusions if isinstance(law, WeightedSubsets) else None
    if count > _MOST_COUNTED or (expected is None and isinstance(law, WeightedSubsets)):
        return None
    even = np.full(count, law.dimension / count)
    expected, seen = (
        even if expected is None else expected,
        np.bincount(ranks.ravel(), minlength=count),
    )
    z = share_z(seen, total, expected)
    if abs(z[at := int(np.abs(z).argmax())]) < NOISE:
        return None
    shown = np.arange(count)[max(at - _MOST_SHOWN // 2, 0) :][:_MOST_SHOWN]
    is_numbered = law.items.labels is None
    places = law.items.values(shown) if is_numbered else np.arange(len(shown))
    layers = (
        Layer("bars", places, np.round(100 * seen[shown] / total, 4), label="the draws"),
        Layer("line", places, np.round(100 * expected[shown], 4), role="expected", label="the law"),
    )
    ticks = () if is_numbered else tuple(map(quoted, law.items.values(shown)))
    panel = Panel(layers, "item", "% of the draws that hold it", x_ticks=ticks)
    figure = Figure("How often each item is chosen", "The bars should reach the line.", (panel,))
    first, second = percents(seen[at] / total, expected[at])
    fact = sentence(f"{_name(law.items, at)} is in {first} of the draws, not {second}")
    if (missing := (seen == 0) & (expected * total > 2 * _SURELY_EXPECTED)).sum() == 1:
        at = int(missing.argmax())
        question = "Does a range stop one short?" if at in (0, count - 1) else "Is it skipped?"
        return Diagnosis(
            f"{sentence(f'{_name(law.items, at)} is never chosen')} {question}",
            "missing-outcome",
            figure=figure,
        )
    if np.abs(share_z(seen, total, even)).max() < NOISE < abs(z[at]) / 2:
        text = f"{fact} All items come equally often: are the weights not passed on?"
        return Diagnosis(text, "weights-ignored", figure=figure)
    return Diagnosis(fact, figure=figure)


def _placements(items: Items, ranks: Ranks) -> tuple[str, Figure]:
    total, size = ranks.shape
    table = np.bincount((ranks * size + np.arange(size)).ravel(), minlength=size**2)
    z = share_z(table, total, 1 / size)
    item, index = divmod(at := int(np.abs(z).argmax()), size)
    seen, expected = percents(table[at] / total, 1 / size)
    fact = f"{_name(items, item)} lands at index {index} in {seen} of the shuffles, not {expected}"
    places = np.arange(size)
    heat = Layer("heatmap", places, places + (items.start or 0), z=np.round(z, 1))
    panel = Panel((heat,), "index", "item" if items.labels is None else "item, in sorted order")
    caption = "How far each count is off, in standard errors. A fair shuffle shows only noise."
    figure = Figure("Where each item lands", caption, (panel,))
    return sentence(fact) if abs(z[at]) > NOISE else "", figure


def _traits(ranks: Any) -> Sequence[Floats]:
    """Single places, and sums over all places that gather the small bias of each."""
    size = ranks.shape[1]
    ranks, places = ranks.astype(np.int16), np.arange(size, dtype=np.int16)
    moves = ranks - places
    watched = np.unique(np.linspace(0, size - 1, _PLACES_WATCHED).astype(int))
    counted = moves == 0, moves == 1, moves == -1, moves > 0, ranks[:, 1:] > ranks[:, :-1]
    summed = np.where(moves > 0, moves, moves + size), np.abs(moves), moves * moves
    pairs = ranks[:, 0] * size + ranks[:, 1], ranks[:, -1] * size + ranks[:, -2]
    return [*ranks.T[watched], *pairs, *(each.sum(axis=1) for each in (*counted, *summed))]


def _swapped(size: int, steps: Sequence[tuple[int, int]], rng: np.random.Generator, n: int) -> Any:
    """Each step swaps an index with a random one below a limit."""
    decks, every = np.repeat(np.arange(size, dtype=np.int16), n), np.arange(n)
    for index, limit in steps:
        mine, others = slice(index * n, (index + 1) * n), rng.integers(limit, size=n) * n + every
        held = decks[mine].copy()
        decks[mine] = decks[others]
        decks[others] = held
    return decks.reshape(size, n).T


def _by_keys(size: int, keys: int, rng: np.random.Generator, n: int) -> Any:
    return rng.integers(keys, size=(n, size)).argsort(
        axis=1, kind="stable" if keys < 2**53 else None
    )


def _with_one_fixed(size: int, index: int, rng: np.random.Generator, n: int) -> Any:
    others = _by_keys(size - 1, 2**53, rng, n)
    return np.insert(others + (others >= index), index, index, axis=1)


def _shuffles(items: Items, ranks: Ranks, rng: np.random.Generator) -> Iterator[Slip]:
    size = ranks.shape[1]
    text = (
        "No item ever stays in its place, as in Sattolo's algorithm. Is index i swapped with a "
        "random one below i? The choice must include i itself."
    )
    yield Slip(
        "sattolo", text, partial(_swapped, size, [(i, i) for i in range(size - 1, 0, -1)], rng)
    )
    text = f"{{fact}} Is each index swapped with any index of the whole list? {_FISHER_YATES}"
    upward = [(i, size) for i in range(size)]
    for steps in (upward, upward[::-1], upward[:-1], upward[:0:-1]):
        yield Slip("swap-with-any", text, partial(_swapped, size, steps, rng))
    for index in (0, size - 1) if size > 2 else ():
        seen = sentence(f"{_name(items, index)} never leaves index {index}")
        text = f"{seen} Does a loop or a range stop one short?"
        yield Slip("item-left-out", text, partial(_with_one_fixed, size, index, rng))
    # With k keys, two items tie in 1/k of the shuffles, and then keep their order.
    places = halves(ranks)[0].argsort(axis=1)
    kept = np.mean([(places[:, lag:] > places[:, :-lag]).mean() for lag in range(1, min(size, 9))])
    if kept > 0.5 and (keys := round(1 / (2 * kept - 1))) > 1:
        seen = percents(kept, 0.5)[0]
        text = (
            f"Two items keep their first order in {seen} of the shuffles, not 50%. Are they sorted "
            f"by random keys with only about {keys:,} values, so that ties stay in order?"
        )
        yield Slip("few-keys", text, partial(_by_keys, size, keys, rng), is_fitted=True)
