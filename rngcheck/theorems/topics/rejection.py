"""Rejection sampling: the law of what is accepted."""

from typing import Any

import numpy as np
from scipy import special, stats

from rngcheck.figure import Layer
from rngcheck.generators import samplers
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import (
    SIZES,
    check_cube,
    check_mean_wait,
    check_values,
    compare_acceptance,
)
from rngcheck.theorems.topics.densities import LEAST_BOUND, PEAK, WIDTH, bell, tent, wave, wave_cdf
from rngcheck.theorems.topics.lectures import cited

_WAVE = r"Here $f(x) = (1 - 0.8\,\cos 2\pi x)/2$ on $[0, 2]$."
_PROPOSALS_SHOWN = 1500


def _under_the_graph(n: int, *, rng: Any) -> Any:
    def inside(points: Any) -> Any:
        return points[:, 1] <= wave(points[:, 0])

    return samplers.rejection_box(n, inside, (0, 0), (WIDTH, PEAK), 1, rng=rng).values


def _column_by_column(n: int, *, rng: Any) -> Any:
    x = WIDTH * rng.random(n)
    return np.column_stack([x, wave(x) * rng.random(n)])


def _fundamental(lab: Lab, under_the_graph: Any, n: int = 100_000) -> None:
    points = under_the_graph(n, rng=lab.rng)
    x, height = points[:, 0], points[:, 1] / wave(points[:, 0])
    grid = np.linspace(0, WIDTH, 201)
    picture = panels.scatter(points, (grid, wave(grid)), ("x", "u"), square=False)
    lab.draw(
        "Points under the graph", "Uniform points are as dense in a dip as in a peak.", picture
    )
    lab.test_chance("first-dip", "P(X < 1/4)", np.sum(x < 0.25), n, wave_cdf(0.25))
    lab.test_chance("lower-half", "P(U < f(X)/2)", np.sum(height < 0.5), n, 0.5)
    check_values(lab, "law-of-x", x, wave_cdf)
    check_values(lab, "law-of-height", height, stats.uniform())
    check_cube(lab, "independence", "F(X) and U/f(X)", np.column_stack([wave_cdf(x), height]))
    lab.draw(
        "The two coordinates",
        "X has density f, and the height, as a share of f(X), is uniform.",
        panels.histogram(x, wave, (0, WIDTH)),
        panels.histogram(height, np.ones_like, (0, 1), "u / f(x)"),
    )


def _as_given(height: float) -> float:
    return height


def _low_box(ceiling: float) -> float:
    return 0.75


def _box(lab: Lab, height_for: Any, n: int = 200_000, ceiling: float = 1.0) -> None:
    # The sampler refuses a density that pokes out; an unguarded one would accept min(f, C).
    top = height_for(ceiling)
    sample = samplers.rejection_box(
        n, lambda x: np.minimum(wave(x), top), 0, WIDTH, top, rng=lab.rng
    )
    x, grid = sample.values, np.linspace(0, WIDTH, 201)
    lid = Layer("line", grid, 0 * grid + top, role="limit", label="C")
    picture = panels.histogram(x, wave, (0, WIDTH), extra=[lid])
    lab.draw("Accepted values", "Under a box that covers f, they follow it to its peaks.", picture)
    on_peaks, chance = np.abs(x % 1 - 0.5) < 0.1, 2 * (wave_cdf(0.6) - wave_cdf(0.4))
    lab.test_chance("peaks", "P(X within 0.1 of a peak)", on_peaks.sum(), n, chance)
    pairs = wave_cdf(x[: n - n % 2]).reshape(-1, 2)
    both = np.sum(pairs.max(axis=1) < 0.5)
    lab.test_chance("both-left", "P(two in a row < 1)", both, len(pairs), 0.25)
    compare_acceptance(lab, "acceptance, 1/(C(b − a))", sample.trials, 1 / (top * WIDTH))
    check_cube(lab, "independence", "successive values", pairs)
    check_values(lab, "law", x, wave_cdf)
    across, up = lab.rng.random((2, min(n, _PROPOSALS_SHOWN)))
    picture = panels.proposals(WIDTH * across, top * up, wave, lid)
    lab.draw("Points of the box", "Those under f are kept.", picture)


def _low_envelope(bound: float) -> float:
    return 1.05


def _envelope(lab: Lab, height_for: Any, n: int = 200_000, bound: float = 1.32) -> None:
    top = height_for(bound)
    sample = samplers.rejection_envelope(
        n, lambda x: np.minimum(bell(x), top * tent(x)), samplers.laplace, tent, top, rng=lab.rng
    )
    grid = np.linspace(-3, 3, 201)
    cover = Layer("line", grid, top * tent(grid), role="limit", label="M·g")
    picture = panels.histogram(sample.values, bell, (-3, 3), extra=[cover])
    caption = "Under an envelope that covers f, the histogram follows f."
    lab.draw("Normal values from Laplace proposals", caption, picture)
    near = np.sum(np.abs(np.abs(sample.values) - 1) < 0.4)
    chance = 2 * (special.ndtr(1.4) - special.ndtr(0.6))
    lab.test_chance("shoulders", "P(0.6 < |X| < 1.4)", near, n, chance)
    check_mean_wait(lab, "acceptance", sample.trials, 1 / top)
    compare_acceptance(lab, "acceptance, 1/M", sample.trials, 1 / top)
    check_values(lab, "law", sample.values, stats.norm())
    x = samplers.laplace(min(n, _PROPOSALS_SHOWN), rng=lab.rng)
    x = x[np.abs(x) < grid[-1]]
    picture = panels.proposals(x, top * tent(x) * lab.rng.random(len(x)), bell, cover)
    lab.draw("Points under the envelope", "Those under f are kept.", picture)


CLAIMS = (
    Claim(
        id="fundamental-theorem",
        title="The fundamental theorem of simulation",
        lecture=cited("Lecture 1, theorem 2"),
        topic=topics.REJECTION,
        statement=(
            r"If the point $(X, U)$ is uniform on the region $0 \leq u \leq f(x)$ under a density "
            r"$f$, then $X$ has density $f$, and given $X$ the height $U$ is uniform on "
            r"$[0, f(X)]$."
        ),
        experiment=_fundamental,
        method=_under_the_graph,
        control=_column_by_column,
        control_description="a uniform x, then a uniform height: the same region, filled unevenly",
        remarks=(_WAVE,),
        limits={"n": SIZES},
    ),
    Claim(
        id="rejection-box",
        title="Rejection from a box",
        lecture=cited("Lecture 1, corollary 1; lecture 3, theorems 5.1 and 5.2"),
        topic=topics.REJECTION,
        statement=(
            r"Let the density $f$ vanish outside $[a, b]$, with $f \leq C$. Draw independent "
            r"uniform points $(X, V)$ of $[a, b] \times [0, C]$ and keep $X$ whenever $V < f(X)$. "
            r"The values kept are independent and have density $f$."
        ),
        experiment=_box,
        method=_as_given,
        control=_low_box,
        control_description=("the box is 0.75 high, but the density reaches 0.9"),
        remarks=(_WAVE,),
        limits={"n": SIZES, "ceiling": (PEAK, 100)},
    ),
    Claim(
        id="rejection-envelope",
        title="Rejection under an envelope",
        lecture=cited("Lecture 0; lecture 1; lecture 4; lecture 3, theorem 5.3"),
        topic=topics.REJECTION,
        statement=(
            r"Let the densities $f$ and $g$ satisfy $f \leq M g$ everywhere. Draw independent $X$ "
            r"from $g$, and keep each with probability $f(X) / (M g(X))$, by a uniform of its "
            r"own. The values kept are independent with density $f$, and a proposal is kept with "
            r"probability $1/M$."
        ),
        experiment=_envelope,
        method=_as_given,
        control=_low_envelope,
        control_description=("M = 1.05, so that the density pokes through the envelope near ±1"),
        remarks=(
            r"Here $f$ is the normal density and $g(x) = e^{-|x|}/2$. The least bound is "
            r"$M = \sqrt{2e/\pi} \approx 1.3155$.",
        ),
        limits={"n": SIZES, "bound": (LEAST_BOUND, 100)},
    ),
)
