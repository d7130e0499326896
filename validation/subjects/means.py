"""Claims on a mean: light, skewed, rare and heavy-tailed values, mostly right on the edge."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_mean
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Grade, Kind, Subject

_MOST_CALLS = 20_000
# Without a range a tail is judged by 16 events, and so many expected ones nearly always give them.
_EVENTS_FOR_A_TAIL = 50
# Unseen values may lie 4.5 times beyond the farthest, at r, and 11 of n may be such at the bound's
# risk. That is the quarter of a standard deviation which a pass allows once r is n/200 of them.
_FAR_SHARE, _SELDOM = 1 / 200, 1e-3
_AMOUNTS = np.geomspace(10, 1e9, 161)


@dataclass(frozen=True)
class Values:
    """`spread` is the standard deviation, or where there is none the mean."""

    label: str
    draw: Callable[[Generator, Any], Any]
    mean: float
    spread: float
    range: tuple[float, float | None] | None = None
    #: Fewer observations may hold too few rare events for a pass, or a value that is too far.
    enough: float = 0


def light(rng: Generator) -> Values:
    a, b = between(rng, 0.3, 20), between(rng, 0.3, 20)
    mean = a / (a + b)
    spread = math.sqrt(mean * (1 - mean) / (a + b + 1))
    limits = pick(rng, [None, (0, 1)])
    chosen: Values = pick(
        rng,
        [
            Values(f"normal {a:.3g} ± {b:.3g}", lambda g, n: g.normal(a, b, n), a, b),
            Values(f"beta({a:.3g}, {b:.3g})", lambda g, n: g.beta(a, b, n), mean, spread, limits),
            Values(f"Poisson({a:.3g})", lambda g, n: g.poisson(a, n), a, math.sqrt(a)),
        ],
    )
    return chosen


def _enough_for_the_tail(law: Any) -> float:
    """From so many values on, it is seldom that one is far enough to bar a pass by itself."""
    far = law.mean() + _FAR_SHARE * _AMOUNTS * law.std()
    return float(_AMOUNTS[_AMOUNTS * law.sf(far) > _SELDOM].max(initial=0))


def skewed(rng: Generator) -> Values:
    shape, width, limits = between(rng, 0.02, 2), between(rng, 0.3, 2), pick(rng, [None, (0, None)])
    mean = math.exp(width**2 / 2)
    spread = mean * math.sqrt(math.expm1(width**2))
    gamma = Values(
        f"gamma({shape:.3g})", lambda g, n: g.gamma(shape, 1, n), shape, shape**0.5, limits
    )
    lognormal = Values(
        f"lognormal({width:.3g})", lambda g, n: g.lognormal(0, width, n), mean, spread
    )
    chosen: Values = pick(rng, [gamma, lognormal])
    law = stats.gamma(shape) if chosen is gamma else stats.lognorm(width)
    return replace(chosen, enough=_enough_for_the_tail(law))


def rare(rng: Generator) -> Values:
    p, prize = between(rng, 1e-4, 0.5), between(rng, 1, 1e6)
    spread = math.sqrt(p * (1 - p))
    limits = pick(rng, [None, (0, prize)])
    event = Values(f"an event of {p:.3g}", lambda g, n: g.random(n) < p, p, spread, enough=1 / p)
    paid = Values(
        f"{prize:.3g} with probability {p:.3g}",
        lambda g, n: prize * (g.random(n) < p),
        p * prize,
        spread * prize,
        limits,
        (1 if limits else _EVENTS_FOR_A_TAIL) / p,
    )
    chosen: Values = pick(rng, [event, paid])
    return chosen


def heavy(rng: Generator) -> Values:
    index = between(rng, 1.5, 5)
    mean = 1 / (index - 1)
    pareto = Values(f"Pareto({index:.3g})", lambda g, n: g.pareto(index, n), mean, mean)
    student = Values(f"t({index:.3g})", lambda g, n: g.standard_t(index, n), 0, 1)
    chosen: Values = pick(rng, [pareto, student])
    # One far value widens the interval, so only a run that may go on is sure to pass.
    return replace(chosen, enough=math.inf)


def _subject(
    family: Callable[[Generator], Values], rng: Generator, size: int, folder: Path
) -> Subject:
    values = family(rng)
    is_sound = rng.random() < 0.6
    # The claim lies above the mean, where the long tails are, and so is hardest to refute.
    off = 0 if is_sound else between(rng, 0.003, 1) * values.spread
    is_free = values.range is None and np.asarray(values.draw(rng, 1)).dtype.kind != "b"
    top = math.inf if is_free else (values.range or (0, 1))[1] or math.inf
    edge, width = min(values.mean + off, top), between(rng, 0.01, 1) * values.spread
    claims: list[dict[str, Any]] = [
        {"expected": edge},
        {"expected": edge + width, "within": width},
        {"at_least": edge},
        *[{"at_most": edge}] * is_sound,
    ]
    options = {**pick(rng, claims), "range": values.range}
    entries = pick(rng, [(), (), (), (3,), (2, 4)])
    seed, calls = int(rng.integers(2**32)), min(size, _MOST_CALLS)
    forms: dict[str, tuple[Callable[[], Any], int | None]] = {
        "as needed": (lambda: lambda rng, n: values.draw(rng, n), None),
        f"one of shape {entries} a call": (
            lambda: lambda rng: values.draw(rng, entries or None),
            calls,
        ),
        f"{size} saved of shape {entries}": (
            lambda: values.draw(np.random.default_rng(seed), (size, *entries)),
            None,
        ),
    }
    form, (make, options["n"]) = pick(rng, forms.items())
    # Without a variance, the sample's own deviation and so a pass's bound may be of any size.
    is_gross = edge - values.mean > values.spread / 2 and family in (light, rare)
    grade: Grade = "sound" if is_sound else "gross" if is_gross else "faulty"
    label = f"{values.label}, {form}, {options}"
    sizes = {} if is_sound else {"mean": (edge - values.mean) * (1 - 1e-9)}
    is_short = form != "as needed" and (options["n"] or size) < values.enough
    reason = "a fixed amount, for a rare event or a heavy tail" * is_short
    causes = frozenset(() if is_sound else {""})
    return Subject(
        label, check_mean, lambda: (make(),), options, grade, sizes, reason, causes=causes
    )


KINDS = [
    Kind(f"mean: {family.__name__}", partial(_subject, family), 0.3, enough=10_000)
    for family in (light, skewed, rare, heavy)
]
