"""Saved chains and Markov kernels, sound and with faults of known size."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from rngcheck import check_chain, check_sampler, laws
from rngcheck.engine.criterion import GROSS_DISTANCE
from validation.subjects.chain_models import (
    FAMILIES,
    autoregression,
    correlation_time,
    held,
    multiplicative_walk,
)
from validation.subjects.choosing import pick
from validation.subjects.kinds import Grade, Kind, Subject

_MOST_DRAWS, _MOST_CHAINS_OF_A_KERNEL = 60_000, 2**13
# What docs/recipes/chains.md calls enough: correlation times, and squared steps in rank.
_ENOUGH_TIMES, _ENOUGH_TRAVEL = 1000, 100
# The mean square of x·f(x) under gamma(3), which turns a relative step into a step in rank.
_SQUARED_SLOPE = 0.25
_POINTS = np.linspace(-6, 6, 241)


def _length(size: int) -> int:
    """Correlated draws are worth few, so the audit's sizes are stretched."""
    return min(int(30 * size**0.75), _MOST_DRAWS)


def _grade(distance: float) -> Grade:
    return "sound" if not distance else "gross" if distance > GROSS_DISTANCE else "faulty"


def _too_short(draws: int, time: float) -> str:
    return "" if draws >= _ENOUGH_TIMES * time else f"under {_ENOUGH_TIMES} correlation times"


def _contained(rng: Generator, chains: list[Any], folder: Path) -> tuple[str, Any, dict[str, Any]]:
    """The chains in one of the containers that people have, and the options that it needs."""
    form = str(rng.choice(["rows", "columns", "unequal", "npy", "stan", "long table"]))
    if form == "unequal":
        return form, [each[: len(each) * 4 // (4 + at)] for at, each in enumerate(chains)], {}
    if form == "npy":
        np.save(folder / "draws.npy", np.transpose(chains))
        return form, folder / "draws.npy", {}
    if form == "stan" and len(chains[0]) < _MOST_DRAWS // 10:
        paths = [folder / f"output_{at}.csv" for at in range(len(chains))]
        for path, chain in zip(paths, chains, strict=True):
            rows = "".join(f"-7.1,0.25,{value!r}\n" for value in chain.tolist())
            path.write_text(f"# model = m\nlp__,other,x\n# Step size = 1\n{rows}# \n# 0.1 s\n")
        return form, paths, {"column": "x"}
    if form == "long table":
        numbers = np.tile(np.arange(len(chains)), len(chains[0]))
        return form, {"chain": numbers, "x": np.transpose(chains).ravel()}, {}
    return ("columns", np.transpose(chains), {}) if form == "columns" else ("rows", chains, {})


def _slow_and_sticky(rng: Generator, size: int, folder: Path) -> Subject:
    model = pick(rng, FAMILIES.values())(rng)
    count = int(rng.choice([1, 1, 2, 4]))
    chains = [model.run(rng, _length(size) // count) for _ in range(count)]
    form, draws, options = _contained(rng, chains, folder)
    label = f"{model.label}; {count} × {len(chains[0])} as {form}"
    return Subject(
        label,
        check_chain,
        lambda: (draws, model.law),
        options,
        undecidable=_too_short(_length(size), model.time),
    )


def _bent(rng: Generator, size: int, folder: Path) -> Subject:
    """A normal chain that is sound, shifted, scaled or cut off, in any units and rounding."""
    fault, amount = str(rng.choice(["none", "shift", "scale", "cut"])), 10 ** rng.uniform(-2, 0.3)
    count, rho, stays = int(rng.choice([1, 4])), rng.uniform(-0.5, 0.95), rng.choice([1, 3])
    n, first = _length(size) // count, rng.choice([0, 0, 40])
    chains = np.array([held(rng, autoregression(rng, n, rho), stays, n) for _ in range(count)])
    cdf = special.ndtr(_POINTS)
    if fault == "shift":
        chains, cdf = chains + amount, special.ndtr(_POINTS - amount)
    elif fault == "scale":
        factor = (1 + amount) ** rng.choice([-1, 1])
        chains, cdf = chains * factor, special.ndtr(_POINTS / factor)
    elif fault == "cut":
        kept = 1 - amount / 4
        chains, cdf = special.ndtri(special.ndtr(chains) * kept), np.minimum(cdf / kept, 1)
    chains = chains + first * abs(rho) ** np.arange(n)
    centre, scale = rng.choice([0, 7, -1000]), rng.choice([0.1, 1, 250])
    rounding = rng.choice(["none", "float32", "2 decimals"])
    values = (centre + scale * chains).astype("float32" if rounding == "float32" else float)
    values = values.round(2) if rounding == "2 decimals" else values
    form, draws, options = _contained(rng, list(values), folder)
    distance = float(np.abs(cdf - special.ndtr(_POINTS)).max())
    label = (
        f"{fault} {amount:.3f}, rho {rho:.2f}, stays {stays}, from {first}, {centre} ± {scale}, "
        f"{rounding}; {count} × {n} as {form}"
    )
    law = f"norm({centre}, {scale})"
    sizes = {"cdf": distance}
    reason = _too_short(count * n, correlation_time(rho, stays))
    causes = frozenset({fault.replace("cut", "cut-off")} - {"none"})
    return Subject(
        label,
        check_chain,
        lambda: (draws, law),
        options,
        _grade(distance),
        sizes,
        reason,
        causes=causes,
    )


def _padded(rng: Generator, size: int, folder: Path) -> Subject:
    """Chains of unequal length in one array, sound or shifted."""
    rho, side, shift = rng.uniform(0, 0.8), pick(rng, ("start", "end")), pick(rng, (0, 0, 1))
    count, n = int(rng.integers(2, 6)), _length(size) // 2
    lengths = rng.permutation([n, *rng.integers(n // 3, n, count - 1)])
    chains = np.full((count, n), np.nan)
    for chain, length in zip(chains[:, ::-1] if side == "start" else chains, lengths, strict=True):
        chain[:length] = shift + autoregression(rng, length, rho)
    draws = pick(rng, (chains, chains.T, {f"chain{at}": each for at, each in enumerate(chains)}))
    if is_masked := rng.random() < 0.5:
        draws = np.ma.masked_invalid(chains)
    reason = _too_short(lengths.sum(), correlation_time(rho))
    filling = "masked" if is_masked else "padded"
    is_open = side == "end" and not is_masked
    return Subject(
        f"{lengths} {filling} at the {side}, rho {rho:.2f}, shifted by {shift}",
        check_chain,
        lambda: (draws, "norm"),
        grade="gross" if shift else "sound",
        causes=frozenset({"shift"} if shift else ()),
        undecidable="NaN to the end may be a breakdown" if is_open else reason,
    )


def _vectors(rng: Generator, size: int, folder: Path) -> Subject:
    """The fault is a first entry that is too wide."""
    width, count, rho = int(rng.integers(2, 4)), int(rng.choice([1, 3])), rng.uniform(0, 0.9)
    n, factor = _length(size) // 8 // count + 8, rng.choice([1, 1 + 10 ** rng.uniform(-2, 0.6)])
    root = np.tril(rng.normal(size=(width, width)), -1) + np.eye(width)
    white = np.array([[autoregression(rng, n, rho) for _ in range(width)] for _ in range(count)])
    white[:, 0] *= factor
    draws = (root @ white).swapaxes(1, 2).round(rng.choice([3, 15]))
    law = laws.multivariate_normal(np.zeros(width), root @ root.T)
    distance = float(np.abs(special.ndtr(_POINTS / factor) - special.ndtr(_POINTS)).max())
    label = f"{count} × {n} × {width}, rho {rho:.2f}, wider by {factor:.3f}"
    reason = _too_short(count * n, correlation_time(rho))
    return Subject(
        label,
        check_chain,
        lambda: (draws, law),
        {},
        _grade(distance),
        {"cdf": distance},
        reason,
        causes=frozenset({"scale"} if distance else ()),
    )


def _kernel(rng: Generator, size: int, folder: Path) -> Subject:
    """A kernel that keeps gamma(1) in place of gamma(3) is grossly wrong, whatever its steps."""
    spread, hastings = 10 ** rng.uniform(-2.5, 0.5), float(rng.choice([1, 1, 0.8, -1]))
    batch = multiplicative_walk(spread, hastings)

    def in_place(rng: Generator, x: Any) -> None:
        x[:] = batch(rng, x)

    kernel = in_place if rng.random() < 0.3 else batch
    law = laws.invariant(stats.gamma(3), int(rng.integers(1, 6)), reversible=rng.random() < 0.5)
    n = min(size, _MOST_CHAINS_OF_A_KERNEL)
    grade: Grade = "sound" if hastings == 1 else "gross" if hastings < 0 else "faulty"
    label = f"{kernel.__name__}, spread {spread:.3g}, Hastings {hastings}, {law.steps} steps of {n}"
    travel = n * law.steps * _SQUARED_SLOPE * min(spread, 1 / 4) ** 2
    reason = "" if travel >= _ENOUGH_TRAVEL else "the chains hardly move"
    return Subject(label, check_sampler, lambda: (kernel, law), {"n": n}, grade, {}, reason)


def _posterior(rng: Generator, size: int, folder: Path) -> Subject:
    """A normal mean. The faults are a prior that is too narrow, and data that are ignored."""
    count, precision = int(rng.integers(1, 20)), rng.choice([1, 1, 1.5])
    weight = rng.choice([1, 1, 1, 0])

    def kernel(rng: Generator, means: Any, data: Any) -> Any:
        total = precision + weight * count
        return rng.normal(weight * data.sum(axis=1) / total, total**-0.5)

    law = laws.posterior("norm", lambda rng, means: rng.normal(means, 1, (count, len(means))).T, 1)
    n = min(size, _MOST_CHAINS_OF_A_KERNEL)
    grade: Grade = "sound" if precision == weight == 1 else "faulty"
    label = f"{count} observations of weight {weight}, prior precision {precision}, {n} chains"
    return Subject(label, check_sampler, lambda: (kernel, law), {"n": n}, grade)


KINDS = [
    Kind("chain: slow and sticky", _slow_and_sticky, 1.4),
    Kind("chain: bent", _bent, 1.4),
    Kind("chain: padded", _padded, 0.2),
    Kind("chain: vectors", _vectors, 0.4),
    Kind("chain: kernels", _kernel, 0.6),
    Kind("chain: posteriors", _posterior, 0.2),
]
