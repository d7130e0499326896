"""SciPy's frozen and new-style distributions."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.errors import InputError, user_code
from rngcheck.laws.base import Floats, ScalarLaw

# These CDFs are numerical integrals or approximations, with a generous guess at the error of each.
_NUMERICAL = {
    "levy_stable": 1e-4,
    "studentized_range": 1e-7,
    "geninvgauss": 1e-7,
    "genhyperbolic": 1e-7,
    "norminvgauss": 1e-7,
    "kstwo": 1e-5,
}
_QUADRATURE_ERROR = 1e-7
# With a huge shape, SciPy's incomplete gamma function loses most of the mass beyond 4.5σ.
_INCOMPLETE_GAMMA = (
    "poisson",
    "gamma",
    "erlang",
    "chi2",
    "chi",
    "nakagami",
    "invgamma",
    "loggamma",
)
_HUGE_SHAPE, _LOST_MASS = 1e5, 3.5e-6
# levy_stable takes every x this near to its point ζ for ζ itself, so its CDF is flat there.
_STABLE_FLAT = 0.0075


class SciPyLaw(ScalarLaw):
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
        on_lattice = bool(kinds & {"rv_discrete", "DiscreteDistribution"})
        self.centre = self.scale = 0.0
        self.error = 1e-18
        if self.is_frozen:
            self._study_frozen(on_lattice)
        else:
            self.error = 1e-12
            self.is_discrete = on_lattice
        self.is_smooth = self.is_discrete

    def _study_frozen(self, on_lattice: bool) -> None:
        dist = self.law.dist
        names = [*(dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {**dict(zip(names, self.law.args, strict=False)), **self.law.kwds}
        location = float(given.get("loc", 0))
        self.is_discrete = on_lattice and location.is_integer()
        self.blur = 0.0 if self.is_discrete else math.ulp(location) * bool(location)
        generic = {
            method
            for method in ("_cdf", "_sf")
            if getattr(type(dist), method).__qualname__.startswith("rv_")
        }
        if dist.name in _NUMERICAL or ("_cdf" in generic and not on_lattice):
            self.is_slow, self.error = True, _NUMERICAL.get(dist.name, _QUADRATURE_ERROR)
        elif generic:
            self.error = 1e-12 if "_cdf" in generic else 1e-15
        if dist.name in _INCOMPLETE_GAMMA and given[names[0]] > _HUGE_SHAPE:
            self.error = _LOST_MASS
        if dist.name == "levy_stable":
            self.blur += _STABLE_FLAT * float(given.get("scale", 1))
        #: SciPy sums the mass function up to each point, which must therefore stay small.
        self.sums_mass = on_lattice and "_cdf" in generic
        if dist.name == "norm":
            self.centre, self.scale = location, float(given.get("scale", 1))
        if dist.name == "vonmises":
            self.support = (-math.pi, math.pi)

    def below(self, x: Floats) -> Floats:
        if self.is_frozen and self.law.dist.name == "vonmises":
            # SciPy's CDF winds on around the circle, while its sampler wraps into [−π, π].
            start = float(self.law.cdf(-math.pi))
            return self._at(self.law.cdf, np.clip(x, -math.pi, math.pi)) - start
        return self._at(self.law.cdf, x)

    def above(self, x: Floats) -> Floats:
        if self.is_frozen and self.law.dist.name == "vonmises":
            return super().above(x)
        return self._at(self.law.sf if self.is_frozen else self.law.ccdf, x)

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
        return f"{(x - self.centre) / self.scale:.3g}σ" if self.scale else super().place(x)


def _spelled(law: Any) -> str:
    def short(value: Any) -> str:
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    words = [*map(short, law.args), *(f"{key}={short(value)}" for key, value in law.kwds.items())]
    return f"{law.dist.name}({', '.join(words)})"
