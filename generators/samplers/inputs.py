"""What all samplers share: checked arguments, uniforms, and calls to the user's functions."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
#: Anything that `numpy.random.default_rng` accepts: None, a seed, a BitGenerator, a Generator.
RandomSource = Any
#: Takes an array of points along the first axis and gives one number for each.
Function = Callable[..., Any]


def count(name: str, value: Any, least: int = 0) -> int:
    """A whole number of at least `least`. A whole float such as 1e6 is accepted."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def finite(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if finite(name, value) <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return float(value)


def probabilities(name: str, weights: Any) -> Floats:
    """`weights`, scaled to sum to 1."""
    table = np.asarray(weights, dtype=float)
    if table.ndim != 1 or table.size == 0:
        raise ValueError(f"{name} must be a flat, non-empty list of numbers")
    if not np.all(np.isfinite(table) & (table >= 0)) or not table.any():
        raise ValueError(f"{name} must be finite and not negative, and not all zero")
    table = table / table.max()
    return np.asarray(table / table.sum())


def table_of(
    weights: ArrayLike | Mapping[Any, float], values: ArrayLike | None
) -> tuple[Floats, NDArray[Any]]:
    """The probabilities of a finite law and the values that they belong to."""
    if isinstance(weights, Mapping):
        if values is not None:
            raise ValueError("give values either as the keys of weights or as a list, not both")
        weights, values = list(weights.values()), list(weights)
    chances = probabilities("weights", weights)
    outcomes = np.arange(len(chances)) if values is None else np.asarray(values)
    if outcomes.dtype.kind == "U":
        # NumPy would turn the number in a list such as [1, "none"] into text.
        labels = np.asarray(values, dtype=object)
        outcomes = outcomes if all(isinstance(each, str) for each in labels.flat) else labels
    if outcomes.shape[:1] != chances.shape:
        raise ValueError(f"values must have one entry for each of the {len(chances)} weights")
    return chances, outcomes


def open_uniforms(shape: int | tuple[int, ...], rng: RandomSource) -> Floats:
    """Uniforms in (0, 1). A generator's 0, where a quantile may be infinite, becomes 2^−54."""
    u = np.random.default_rng(rng).random(shape)
    if u.size and u.min() == 0:
        u[u == 0] = 2.0**-54
    return u


def evaluate(name: str, function: Function, *arguments: NDArray[Any]) -> Floats:
    """One number for each point. A function written for one point is called point by point."""
    size = len(arguments[0])
    if size == 0:
        return np.empty(0)
    if size > 1 and size in arguments[0].shape[1:]:
        # In a square array, x[0] as the first point and as the first coordinate look alike.
        return evaluate(name, function, *(np.concatenate([x, x[:1]]) for x in arguments))[:size]
    try:
        values = np.asarray(function(*arguments))
    except (TypeError, ValueError, IndexError):
        values = np.empty(())
    if values.shape != (size,):
        values = np.array([function(*point) for point in zip(*arguments, strict=True)])
    if values.size != size or values.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must give one real number for each point, "
            f"but gave {values.dtype} of shape {values.shape} for {size} points"
        )
    return values.astype(float, copy=False).reshape(size)


def refuse_where(wrong: NDArray[np.bool_], values: Floats, points: Any, message: str) -> None:
    """Raise `message`, with the {value} and {point} of the first wrong entry filled in."""
    if wrong.any():
        index = int(np.argmax(wrong))
        point = np.array2string(np.asarray(points[index]), precision=6, max_line_width=10**6)
        value = values[index] + 0.0  # Never "-0".
        raise ValueError(message.format(value=f"{value:.6g}", point=point.rstrip(".")))
