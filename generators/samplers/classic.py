"""Five laws whose quantile function is known, each sampled as F⁻¹(U).

In all of them `n` is the number of values, and `rng` is anything that
`numpy.random.default_rng` accepts.
"""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.samplers.inputs import (
    Floats,
    RandomSource,
    count,
    finite,
    open_uniforms,
    positive,
)


def bernoulli(n: int, chance: float = 0.5, *, rng: RandomSource = None) -> NDArray[np.int64]:
    """`n` values that are 1 with probability `chance`, else 0: X = 1 if U ≥ 1 − p."""
    if not 0 <= finite("chance", chance) <= 1:
        raise ValueError(f"chance must lie in [0, 1], not {chance!r}")
    return (np.random.default_rng(rng).random(count("n", n)) >= 1 - chance).astype(np.int64)


def exponential(n: int, rate: float = 1.0, *, rng: RandomSource = None) -> Floats:
    """`n` values with F(x) = 1 − exp(−λx), where λ is `rate`: X = −ln(1 − U) / λ."""
    rate = positive("rate", rate)
    return -np.log1p(-np.random.default_rng(rng).random(count("n", n))) / rate


def rayleigh(n: int, scale: float = 1.0, *, rng: RandomSource = None) -> Floats:
    """`n` values with F(x) = 1 − exp(−x²/2σ²), where σ is `scale`: X = σ·√(−2 ln(1 − U))."""
    scale = positive("scale", scale)
    u = np.random.default_rng(rng).random(count("n", n))
    return np.asarray(scale * np.sqrt(-2 * np.log1p(-u)))


def laplace(n: int, mean: float = 0.0, scale: float = 1.0, *, rng: RandomSource = None) -> Floats:
    """`n` values with density exp(−|x − μ|/b) / 2b, where μ is `mean` and b is `scale`.

    X = μ + b·ln 2U if U < 1/2, and X = μ − b·ln 2(1 − U) otherwise.
    """
    mean, scale = finite("mean", mean), positive("scale", scale)
    u = open_uniforms(count("n", n), rng)
    return np.asarray(mean + scale * np.copysign(np.log(2 * np.minimum(u, 1 - u)), u - 0.5))


def normal(n: int, mean: float = 0.0, std: float = 1.0, *, rng: RandomSource = None) -> Floats:
    """`n` normal values with this `mean` and standard deviation `std`: X = μ + σ·Φ⁻¹(U)."""
    from scipy.special import ndtri

    mean, std = finite("mean", mean), positive("std", std)
    values: Floats = mean + std * ndtri(open_uniforms(count("n", n), rng))
    return values
