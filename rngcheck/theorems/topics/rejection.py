"""Rejection sampling: the law of what is accepted."""

from typing import Any

import numpy as np
from scipy import special, stats

from rngcheck.figure import Layer
from rngcheck.generators import samplers
from rngcheck.theorems import panels
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import SIZES, check_cube, check_mean_wait, check_values
from rngcheck.theorems.topics.densities import LEAST_BOUND, PEAK, WIDTH, bell, tent, wave, wave_cdf

_WAVE = r"Here $f(x) = (1 - 0.8\,\cos 2\pi x)/2$ on $[0, 2]$."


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


def _low_box(n: int, density: Any, low: float, high: float, ceiling: float, *, rng: Any) -> Any:
    return samplers.rejection_box(
        n, lambda x: np.minimum(density(x), 0.75), low, high, 0.75, rng=rng
    )


def _box(lab: Lab, rejection_box: Any, n: int = 200_000, ceiling: float = 1.0) -> None:
    x = rejection_box(n, wave, 0, WIDTH, ceiling, rng=lab.rng).values
    lid = Layer("hline", y=[ceiling], role="limit", label="C")
    picture = panels.histogram(x, wave, (0, WIDTH), extra=[lid])
    lab.draw("Accepted values", "The histogram follows f up to its peaks.", picture)
    on_peaks, chance = np.abs(x % 1 - 0.5) < 0.1, 2 * (wave_cdf(0.6) - wave_cdf(0.4))
    lab.test_chance("peaks", "P(X within 0.1 of a peak)", on_peaks.sum(), n, chance)
    pairs = wave_cdf(x[: n - n % 2]).reshape(-1, 2)
    both = np.sum(pairs.max(axis=1) < 0.5)
    lab.test_chance("both-left", "P(two successive values are below 1)", both, len(pairs), 0.25)
    check_cube(lab, "independence", "successive values", pairs)
    check_values(lab, "law", x, wave_cdf)


def _low_envelope(n: int, f: Any, propose: Any, g: Any, bound: float, *, rng: Any) -> Any:
    def covered(x: Any) -> Any:
        return np.minimum(f(x), 1.1 * g(x))

    return samplers.rejection_envelope(n, covered, propose, g, 1.1, rng=rng)


def _envelope(lab: Lab, rejection_envelope: Any, n: int = 200_000, bound: float = 1.32) -> None:
    sample = rejection_envelope(n, bell, samplers.laplace, tent, bound, rng=lab.rng)
    grid = np.linspace(-4, 4, 201)
    cover = Layer("line", grid, bound * tent(grid), role="limit", label="M·g")
    picture = panels.histogram(sample.values, bell, (-4, 4), extra=[cover])
    lab.draw("Normal values from Laplace proposals", "The histogram follows f, not g.", picture)
    near = np.sum(np.abs(np.abs(sample.values) - 1) < 0.4)
    chance = 2 * (special.ndtr(1.4) - special.ndtr(0.6))
    lab.test_chance("shoulders", "P(0.6 < |X| < 1.4)", near, n, chance)
    check_mean_wait(lab, "acceptance", sample.trials, 1 / bound)
    lab.compare("acceptance rate", 1 / bound, sample.acceptance)
    check_values(lab, "law", sample.values, stats.norm())


CLAIMS = (
    Claim(
        id="fundamental-theorem",
        title="The fundamental theorem of simulation",
        lecture="Lecture 1, theorem 2",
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
        lecture="Lecture 1, corollary 1; lecture 3, theorems 5.1 and 5.2",
        statement=(
            r"Let the density $f$ vanish outside $[a, b]$, with $f \leq C$. Draw uniform points "
            r"$(X, V)$ of $[a, b] \times [0, C]$ and keep $X$ whenever $V < f(X)$. The values kept "
            r"are independent and have density $f$."
        ),
        experiment=_box,
        method=samplers.rejection_box,
        control=_low_box,
        control_description="the box is 0.75 high, but the density reaches 0.9",
        remarks=(_WAVE,),
        limits={"n": (400, SIZES[1]), "ceiling": (PEAK, 100)},
    ),
    Claim(
        id="rejection-envelope",
        title="Rejection under an envelope",
        lecture="Lectures 0, 1 and 4; lecture 3, theorem 5.3",
        statement=(
            r"Let the densities $f$ and $g$ satisfy $f \leq M g$. Draw $X$ from $g$ and keep it "
            r"with probability $f(X) / (M g(X))$. The values kept have density $f$, and a "
            r"proposal is kept with probability $1/M$."
        ),
        experiment=_envelope,
        method=samplers.rejection_envelope,
        control=_low_envelope,
        control_description="M = 1.1, so that the density pokes through the envelope near ±1",
        remarks=(
            r"Here $f$ is the normal density and $g(x) = e^{-|x|}/2$. The least bound is "
            r"$M = \sqrt{2e/\pi} \approx 1.3155$.",
        ),
        limits={"n": SIZES, "bound": (LEAST_BOUND, 100)},
    ),
)
