"""Whatever a user passes as a law, as a Law."""

import inspect
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rngcheck.errors import InputError, unknown_name
from rngcheck.laws import functions, processes, tables, vectors
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.mixtures import Mixture, Point, mixture_of
from rngcheck.laws.reference import Reference
from rngcheck.laws.scipy_laws import scipy_law
from rngcheck.laws.torch_laws import is_torch_law, translated
from rngcheck.laws.vectors.products import Independent
from rngcheck.sources.expressions import parse_call

_ALIASES = {
    "normal": "norm",
    "gaussian": "norm",
    "exponential": "expon",
    "binomial": "binom",
    "geometric": "geom",
    "lognormal": "lognorm",
}
_LEAST_DATA = 100
# Probabilities that were typed or computed sum to 1 within this.
_SUM_ERROR = 1e-6


def as_law(law: Any) -> Law:
    if isinstance(law, Law):
        return law
    if isinstance(law, str):
        return _parsed(law)
    if is_torch_law(law):
        return as_law(translated(law, as_law))
    found = _from_numbers(law) or vectors.vector_law_of(law) or _from_methods(law)
    if found is None:
        raise InputError(
            f"{type(law).__name__} is not a law: give a SciPy distribution, a CDF, a dict of "
            "probabilities, or something from rngcheck.laws"
        )
    return found


def mixture(parts: Iterable[tuple[float, Any]]) -> Mixture:
    """Pairs of a weight and a law. A number stands for an atom: ``[(0.3, 0), (0.7, expon())]``."""
    return mixture_of(
        (weight, Point(float(part)) if isinstance(part, numbers.Real) else as_law(part))
        for weight, part in parts
    )


def process(step: Any, start: Any = None) -> Law:
    """A Markov process. The subject gives many paths as rows, or one long path.

    `step` is a transition matrix for the states 0, 1, 2, ..., or a function from an array of
    states to the law of the next ones, such as ``lambda x: stats.norm(0.8 * x, 1)``.
    `start` is a state, or the law of a path's first state. Without it, that state is not judged.
    """
    is_state = isinstance(start, numbers.Real) or getattr(start, "shape", None) == ()
    return processes.process_of(step, start if start is None or is_state else _start_law(start))


def _start_law(start: Any) -> Law:
    return tables.table(start) if isinstance(start, list | tuple | np.ndarray) else as_law(start)


_BY_NAME: dict[str, Any] = {
    **vectors.BY_NAME,
    **processes.BY_NAME,
    "process": process,
    "table": tables.table,
}


def _from_methods(law: Any) -> Law | None:
    if _is_scipys(law):
        return scipy_law(law)
    # A distribution's own `cdf` is that distribution, with all else that it knows of itself.
    owner = getattr(law, "__self__", None)
    if getattr(law, "__name__", "") == "cdf" and _is_scipys(owner):
        return scipy_law(owner)
    if hasattr(law, "rvs") or isinstance(law, os.PathLike):
        return Reference(law)
    if callable(law) or hasattr(law, "cdf"):
        function = getattr(law, "cdf", law)
        return Reference(law) if _takes_rng(function) else functions.cdf(function)
    return None


def _is_scipys(law: Any) -> bool:
    return hasattr(law, "support") and hasattr(law, "cdf")


def _takes_rng(function: Any) -> bool:
    try:
        return next(iter(inspect.signature(function).parameters), None) == "rng"
    except (TypeError, ValueError):
        return False


def _from_numbers(law: Any) -> Law | None:
    """Weights, the data of a reference, or a law for each coordinate."""
    if isinstance(law, Mapping):
        return tables.table(law)
    if not (isinstance(law, list | tuple) or hasattr(law, "__array__")):
        return None
    if isinstance(law, list | tuple) and law and all(hasattr(each, "cdf") for each in law):
        return _independent(list(map(as_law, law)))
    values = np.asarray(law)
    are_weights = values.ndim == 1 and values.dtype.kind in "iuf" and values.min(initial=0) >= 0
    if are_weights and values.dtype.kind == "f" and abs(values.sum() - 1) < _SUM_ERROR:
        return tables.table(law if tables.is_series(law) else values)
    if are_weights and tables.is_series(law) and _has_outcomes(law):
        return tables.table(law)
    if values.ndim and len(values) >= _LEAST_DATA:
        return Reference(values)
    raise InputError(
        "these numbers do not sum to 1 and are too few to be data; say which they are with "
        "laws.table(weights) or laws.like(data)"
    )


def _independent(parts: list[Law]) -> Law:
    scalars = [each for each in parts if isinstance(each, ScalarLaw)]
    if len(scalars) < len(parts):
        raise InputError("a list of laws stands for independent coordinates, each a single number")
    return Independent(scalars) if len(scalars) > 1 else scalars[0]


def _has_outcomes(series: Any) -> bool:
    """True for what `value_counts` gives, and for a few weights with labels."""
    has_labels = all(isinstance(label, str | bool) for label in series.index[:_LEAST_DATA])
    is_counted = series.name == "count" and type(series.index).__name__ != "RangeIndex"
    return bool(is_counted or (has_labels and len(series) < _LEAST_DATA))


def _parsed(text: str) -> Law:
    name, arguments, keywords = parse_call(text)
    name = _ALIASES.get(name.lower(), name.lower())
    make = _BY_NAME.get(name)
    if make is None:
        from scipy import stats

        kinds = (stats.rv_continuous, stats.rv_discrete)
        known = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
        if name not in known:
            raise unknown_name("law", name, [*known, *_BY_NAME, *_ALIASES])
        make = known[name]
    try:
        return as_law(make(*arguments, **keywords))
    except TypeError as error:
        if name in _BY_NAME:
            form = ", ".join(inspect.signature(make).parameters)
        else:
            form = ", ".join(
                filter(None, [make.shapes, "loc=0", "scale=1" if hasattr(make, "pdf") else ""])
            )
        raise InputError(f"invalid parameters in {text!r:.80}; expected {name}({form})") from error
