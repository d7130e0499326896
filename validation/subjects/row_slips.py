"""Named slips in samplers of vectors, paths and weighted values, with random parameters."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from rngcheck import check_sampler, laws
from validation.subjects.choosing import between, pick
from validation.subjects.kinds import Kind, Subject

Draw = Callable[[Generator, int], Any]

# Saved data gives no further draws, so it must be long enough to confirm a cause by itself.
_FEWEST, _FEWEST_SAVED, _MOST, _SHARE_SAVED = 300, 4000, 20_000, 0.3
_MOST_LISTS, _REFITTED = 2000, 500


@dataclass(frozen=True)
class Planted:
    """`cause` is the name that is owed. `also` are others that say something true of it."""

    cause: str
    law: Any
    draw: Draw
    also: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    most: int = _MOST


def _factor(rng: Generator) -> float:
    return float(f"{between(rng, 1.3, 4) ** pick(rng, (-1, 1)):.2g}")


def _unit(rows: Any) -> Any:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def round_slip(rng: Generator) -> Planted:
    size, solid = pick(rng, (2, 2, 3, 3, 4, 6)), rng.random() < 0.6
    radius, factor = pick(rng, (1.0, round(between(rng, 0.2, 50), 1))), _factor(rng)
    signs = rng.permutation([pick(rng, (1, -1)), *rng.integers(-1, 2, size - 1)])
    shift, arc = radius * factor / 3 * signs, rng.uniform(0.5, 5.5)

    def point(rng: Generator, n: int, power: float = solid / size, direction: Any = None) -> Any:
        direction = rng.normal(size=(n, size)) if direction is None else direction
        return radius * _unit(direction) * rng.random((n, 1)) ** power

    def folded(rng: Generator, n: int) -> Any:
        rows = point(rng, n)
        return np.where(signs, np.abs(rows) * signs, rows)

    def sector(rng: Generator, n: int) -> Any:
        angle = arc * rng.random(n)
        return point(rng, n, direction=np.column_stack([np.cos(angle), np.sin(angle)]))

    def latitudes(rng: Generator, n: int) -> Any:
        up, around = rng.uniform(-np.pi / 2, np.pi / 2, n), rng.uniform(0, 2 * np.pi, n)
        rows = [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]
        return point(rng, n, direction=np.column_stack(rows))

    slips: list[tuple[str, Draw]] = [
        ("part-of-region", folded),
        ("wrong-radius", lambda rng, n: factor * point(rng, n)),
        ("shift", lambda rng, n: point(rng, n) + shift),
        ("normalised-cube", lambda rng, n: point(rng, n, direction=rng.random((n, size)) - 0.5)),
        ("whole-cube", lambda rng, n: rng.uniform(-radius, radius, (n, size))),
        *[("part-of-region", sector)] * (size == 2),
        *[("uniform-latitude", latitudes)] * 2 * (size == 3),
        *[("uniform-radius", partial(point, power=1))] * 2 * solid,
        *[("wrong-root", partial(point, power=1 / 2))] * (solid and size > 2),
        (
            "surface-for-volume" if solid else "volume-for-surface",
            partial(point, power=(not solid) / size),
        ),
    ]
    cause, draw = pick(rng, slips)
    return Planted(cause, (laws.ball if solid else laws.sphere)(size, radius), draw)


def normal_slip(rng: Generator) -> Planted:
    size, factor = int(rng.integers(2, 7)), _factor(rng)
    scales = rng.permutation(np.geomspace(1, between(rng, 1.5, 4), size)) * between(rng, 0.1, 10)
    link = rng.uniform(0.3, 0.9) * pick(rng, (-1, 1))
    covariance = link ** np.abs(np.subtract.outer(*[np.arange(size)] * 2)) * np.outer(
        scales, scales
    )
    mean, root = np.round(rng.normal(size=size) * 3 * scales, 1), np.linalg.cholesky(covariance)
    order, shift = np.arange(size), scales * factor / 2 * (np.arange(size) == rng.integers(size))
    pair = rng.choice(size, 2, replace=False)
    order[pair] = pair[::-1]
    slips = {
        "transposed-factor": (root.T, mean),
        "covariance-as-root": (covariance, mean),
        "correlation-left-out": (np.diag(scales), mean),
        "inverse-covariance": (np.linalg.inv(root).T, mean),
        "swapped-coordinates": (root[order], mean[order]),
        "shift": (root, mean + shift),
        "scale": (factor * root, mean),
        "wrong-covariance": (scales[:, None] * _unit(rng.normal(size=(size, size + 2))), mean),
    }
    if size == 2:
        slips["correlation-sign"] = (root * [[1], [-1]], mean)
    cause, (matrix, centre) = pick(rng, slips.items())
    # A random matrix of two coordinates may be one of the named ones, as nearly as draws can tell.
    also = ("correlation-sign", "correlation-left-out") * (
        cause == "wrong-covariance" and size == 2
    )

    def draw(rng: Generator, n: int) -> Any:
        return centre + rng.normal(size=(n, matrix.shape[1])) @ matrix.T

    return Planted(cause, laws.multivariate_normal(mean, covariance), draw, also)


def simplex_slip(rng: Generator) -> Planted:
    size, factor = int(rng.integers(3, 8)), _factor(rng) ** 2
    alpha = pick(rng, (np.ones(size), np.round(rng.uniform(0.5, 6, size), 1)))

    def normalised(rng: Generator, n: int) -> Any:
        return (rows := rng.random((n, size))) / rows.sum(axis=1, keepdims=True)

    def broken(rng: Generator, n: int) -> Any:
        rows = np.zeros((n, size))
        for at in range(size):
            rows[:, at] = (1 - rows.sum(axis=1)) * (rng.random(n) if at < size - 1 else 1)
        return rows

    slips: dict[str, Draw] = {
        "normalised-uniforms": normalised,
        "uniform-stick-breaking": broken,
        "not-normalised": lambda rng, n: rng.gamma(alpha, size=(n, size)),
        "parameters": lambda rng, n: rng.dirichlet(alpha * factor, n),
    }
    cause, draw = pick(rng, slips.items())
    return Planted(cause, stats.dirichlet(alpha), draw)


def item_slip(rng: Generator) -> Planted:
    size, start, keys = int(between(rng, 4, 60)), int(rng.integers(2)), int(rng.integers(2, 12))
    k, weights = int(rng.integers(2, size // 2 + 1)), rng.uniform(0.2, 3, size)

    def swapped(limit: Callable[[int], int], indices: range, rng: Generator, n: int) -> Any:
        decks, every = np.tile(np.arange(size), (n, 1)), np.arange(n)
        for i in indices:
            j = rng.integers(limit(i), size=n)
            decks[every, i], decks[every, j] = decks[every, j], decks[every, i]
        return decks

    def chosen(count: int, rng: Generator, n: int) -> Any:
        return rng.random((n, count)).argsort(axis=1)[:, :k]

    items = range(start, start + size)
    orders, subsets = laws.permutations(items), laws.subsets(items, k)
    slips: list[tuple[str, Any, Draw]] = [
        ("swap-with-any", orders, partial(swapped, lambda i: size, range(size))),
        ("sattolo", orders, partial(swapped, lambda i: i, range(size - 1, 0, -1))),
        ("item-left-out", orders, partial(swapped, lambda i: i + 1, range(size - 2, 0, -1))),
        (
            "few-keys",
            orders,
            lambda rng, n: rng.integers(keys, size=(n, size)).argsort(kind="stable"),
        ),
        ("with-replacement", orders, lambda rng, n: rng.integers(size, size=(n, size))),
        ("with-replacement", subsets, lambda rng, n: rng.integers(size, size=(n, k))),
        ("missing-outcome", subsets, partial(chosen, size - 1)),
        ("weights-ignored", laws.subsets(items, k, weights), partial(chosen, size)),
    ]
    cause, law, draw = pick(rng, slips)
    return Planted(cause, law, lambda rng, n: draw(rng, n) + start, most=_FEWEST_SAVED)


def reference_slip(rng: Generator) -> Planted:
    size, factor, shape = int(rng.integers(1, 5)), _factor(rng), between(rng, 1, 10)
    scales = rng.permutation(2.0 ** np.arange(size)) * between(rng, 0.1, 10)
    is_hit = np.arange(size) == rng.integers(size)

    def sound(rng: Generator, n: int) -> Any:
        return scales * (rng.gamma(shape, size=(n, 1)) + rng.gamma(shape, size=(n, size)))

    slips: dict[str, Draw] = {
        "shift": lambda rng, n: sound(rng, n) + is_hit * scales * factor * shape**0.5,
        "scale": lambda rng, n: sound(rng, n) * np.where(is_hit, factor, 1),
    }
    if size > 1:
        slips["swapped-coordinates"] = lambda rng, n: sound(rng, n)[:, [1, 0, *range(2, size)]]
        slips["correlation-left-out"] = lambda rng, n: rng.permuted(sound(rng, n), axis=0)
    cause, draw = pick(rng, slips.items())
    reference = sound if rng.random() < 0.5 else sound(rng, 2 * _FEWEST_SAVED)
    return Planted(cause, laws.like(reference), draw, most=_FEWEST_SAVED)


def brownian_slip(rng: Generator) -> Planted:
    steps, factor, is_geometric = int(rng.integers(4, 40)), _factor(rng), rng.random() < 0.5
    dt = np.full(steps, between(rng, 0.02, 0.3)) * pick(rng, (1, rng.uniform(0.5, 1.5, steps)))
    drift, sigma = (
        round(rng.uniform(0.3, 1), 1),
        round(pick(rng, (0.5, 2)) * rng.uniform(0.8, 1.3), 1),
    )
    slope, root = drift - is_geometric * sigma**2 / 2, sigma * dt**0.5
    slips = {
        "dt-for-root": (slope * dt, sigma * dt),
        "dt-left-out": (slope * dt, sigma),
        "variance-for-deviation": (slope * dt, sigma * root),
        "wrong-sigma": (slope * dt, factor * root),
        "wrong-drift": ((slope + factor * sigma) * dt, root),
        **(
            {"ito-term-left-out": (drift * dt, root)}
            if is_geometric
            else {"drift-without-dt": (slope, root)}
        ),
    }
    cause, (means, deviations) = pick(rng, slips.items())

    def draw(rng: Generator, n: int) -> Any:
        moves = np.cumsum(means + deviations * rng.normal(size=(n, steps)), axis=1)
        return np.exp(moves) if is_geometric else 1 + moves

    law = laws.brownian(np.cumsum(dt), drift, sigma, 1, is_geometric)
    # For some dt two slips give the same paths, and then only what they share may be said.
    return Planted(
        cause, law, draw, ("wrong-sigma",) * (deviations is not root), most=_FEWEST_SAVED
    )


def poisson_slip(rng: Generator) -> Planted:
    rate, horizon, factor = _factor(rng) ** 2, round(between(rng, 3, 20)), _factor(rng)

    def events(speed: float, extra: int, rng: Generator, n: int) -> Any:
        times = np.cumsum(rng.exponential(1 / speed, (n, int(3 * speed * horizon) + 30)), axis=1)
        return [each[: np.searchsorted(each, horizon) + extra] for each in times]

    count = max(round(rate * horizon), 1)
    slips: dict[str, Draw] = {
        "rate-for-scale": partial(events, 1 / rate, 0),
        "wrong-rate": partial(events, rate * factor, 0),
        "event-past-horizon": partial(events, rate, 1),
        "fixed-count": lambda rng, n: list(np.sort(rng.uniform(0, horizon, (n, count)))),
    }
    cause, draw = pick(rng, slips.items())
    return Planted(cause, laws.poisson_process(rate, horizon), draw, most=_MOST_LISTS)


def matrix_slip(rng: Generator) -> Planted:
    size = int(rng.integers(3, 7))
    matrix = rng.dirichlet(np.full(size, 2), size)
    changed, row = matrix.copy(), rng.integers(size)
    changed[row] = 0.7 * matrix[row] + 0.3 * np.eye(size)[matrix[row].argmin()]
    slips = {"wrong-transition": changed, "transposed-matrix": (matrix / matrix.sum(axis=0)).T}
    cause, used = pick(rng, slips.items())

    def draw(rng: Generator, n: int) -> Any:
        states = np.zeros((n, 10), int)
        for at in range(1, 10):
            below = used.cumsum(axis=1)[states[:, at - 1], :-1]
            states[:, at] = (rng.random((n, 1)) > below).sum(axis=1)
        return states

    return Planted(cause, laws.process(matrix, 0), draw, most=_FEWEST_SAVED)


def weight_slip(rng: Generator) -> Planted:
    law = stats.norm(rng.normal(), between(rng, 0.2, 5))
    proposal = stats.norm(law.mean() + law.std() * rng.uniform(0.3, 0.6), 1.15 * law.std())
    cause = pick(rng, ("inverted-weights", "weighted-twice"))

    def draw(rng: Generator, n: int) -> Any:
        x = (proposal if cause == "inverted-weights" else law).rvs(n, random_state=rng)
        ratios = law.pdf(x) / proposal.pdf(x)
        return x, 1 / ratios if cause == "inverted-weights" else ratios

    return Planted(cause, law, draw, options={"weighted": True})


def _subject(
    plant: Callable[[Generator], Planted], rng: Generator, size: int, folder: Path
) -> Subject:
    planted, is_saved = plant(rng), rng.random() < _SHARE_SAVED
    n = min(max(size, _FEWEST_SAVED if is_saved else _FEWEST), planted.most)
    source = planted.draw(rng, n) if is_saved else planted.draw
    law = getattr(planted.law, "name", type(planted.law).__name__)
    label = f"{planted.cause} for {law}, {n:,} draws{', saved' * is_saved}"
    subject = Subject(
        label, check_sampler, lambda: (source, planted.law), {"n": n, **planted.options}, "faulty"
    )
    return replace(
        subject,
        causes=frozenset({planted.cause, *planted.also}),
        is_good_fit=lambda text: (
            check_sampler(planted.draw, text, _REFITTED, seed=size).verdict != "fail"
        ),
    )


PLANTERS = {
    "balls and spheres": round_slip,
    "normal vectors": normal_slip,
    "simplex": simplex_slip,
    "shuffles and subsets": item_slip,
    "reference": reference_slip,
    "Brownian motion": brownian_slip,
    "Poisson process": poisson_slip,
    "transition matrix": matrix_slip,
    "weights": weight_slip,
}
KINDS = [
    Kind(f"row slips: {name}", partial(_subject, plant), 0.08) for name, plant in PLANTERS.items()
]
