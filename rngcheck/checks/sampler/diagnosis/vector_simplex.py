"""The usual slips in drawing shares that sum to 1."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from rngcheck.checks.sampler.diagnosis.comparing import Slip
from rngcheck.checks.sampler.diagnosis.moved import TOLERANCES, rounded_all
from rngcheck.checks.sampler.diagnosis.phrases import percents, vector
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.simplex import Dirichlet


def free_slips(law: Dirichlet, rng: np.random.Generator) -> Iterator[Slip]:
    size = law.dimension
    right = "exponential draws" if (law.alpha == 1).all() else "gamma draws with the shapes alpha"

    def normalised(n: int) -> Floats:
        rows = rng.random((n, size))
        return np.asarray(rows / rows.sum(axis=1, keepdims=True))

    def broken(n: int) -> Floats:
        left = np.cumprod(rng.random((n, size - 1)), axis=1)
        return -np.diff(left, prepend=1, append=0, axis=1)

    text = (
        "The shares are spread like uniform draws divided by their sum, which seldom come near a "
        f"corner. Is that how they are made? Divide {right} by their sum instead."
    )
    yield Slip("normalised-uniforms", text, normalised)
    if size > 2:
        seen, expected = percents(0.5, law.alpha[0] / law.alpha.sum())
        text = (
            f"Each share takes half of what is left, on average: the first has {seen}, where the "
            f"law gives it {expected}. Is each drawn uniformly from the rest? Divide {right} by "
            "their sum instead."
        )
        yield Slip("uniform-stick-breaking", text, broken)
    text = (
        f"The entries of a draw sum to {law.alpha.sum():.3g} on average, but should always sum to "
        "1. Is the division by their sum left out?"
    )
    yield Slip("not-normalised", text, lambda n: rng.standard_gamma(law.alpha, (n, size)))


def fitted_slips(law: Dirichlet, rows: Floats, rng: np.random.Generator) -> Iterator[Slip]:
    """By the moments: a share with mean m has the variance m(1 − m) / (Σalpha + 1)."""
    means = rows.mean(axis=0)
    alpha = means * ((means * (1 - means)).sum() / rows.var(axis=0).sum() - 1)
    errors = alpha * np.sqrt((2 + 1 / alpha) / len(rows))
    for tolerance in (*TOLERANCES, 0.05) if (alpha > 0).all() else ():
        rounded = rounded_all(alpha, tolerance * errors)
        if rounded.all():
            text = (
                f"The draws fit a Dirichlet law with alpha = {vector(rounded)}, not "
                f"{vector(law.alpha)}. Are the shapes of the gamma draws wrong?"
            )
            draw = partial(Dirichlet(rounded).sample, rng)
            yield Slip("parameters", text, draw, f"dirichlet({vector(rounded)})", True)
