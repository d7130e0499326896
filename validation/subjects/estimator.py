"""Estimators: the sound families in disguise, and their twins with faults of known size."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator

from rngcheck import check_estimator
from rngcheck.checks.estimator.request import SMALLEST_N
from validation.subjects.choosing import between, pick
from validation.subjects.estimator_methods import GROUPS, SUMMED, Maker, Method
from validation.subjects.kinds import Grade, Kind, Subject

_SHARE_FAULTY = 0.3
# From the first of the audit's sizes on, a sound estimator may take what it needs, and must pass.
# From the second on it also starts with the default replicates.
_ENOUGH, _LARGE = 1000, 20_000
_TABLE_ROWS = 250
_WEIGHTS = {"scrambled nets": 0.02, "rules": 0.6, "means": 0.5, "ratios": 0.5, "rare events": 0.5}


def _affine(method: Method, scale: float, offset: float) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        result = method.estimate(rng, n)
        if not isinstance(result, tuple):
            return scale * result + offset
        return scale * result[0] + offset, scale * result[1] + (offset if is_interval else 0)

    is_interval, options = "interval" in method.options, dict(method.options)
    if "sigma" in options:
        options["sigma"] *= scale
    return replace(method, estimate=estimate, truth=scale * method.truth + offset, options=options)


def _rescaled(method: Method, rng: Generator) -> Method:
    scale = 2.0 ** rng.integers(-60, 60) * rng.uniform(1, 2) if rng.random() < 0.3 else 1
    offset = scale * np.max(np.abs(method.truth)) * rng.normal(0, 100) if rng.random() < 0.2 else 0
    label = f"{method.label}, times {scale:.3g} plus {offset:.3g}"
    return replace(_affine(method, scale, offset), label=label)


def _in_a_container(method: Method, rng: Generator) -> Method:
    def estimate(rng: Generator, n: int) -> Any:
        result = method.estimate(rng, n)
        parts = result if isinstance(result, tuple) else (result,)
        return make(**dict(zip(names, parts, strict=False)))

    make = (SimpleNamespace, dict)[rng.integers(2)]
    names = ("low", "high") if "interval" in method.options else ("integral", "standard_error")
    return replace(method, label=f"{method.label}, as a {make.__name__}", estimate=estimate)


def _typical_error(method: Method, rng: Generator) -> float:
    """A scrambled net's error is mostly far below its spread, which falls as N^−3/2 at best."""

    def at(n: int) -> float:
        results = (method.estimate(rng, n) for _ in range(16))
        values = [each[0] if isinstance(each, tuple) else each for each in results]
        return float(np.median(np.nan_to_num(np.abs(np.subtract(values, method.truth)))))

    return max(at(method.n) or 1 / method.n, at(SMALLEST_N) * (SMALLEST_N / method.n) ** 1.5)


def _twin(method: Method, rng: Generator) -> tuple[Method, Grade, dict[str, float], str]:
    """An unbiased estimator moved off its truth, or any that is now and then wild."""
    error = _typical_error(method, rng)
    if method.options.keys() & {"unbiased", "interval"} or rng.random() < 0.15:
        probability, wild = between(rng, 0.03, 0.3), error * between(rng, 1e4, 1e9)
        far = _affine(method, 1, wild).estimate

        def estimate(rng: Generator, n: int) -> Any:
            return (far if rng.random() < probability else method.estimate)(rng, n)

        label = f"{method.label}, {probability:.2g} off by {wild:.2g}"
        return (
            replace(method, label=label, estimate=estimate),
            "gross",
            {"bias": probability * wild / 2},
            "wild-results",
        )
    errors = between(rng, 0.02, 100)
    moved = replace(_affine(method, 1, error * errors), truth=method.truth)
    label = f"{method.label}, off by {errors:.2g} typical errors"
    return (
        replace(moved, label=label),
        "gross" if errors > 30 else "faulty",
        {"bias": error * errors},
        "",
    )


def _subject(
    method: Method, size: int, grade: Grade, sizes: dict[str, float], cause: str = ""
) -> Subject:
    replicates = 128 if size < _ENOUGH or method.n <= SUMMED else 256
    amounts = {"n": method.n, "replicates": replicates, "max_replicates": 4 * replicates}
    if grade == "sound" and size >= _ENOUGH:
        # Those that evaluate their terms would take seconds at the default size.
        amounts = {"n": method.n} if method.n < Method.n else {}
        amounts |= {"replicates": 256} if size < _LARGE else {}
    options = {"truth": method.truth, **method.options, **amounts}
    subject = Subject(method.label, check_estimator, lambda: (method.estimate,), options)
    causes = frozenset(() if grade == "sound" else {cause})
    return replace(subject, grade=grade, sizes=sizes, undecidable=method.undecidable, causes=causes)


def _of_group(group: str, makers: list[Maker], rng: Generator, size: int, folder: Path) -> Subject:
    maker = pick(rng, makers)
    method = maker(rng)
    method = _rescaled(replace(method, label=f"{maker.__name__}: {method.label}"), rng)
    grade: Grade = "sound"
    sizes: dict[str, float] = {}
    cause = ""
    if group == "rules" and rng.random() < _SHARE_FAULTY:
        method, grade, sizes = _faulty_rule(method, rng)
    elif group != "rules" and rng.random() < _SHARE_FAULTY:
        method, grade, sizes, cause = _twin(method, rng)
    return _subject(
        _in_a_container(method, rng) if rng.random() < 0.2 else method, size, grade, sizes, cause
    )


def _faulty_rule(method: Method, rng: Generator) -> tuple[Method, Grade, dict[str, float]]:
    """It converges to another value. The clock may stop it at any size, so gross is beyond all."""
    sizes = [n for n in 2 ** np.arange(4, 17) if n <= method.n]
    errors = [abs(method.estimate(rng, int(n)) - method.truth) for n in sizes]
    offset = max(*errors[-5:], 1e-6 * abs(method.truth)) * between(rng, 2, 10**5)
    moved = replace(_affine(method, 1, offset), truth=method.truth)
    grade: Grade = "gross" if offset > 10 * max(errors) else "faulty"
    label = f"{method.label}, off by {offset:.2g}"
    return replace(moved, label=label), grade, {"bias": offset - max(errors)}


def _wrong_claim(rng: Generator, size: int, folder: Path) -> Subject:
    """A normal error whose rate, σ or bars are not as claimed."""
    name, amount = rng.choice(["rate", "sigma", "coverage"]), between(rng, 0.02, 1)
    lag = 0.45 * amount if name == "rate" else 0
    factor = 3**amount if name != "rate" else 1

    def estimate(rng: Generator, n: int) -> Any:
        value = rng.normal(1, factor * n ** (lag - 0.5))
        return (value, n**-0.5) if name == "coverage" else value

    missed = 0.95 - math.erf(1.959964 / factor / 2**0.5)
    planted = {"rate": lag, "sigma": factor - 1, "coverage": missed}[name]
    method = Method(
        f"{name} off by {planted:.3g}", estimate, 1, {"sigma": 1} if name == "sigma" else {}
    )
    grade: Grade = "gross" if amount > 0.65 else "faulty"
    return _subject(method, size, grade, {str(name): planted}, "slow-rate" * (name == "rate"))


def _saved(rng: Generator, size: int, folder: Path) -> Subject:
    """Running means of gamma terms, as one program saves them: the sizes share their terms."""
    k, runs = between(rng, 0.1, 10), int(np.clip(size // 10, 100, _TABLE_ROWS))
    sizes = (10 ** np.arange(1, 6), 2 ** np.arange(6, 15), 1000 * np.arange(1, 21))[rng.integers(3)]
    means = rng.gamma(k * np.diff(sizes, prepend=0), size=(runs, len(sizes))).cumsum(axis=1) / sizes
    bias = 0 if rng.random() > _SHARE_FAULTY else between(rng, 0.02, 100) * (k / sizes[-1]) ** 0.5
    columns = [np.broadcast_to(sizes, means.shape), means + bias, means / np.sqrt(k * sizes)]
    kept, digits = int(rng.integers(2, 4)), int(rng.choice([6, 10, 17]))
    header = ",".join(["n", "estimate", "standard_error"][:kept]) if rng.random() < 0.7 else ""
    path = folder / "results.csv"
    rows = np.column_stack([each.ravel() for each in columns[:kept]])
    np.savetxt(path, rows, f"%.{digits}g", ",", header=header, comments="")
    label = f"shape {k:.3g}, {runs} runs to {sizes[-1]}, {digits} digits, off by {bias:.2g}"
    grade: Grade = "faulty" if bias else "sound"
    return Subject(
        label,
        check_estimator,
        lambda: (path,),
        {"truth": k},
        grade,
        {"bias": bias},
        causes=frozenset({""} if bias else ()),
    )


KINDS = [
    *(
        Kind(f"estimator: {group}", partial(_of_group, group, makers), _WEIGHTS.get(group, 0.25))
        for group, makers in GROUPS.items()
    ),
    Kind("estimator: wrong claims", _wrong_claim, 0.3),
    Kind("estimator: saved tables", _saved, 0.3, enough=10 * _TABLE_ROWS),
]
