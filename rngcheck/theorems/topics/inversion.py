"""The inverse transform."""

from typing import Any

import numpy as np
from scipy import special, stats

from rngcheck.figure import Layer, Panel
from rngcheck.generators import samplers
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import SIZES, check_values, compare_deviation
from rngcheck.theorems.topics.lectures import cited

_ATOM, _ATOM_MASS = 1.9, 0.3
_EXAMPLES = {
    "exponential": (samplers.exponential, stats.expon(), (0.0, 6.0)),
    "Rayleigh": (samplers.rayleigh, stats.rayleigh(), (0.0, 4.0)),
    "Laplace": (samplers.laplace, stats.laplace(), (-5.0, 5.0)),
    "normal": (samplers.normal, stats.norm(), (-4.0, 4.0)),
}


def _mixed_cdf(x: Any) -> Any:
    """Rises on [0, 1], stays flat, jumps at the atom, stays flat, and rises on [3, 4]."""
    return 0.4 * np.clip(x, 0, 1) ** 2 + _ATOM_MASS * (x >= _ATOM) + 0.3 * np.clip(x - 3, 0, 1)


def _interpolated(n: int, cdf: Any, low: float, high: float, *, rng: Any) -> Any:
    grid = np.linspace(low, high, 11)
    return np.interp(rng.random(n), cdf(grid), grid)


def _experiment(lab: Lab, from_cdf: Any, n: int = 25_000) -> None:
    _mixed_law(lab, from_cdf(n, _mixed_cdf, 0, 4, rng=lab.rng))
    check_values(
        lab, "normal-from-cdf", from_cdf(n, special.ndtr, -9, 9, rng=lab.rng), stats.norm()
    )
    die = from_cdf(n, lambda x: np.floor(x) / 6, 0, 6, rng=lab.rng)
    check_values(lab, "die-from-cdf", die, stats.randint(1, 7))
    coin = samplers.bernoulli(n, 0.3, rng=lab.rng)
    lab.test_chance("bernoulli", "P(X = 1) for Bernoulli(0.3)", coin.sum(), n, 0.3)
    drawn = []
    for name, (sampler, law, span) in _EXAMPLES.items():
        values = sampler(n, rng=lab.rng)
        check_values(lab, name.lower(), values, law)
        compare_deviation(lab, f"σ of the {name} law", law.std(), values)
        drawn.append(panels.histogram(values, law.pdf, span, title=name))
    lab.draw("Four laws from their quantile functions", f"40 bins of {n:,} values.", *drawn)


def _mixed_law(lab: Lab, values: Any) -> None:
    n, x, grid = len(values), np.linspace(-0.15, 4.15, 87) + 0.01, np.linspace(-0.2, 4.2, 881)
    measured = np.searchsorted(np.sort(values), x, side="right") / n
    layers = (
        Layer("points", x, measured, label="measured"),
        Layer("line", grid, _mixed_cdf(grid), role="expected", label="F"),
    )
    caption = f"The share of {n:,} values up to x follows F through its jump and flat stretches."
    lab.draw("A mixed law, from F alone", caption, Panel(layers, "x", "P(X ≤ x)"))
    lab.test_chance("atom", "the mass at the jump", np.sum(values == _ATOM), n, _ATOM_MASS)
    in_flats = np.sum((values > 1) & (values < 3) & (values != _ATOM))
    lab.test_chance("flats", "the mass where F is flat", in_flats, n, 0)
    check_values(lab, "mixed-law", values, _mixed_cdf)


CLAIMS = (
    Claim(
        id="inverse-transform",
        title="The inverse transform",
        lecture=cited("Lecture 0; lecture 1; lecture 2; lecture 4"),
        topic=topics.INVERSION,
        statement=(
            r"Let $F$ be any distribution function and $F^{-1}(u) = \inf\{x : F(x) \geq u\}$. "
            r"If $U$ is uniform on $(0, 1)$, then $F^{-1}(U)$ has distribution function $F$. "
            r"A jump of $F$ becomes an atom, and no value falls where $F$ is flat."
        ),
        experiment=_experiment,
        method=samplers.from_cdf,
        control=_interpolated,
        control_description=("F is inverted by straight lines between 11 tabulated points"),
        remarks=(
            r"The mixed $F$ is $0.4x^2$ on $[0, 1]$, jumps by 0.3 at 1.9 and rises evenly on "
            r"$[3, 4]$. It is inverted numerically, as are $\Phi$ and the $F$ of a die.",
        ),
        limits={"n": SIZES},
    ),
)
