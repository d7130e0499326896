"""check_sampler on pooled tensors, on values that depend on each other, and on weighted values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from rngcheck import check_sampler, laws
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Grade, Kind, Subject
from validation.subjects.order_slips import NO_ORDER

_MOST_VALUES, _MOST_CALLS = 200_000, 3000
_UNIFORMS: dict[str, Callable[[Generator, int], Any]] = {
    "strata": lambda rng, k: (np.arange(k) + rng.random(k)) / k,
    "systematic": lambda rng, k: (np.arange(k) + rng.random()) / k,
    "copies": lambda rng, k: np.full(k, rng.random()),
    "correlated": lambda rng, k: special.ndtr(0.8 * rng.normal() + 0.6 * rng.normal(size=k)),
    "ragged": lambda rng, k: rng.random(rng.poisson(k)),
    # Its size depends on its value, and each value has the law only when they are pooled.
    "size-biased": lambda rng, k: (
        np.full(3, rng.random() / 2) if rng.random() < 1 / 4 else (1 + rng.random(1)) / 2
    ),
}
# Each probability may be off by 2 / (effective size) of itself, and that size is below the count.
_FEW_PARTICLES = 16


def _shift(rng: Generator, grade: Grade) -> tuple[float, dict[str, float]]:
    """Of a standard normal, and the gap that it opens between the CDFs."""
    shift = {"sound": 0.0, "faulty": between(rng, 0.003, 0.5), "gross": 1.2}[grade]
    return shift, {"cdf": 2 * float(special.ndtr(shift / 2)) - 1} if shift else {}


def _pooled(grade: Grade, rng: Generator, size: int, folder: Path) -> Subject:
    (shift, sizes), k = _shift(rng, grade), int(between(rng, 2, 300))
    forms: dict[str, Callable[..., Any]] = {
        "tensor": lambda rng: rng.normal(shift, 1, (k, 7)),
        "rows": lambda rng, n: rng.normal(shift, 1, (n, k % 5 + 2)),
        "pair": lambda rng, n: (rng.normal(shift, 1, n), rng.normal(shift, 1, n)),
        "more": lambda rng, n: rng.normal(shift, 1, n + k),
        "fewer": lambda rng, n: rng.normal(shift, 1, rng.binomial(n, 0.4)),
    }
    form, options = pick(rng, forms), {"n": min(size, _MOST_VALUES)}
    label = f"{form}, k={k}, shift {shift:.3g}"
    return Subject(label, check_sampler, lambda: (forms[form], "norm"), options, grade, sizes)


def _dependent(grade: Grade, rng: Generator, size: int, folder: Path) -> Subject:
    (shift, sizes), k = _shift(rng, grade), int(between(rng, 2, 60))
    design, law = pick(rng, _UNIFORMS), stats.norm()
    is_discrete = grade == "sound" and rng.random() < 0.5
    chance = between(rng, 1e-3, 0.5)

    def draw(rng: Generator) -> Any:
        uniforms = _UNIFORMS[design](rng, k)
        return (uniforms < chance).astype(int) if is_discrete else special.ndtri(uniforms) + shift

    law = stats.bernoulli(chance) if is_discrete else law
    label = f"{design} of {k}, " + (f"chance {chance:.3g}" if is_discrete else f"shift {shift:.3g}")
    options = {"n": min(size, _MOST_CALLS), "independent": False}
    return Subject(label, check_sampler, lambda: (draw, law), options, grade, sizes)


def _weighted(grade: Grade, rng: Generator, size: int, folder: Path) -> Subject:
    (shift, sizes), k = _shift(rng, grade), int(between(rng, 8, 300))
    # Below a scale of 0.71 the weights have no variance.
    centre, scale = rng.uniform(-1, 1), between(rng, 0.5, 5)
    form = pick(rng, ("sized", "saved", "calls", "particles"))
    scaling = pick(rng, ("none", "sum", "max"))
    design = pick(rng, ("strata", "correlated")) if form == "particles" else "independent"
    # Normalising the weights of values that move together leaves a bias that no size removes.
    scaling = "none" if design == "correlated" else scaling

    def draw(rng: Generator, n: int) -> Any:
        z = special.ndtri(_UNIFORMS[design](rng, n)) if design in _UNIFORMS else rng.normal(size=n)
        x = centre + scale * z
        w = np.exp((z**2 - (x - shift) ** 2) / 2)
        return x, w / {"none": 1e-30, "sum": w.sum(), "max": w.max()}[scaling]

    seed, count = int(rng.integers(2**32)), min(size, _MOST_VALUES)
    options: dict[str, Any] = {"weighted": True, "independent": form != "particles"}
    if form != "saved":
        options["n"] = count if form == "sized" else min(size, _MOST_CALLS)

    def arguments() -> tuple[Any, ...]:
        if form == "saved":
            return draw(np.random.default_rng(seed), count), "norm"
        return draw if form == "sized" else lambda rng: draw(rng, k), "norm"

    label = (
        f"{form} of {k}, {design}, from norm({centre:.2f}, {scale:.2f}), scaled by {scaling}, "
        f"shift {shift:.3g}"
    )
    reason = "unbounded weights, from a proposal narrower than the law" if scale < 1 else ""
    if form in ("calls", "particles") and scaling != "none" and k < _FEW_PARTICLES:
        reason = "few particles, whose weights each call normalises"
    return Subject(label, check_sampler, arguments, options, grade, sizes, reason)


def _vectors(grade: Grade, rng: Generator, size: int, folder: Path) -> Subject:
    (shift, sizes), k = _shift(rng, grade), int(between(rng, 2, 60))
    width, decimals = int(rng.integers(2, 5)), int(rng.choice([2, 3, 15]))
    design = pick(rng, ("strata", "systematic", "correlated", "weighted"))
    factor = np.tril(rng.uniform(-0.5, 0.5, (width, width)), -1) + np.eye(width)
    law, mean = (
        laws.multivariate_normal(np.zeros(width), factor @ factor.T),
        np.eye(width)[0] * shift,
    )

    def draw(rng: Generator) -> Any:
        if design == "weighted":
            z = rng.standard_t(4, (k, width))
            logs = stats.norm.logpdf(z - mean) - stats.t.logpdf(z, 4)
            return (z @ factor.T).round(decimals), np.exp(logs.sum(axis=1))
        columns = [rng.permutation(_UNIFORMS[design](rng, k)) for _ in range(width)]
        return ((special.ndtri(columns).T + mean) @ factor.T).round(decimals)

    is_weighted = design == "weighted"
    options = {"n": min(size, _MOST_CALLS), "independent": is_weighted, "weighted": is_weighted}
    label = f"{design}, {k} vectors of {width}, {decimals} decimals, shift {shift:.3g}"
    return Subject(label, check_sampler, lambda: (draw, law), options, grade, sizes)


def _judged(make: Callable[..., Subject], *arguments: Any) -> Subject:
    """Only pooled values have a law that is searched for a cause; no weights here are at fault."""
    return replace(make(*arguments), causes=NO_ORDER if make is _pooled else frozenset({""}))


_MAKERS = {"pooled": _pooled, "dependent": _dependent, "weighted": _weighted, "vectors": _vectors}
# Weights leave a small part of the draws as their effective size.
_ENOUGH = {"weighted": 10_000}
_GRADES: dict[Grade, float] = {"sound": 0.3, "faulty": 0.15, "gross": 0.05}
KINDS = [
    Kind(f"shares: {name}, {grade}", partial(_judged, make, grade), weight, _ENOUGH.get(name, 1000))
    for name, make in _MAKERS.items()
    for grade, weight in _GRADES.items()
]
