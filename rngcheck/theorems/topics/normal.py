"""Normal values: exactly by Box-Muller, and roughly by the central limit theorem."""

import math
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np
from scipy import interpolate, special, stats

from rngcheck.figure import Layer, Panel
from rngcheck.generators import samplers
from rngcheck.tails.counts import binomial_p
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.margins import about, with_margin
from rngcheck.theorems.toolkit import (
    SIZES,
    check_cube,
    check_values,
    compare_deviation,
    compare_mean,
    turns,
)
from rngcheck.theorems.topics.lectures import cited

_FEWER_TERMS = (1, 2, 3, 4, 6)
# A few million values show a tail of this mass.
_VISIBLE_TAIL = 1e-5


class _Extremes(np.random.Generator):
    """Gives every pair of the least, the middle and the greatest uniform."""

    def random(self, size: Any) -> Any:  # type: ignore[override]
        return np.resize(list(product((0, 0.5, 1 - 2**-53), repeat=2)), size)


def _two_angles(n: int, mean: float = 0.0, std: float = 1.0, *, rng: Any) -> Any:
    radius = samplers.rayleigh(n // 2, std, rng=rng)
    return mean + (radius[:, None] * np.cos(2 * np.pi * rng.random((n // 2, 2)))).ravel()


def _box_muller(
    lab: Lab, box_muller: Any, n: int = 100_000, mean: float = 10.0, std: float = 2.0
) -> None:
    pairs = box_muller(2 * n, rng=lab.rng).reshape(n, 2)
    picture = panels.scatter(pairs, panels.circle(3), ("Z", "T"))
    caption = "Independent normal values form a round cloud, with 1.1% outside the circle."
    lab.draw("The pairs (Z, T)", caption, picture)
    both = np.sum(np.abs(pairs).min(axis=1) > 1)
    lab.test_chance("both-large", "P(|Z| > 1 and |T| > 1)", both, n, (2 * special.ndtr(-1)) ** 2)
    check_cube(lab, "independence", "Φ(Z) and Φ(T)", special.ndtr(pairs))
    recovered = np.column_stack([np.exp(-np.sum(pairs**2, axis=1) / 2), turns(pairs)])
    check_cube(lab, "inverse-map", "U and V, recovered with atan2", recovered)
    check_values(lab, "cosine", pairs[:, 0], stats.norm())
    check_values(lab, "sine", pairs[:, 1], stats.norm())
    scaled, law = box_muller(n, mean, std, rng=lab.rng), stats.norm(mean, std)
    check_values(lab, "scaled", scaled, law)
    compare_mean(lab, "mean of μ + σZ", mean, scaled, effect=std)
    compare_deviation(lab, "deviation of μ + σZ", std, scaled)
    largest = np.abs(box_muller(18, rng=_Extremes(np.random.PCG64(0)))).max()
    message = f"uniforms of 0 and of 1 − 2^−53 give values up to {largest:.4g}"
    lab.require("finite", np.isfinite(largest), message)
    lab.draw(
        "The two laws",
        f"Z is standard normal. Here μ = {mean:g} and σ = {std:g}.",
        panels.histogram(pairs[:, 0], stats.norm.pdf, (-4, 4), "Z"),
        panels.histogram(scaled, law.pdf, (mean - 4 * std, mean + 4 * std), "μ + σZ"),
    )


def sum_cdf(terms: int) -> Callable[[Any], Any]:
    """The exact CDF of `sum_of_uniforms`. The density of a sum of uniforms is a B-spline."""
    integral = interpolate.BSpline.basis_element(np.arange(terms + 1)).antiderivative()

    def cdf(x: Any) -> Any:
        lower = integral(np.maximum(terms / 2 - np.abs(x) * np.sqrt(terms / 12), 0))
        return np.where(x < 0, lower, 1 - lower)

    return cdf


def widest_gap(terms: int) -> tuple[float, float]:
    """The x > 0 at which that CDF is furthest from Φ, and Φ minus the CDF there."""
    x = np.linspace(0, 3, 3001)
    gaps = special.ndtr(x) - sum_cdf(terms)(x)
    index = np.argmax(np.abs(gaps))
    return float(x[index]), float(gaps[index])


def _exactly_normal(n: int, terms: int, *, rng: Any) -> Any:
    return samplers.box_muller(n, rng=rng)


def _central_limit(lab: Lab, sum_of_uniforms: Any, n: int = 2**22, terms: int = 12) -> None:
    values, cdf = sum_of_uniforms(n, terms, rng=lab.rng), sum_cdf(terms)
    caption = "It strays from the normal law by a wave of known shape."
    lab.draw(f"The sum of {terms} uniforms, against Φ", caption, _gap_panel(values, cdf))
    distances = {terms: _check_distance(lab, terms, values)}
    _check_tail(lab, values, cdf)
    check_values(lab, "irwin-hall", values[: 2**16], cdf)
    for fewer in sorted(set(_FEWER_TERMS) - {terms}):
        sums = sum_of_uniforms(math.ceil(n / 4), fewer, rng=lab.rng)
        distances[fewer] = _check_distance(lab, fewer, sums)
    counts = sorted(distances)
    exact, measured = zip(*(distances[count] for count in counts), strict=True)
    falling = all(0 < later < earlier for earlier, later in pairwise(exact))
    message = f"the exact distance goes from {exact[0]:.3g} to {exact[-1]:.3g} as terms are added"
    lab.require("improves", falling, message)
    lab.plot(
        "The largest gap to Φ",
        counts,
        measured,
        exact,
        x_label="terms k",
        y_label="KS distance",
        log=True,
        caption="It falls about as 1/k.",
    )


def _check_tail(lab: Lab, values: Any, cdf: Callable[[Any], Any]) -> None:
    """Beyond 4σ, or nearer if so few terms hardly ever get there."""
    reach = max(k for k in (1, 2, 3, 4) if 2 * cdf(-k) > _VISIBLE_TAIL)
    n, far, chance = len(values), int(np.sum(np.abs(values) > reach)), float(2 * cdf(-reach))
    message = f"{far:,} values lie beyond {reach}σ, against {n * chance:.3g}"
    lab.test("tails", float(binomial_p(far, n, chance)), message, n)
    per_cent = 100 / (2 * special.ndtr(-reach))
    lab.compare(
        f"beyond {reach}σ, in % of normal",
        about(round(per_cent * chance, 1)),
        per_cent * far / n,
        error=per_cent * math.sqrt(chance * (1 - chance) / n),
        effect=per_cent * chance,
    )


def _check_distance(lab: Lab, terms: int, values: Any) -> tuple[float, float]:
    """The exact KS distance from Φ, and the gap measured at the two points that attain it."""
    x, gap = widest_gap(terms)
    n, hits = len(values), np.sum(np.abs(values) > x)
    normal_mass = 2 * special.ndtr(-x)
    measured = abs(hits / n - normal_mass) / 2
    p_value = float(binomial_p(hits, n, normal_mass + 2 * gap))
    error = math.sqrt(normal_mass * (1 - normal_mass) / n) / 2
    message = f"the gap to Φ at ±{x:.2f} is {with_margin(measured, error)}, against {abs(gap):.3g}"
    lab.test(f"distance-{terms}", p_value, message, n)
    lab.compare(f"KS distance, k = {terms}", f"≈ {abs(gap):.3g}", measured, error=error, effect=gap)
    return abs(gap), measured


def _gap_panel(values: Any, cdf: Callable[[Any], Any]) -> Panel:
    counts, edges = np.histogram(values, 80, (-4, 4))
    x, measured = edges[1:], (np.sum(values < -4) + np.cumsum(counts)) / len(values)
    layers = (
        Layer("points", x, measured - special.ndtr(x), label="measured"),
        Layer("line", x, cdf(x) - special.ndtr(x), role="expected", label="predicted"),
    )
    return Panel(layers, "x", "P(X ≤ x) − Φ(x)")


CLAIMS = (
    Claim(
        id="box-muller",
        title="The Box-Muller transform",
        lecture=cited("Lecture 1, theorem 1; lecture 3, theorem 5.4; lecture 4"),
        topic=topics.NORMAL,
        statement=(
            r"For independent uniforms $U$ and $V$ on $(0, 1)$, the values "
            r"$Z = \sqrt{-2\,\ln U}\,\cos 2\pi V$ and $T = \sqrt{-2\,\ln U}\,\sin 2\pi V$ are "
            r"independent and standard normal. Then $\mu + \sigma Z$ is normal with mean $\mu$ "
            r"and variance $\sigma^2$."
        ),
        experiment=_box_muller,
        method=samplers.box_muller,
        control=_two_angles,
        control_description=(
            "Z and T share the radius but each draws its own angle: both are normal and "
            "uncorrelated, yet dependent"
        ),
        remarks=(
            r"A slip in lecture 3: its proof recovers $V$ with arccos alone, which covers half "
            r"the plane. The angle needs atan2.",
            r"A generator can give 0, so the code takes the logarithm of $1 - U$.",
        ),
        limits={"n": SIZES, "mean": (-(10**6), 10**6), "std": (1e-3, 10**6)},
    ),
    Claim(
        id="clt-normal",
        title="A sum of uniforms is only nearly normal",
        lecture=cited("Lecture 3, section 5.3"),
        topic=topics.NORMAL,
        statement=(
            r"For independent uniforms $U_i$ on $(0, 1)$, the law of "
            r"$(U_1 + \ldots + U_k - k/2) / \sqrt{k/12}$ approaches the standard normal law as "
            r"$k$ grows, but never equals it. For $k = 12$ the distribution functions differ by "
            r"up to 0.00234, and beyond $4\sigma$ the sum has 27% of the normal mass."
        ),
        experiment=_central_limit,
        method=samplers.sum_of_uniforms,
        control=_exactly_normal,
        control_description="exactly normal values in place of the sum",
        remarks=("The predictions come from the exact law of the sum, the Irwin-Hall law.",),
        limits={"n": (SIZES[0], 3 * 10**7), "terms": (1, 100)},
    ),
)
