"""Normal values without the normal quantile function: one exact method and one approximate."""

import numpy as np

from rngcheck.generators.samplers.inputs import Floats, RandomSource, count, finite, positive


def box_muller(n: int, mean: float = 0.0, std: float = 1.0, *, rng: RandomSource = None) -> Floats:
    """Independent normal values, two from each pair of uniforms U, V::

        Z = √(−2 ln U)·cos 2πV,    T = √(−2 ln U)·sin 2πV

    Parameters
    ----------
    n : int
        How many values. They come in the order Z₁, T₁, Z₂, T₂, ...
    mean, std : float
        Each value is ``mean + std * Z``.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    n, mean, std = count("n", n), finite("mean", mean), positive("std", std)
    pairs = np.random.default_rng(rng).random(((n + 1) // 2, 2))
    # A generator can give 0 but never 1, so 1 − U keeps the logarithm finite.
    radius = std * np.sqrt(-2 * np.log(1 - pairs[:, 0]))
    angle = 2 * np.pi * pairs[:, 1]
    pairs[:, 0] = mean + radius * np.cos(angle)
    pairs[:, 1] = mean + radius * np.sin(angle)
    return pairs.ravel()[:n]


def sum_of_uniforms(n: int, terms: int = 12, *, rng: RandomSource = None) -> Floats:
    """Roughly normal values: a sum of k uniforms, brought to mean 0 and variance 1::

        X = (U₁ + … + U_k − k/2) / √(k/12)

    The tails are too light, and end at ±√(3k). Use `box_muller` for real work.

    Parameters
    ----------
    n : int
        How many values.
    terms : int
        The k above.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    """
    n, terms = count("n", n), count("terms", terms, least=1)
    generator = np.random.default_rng(rng)
    sums = np.empty(n)
    rows = max(1, 2**16 // terms)
    for start in range(0, n, rows):
        sums[start : start + rows] = generator.random((min(rows, n - start), terms)).sum(axis=1)
    return np.asarray((sums - terms / 2) / np.sqrt(terms / 12))
