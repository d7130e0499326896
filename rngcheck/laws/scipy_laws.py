"""SciPy's frozen and new-style distributions."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.errors import InputError, user_code
from rngcheck.laws import functions, tables
from rngcheck.laws.base import HUGE_INTEGER, Floats, ScalarLaw
from rngcheck.laws.circular import Circular
from rngcheck.laws.wide_integers import WideUniform

# These CDFs take milliseconds for each point. That decides how many cells there are, and no more.
_SLOW = ("levy_stable", "studentized_range", "geninvgauss", "genhyperbolic", "kstwo")
# These are sums that grow with the spread, and so are slow just where there are many values.
_LONG_SUMS = ("skellam", "hypergeom")
# For laws of angles, where the standard turn begins.
_TURNS = {"vonmises": -math.pi, "wrapcauchy": 0.0}


def scipy_law(law: Any) -> ScalarLaw:
    """The law of a frozen or new-style distribution, or of one that needs no parameters."""
    if isinstance(law, type):
        raise InputError(f"give {law.__name__}(...) with its parameters, not the class")
    if hasattr(law, "freeze"):
        if law.shapes and not hasattr(law, "xk"):
            raise InputError(f"{law.name} needs its parameters: {law.name}({law.shapes})")
        law = law.freeze()
    if hasattr(law, "dist"):
        return _frozen_law(law)
    return SciPyLaw(law) if hasattr(law, "ccdf") else functions.cdf(law.cdf)


def _frozen_law(law: Any) -> ScalarLaw:
    dist, given = law.dist, _parameters(law)
    if hasattr(dist, "xk"):
        return tables.table(dist.pk, dist.xk + (law.support()[0] - dist.xk.min()))
    if wide := _of_huge_integers(law, given):
        return wide
    known = SciPyLaw(law)
    if dist.name in _TURNS:
        location, scale = float(given.get("loc", 0)), float(given.get("scale", 1))
        start, period = location + _TURNS[dist.name] * scale, 2 * math.pi * scale
        return Circular(known, start, period, usual=_TURNS[dist.name] * scale)
    if not _is_inherited(dist, "_cdf") or (hasattr(law, "pmf") and not known.is_discrete):
        return known
    # SciPy would integrate or sum afresh for each point, slowly and with an unknown error.
    kind, function = (
        (functions.Mass, law.pmf) if known.is_discrete else (functions.Density, law.pdf)
    )
    return kind(function, known.support, stands_for=known)


def _of_huge_integers(law: Any, given: dict[str, Any]) -> ScalarLaw | None:
    if not hasattr(law, "pmf") or any(np.ndim(value) for value in given.values()):
        return None
    location = given.get("loc", 0)
    if law.dist.name == "randint":
        ends = [given["low"], given["high"], location]
        if HUGE_INTEGER <= max(map(abs, ends)) < math.inf:
            low, high, shift = map(int, ends)
            return WideUniform(low + shift, high + shift - 1, _spelled(law))
    if not HUGE_INTEGER <= abs(location) < math.inf:
        return None
    moved = _frozen_law(law.dist(**{**given, "loc": 0}))
    moved.origin, moved.name = int(location), _spelled(law)
    return moved


def _parameters(law: Any) -> dict[str, Any]:
    names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return {**dict(zip(names, law.args, strict=False)), **law.kwds}


def _is_inherited(dist: Any, method: str) -> bool:
    owner = getattr(type(dist), method).__qualname__.partition(".")[0]
    return owner in ("rv_generic", "rv_continuous", "rv_discrete")


class SciPyLaw(ScalarLaw):
    """`error` is that of floats alone. Any other is measured when the grid is made."""

    def __init__(self, law: Any) -> None:
        self.law = law
        self.is_frozen = hasattr(law, "dist")
        self.name = _spelled(law) if self.is_frozen else " ".join(str(law).split())
        with user_code(f"the law {self.name}"), np.errstate(all="ignore"):
            ends = np.array(law.support(), float)
        if ends.shape != (2,):
            raise InputError(f"{self.name} has arrays of parameters; check one law at a time")
        if np.isnan(ends).any():
            raise InputError(f"the parameters of {self.name} are not valid")
        self.support = (float(ends[0]), float(ends[1]))
        kinds = {kind.__name__ for kind in type(law.dist if self.is_frozen else law).__mro__}
        self.on_lattice = bool(kinds & {"rv_discrete", "DiscreteDistribution"})
        given = _parameters(law) if self.is_frozen else {"loc": getattr(law, "loc", 0)}
        location, family = float(given.get("loc", 0)), law.dist.name if self.is_frozen else ""
        self.is_discrete = self.is_smooth = self.on_lattice and location.is_integer()
        self.blur = math.ulp(location) if location and not self.is_discrete else 0.0
        self.is_slow = family in _SLOW
        if family in _LONG_SUMS:
            self.most_values = 0
        self.has_own_tail = not (self.is_frozen and _is_inherited(law.dist, "_sf"))
        if self.is_frozen and len(law.args) > law.dist.numargs and np.isfinite(ends).any():
            self.pitfall = _pitfall(self.name, family, given, self.support)
        self.centre, self.scale = location, float(given.get("scale", 1)) if family == "norm" else 0

    def below(self, x: Floats) -> Floats:
        return self._at(self.law.cdf, x)

    def above(self, x: Floats) -> Floats:
        return self._at(self.law.sf if self.is_frozen else self.law.ccdf, x)

    def stated_mass(self, left: float, right: float) -> float | None:
        if self.on_lattice and not self.is_discrete:
            return math.inf
        function = self.law.pmf if self.is_discrete else self.law.pdf
        stated = float(self._at(function, np.array([right]))[0] * (right - left))
        return None if math.isnan(stated) else stated

    def _at(self, function: Callable[..., Any], x: Floats) -> Floats:
        if not len(x):
            return x
        with (
            warnings.catch_warnings(),
            np.errstate(all="ignore"),
            user_code(f"the law {self.name}"),
        ):
            warnings.simplefilter("ignore")
            try:
                return np.asarray(function(np.floor(x) if self.is_discrete else x), float)
            except (OverflowError, RuntimeError, ValueError):
                if len(x) == 1:
                    return np.full(1, np.nan)
        return np.concatenate([self._at(function, half) for half in np.array_split(x, 2)])

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return (
            self.law.rvs(size=n, random_state=rng)
            if self.is_frozen
            else self.law.sample(n, rng=rng)
        )

    def place(self, x: float) -> str:
        if not self.scale:
            return super().place(x)
        return f"{round(float(x - self.centre) / self.scale, 12) + 0.0:.3g}σ"


def _pitfall(name: str, family: str, given: dict[str, Any], support: tuple[float, float]) -> str:
    """A textbook's rate, scale or upper end often stands where SciPy has `loc` or `scale`."""
    if not given["loc"]:
        return ""
    named = ", ".join(f"{key}={float(value):.10g}" for key, value in given.items())
    return f"SciPy reads {name} as {family}({named}), from {support[0]:.6g} to {support[1]:.6g}"


def _spelled(law: Any) -> str:
    def short(value: Any) -> str:
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    words = [*map(short, law.args), *(f"{key}={short(value)}" for key, value in law.kwds.items())]
    return f"{law.dist.name}({', '.join(words)})"
