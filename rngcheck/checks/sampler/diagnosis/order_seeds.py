"""Calls that give the same draws, and stretches that come again."""

import random
from collections.abc import Callable
from itertools import pairwise
from types import CodeType
from typing import Any

import numpy as np
from scipy import special

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.order_sequence import Ordered, keys_of, spelled_draw
from rngcheck.checks.sampler.diagnosis.phrases import from_finding
from rngcheck.checks.sampler.plan import Draws
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.own_state import PROBE_KEY
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding
from rngcheck.statistics.values.law_free import Replay, find_replay, shortest_window

# The clock may tick between two calls, but seldom twice among three.
_CALLS, _NUMBERS_PER_CALL, _SINGLE_CALLS = 3, 2**12, 32
# Calls count as equal only if their values can be put in more than e^30 orders.
_LEAST_LOG_ORDERS = 30
_CLOCKS = frozenset({"time", "time_ns", "now", "utcnow", "perf_counter", "monotonic"})
_SHOWN = 40
_ONCE = "Make the generator once, outside the function, or use the rng that is passed in."
_QUESTIONS = {
    "clock-seed": "Is the generator seeded from the clock in each call? Calls within one tick get "
    f"the same seed. {_ONCE}",
    "reseeded": "Is seed(...) called inside the function? Seed once, outside it.",
    "constant-seed": f"Is a generator made from a fixed seed in each call? {_ONCE}",
}
_SHARED_SEED = "Was a generator seeded again with the same seed, or copied, as by a forked worker?"


def of_calls(case: Case) -> Diagnosis | None:
    """Calls are made with different seeds, so only a seed of the subject's own makes them agree."""
    if case.source.one_by_one:
        return _of_single_draws(case)
    size = max(_NUMBERS_PER_CALL // case.draws[:1].size, 16)
    earlier = case.further(min(size, case.blocks[0]))
    for _ in range(_CALLS - 1):
        later = case.further(min(size, case.blocks[0]))
        if _are_the_same(earlier, later):
            cause = "clock-seed" if reads_clock(case) else _kind_of_seed(case)
            calls = (
                "Calls in quick succession return" if reads_clock(case) else "Every call returns"
            )
            is_plain = later.dtype.kind in "biufU"
            start = f", starting with {spelled_draw(later[0])}" if is_plain else ""
            text = f"{calls} the same draws{start}. {_QUESTIONS[cause]}"
            parts = {"one call": earlier, "the next call": later}
            return Diagnosis(text, cause, figure=_overlay(case, "Two calls", parts))
        earlier = later
    return None


def one_value_a_call(case: Case) -> Diagnosis | None:
    """The value must change between calls, as that of a lopsided law or a constant would not."""
    size = min((*case.blocks[:1], len(case.draws), _SINGLE_CALLS**2))
    if case.source.one_by_one or size < _SINGLE_CALLS or len(set(keys_of(case.draws[:size]))) > 1:
        return None
    calls = [set(keys_of(case.further(_SINGLE_CALLS))) for _ in range(_SINGLE_CALLS // 4)]
    if max(map(len, calls)) > 1 or len(set.union(*calls)) < 2:
        return None
    text = (
        "Each call returns one value again and again. Is one draw made and then copied? Make as "
        "many as are asked for, as with size=n."
    )
    return Diagnosis(text, "repeated-values")


def _are_the_same(earlier: Draws, later: Draws) -> bool:
    keys = keys_of(earlier)
    if not np.array_equal(keys, keys_of(later)):
        return False
    counts = np.unique(keys, return_counts=True)[1]
    log_orders = special.gammaln(len(keys) + 1) - special.gammaln(counts + 1).sum()
    return bool(log_orders > _LEAST_LOG_ORDERS)


def _kind_of_seed(case: Case) -> str:
    return "reseeded" if case.source.globals.used else "constant-seed"


def _of_single_draws(case: Case) -> Diagnosis | None:
    """A constant is no proof of a seed, so the generators must show it."""
    keys = keys_of(case.draws[:_NUMBERS_PER_CALL])
    if 2 * sum(a == b for a, b in pairwise(keys.tolist())) < len(keys):
        return None
    (one, after_one), (other, after_other) = (_probe(case, at) for at in (1, 2))
    ignores_seeds = after_one == after_other
    if ignores_seeds and reads_clock(case) and len(np.unique(keys)) < len(keys) / 2:
        text = "Calls in quick succession return the same draw."
        return Diagnosis(f"{text} {_QUESTIONS['clock-seed']}", "clock-seed")
    if not ignores_seeds or (np.concatenate([keys, keys_of(one), keys_of(other)]) != keys[0]).any():
        return None
    cause = _kind_of_seed(case)
    # Nobody types a constant with so many digits.
    looks_drawn = one.dtype.kind == "f" and (one != one.round(6)).any()
    text = f"Every call returns the same draw, {spelled_draw(one[0])}. {_QUESTIONS[cause]}"
    return Diagnosis(text, cause if looks_drawn or cause == "reseeded" else "")


def _probe(case: Case, key: int) -> tuple[Draws, list[Any]]:
    """Some draws, and what comes next from each generator that they have moved."""
    rng, source = case.settings.rng(PROBE_KEY, key), case.source
    untouched = rng.bit_generator.state
    nexts: dict[str, Callable[[], float]] = {"numpy": np.random.random, "random": random.random}
    with source.globals.seeded_by(rng):
        drawn = source.draw(rng, _SINGLE_CALLS, position=key * _SINGLE_CALLS)
        after = [nexts.get(name, rng.random)() for name in source.globals.used or ()]
    is_moved = rng.bit_generator.state != untouched or source.takes_seed()
    return drawn, [*after, key * is_moved]


def reads_clock(case: Case) -> bool:
    """Whether the subject's own code names a clock."""
    call = getattr(case.source.function, "__self__", case.source.function)
    code = getattr(getattr(call, "function", None), "__code__", None)
    return isinstance(code, CodeType) and not _CLOCKS.isdisjoint(code.co_names)


def replayed(case: Case, draws: Ordered) -> Diagnosis | None:
    found = find_replay(draws.keys)
    return found and _of_replay(case, draws, found)


def replayed_briefly(case: Case, draws: Ordered, finding: Finding) -> Diagnosis:
    """For draws that do not follow each other: a chain may walk the same short way twice."""
    if found := find_replay(draws.keys, shortest_window(draws.keys)):
        return _of_replay(case, draws, found)
    # It lies beyond the draws that were kept.
    is_constant = finding.details.get("distance") == 1
    if is_constant:
        return Diagnosis(from_finding(finding, "Is the output left unchanged for some draws?"))
    return Diagnosis(from_finding(finding, _SHARED_SEED), "replay")


def _of_replay(case: Case, draws: Ordered, found: Replay) -> Diagnosis:
    first, later, length, is_backward = found
    lag, original = later - first, f"draws {first:,} to {first + length - 1:,}"
    if is_backward:
        text = (
            f"The {length:,} {original} come again in reverse order, from draw {later:,} on. "
            "Is a buffer read backwards, or joined to its mirror image?"
        )
    elif length > lag:
        start = f", from draw {first:,} on" if first else ""
        text = (
            f"The same {lag:,} draws come round again and again{start}. Is the seed set again "
            f"every {lag:,} draws, or is the generator's period that short?"
        )
    else:
        text = f"The {length:,} {original} come again from draw {later:,} on. {_SHARED_SEED}"
    copy = case.draws[later : later + length][:: -1 if is_backward else 1]
    parts = {
        f"from draw {first:,}": case.draws[first : first + length],
        f"from draw {later + length - 1:,} back" if is_backward else f"from draw {later:,}": copy,
    }
    return Diagnosis(text, "replay", figure=_overlay(case, "A stretch and its copy", parts))


def _overlay(case: Case, title: str, parts: dict[str, Draws]) -> Figure | None:
    stretches = [Ordered.of(case, each[:_SHOWN]) for each in parts.values()]
    if not stretches[0].are_numbers:
        return None
    (one, label), (other, _) = (each.shown(each.width - 1) for each in stretches)
    places, names = np.arange(len(one)), list(parts)
    layers = (
        Layer("line", places, one, label=names[0]),
        Layer("points", places, other, role="fault", label=names[1]),
    )
    caption = "Independent draws would have nothing in common. Here the points lie on the line."
    return Figure(title, caption, (Panel(layers, "draws from the start", label),))
