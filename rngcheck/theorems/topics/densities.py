"""The two examples that the claims on rejection share."""

import math
from typing import Any

import numpy as np

#: The wave lives on [0, WIDTH] and is at most PEAK high.
WIDTH, PEAK = 2.0, 0.9
#: The least M for which M times the Laplace density covers the normal one.
LEAST_BOUND = math.sqrt(2 * math.e / math.pi)


def wave(x: Any) -> Any:
    return (1 - 0.8 * np.cos(2 * np.pi * x)) / 2


def wave_cdf(x: Any) -> Any:
    x = np.clip(x, 0, WIDTH)
    return x / 2 - 0.2 * np.sin(2 * np.pi * x) / np.pi


def bell(x: Any) -> Any:
    """The standard normal density."""
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def tent(x: Any) -> Any:
    """The Laplace density."""
    return np.exp(-np.abs(x)) / 2
