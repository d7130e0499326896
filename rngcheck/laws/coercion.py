"""Whatever a user passes as a law, as a Law."""

import inspect
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from rngcheck.errors import InputError, unknown_name
from rngcheck.laws import functions, tables, vectors
from rngcheck.laws.base import Law
from rngcheck.laws.reference import Reference
from rngcheck.laws.scipy_laws import SciPyLaw
from rngcheck.sources.expressions import parse_call

_BY_NAME: dict[str, Any] = {
    "ball": vectors.ball,
    "multivariate_normal": vectors.multivariate_normal,
    "permutations": vectors.permutations,
    "sphere": vectors.sphere,
    "table": tables.table,
}
_ALIASES = {
    "normal": "norm",
    "exponential": "expon",
    "binomial": "binom",
    "geometric": "geom",
    "lognormal": "lognorm",
}
_LEAST_DATA = 100


def as_law(law: Any) -> Law:
    if isinstance(law, Law):
        return law
    if isinstance(law, str):
        return _parsed(law)
    if isinstance(law, Mapping):
        return tables.table(law)
    if hasattr(law, "support") and hasattr(law, "cdf"):
        return _from_scipy(law)
    if type(law).__name__ == "multivariate_normal_frozen":
        return vectors.multivariate_normal(law.mean, law.cov)
    if hasattr(law, "rvs") or isinstance(law, os.PathLike):
        return Reference(law)
    if callable(law) or hasattr(law, "cdf"):
        function = getattr(law, "cdf", law)
        return Reference(law) if _takes_rng(function) else functions.cdf(function)
    if isinstance(law, list | tuple) or hasattr(law, "__array__"):
        return _from_array(np.asarray(law))
    raise InputError(
        f"{type(law).__name__} is not a law: give a SciPy distribution, a CDF, a dict of "
        "probabilities, or something from rngcheck.laws"
    )


def _takes_rng(function: Any) -> bool:
    try:
        return next(iter(inspect.signature(function).parameters), None) == "rng"
    except (TypeError, ValueError):
        return False


def _from_array(values: Any) -> Law:
    is_flat = values.ndim == 1 and values.dtype.kind == "f" and len(values) > 0
    if is_flat and values.min() >= 0 and abs(values.sum() - 1) < 1e-6:
        return tables.table(values)
    if values.ndim and len(values) >= _LEAST_DATA:
        return Reference(values)
    raise InputError(
        "these numbers do not sum to 1 and are too few to be data; say which they are with "
        "laws.table(weights) or laws.like(data)"
    )


def _from_scipy(law: Any) -> Law:
    if isinstance(law, type):
        raise InputError(f"give {law.__name__}(...) with its parameters, not the class")
    if hasattr(law, "freeze"):
        if law.shapes and not hasattr(law, "xk"):
            raise InputError(f"{law.name} needs its parameters: {law.name}({law.shapes})")
        law = law.freeze()
    if hasattr(getattr(law, "dist", None), "xk"):
        shift = law.support()[0] - law.dist.xk.min()
        return tables.table(law.dist.pk, law.dist.xk + shift)
    if not hasattr(law, "dist") and not hasattr(law, "ccdf"):
        return functions.cdf(law.cdf)
    known = SciPyLaw(law)
    if known.is_discrete and getattr(known, "sums_mass", False):
        summed = functions.Mass(law.pmf, known.support, known.name)
        summed.sample = known.sample  # type: ignore[method-assign]
        return summed
    return known


def _parsed(text: str) -> Law:
    name, arguments, keywords = parse_call(text)
    name = _ALIASES.get(name, name)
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
