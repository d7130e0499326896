"""Draws that are made from earlier ones: played again, backwards, mirrored, or shifted."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_generator, check_period, check_sampler
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Grade, Kind, Subject

_MOST, _MOST_WORDS = 2**20, 2**16
_SHARE_SOUND = 0.4
# A replay with so many changes of value is found, if it is also a fair part of the draws.
_TELLING_CHANGES = 800


def replayed(rng: Generator, size: int, folder: Path) -> Subject:
    faces = int(between(rng, 2, 1000))
    law = pick(
        rng,
        (
            stats.bernoulli(1 - between(rng, 0.002, 0.5)),
            stats.poisson(between(rng, 0.01, 30)),
            stats.randint(0, faces),
            stats.expon(),
        ),
    )
    is_generator = law.dist.name == "randint" and rng.random() < 0.5
    values = law.rvs(min(size, _MOST_WORDS if is_generator else _MOST), random_state=rng)
    length = int(between(rng, 0.01, 0.5) * len(values))
    first = int(rng.integers(len(values) - 2 * length + 1))
    later = int(rng.integers(first + length, len(values) - length + 1))
    step, grade = pick(rng, (1, -1)), "sound"
    if length and rng.random() > _SHARE_SOUND:
        values[later : later + length] = stretch = values[first : first + length][::step]
        grade = "gross" if np.count_nonzero(np.diff(stretch)) > _TELLING_CHANGES else "faulty"
    label = (
        f"{len(values)} of {law.dist.name}{law.args}, {length} from {first} to {later} by {step}"
    )
    known: dict[str, Any] = {"grade": grade}
    if is_generator:
        return Subject(label, check_generator, lambda: (values,), {"modulus": faces}, **known)
    known["causes"] = frozenset({"" if grade == "sound" else "replay"})
    return Subject(label, check_sampler, lambda: (values, law), **known)


def antithetic(rng: Generator, size: int, folder: Path) -> Subject:
    width = int(rng.integers(2, 6))
    rows = stats.uniform_direction(width), stats.multivariate_normal(np.zeros(width))
    law = pick(rng, (stats.norm(), stats.laplace(), *rows))
    half = law.rvs(min(size, _MOST // width) // 2 + 2, random_state=rng)
    layouts = {
        "sound": np.concatenate([half, law.rvs(len(half), random_state=rng)]),
        "halves": np.concatenate([half, -half]),
        "mirrored": np.concatenate([half, -half[::-1]]),
        "in turn": np.stack([half, -half], axis=1).reshape(-1, *half.shape[1:]),
    }
    name, values = pick(rng, layouts.items())
    grade: Grade = "sound" if name == "sound" else "gross" if len(half) > 1000 else "faulty"
    cause = {"sound": "", "in turn": "dependence"}.get(name, "reused-half")
    known: dict[str, Any] = {"grade": grade, "causes": frozenset({cause})}
    return Subject(f"{values.shape}, {name}", check_sampler, lambda: (values, law), **known)


def shifted(rng: Generator, size: int, folder: Path) -> Subject:
    """Some values are a far earlier one plus a constant, modulo the range."""
    modulus, size = int(between(rng, 3, 10_000)), min(size, _MOST_WORDS)
    values, lag = rng.integers(modulus, size=size), int(between(rng, 1, min(size / 8, 4000)))
    share = 0.0 if rng.random() < _SHARE_SOUND else between(rng, 0.02, 0.4)
    chosen = lag + np.flatnonzero(rng.random(size - lag) < share)
    values[chosen] = (values[chosen - lag] + rng.integers(modulus)) % modulus
    # Twenty standard errors are found, even where the first block is the only one.
    grade: Grade = "gross" if share * (1 - share) * size**0.5 > 20 else "faulty"
    label = f"{size} modulo {modulus}, {share:.2g} follow at lag {lag}"
    known: dict[str, Any] = {"grade": grade if share else "sound"}
    if rng.random() < 0.5:
        return Subject(label, check_generator, lambda: (values,), {"modulus": modulus}, **known)
    known["causes"] = frozenset({"", "dependence"})
    return Subject(label, check_sampler, lambda: (values, f"randint(0, {modulus})"), **known)


def _check_period(source: Any, executor: Any = None, **options: Any) -> Any:
    """The audit may offer workers, of which a period has no use."""
    return check_period(source, **options)


def tuples(rng: Generator, size: int, folder: Path) -> Subject:
    length, period = int(rng.integers(2, 5)), int(between(rng, 600, 3000))
    rows, way = rng.integers(2**32, size=(period, length)), pick(rng, ("long", "short", "counted"))
    rows = np.tile(rows, (4, 1))
    if way == "counted":
        rows[:, -1] = np.arange(len(rows))
    listed = list(map(tuple, rows.tolist()))
    return Subject(
        f"tuples of {length}, period {period}, {way}",
        _check_period,
        lambda: (iter(listed),),
        {"at_least": period + (way != "long")},
        "sound" if way == "long" else "gross",
    )


KINDS = [
    Kind("replays: stretches", replayed, 0.3),
    Kind("replays: antithetic", antithetic, 0.2),
    Kind("replays: differences", shifted, 0.15),
    Kind("replays: tuples", tuples, 0.05),
]
