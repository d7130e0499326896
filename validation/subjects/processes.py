"""Brownian motion, Poisson processes and Markov processes, as functions and as saved paths."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from rngcheck import check_sampler, laws
from validation.subjects.kinds import Grade, Kind, Subject

_MOST_STEPS, _MOST_LISTS = 20_000, 2000
# Below so many steps, a gross fault need not be told from chance.
_TELLING = 600
# A pass needs 61 steps that could have gone another way, and their number varies from run to run.
_FREE_STEPS = 100


def _fault(rng: Generator, steps: int) -> tuple[Grade, float]:
    """A grade, and a fault in standard deviations of one step."""
    grade: Grade = ("sound", "sound", "faulty", "gross")[rng.integers(4)]
    size = {"sound": 0.0, "faulty": min(10 ** rng.uniform(0, 1.3) / steps**0.5, 1), "gross": 1.2}
    return "faulty" if grade == "gross" and steps < _TELLING else grade, size[grade]


def _written(rng: Generator, scale: float) -> tuple[str, Callable[[Any], Any]]:
    """A way to save values whose steps are of about this scale."""
    decimals = int(np.ceil(-np.log10(scale))) + int(rng.integers(2, 5))
    forms: dict[str, Callable[[Any], Any]] = {
        "doubles": lambda x: x,
        "float32": lambda x: x.astype(np.float32),
        f"{decimals} decimals": lambda x: x.round(decimals),
    }
    name = str(rng.choice(list(forms)))
    return name, forms[name]


def _subject(
    rng: Generator,
    label: str,
    draw: Any,
    law: Any,
    n: int,
    grade: Grade,
    sizes: dict[str, float],
    cause: str = "",
) -> Subject:
    """Most faults here are too slight for a name to be owed, but `cause` is the only right one."""
    label = f"{label}, {n:,} draws"
    known: dict[str, Any] = {"grade": grade, "sizes": sizes}
    known["causes"] = frozenset({"", cause * (grade != "sound")})
    if rng.random() < 0.5:
        return Subject(label, check_sampler, lambda: (draw, law), {"n": n}, **known)
    data = draw(rng, n)
    return Subject(f"{label}, saved", check_sampler, lambda: (data, law), **known)


def _shifted(shift: float) -> dict[str, float]:
    return {"cdf": float(2 * special.ndtr(shift / 2) - 1)} if shift else {}


def _brownian(rng: Generator, size: int, folder: Path) -> Subject:
    lengths = rng.uniform(0.02, 0.1, rng.integers(2, 12))
    lengths[0] *= rng.integers(2)
    n = max(min(size, _MOST_STEPS) // len(lengths), 2)
    drift, sigma, start = rng.normal(), rng.uniform(0.1, 1), rng.uniform(1, 20)
    is_geometric, (grade, shift) = rng.random() < 0.5, _fault(rng, n * (len(lengths) - 1))
    form, write = _written(rng, 0.1 * sigma)

    def draw(rng: Generator, n: int) -> Any:
        noise = sigma * lengths**0.5 * (rng.normal(size=(n, len(lengths))) + shift)
        moves = np.cumsum(noise + (drift - is_geometric * sigma**2 / 2) * lengths, axis=1)
        return write(start * np.exp(moves) if is_geometric else start + moves)

    law = laws.brownian(np.cumsum(lengths), drift, sigma, start, is_geometric)
    return _subject(rng, f"{law}, {form}", draw, law, n, grade, _shifted(shift), "wrong-drift")


def _poisson(rng: Generator, size: int, folder: Path) -> Subject:
    mean, horizon = 10 ** rng.uniform(-0.3, 2), 10 ** rng.uniform(-1, 2)
    power = float(rng.choice([1, 1, 0.5, 2]))
    n = max(min(int(min(size, _MOST_STEPS) / (mean + 1)), _MOST_LISTS), 2)
    grade, shift = _fault(rng, n)
    form, write = _written(rng, horizon / (mean + 1) ** 2)

    def draw(rng: Generator, n: int) -> Any:
        counts = rng.poisson(mean + shift * mean**0.5, n)
        return [write(horizon * np.sort(rng.random(count)) ** (1 / power)) for count in counts]

    def rate(t: Any) -> Any:
        return mean * power * t ** (power - 1) / horizon**power

    law = laws.poisson_process(mean / horizon if power == 1 else rate, horizon)
    return _subject(
        rng, f"{mean:.3g} events by t^{power}, {form}", draw, law, n, grade, {}, "wrong-rate"
    )


def _paths(rng: Generator, size: int, move: Any, write: Any) -> tuple[str, Any, int, int]:
    """Many paths or one from the state 0: a label, a sampler, its draws and its steps."""
    length, size = int(rng.choice([0, 2, 5, 40])), min(size, _MOST_STEPS)
    skipped = int(length > 2 and rng.random() < 0.5)

    def draw(rng: Generator, n: int) -> Any:
        states = np.zeros((n, length) if length else (1, n))
        for at in range(1, states.shape[1]):
            states[:, at] = move(rng, states[:, at - 1])
        return write(states[:, skipped:] if length else states[0])

    n = max(size // length, 2) if length else min(size, _MOST_LISTS)
    return f"paths of {length or 'any'} states", draw, n, n * max(length - 1, 1)


def _chain(rng: Generator, size: int, folder: Path) -> Subject:
    states = int(rng.integers(2, 8))
    matrix = rng.dirichlet(np.ones(states), states) * (rng.random((states, states)) < 0.8)
    matrix[:, -1] += 0.05
    matrix /= matrix.sum(axis=1, keepdims=True)

    def move(rng: Generator, x: Any) -> Any:
        uniforms = special.ndtr(rng.normal(size=(len(x), 1)) + shift)
        return (uniforms > matrix.cumsum(axis=1)[x.astype(int), :-1]).sum(axis=1)

    label, draw, n, steps = _paths(rng, size, move, lambda x: x.astype(int))
    grade, shift = _fault(rng, steps)
    # A state that nearly always goes one way hides even a large shift.
    grade = "faulty" if grade == "gross" and matrix.max() > 0.8 else grade
    law = laws.process(matrix, 0 if rng.random() < 0.5 else None)
    subject = _subject(
        rng, f"{states} states, {label}", draw, law, n, grade, {}, "wrong-transition"
    )
    is_free = (matrix > 0).sum(axis=1) > 1
    is_forced = is_free[draw(rng, n)[..., :-1]].sum() < _FREE_STEPS
    return replace(subject, undecidable="nearly every step is forced" * bool(is_forced))


def _autoregression(rng: Generator, size: int, folder: Path) -> Subject:
    factor, scale = rng.uniform(-1, 1), 10 ** rng.uniform(-2, 2)
    is_counted = rng.random() < 0.3
    form, write = ("counts", lambda x: x.astype(int)) if is_counted else _written(rng, scale)

    def step(x: Any) -> Any:
        return (
            stats.poisson(2 + abs(factor) * x / 2) if is_counted else stats.norm(factor * x, scale)
        )

    def move(rng: Generator, x: Any) -> Any:
        if is_counted:
            return rng.poisson((mean := 2 + abs(factor) * x / 2) + shift * mean**0.5)
        return factor * x + scale * (rng.normal(size=len(x)) + shift)

    label, draw, n, steps = _paths(rng, size, move, write)
    grade, shift = _fault(rng, steps)
    law = laws.process(step, 0 if rng.random() < 0.5 else None)
    sizes = {} if is_counted else _shifted(shift)
    return _subject(rng, f"factor {factor:.2f}, {form}, {label}", draw, law, n, grade, sizes)


def _absorbed(rng: Generator, size: int, folder: Path) -> Subject:
    """A walk that sticks outside a band. Its paths end there, or all run to one length."""
    band, length = rng.uniform(1, 4), int(rng.integers(4, 12))
    is_cut = rng.random() < 0.7
    # For a function whose paths differ in length, n counts steps.
    n = max(min(size, _MOST_LISTS) if is_cut else min(size, _MOST_STEPS) // length, 2)
    (grade, shift), (form, write) = _fault(rng, n), _written(rng, 1)

    def draw(rng: Generator, n: int) -> Any:
        states = np.zeros((n, length))
        for at in range(1, length):
            is_free = np.abs(states[:, at - 1]) < band
            states[:, at] = states[:, at - 1] + is_free * (rng.normal(size=n) + shift)
        ends = (np.abs(states) < band).sum(axis=1) + 1
        return [
            write(path[: end if is_cut else None]) for path, end in zip(states, ends, strict=True)
        ]

    law = laws.process(lambda x: stats.norm(x, np.abs(x) < band), 0)
    label = f"band {band:.2f}, {'up to ' * is_cut}{length} states, {form}"
    return _subject(rng, label, draw, law, n, grade, {})


KINDS = [
    Kind("processes: Brownian motion", _brownian, 0.1),
    Kind("processes: Poisson", _poisson, 0.1),
    Kind("processes: transition matrix", _chain, 0.1),
    Kind("processes: step function", _autoregression, 0.1),
    Kind("processes: absorbed walks", _absorbed, 0.1),
]
