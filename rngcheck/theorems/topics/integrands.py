"""Smooth integrands on the unit cube, with their exact integrals."""

import math
from typing import Any

import numpy as np

_FREQUENCY = 3.0


def cube(dimension: int) -> tuple[list[int], list[int]]:
    return [0] * dimension, [1] * dimension


def exponential_mean(x: Any) -> Any:
    """exp of the sum of the coordinates, over √d: its spread is alike in every dimension."""
    return np.exp(x.sum(axis=1) / math.sqrt(x.shape[1]))


def exponential_moments(dimension: int) -> tuple[float, float]:
    """The integral of `exponential_mean`, and its standard deviation."""
    first, second = ((math.expm1(t) / t) ** dimension for t in np.array([1, 2]) / dimension**0.5)
    return first, math.sqrt(second - first**2)


def wave_product(x: Any) -> Any:
    """No polynomial of low degree is close to it, so errors stay above rounding."""
    return np.cos(_FREQUENCY / x.shape[1] * x).prod(axis=1)


def wave_integral(dimension: int) -> float:
    return (math.sin(_FREQUENCY / dimension) * dimension / _FREQUENCY) ** dimension
