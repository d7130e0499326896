"""Whole runs of check_generator, on every kind of range."""

import numpy as np

from calibration.cases import WholeRun
from rngcheck import check_generator
from rngcheck.report import Report

MODULI = (2**32, 2**64, 2**32, 2**64, 2, 10, 2**8, 2**15, 86436, 2**24, 2**31 - 1, 2**31, 2**53)


def _run(seed: int, alpha: float) -> Report:
    rng = np.random.default_rng(seed)
    modulus = MODULI[seed % len(MODULI)]
    words = rng.integers(modulus, size=int(2 ** rng.uniform(10, 16)), dtype=np.uint64)
    return check_generator(words, modulus=modulus, alpha=alpha, seed=seed, strict=True)


RUNS = [WholeRun("check_generator", _run)]
