"""Randomised quasi-Monte Carlo."""

import numpy as np
from numpy.typing import ArrayLike

from rngcheck.generators.estimators.box import Box
from rngcheck.generators.estimators.estimate import Estimate, Mean, chunks
from rngcheck.generators.samplers.inputs import Function, RandomSource, count


def sobol(
    n: int,
    f: Function,
    low: ArrayLike = 0,
    high: ArrayLike = 1,
    batches: int = 8,
    *,
    rng: RandomSource = None,
) -> Estimate:
    """The mean over independently scrambled Sobol sets, whose spread gives the standard error.

    Each set has the largest power of two of points that n allows.
    """
    from scipy.stats import qmc

    box, source, batches = Box(low, high), np.random.default_rng(rng), count("batches", batches, 1)
    size = 1 << (count("n", n, batches) // batches).bit_length() - 1
    mean = Mean()
    for _ in range(batches):
        # SciPy would spawn a new generator from ours; a drawn seed keeps ours in charge.
        points = qmc.Sobol(box.dimension, bits=53, rng=int(source.integers(2**63)))
        parts = chunks(size, 1 << (box.dimension - 1).bit_length())
        mean.add(
            np.array([sum(box.at(f, points.random(len(part))).sum() for part in parts) / size])
        )
    return mean.estimate(box.volume, evaluations=size * batches)
