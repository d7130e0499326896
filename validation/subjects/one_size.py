"""Estimators with no claim on their rate, judged at one size."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from rngcheck import check_estimator
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Grade, Kind, Subject

_SHARE_FAULTY = 0.4
# These faults are of arbitrary size, so any name for them is wrong.
_NO_NAME = frozenset({""})


def _amounts(n: int, size: int) -> dict[str, Any]:
    """Fewer replicates than by default, to keep the audit quick."""
    return {"rate": None, "n": n, "replicates": int(np.clip(size, 256, 1024))}


def _normal(rng: Generator, n: int) -> tuple[str, Any, float, float]:
    """A label, a draw of the estimate, its mean and its standard deviation."""
    return "normal", lambda rng: rng.normal(3, n**-0.5), 3, n**-0.5


def _gamma(rng: Generator, n: int) -> tuple[str, Any, float, float]:
    k = between(rng, 0.25, 4)
    return f"gamma({k:.2g})", lambda rng: rng.gamma(k * n) / n, k, (k / n) ** 0.5


def _rare(rng: Generator, n: int) -> tuple[str, Any, float, float]:
    p = min(between(rng, 0.02, 10) / n, 0.5)
    return f"share of {p:.2g}", lambda rng: rng.binomial(n, p) / n, p, (p * (1 - p) / n) ** 0.5


def _lognormal(rng: Generator, n: int) -> tuple[str, Any, float, float]:
    s = rng.uniform(0.3, 1.6)
    mean = np.exp(s * s / 2)
    spread = mean * np.expm1(s * s) ** 0.5
    return f"lognormal({s:.2g})", lambda rng: rng.lognormal(0, s), mean, spread


def _pareto(rng: Generator, n: int) -> tuple[str, Any, float, float]:
    a = rng.uniform(2.05, 5)
    spread = (a / (a - 2)) ** 0.5 / (a - 1)
    return f"Pareto({a:.2g})", lambda rng: 1 + rng.pareto(a), a / (a - 1), spread


def _bias(rng: Generator, size: int, folder: Path) -> Subject:
    n = int(between(rng, 2, 5000))
    label, draw, mean, spread = pick(rng, [_normal, _gamma, _rare, _lognormal, _pareto])(rng, n)
    spreads = between(rng, 0.01, 10) if rng.random() < _SHARE_FAULTY else 0
    options = {"truth": mean + rng.choice([-1, 1]) * spreads * spread, **_amounts(n, size)}
    grade: Grade = "gross" if spreads > 3 else "faulty" if spreads else "sound"
    label = f"{label} at {n}, off by {spreads:.2g} spreads"
    arguments = (lambda rng, n: draw(rng),)
    sizes = {"bias": spreads * spread}
    return Subject(
        label, check_estimator, lambda: arguments, options, grade, sizes, causes=_NO_NAME
    )


def _coverage(rng: Generator, size: int, folder: Path) -> Subject:
    """Student's interval, or the exact one for an exponential mean, perhaps at a lower level."""
    n, level = int(between(rng, 2, 200)), float(rng.choice([0.8, 0.9, 0.95, 0.99]))
    short = between(rng, 0.003, 0.5) if rng.random() < _SHARE_FAULTY else 0
    upper = (1 + level - short) / 2
    factor, pivots = special.stdtrit(n - 1, upper), special.gammaincinv(n, [upper, 1 - upper])

    def student(rng: Generator, n: int) -> Any:
        mean, half = rng.normal(1, n**-0.5), factor * (rng.chisquare(n - 1) / (n - 1) / n) ** 0.5
        return mean - half, mean + half

    def exponential(rng: Generator, n: int) -> Any:
        return tuple(rng.gamma(n) / pivots)

    estimator = pick(rng, [student, exponential])
    label = f"{estimator.__name__} at {n}, level {level} less {short:.2g}"
    options = {"truth": 1, "interval": level, **_amounts(n, size)}
    if rng.random() < 0.3:
        estimator = np.array([(n, *estimator(rng, n)) for _ in range(options.pop("replicates"))])
        estimator = dict(zip(("n", "low", "high"), estimator.T, strict=True))
        label += ", saved"
    grade: Grade = "gross" if short > 0.3 else "faulty" if short else "sound"
    sizes = {"coverage": short}
    return Subject(
        label, check_estimator, lambda: (estimator,), options, grade, sizes, causes=_NO_NAME
    )


KINDS = [
    Kind("estimator: bias at one size", _bias, 0.2),
    Kind("estimator: coverage at one size", _coverage, 0.2),
]
