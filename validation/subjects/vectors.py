"""Vectors, matrices, shuffles and subsets, against exact laws and against references."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from rngcheck import check_sampler, laws
from rngcheck.laws.coercion import as_law
from validation.subjects.kinds import Grade, Kind, Subject
from validation.subjects.sampler import coarse_rounding

Draw = Callable[[Generator, int], Any]
#: A label, the law, and a sampler of it that does not go through the checker's own code.
Model = tuple[str, Any, Draw]

_MOST_VALUES, _MOST_SEARCHED_VALUES, _MOST_SLOW_DRAWS = 60_000, 8000, 1500
_ENOUGH_ROWS = 500
_GROSS_SHARE = 0.7
# In units of 1/√κ, the spread of a von Mises-Fisher law.
_COARSE_STEP = 0.07
# A lean has no name of its own, but a slight one is a shift as nearly as draws can tell.
_OF_A_LEAN = ("", "shift")


def _covariance(rng: Generator, size: int, rank: int | None = None) -> Any:
    factor = rng.normal(size=(size, rank or size + 2))
    return factor @ factor.T


def _rvs(law: Any) -> Draw:
    return lambda rng, n: law.rvs(size=max(n, 2), random_state=rng)[:n]


def _elliptical(rng: Generator) -> Model:
    size, shape = int(rng.integers(2, 9)), str(rng.choice(["normal", "singular", "smooth", "t"]))
    cov = _covariance(rng, size, size - 1 if shape == "singular" else None)
    if shape == "smooth":
        points = np.linspace(0, 1, size := 2 * size)
        cov = np.exp(-(((points[:, None] - points) / rng.uniform(0.2, 1)) ** 2))
    scale = 10 ** rng.uniform(-1, 3)
    mean, cov = rng.normal(size=size) * scale * 10 ** rng.uniform(-1, 2), cov * scale**2
    law = stats.multivariate_normal(mean, cov, allow_singular=True)
    if shape == "t":
        law = stats.multivariate_t(mean, cov, 10 ** rng.uniform(0, 1.5))
    return f"{shape} in {size}", law, _rvs(law)


def _simplex_or_sphere(rng: Generator) -> Model:
    size, shape = int(rng.integers(2, 7)), rng.integers(4)
    if shape < 2:
        alpha = 10 ** (rng.uniform(-1.3, 1.5) + rng.uniform(0, 0.5, size))
        return f"dirichlet({alpha.round(2)})", stats.dirichlet(alpha), _rvs(stats.dirichlet(alpha))
    mean, kappa = stats.uniform_direction(size).rvs(random_state=rng), 10 ** rng.uniform(-1, 3)
    law = stats.vonmises_fisher(mean, kappa) if shape == 2 else stats.uniform_direction(size)
    return f"{type(law).__name__}({size}, {kappa:.3g})", law, _rvs(law)


def _matrices(rng: Generator) -> Model:
    size = int(rng.integers(2, 5))
    name = str(
        rng.choice(["wishart", "invwishart", "ortho_group", "special_ortho_group", "unitary_group"])
    )
    arguments = (size,) if "group" in name else (size + rng.uniform(0, 9), _covariance(rng, size))
    law = getattr(stats, name)(*arguments)
    return f"{name}({size}, {arguments[0]:.3g})", law, _rvs(law)


def _counts(rng: Generator) -> Model:
    size, total, shape = int(rng.integers(2, 7)), int(10 ** rng.uniform(0, 4)), rng.integers(3)
    weights = 10 ** rng.uniform(-1, 1, size)
    if shape == 0:
        law = stats.multinomial(total, weights / weights.sum())
    elif shape == 1:
        law = stats.multivariate_hypergeom(
            np.ceil(weights / weights.sum() * total * 2).astype(int), total
        )
    else:
        law = stats.dirichlet_multinomial(weights, total)
    label = f"{type(law).__name__}({total}, {weights.round(2)})"
    if shape < 2:
        return label, law, _rvs(law)
    return label, law, lambda rng, n: rng.multinomial(total, rng.dirichlet(weights, n))


def _items(rng: Generator) -> Model:
    size, shape = int(10 ** rng.uniform(0.5, 2.5)), rng.integers(3)
    k = size if shape == 0 else int(rng.integers(1, min(size, 12)))
    weights = 10 ** rng.uniform(-1, 1, size) if shape == 2 else np.ones(size)
    spelling = int(rng.integers(3))
    items = (
        np.array([f"c{at:03}" for at in range(size)])
        if spelling == 2
        else np.arange(size) + spelling
    )
    given = items if spelling == 2 or shape == 2 else size
    law = (
        laws.subsets(given, k, weights if shape == 2 else None)
        if shape
        else laws.permutations(given)
    )

    def draw(rng: Generator, n: int) -> Any:
        return items[(-rng.gumbel(size=(n, size)) - np.log(weights)).argsort(axis=1)[:, :k]]

    return f"{law.name}, from {items[0]}", law, draw


def _density(rng: Generator) -> Model:
    law: Any
    if rng.random() < 0.5:
        power = 10 ** rng.uniform(-0.5, 2)

        def lobe(rng: Generator, n: int) -> Any:
            z, turn = rng.random(n) ** (1 / (power + 1)), rng.uniform(0, 2 * np.pi, n)
            return np.column_stack(
                [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
            )

        law = laws.sphere(3, density=lambda p: np.maximum(p[:, 2], 0) ** power)
        return f"lobe({power:.3g})", law, lobe
    a, b, c = rng.uniform(1, 4, 3)

    def triangle(x: Any, y: Any) -> Any:
        return np.where(x + y < 1, x ** (a - 1) * y ** (b - 1) * np.abs(1 - x - y) ** (c - 1), 0)

    law = laws.density(triangle, (0, 0), (1, 1))
    return (
        f"triangle({a:.2f}, {b:.2f}, {c:.2f})",
        law,
        lambda rng, n: rng.dirichlet([a, b, c], n)[:, :2],
    )


def _single(rng: Generator) -> Model:
    shape = 10 ** rng.uniform(-0.7, 1)
    law = (
        stats.beta(shape, shape),
        stats.gamma(shape),
        stats.t(shape + 1),
        stats.poisson(shape * 5),
    )[rng.integers(4)]
    return f"{law.dist.name}({shape:.3g})", law, _rvs(law)


def _first(rows: Any) -> Any:
    """The first number of each row, or for a subset the lowest item."""
    return rows.reshape(len(rows), -1)[:, 0].real


def _leaning(draw: Draw, share: float, key: Callable[[Any], Any], rng: Generator, n: int) -> Any:
    """A `share` of the draws is the best of four. Where the key's CDF is t, it becomes t⁴."""
    rows = draw(rng, n)
    chosen = np.flatnonzero(rng.random(n) < share)
    for _ in range(3 if len(chosen) else 0):
        rivals = draw(rng, len(chosen))
        is_better = key(rivals) > key(rows[chosen])
        rows[chosen[is_better]] = rivals[is_better]
    return rows


def _size_of_lean(values: Any, share: float) -> float:
    """A little less than the largest gap between the CDFs, from a sample of the sound key."""
    levels = np.cumsum(np.unique(values, return_counts=True)[1]) / len(values)
    margin = special.ndtri(1 - 1e-6) / (2 * len(values) ** 0.5)
    return share * max(float((levels - levels**4).max()) - 3 * margin, 0)


def _disguised(draw: Draw, rng: Generator, example: Any) -> tuple[str, Draw]:
    if example.dtype.kind not in "fc":
        return "as drawn", draw
    narrow = "f4" if example.dtype.kind == "f" else "c8"
    spread = np.subtract(*np.quantile(example.real, [0.9, 0.1], axis=0)).min()
    decimals = int(np.clip(rng.integers(2, 6) - np.log10(max(spread, 1e-9)), 0, 12))
    forms: dict[str, Callable[[Any], Any]] = {
        "as drawn": lambda rows: rows,
        "single": lambda rows: rows.astype(narrow),
        f"{decimals} decimals": lambda rows: rows.round(decimals),
        f"single, {decimals} decimals": lambda rows: (
            rows.astype(narrow).astype(rows.dtype).round(decimals)
        ),
    }
    name = str(rng.choice(list(forms)))
    return name, lambda rng, n: forms[name](draw(rng, n))


def _subject(
    model: Callable[[Generator], Model], by_reference: bool, rng: Generator, size: int, folder: Path
) -> Subject:
    label, law, sound = model(rng)
    example = sound(rng, 600)
    width = example[0].size
    most = _MOST_SEARCHED_VALUES if by_reference and width > 1 else _MOST_VALUES
    n = max(min(size, most // width, _MOST_SLOW_DRAWS if "wishart" in label else size), 30)
    grade: Grade = ("sound", "sound", "faulty", "gross")[rng.integers(4)]
    draw, sizes = sound, {}
    if grade != "sound":
        share = _GROSS_SHARE if grade == "gross" else min(10 ** rng.uniform(0, 1.3) / n**0.5, 0.5)
        key = _lowest if "choices" in label else _first
        draw, lean = (
            partial(_leaning, sound, share, key),
            _size_of_lean(key(sound(rng, 2000)), share),
        )
        grade = "gross" if grade == "gross" and lean > 0.15 and n > 600 else "faulty"
        # Only where the key is the first of the parts does the bound speak of it.
        first_part = "" if by_reference else as_law(law).part(0)  # type: ignore[attr-defined]
        if (by_reference and key is _first) or first_part in (
            "coordinate 1",
            "count 1",
            "x",
            "the lowest item",
        ):
            sizes = {"cdf": lean}
    disguise, draw = _disguised(draw, rng, example)
    if by_reference:
        is_saved = rng.random() < 0.5
        law = laws.like(
            sound(rng, int(n * 10 ** rng.uniform(-0.5, 0.5)) + 600) if is_saved else sound
        )
        label += " as saved reference" if is_saved else " as reference"
    label = f"{label}, {disguise}, {n:,} draws"
    is_blurred = "decimals" in disguise and ("wishart" in label or "dirichlet" in label)
    reason = "rounding that may hide the least eigenvalues or shares" * is_blurred
    # Each column is read against those before it, so rounding errors add up along the way.
    has_long_columns = "_group" in label and len(example[0]) * (1 + np.iscomplexobj(example)) >= 4
    if has_long_columns and disguise.removeprefix("single, ") == "1 decimals":
        reason = "one decimal, for orthogonal or unitary columns of 4 or more real numbers"
    decimals = re.search(r"(\d+) decimals", disguise)
    if decimals and getattr(law, "kappa", 0) * 100.0 ** -int(decimals[1]) > _COARSE_STEP**2:
        reason = "undeclared rounding of directions that lie close together"
    if decimals and width == 1:
        reason = coarse_rounding(example.round(int(decimals[1])), n)
    reason = "too few rows" if n < _ENOUGH_ROWS else reason
    known: dict[str, Any] = {"grade": grade, "sizes": sizes, "undecidable": reason}
    known["causes"] = frozenset({""} if grade == "sound" else _OF_A_LEAN)
    if rng.random() < 0.6:
        return Subject(label, check_sampler, lambda: (draw, law), {"n": n}, **known)
    data = draw(rng, n)
    if data.dtype.kind in "fi" and rng.random() < 0.4:
        np.savetxt(
            folder / "rows.csv", data.reshape(n, -1), "%s", str(rng.choice([",", " ", "\t"]))
        )
        data, label = folder / "rows.csv", f"{label}, in a file"
    return Subject(label, check_sampler, lambda: (data, law), **known)


def _lowest(rows: Any) -> Any:
    return np.sort(rows, axis=1)[:, 0]


def _any_rows(rng: Generator) -> Model:
    return (_elliptical, _simplex_or_sphere, _counts, _items)[rng.integers(4)](rng)


KINDS = [
    Kind("vectors: normal and t", partial(_subject, _elliptical, False), 0.48),
    Kind("vectors: simplex and sphere", partial(_subject, _simplex_or_sphere, False), 0.42),
    Kind("vectors: matrices", partial(_subject, _matrices, False), 0.24),
    Kind("vectors: counts", partial(_subject, _counts, False), 0.3),
    Kind("vectors: shuffles and subsets", partial(_subject, _items, False), 0.36),
    Kind("vectors: densities", partial(_subject, _density, False), 0.06),
    Kind("vectors: reference of numbers", partial(_subject, _single, True), 0.36),
    Kind("vectors: reference of rows", partial(_subject, _any_rows, True), 0.18),
]
