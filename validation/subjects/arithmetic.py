"""Samplers whose arithmetic slips: near a constraint, or at an edge uniform."""

import random
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_sampler, laws
from validation.subjects.kinds import Grade, Kind, Subject

_MOST_VALUES = 100_000


def _gram_schmidt(vectors: Any) -> Any:
    done = vectors.copy()
    for at in range(vectors.shape[1]):
        for earlier in range(at):
            along = (vectors[:, at] * done[:, earlier]).sum(axis=1, keepdims=True)
            done[:, at] -= along * done[:, earlier]
        done[:, at] /= np.linalg.norm(done[:, at], axis=1, keepdims=True)
    return done


def near_misses(rng: Generator, size: int, folder: Path) -> Subject:
    d, kind = int(rng.integers(2, 6)), str(rng.choice(["f4", "f8"]))
    guard, by_rows = 10 ** rng.uniform(-12, -5), rng.random() < 0.5
    grade: Grade = ("sound", "gross")[rng.integers(2)]
    share, n = 0.05 * (grade == "gross"), max(min(size, _MOST_VALUES // d**2), 1000)

    def directions(rng: Generator, n: int) -> Any:
        x = rng.normal(size=(n, d)).astype(kind)
        x /= np.linalg.norm(x, axis=1, keepdims=True) + guard
        x[rng.random(n) < share] *= 0.98
        return x

    def matrices(rng: Generator, n: int) -> Any:
        q = _gram_schmidt(rng.normal(size=(n, d, d)).astype(kind))
        is_bent = rng.random(n) < share
        q[is_bent, 1] = q[is_bent, 1] * np.cos(0.05) + q[is_bent, 0] * np.sin(0.05)
        return q if by_rows else q.mT

    arguments: tuple[Any, ...] = directions, laws.sphere(d)
    label = f"a guard of {guard:.2g}"
    if rng.random() < 0.5:
        arguments, label = (matrices, stats.ortho_group(d)), "Gram-Schmidt"
    label += f" in {d} dimensions, {kind}, {n:,} draws"
    return Subject(label, check_sampler, lambda: arguments, {"n": n}, grade)


def edge_values(rng: Generator, size: int, folder: Path) -> Subject:
    """Inversion with a floor under its uniform, or with a far value where the uniform is 0."""
    shape, scale = rng.uniform(1, 30), 10 ** rng.uniform(-3, 3)
    family = (stats.norm, stats.logistic, stats.laplace, stats.weibull_min)[rng.integers(4)]
    law = family(*[shape] * family.numargs, scale=scale)
    grade: Grade = ("sound", "gross")[rng.integers(2)]
    far = scale * 10 ** rng.uniform(3.3, 30)
    at_zero = law.ppf(2.0 ** -rng.uniform(53, 70)) if grade == "sound" else far

    def inverted(u: Any) -> Any:
        return np.where(u == 0, at_zero, law.ppf(u))

    samplers = {
        "rng": lambda rng, n: inverted(rng.random(n)),
        "NumPy's global": lambda n: inverted(np.random.random(n)),  # noqa: NPY002
        "random": lambda n: inverted(np.array([random.random() for _ in range(n)])),
    }
    source = str(rng.choice(list(samplers)))
    label = f"{family.name}({shape:.3g}, {scale:.3g}) from {source}, {at_zero:.3g} at 0"
    options = {"n": 1000, "edge_uniforms": True}
    return Subject(label, check_sampler, lambda: (samplers[source], law), options, grade)


KINDS = [
    Kind("vectors: near misses", near_misses, 0.1),
    Kind("sampler: edge uniforms", edge_values, 0.04),
]
