"""Calls an estimator and reads what it gives."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError, user_code

Estimator = Callable[[np.random.Generator, int], Any]


def replicate(
    estimator: Estimator, rng: np.random.Generator, n: int, times: int
) -> NDArray[np.float64]:
    """Rows of the value, its standard error (NaN if there is none) and the evaluations spent."""
    with user_code("the estimator"), np.errstate(all="ignore"):
        results = [estimator(rng, n) for _ in range(times)]
    return np.array([_read(result, n) for result in results])


def _read(result: Any, n: int) -> tuple[float, float, float]:
    try:
        if hasattr(result, "value"):
            value, bar = result.value, getattr(result, "standard_error", None)
        else:
            value, bar = result if np.ndim(result) and len(result) == 2 else (result, None)
        if isinstance(value, str | complex):
            raise TypeError
        row = (
            float(np.reshape(value, ())),
            math.nan if bar is None else float(bar),
            float(getattr(result, "evaluations", n)),
        )
    except (TypeError, ValueError):
        shown = " ".join(repr(result).split())[:60]
        raise InputError(
            f"the estimator gave {shown}; it must give a number, or a value and its standard error"
        ) from None
    if row[1] < 0:
        raise InputError(f"the estimator gave the negative standard error {row[1]:g}")
    return row
