"""Means, estimators and chains with a slip that has a name, beside look-alikes that have none."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from rngcheck import check_chain, check_estimator, check_mean, laws
from validation.subjects.chain_models import autoregression, held
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Kind, Subject

_FACTORS = (2, 4, 2, 4, 3, 10, math.pi)


def _faulty(label: str, cause: str, check: Any, *arguments: Any, **options: Any) -> Subject:
    label = f"{cause or 'no slip'}: {label}"
    return Subject(label, check, lambda: arguments, options, "faulty", causes=frozenset({cause}))


def _slipped(rng: Generator, truth: float) -> tuple[str, float]:
    """The name of a slip, and the mean that it gives."""
    sign = pick(rng, (-1, 1))
    slips = [
        ("factor", truth * pick(rng, _FACTORS) ** sign),
        ("offset", truth + sign),
        ("sign", -truth),
        ("reciprocal", 1 / truth),
        ("", truth * between(rng, 1.05, 5) ** sign),
        ("", truth + sign * between(rng, 0.05, 3)),
    ]
    chosen: tuple[str, float] = pick(rng, slips)
    return chosen


def mean_slip(rng: Generator, size: int, folder: Path) -> Subject:
    if rng.random() < 0.3:
        truth = rng.uniform(0.05, 0.4)
        truth = pick(rng, (truth, 1 - truth))
        cause, mean = pick(
            rng, [("complement", 1 - truth), ("factor", truth / 2), ("", rng.uniform(0.02, 0.98))]
        )
        label = f"probability {mean:.4g} for {truth:.4g}"
        return _faulty(
            label, cause, check_mean, lambda rng, n: rng.random(n) < mean, expected=truth
        )
    truth, shape = between(rng, 1.3, 10), between(rng, 1, 30)
    cause, mean = _slipped(rng, truth)
    spread = between(rng, 0.1, 1) * truth
    claim, means = truth, mean
    if rng.random() < 0.3:
        claim = means = truth * np.array([1, between(rng, 1.5, 3), between(rng, 4, 6)])
        cause, means = pick(
            rng, [(cause, np.r_[mean, claim[1:]]), ("swapped-entries", claim[::-1])]
        )

    def observe(rng: Generator, n: int) -> Any:
        return means + spread * (rng.gamma(shape, size=(n, *np.shape(means))) - shape) / shape**0.5

    return _faulty(
        f"{means} ± {spread:.3g} for {claim}", cause, check_mean, observe, expected=claim
    )


def bias_slip(rng: Generator, size: int, folder: Path) -> Subject:
    truth = between(rng, 1.3, 10)
    spread, extra = between(rng, 0.2, 1.5) * truth, pick(rng, (-1, 1)) * between(rng, 1, 10) * truth
    cause, limit = _slipped(rng, truth)
    power = pick(rng, (0.25, 0.5))
    means: list[tuple[str, Callable[[int], float]]] = [
        *[(cause, lambda n: limit)] * 4,
        ("bias-one-over-n", lambda n: truth * (n - 1) / n),
        ("bias-one-over-n", lambda n: truth * n / (n - 1)),
        ("bias-one-over-n", lambda n: truth + extra / n),
        ("", lambda n: truth + extra / n**power),
        ("sum-not-mean", lambda n: truth * n),
        ("divided-twice", lambda n: truth / n),
    ]
    cause, mean = pick(rng, means)

    def estimate(rng: Generator, n: int) -> float:
        return float(mean(n) * rng.normal(1, spread / truth / n**0.5))

    label = f"{mean(16):.4g} at 16 and {mean(4096):.4g} at 4096 for {truth:.4g} ± {spread:.3g}"
    return _faulty(label, cause, check_estimator, estimate, truth=truth)


def bar_slip(rng: Generator, size: int, folder: Path) -> Subject:
    """The terms are normal, and their deviation is known."""
    sigma, level = between(rng, 0.02, 0.6), pick(rng, (0.9, 0.95, 0.99))
    quantile, factor = float(special.ndtri((1 + level) / 2)), between(rng, 1.2, 5)
    bars: list[tuple[str, Callable[[int], float]]] = [
        ("n-for-root-n", lambda n: sigma / n),
        ("variance-for-error", lambda n: sigma**2 / n),
        ("variance-for-deviation", lambda n: sigma**2 / n**0.5),
        ("quantile-missing", lambda n: sigma / n**0.5 / quantile),
        *[("", lambda n: sigma / n**0.5 / factor)] * 2,
    ]
    cause, bar = pick(rng, bars)
    has_ends = cause == "quantile-missing" or rng.random() < 0.5

    def estimate(rng: Generator, n: int) -> tuple[float, float]:
        value, reach = rng.normal(1, sigma / n**0.5), quantile * bar(n)
        return (value - reach, value + reach) if has_ends else (value, bar(n))

    options: dict[str, Any] = {"interval": level} if has_ends else {}
    if rng.random() < 0.3:
        options |= {"rate": None, "n": int(between(rng, 8, 200))}
    label = f"σ {sigma:.3g}, bar {bar(100):.3g} at 100, {options}"
    return _faulty(label, cause, check_estimator, estimate, truth=1, **options)


def accepted_states(rng: Generator, law: Any, step: float, n: int) -> Any:
    """What a random-walk Metropolis chain records if it leaves out its rejections."""
    grid = np.linspace(law.ppf(1e-9), law.ppf(1 - 1e-9), 2**14)
    densities, low, spacing = law.pdf(grid).tolist(), float(grid[0]), float(grid[1] - grid[0])
    state = float(law.median())
    density, states = float(law.pdf(state)), []
    for move, uniform in zip(
        (step * rng.normal(size=n)).tolist(), rng.random(n).tolist(), strict=True
    ):
        at = round((state + move - low) / spacing)
        if 0 <= at < len(densities) and uniform * density < densities[at]:
            state, density = state + move, densities[at]
            states.append(state)
    return np.array(states)


def chain_slip(rng: Generator, size: int, folder: Path) -> Subject:
    shape, scale, n = between(rng, 2, 8), between(rng, 0.1, 10), int(between(rng, 1e4, 6e4))
    family = pick(rng, (stats.norm, stats.logistic, stats.laplace, stats.gamma))
    shapes = (shape,) * (family is stats.gamma)
    law = family(*shapes, scale=scale)
    normals = held(rng, autoregression(rng, n, rng.uniform(0, 0.8)), pick(rng, (1, 2)), n)
    uniforms, sign, amount = special.ndtr(normals), pick(rng, (-1, 1)), between(rng, 0.2, 2)
    other = stats.gamma(shape * (1 + amount) ** sign, scale=scale) if shapes else None
    other = other or stats.t(2 / amount + 1, scale=law.std())
    draws: list[tuple[str, Callable[[], Any]]] = [
        ("shift", lambda: law.ppf(uniforms) + (1 if shapes else sign) * amount * law.std()),
        ("scale", lambda: law.ppf(uniforms) * (1 + amount) ** sign),
        ("cut-off", lambda: law.ppf(uniforms * (1 - amount / 5))),
        ("rejections-dropped", lambda: accepted_states(rng, law, 2.4 * law.std(), 4 * n)),
        ("", lambda: other.ppf(uniforms)),
        ("", lambda: (law.ppf(uniforms) + law.std() / 2) * (1 + amount) ** sign),
    ]
    cause, make = pick(rng, draws)
    label = f"{family.name}{shapes} × {scale:.3g}, by {amount:.3g} ({sign}), {n} draws"
    return _faulty(label, cause, check_chain, make(), law)


def vector_chain_slip(rng: Generator, size: int, folder: Path) -> Subject:
    width, n, rho = int(rng.integers(2, 5)), int(between(rng, 5e3, 2e4)), rng.uniform(0.3, 0.8)
    white = np.array([autoregression(rng, n, rng.uniform(0, 0.7)) for _ in range(width)])
    covariance = np.eye(width)
    covariance[0, 1] = covariance[1, 0] = rho
    draws = (np.linalg.cholesky(covariance) @ white).T
    is_chosen, amount = np.arange(width) == rng.integers(width), between(rng, 0.3, 2)
    cause, draws = pick(
        rng,
        [
            ("shift", draws + amount * is_chosen),
            ("scale", draws * (1 + amount * is_chosen)),
            ("correlation", white.T),
        ],
    )
    law = laws.multivariate_normal(np.zeros(width), covariance)
    label = f"{n} × {width}, correlation {rho:.2f}, by {amount:.3g}"
    return _faulty(label, cause, check_chain, draws, law)


KINDS = [
    Kind("mean: named slips", mean_slip, 0.3),
    Kind("estimator: named slips of the mean", bias_slip, 0.3),
    Kind("estimator: named slips of the bars", bar_slip, 0.2),
    Kind("chain: named slips", chain_slip, 0.3),
    Kind("chain: named slips of vectors", vector_chain_slip, 0.1),
]
