"""Picks the most exact way to a generator's cycle: its parameters, its algebra, or its outputs."""

import copy
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from rngcheck.engine.isolation import Died, Isolated
from rngcheck.engine.progress import show_progress
from rngcheck.generators.uniform import pcg64, splitmix64
from rngcheck.generators.uniform.lcg import LCG
from rngcheck.generators.uniform.linear import BinaryLinearGenerator
from rngcheck.generators.uniform.philox import Philox
from rngcheck.sources.batches import joined
from rngcheck.sources.words.pacing import RawStream
from rngcheck.sources.words.word_range import Words
from rngcheck.statistics.periods import binary, congruential, spectral
from rngcheck.statistics.periods.cycle import Cycle, follow_outputs
from rngcheck.statistics.structure.lcg_recovery import recover_lcg

_STUDIED = 2**16 + 2**15
_FACTORING_SECONDS = 5.0
_DXSM_MULTIPLIER = 0xDA942042E4DD58B5


def from_parameters(generator: Any) -> Cycle | None:
    """The cycle of the state, for generators whose step is known."""
    if isinstance(generator, LCG) and congruential.can_factor(generator.m):
        return _lcg(
            generator.a, generator.c, generator.m, generator.state["state"]["x"], "number theory"
        )
    multipliers = {
        pcg64.PCG64: pcg64.MULTIPLIER,
        np.random.PCG64: pcg64.MULTIPLIER,
        np.random.PCG64DXSM: _DXSM_MULTIPLIER,
    }
    if multiplier := multipliers.get(type(generator)):
        state = generator.state["state"]
        tail, period = congruential.lcg_cycle(multiplier, state["inc"], 2**128, state["state"])
        return Cycle("number theory, for the LCG inside", period, tail)
    if type(generator) is splitmix64.SplitMix64:
        return Cycle("its counter, whose step is odd", 2**64, 0)
    if type(generator) in (Philox, np.random.Philox):
        return Cycle("its counter of 256 bits, with four outputs a step", 2**258, 0)
    if isinstance(generator, BinaryLinearGenerator):
        words = generator.state["state"]["s"]
        cycle = _linear(generator._path(words, 256 * len(words) + 512)[:, 0].copy())
        return cycle and replace(cycle, count=0)
    return None


def from_outputs(raw: RawStream, enough: int, stop: Callable[[], bool]) -> Cycle:
    first = raw.at_least(_STUDIED, stop)
    held, drawn = [first], len(first)

    def read(count: int) -> Any:
        nonlocal drawn
        if len(held[0]) < count:
            more = raw.at_least(count - len(held[0]), stop)
            held[0], drawn = (
                joined([part for part in (held[0], more) if len(part)]),
                drawn + len(more),
            )
        values, held[0] = held[0][:count], held[0][count:]
        show_progress(None, f"no repeat in {drawn:,} outputs")
        return values

    rest = iter([first])
    seen = follow_outputs(lambda count: next(rest, first[:0]), 1, stop)
    algebraic = _as_lcg(first, raw.modulus)
    if seen.period is not None:
        return algebraic or seen
    if algebraic is None and first.dtype.kind in "iu":
        algebraic = _linear(first.astype(np.uint64))
    if algebraic and (algebraic.period or algebraic.at_least >= enough):
        return algebraic
    followed = follow_outputs(read, enough, stop)
    return (
        algebraic
        if algebraic and not followed.period and algebraic.at_least > followed.at_least
        else followed
    )


def _as_lcg(outputs: Any, modulus: int | None) -> Cycle | None:
    if outputs.dtype.kind == "f":
        return None
    values = outputs.tolist()
    # A tail may hide the parameters, but it is over after 128 steps.
    if (
        lcg := recover_lcg(values[:256], modulus) or recover_lcg(values[128:384], modulus)
    ) and congruential.can_factor(lcg[2]):
        a, c, m = lcg
        if all((a * x + c) % m == y for x, y in pairwise(values)):
            return replace(
                _lcg(a, c, m, values[0], "number theory, for the LCG that its outputs obey"),
                count=len(values),
            )
    return None


def _lcg(a: int, c: int, m: int, x: int, how: str) -> Cycle:
    tail, period = congruential.lcg_cycle(a, c, m, x)
    squares = {str(d): spectral.shortest_squared(a, m, d) for d in spectral.DIMENSIONS}
    merits = {d: spectral.merit(square, m, int(d)) for d, square in squares.items()}
    failures = congruential.hull_dobell_failures(a, c, m)
    return Cycle(
        how,
        period,
        tail,
        details={
            "a": a,
            "c": c,
            "m": m,
            "hull_dobell": failures,
            "spectral": squares,
            "merit": merits,
        },
    )


def _linear(words: Words) -> Cycle | None:
    if (found := binary.recurrence_of(words)) is None:
        return None
    lags, every_bit = found
    period, exact = binary.order(lags, _factors_in_time)
    how = (
        f"the recurrence of degree {lags[-1]:,} over GF(2) that "
        f"{'its outputs' if every_bit else 'its lowest bits'} obey"
    )
    details = {"degree": int(lags[-1]), "terms": len(lags)}
    if not (exact and every_bit):
        how += "" if exact else f", though 2^{lags[-1]} − 1 could not be factored in time"
        return Cycle(
            how, at_least=period, count=len(words), details={**details, "multiple_of": period}
        )
    tail = int(np.flatnonzero(binary.residue(words, lags)).max(initial=-1)) + 1
    return Cycle(how, period, tail, count=len(words), details=details)


def _factors_in_time(number: int) -> dict[int, int] | None:
    try:
        with Isolated(congruential.factors, _FACTORING_SECONDS) as factor:
            return dict(factor(number))
    except Died:
        return None


def with_state(cycle: Cycle, start: Any) -> Cycle:
    """Confirm a cycle of outputs on the states of a copy, whose tail may be one longer."""
    if cycle.how != "outputs" or cycle.period is None or cycle.tail is None or start is None:
        return cycle
    behind, ahead = copy.deepcopy(start), copy.deepcopy(start)
    behind.random_raw(cycle.tail, output=False)
    ahead.random_raw(cycle.tail + cycle.period, output=False)
    for extra in (0, 1):
        if repr(behind.state["state"]) == repr(ahead.state["state"]):
            return replace(cycle, how="states", tail=cycle.tail + extra)
        behind.random_raw()
        ahead.random_raw()
    return cycle
