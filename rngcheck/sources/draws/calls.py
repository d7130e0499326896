"""A call of a sampler with parameters. It imports little, as a child process has to load it."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rngcheck.errors import InputError, user_code
from rngcheck.sources.draws.tensors import as_array


def draw_with_parameters(
    sampler: Callable[..., Any], rng: np.random.Generator, n: int, parameters: Mapping[str, Any]
) -> tuple[Any, Any, tuple[str, bool] | None]:
    """The draws and the new state of `rng`, or else the error and whether it is a ValueError."""
    try:
        with warnings.catch_warnings(), user_code("the sampler"):
            warnings.simplefilter("ignore")
            values = as_array(sampler(rng, n, **parameters))
    except InputError as error:
        return None, None, (str(error), isinstance(error.__cause__ or error, ValueError))
    return values, rng.bit_generator.state, None
