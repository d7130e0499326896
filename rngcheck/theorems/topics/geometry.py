"""Uniform points of the disk, the ball and the sphere."""

from typing import Any

import numpy as np
from scipy import special, stats

from rngcheck.figure import Layer, Panel
from rngcheck.generators import samplers
from rngcheck.generators.samplers.geometry import ball_share
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import (
    SIZES,
    check_cube,
    check_mean_wait,
    check_values,
    compare_acceptance,
    compare_mean,
    turns,
)
from rngcheck.theorems.topics.lectures import cited

# In high dimension fewer points are drawn, so that about this many proposals per point of `n` do.
_TIME_BUDGET = 30
_LEAST_POINTS = 200


def _draw_points(lab: Lab, points: Any) -> None:
    picture = panels.scatter(points, panels.circle())
    lab.draw("Points of the disk", "Uniform points are equally dense everywhere.", picture)


def _draw_abscissas(lab: Lab, points: Any) -> None:
    picture = panels.histogram(points[:, 0], lambda x: 2 / np.pi * np.sqrt(1 - x * x), (-1, 1))
    caption = r"For uniform points it has the density $2\sqrt{1 - x^2}/\pi$, as the chords shorten."
    lab.draw("The first coordinate", caption, picture)


def _check_disk(lab: Lab, points: Any) -> None:
    n, area = len(points), np.sum(points**2, axis=1)
    lab.test_chance("inner-disk", "P(R < 1/2)", np.sum(area < 1 / 4), n, 1 / 4)
    strip = 1 / 3 + np.sqrt(3) / (2 * np.pi)
    lab.test_chance("strip", "P(|X| < 1/2)", np.sum(np.abs(points[:, 0]) < 1 / 2), n, strip)
    polar = np.column_stack([area, turns(points)])
    check_cube(lab, "equal-areas", "rings and sectors", polar)
    check_values(lab, "radius-and-angle", polar.ravel(), stats.uniform())


def _radius_u(n: int, *, rng: Any) -> Any:
    points = samplers.disk_polar(n, rng=rng)
    return points * np.linalg.norm(points, axis=1, keepdims=True)


def _polar(lab: Lab, disk_polar: Any, n: int = 100_000) -> None:
    points = disk_polar(n, rng=lab.rng)
    _draw_points(lab, points)
    _draw_abscissas(lab, points)
    _check_disk(lab, points)


def _redraw_y_only(n: int, *, rng: Any) -> Any:
    x, y = 2 * rng.random((2, n)) - 1
    chord = np.sqrt(1 - x * x)
    with np.errstate(divide="ignore"):
        misses = samplers.exponential(n, rng=rng) / -np.log1p(-np.maximum(chord, 1e-9))
    return samplers.Accepted(np.column_stack([x, chord * y]), 1 + misses.astype(np.intp))


def _rejection(lab: Lab, disk_rejection: Any, n: int = 100_000) -> None:
    sample = disk_rejection(n, rng=lab.rng)
    _draw_abscissas(lab, sample.values)
    _draw_points(lab, sample.values)
    _check_disk(lab, sample.values)
    check_mean_wait(lab, "wait", sample.trials, np.pi / 4)
    compare_mean(lab, "mean trials, 4/π", 4 / np.pi, sample.trials)


def _projected_cube(n: int, dimension: int, *, max_trials: int, rng: Any) -> Any:
    points = 2 * rng.random((n, dimension)) - 1
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return samplers.Accepted(points, np.ones(n, np.intp))


def _directions_as_uniforms(points: Any) -> Any:
    """The spherical angles of each point, mapped so that a uniform direction fills a cube.

    With m coordinates left, the first as a share t of their length has (1 + t)/2 ~ Beta(h, h),
    where h = (m − 1)/2.
    """
    lengths = np.sqrt(np.cumsum(points[:, ::-1] ** 2, axis=1)[:, ::-1])
    half = np.arange(points.shape[1] - 1, 1, -1) / 2
    heights = special.betainc(half, half, (1 + points[:, :-2] / lengths[:, :-2]) / 2)
    return np.column_stack([turns(points), heights])


def _ball_and_sphere(
    lab: Lab, sphere_rejection: Any, n: int = 40_000, dimension: tuple[int, ...] = (3, 5, 10)
) -> None:
    rates: list[float] = []
    for size in dimension:
        share = ball_share(size)
        count = min(n, max(_LEAST_POINTS, round(_TIME_BUDGET * n * share)))
        options: Any = {"max_trials": round(10 * max(count, _LEAST_POINTS) / share), "rng": lab.rng}
        surface = sphere_rejection(count, size, **options).values
        if not rates:
            angles = 360 * turns(surface)
            picture = panels.histogram(angles, lambda x: 0 * x + 1 / 360, (0, 360), "degrees")
            lab.draw(f"Longitude on the sphere, d = {size}", "No direction is favoured.", picture)
        _check_sphere(lab, size, surface)
        inside = samplers.ball_rejection(count, size, **options)
        _check_ball(lab, size, inside)
        rates.append(inside.acceptance)
    sizes = range(2, max(*dimension, 10) + 1)
    layers = (
        Layer("line", sizes, map(ball_share, sizes), role="expected", label="predicted"),
        Layer("points", dimension, rates, label="measured"),
    )
    picture = Panel(layers, "dimension", "acceptance rate", y_scale="log")
    lab.draw("The ball's share of the cube", "It falls faster than any exponential.", picture)


def _check_sphere(lab: Lab, size: int, points: Any) -> None:
    angles = _directions_as_uniforms(points)
    near_axis = np.sum(np.abs(4 * angles[:, 0] % 1 - 0.5) > 0.25)
    quantity = f"P(near an axis), d = {size}"
    lab.test_chance(f"axes-{size}d", quantity, near_axis, len(points), 0.5)
    error = np.abs(np.linalg.norm(points, axis=1) - 1).max()
    lab.require(f"length-{size}d", error < 1e-12, f"every length is within {error:.1e} of 1")
    check_cube(lab, f"sphere-{size}d", "patches of the sphere", angles)


def _check_ball(lab: Lab, size: int, inside: samplers.Accepted) -> None:
    check_mean_wait(lab, f"acceptance-{size}d", inside.trials, ball_share(size))
    compare_acceptance(lab, f"acceptance, d = {size}", inside.trials, ball_share(size))
    volumes = np.linalg.norm(inside.values, axis=1) ** size
    cube = np.column_stack([volumes, _directions_as_uniforms(inside.values)])
    check_cube(lab, f"ball-{size}d", "shells and patches of the ball", cube)
    check_values(lab, f"radius-and-angles-{size}d", cube.ravel(), stats.uniform())


CLAIMS = (
    Claim(
        id="disk-polar",
        title="The disk in polar coordinates",
        lecture=cited("Lecture 3, section 5.2"),
        topic=topics.GEOMETRY,
        statement=(
            r"For independent uniforms $U$ and $V$ on $(0, 1)$, the point with radius "
            r"$R = \sqrt{U}$ and angle $2\pi V$ is uniform on the unit disk."
        ),
        experiment=_polar,
        method=samplers.disk_polar,
        control=_radius_u,
        control_description="the radius is U instead of √U",
        remarks=(
            r"The density is $1/\pi$ on the disk. The root is there because the area within $R$ "
            r"grows as $R^2$.",
        ),
        limits={"n": SIZES},
    ),
    Claim(
        id="disk-rejection",
        title="The disk by rejection",
        lecture=cited("Lecture 3, section 5.2"),
        topic=topics.GEOMETRY,
        statement=(
            r"Of independent uniform points of the square $[-1, 1]^2$, those with $x^2 + y^2 < 1$ "
            r"are independent and uniform on the disk. Each takes $4/\pi$ trials on average."
        ),
        experiment=_rejection,
        method=samplers.disk_rejection,
        control=_redraw_y_only,
        control_description="after a miss only y is drawn again, which crowds the left and right",
        remarks=(
            r"The density is $1/\pi$ on the disk, which takes up $\pi/4$ of the square. $R$ is "
            r"the distance from the centre.",
        ),
        limits={"n": SIZES},
    ),
    Claim(
        id="ball-sphere",
        title="The ball and the sphere",
        lecture=cited("Lecture 3, section 5.2"),
        topic=topics.GEOMETRY,
        statement=(
            r"Of independent uniform points $W$ of the cube $[-1, 1]^d$, those in the unit ball "
            r"are uniform on it, and for them $W / \|W\|$ is uniform on the sphere. A point is "
            r"accepted with probability $\pi^{d/2} / (2^d\,\Gamma(d/2 + 1))$."
        ),
        experiment=_ball_and_sphere,
        method=samplers.sphere_rejection,
        control=_projected_cube,
        control_description="all points of the cube are projected, without rejecting the corners",
        remarks=(
            "The longitude is the angle in the last two coordinates, and is near an axis if "
            "within 22.5° of it. Where acceptance is rare, fewer than n points are drawn.",
        ),
        limits={"n": (SIZES[0], 10**6), "dimension": (2, 15)},
    ),
)
