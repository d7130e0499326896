"""The laws of torch.distributions, in double precision and through none of PyTorch's samplers."""

import inspect
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from rngcheck.errors import InputError
from rngcheck.laws import functions, tables, vectors
from rngcheck.laws.vectors.products import Independent


def _kumaraswamy(concentration1: float, concentration0: float) -> Any:
    def kumaraswamy(x: Any) -> Any:
        return -np.expm1(concentration0 * np.log1p(-(x**concentration1)))

    return functions.cdf(kumaraswamy, 0, 1)


def _relaxed_bernoulli(temperature: float, logits: float) -> Any:
    def relaxed_bernoulli(x: Any) -> Any:
        return special.expit(temperature * special.logit(x) - logits)

    return functions.cdf(relaxed_bernoulli, 0, 1)


def _one_hot(probs: Any) -> Any:
    return stats.multinomial(1, probs / probs.sum())


#: Each takes the distribution's attributes of the same names as its parameters.
_KNOWN: dict[str, Callable[..., Any]] = {
    "Bernoulli": lambda probs: stats.bernoulli(probs),
    "Beta": lambda concentration1, concentration0: stats.beta(concentration1, concentration0),
    "Binomial": lambda total_count, probs: stats.binom(round(total_count), probs),
    "Categorical": lambda probs: tables.table(probs),
    "Cauchy": lambda loc, scale: stats.cauchy(loc, scale),
    "Chi2": lambda df: stats.chi2(df),
    "Dirichlet": lambda concentration: stats.dirichlet(concentration),
    "Exponential": lambda rate: stats.expon(scale=1 / rate),
    "FisherSnedecor": lambda df1, df2: stats.f(df1, df2),
    "Gamma": lambda concentration, rate: stats.gamma(concentration, scale=1 / rate),
    "GeneralizedPareto": lambda concentration, loc, scale: stats.genpareto(
        concentration, loc, scale
    ),
    "Geometric": lambda probs: stats.geom(probs, loc=-1),
    "Gumbel": lambda loc, scale: stats.gumbel_r(loc, scale),
    "HalfCauchy": lambda scale: stats.halfcauchy(scale=scale),
    "HalfNormal": lambda scale: stats.halfnorm(scale=scale),
    "InverseGamma": lambda concentration, rate: stats.invgamma(concentration, scale=rate),
    "Kumaraswamy": _kumaraswamy,
    "Laplace": lambda loc, scale: stats.laplace(loc, scale),
    "LKJCholesky": lambda dim, concentration: vectors.BY_NAME["lkj_cholesky"](dim, concentration),
    "LogNormal": lambda loc, scale: stats.lognorm(scale, scale=math.exp(loc)),
    "LowRankMultivariateNormal": lambda loc, cov_factor, cov_diag: stats.multivariate_normal(
        loc, cov_factor @ cov_factor.T + np.diag(cov_diag), allow_singular=True
    ),
    "Multinomial": lambda total_count, probs: stats.multinomial(
        round(total_count), probs / probs.sum()
    ),
    "MultivariateNormal": lambda loc, scale_tril: stats.multivariate_normal(
        loc, scale_tril @ scale_tril.T, allow_singular=True
    ),
    "NegativeBinomial": lambda total_count, probs: stats.nbinom(total_count, 1 - probs),
    "Normal": lambda loc, scale: stats.norm(loc, scale),
    "OneHotCategorical": _one_hot,
    "OneHotCategoricalStraightThrough": _one_hot,
    "Pareto": lambda alpha, scale: stats.pareto(alpha, scale=scale),
    "Poisson": lambda rate: stats.poisson(rate),
    "RelaxedBernoulli": _relaxed_bernoulli,
    "StudentT": lambda df, loc, scale: stats.t(df, loc, scale),
    "Uniform": lambda low, high: stats.uniform(low, high - low),
    "VonMises": lambda concentration, loc: stats.vonmises(concentration, loc),
    "Weibull": lambda concentration, scale: stats.weibull_min(concentration, scale=scale),
    "Wishart": lambda df, scale_tril: stats.wishart(df, scale_tril @ scale_tril.T),
}


def is_torch_law(law: Any) -> bool:
    return isinstance(law, getattr(sys.modules.get("torch.distributions"), "Distribution", ()))


def translated(law: Any, as_law: Callable[[Any], Any]) -> Any:
    """The same law, through `as_law`. A class that is not PyTorch's own is known by `log_prob`."""
    name, places = type(law).__name__, list(np.ndindex(*law.batch_shape))
    is_stock = type(law).__module__.startswith("torch.")
    if is_stock and name == "Independent":
        return translated(law.base_dist, as_law)
    if is_stock and name in _KNOWN and (len(places) == 1 or not law.event_shape):
        make = _KNOWN[name]
        values = [_parameter(law, each) for each in inspect.signature(make).parameters]
        parts = [as_law(make(*(each[at] for each in values))) for at in places]
        return parts[0] if len(parts) == 1 else Independent(parts)
    if hasattr(law, "transforms") and law.base_dist.support.is_discrete:
        raise InputError(
            f"there is no exact law for a transformed {type(law.base_dist).__name__}; check the "
            "draws before the transform, or give a table of chances"
        )
    if law.event_shape or len(places) > 1:
        what = f"a batch of {name}" if len(places) > 1 else name
        raise InputError(
            f"there is no exact law for {what}; give one law at a time, or compare with a sampler "
            "that you trust, through laws.like"
        )
    return _from_log_prob(law, name)


def _parameter(law: Any, name: str) -> Any:
    """Its value for each member of the batch."""
    value = getattr(law, name)
    if isinstance(value, int | float):
        return np.full(law.batch_shape, value)
    return value.double().numpy(force=True)


def _from_log_prob(law: Any, name: str) -> Any:
    def weight(x: Any) -> Any:
        import torch

        return law.log_prob(torch.tensor(x, dtype=torch.float64)).exp().numpy(force=True)

    weight.__name__ = f"of {name}"
    return (functions.mass if law.support.is_discrete else functions.density)(weight, *_ends(law))


def _ends(law: Any) -> tuple[float, float]:
    """A transformed law states the range of its last transform, which may be too wide."""
    torch = sys.modules["torch"]
    if hasattr(law, "transforms"):
        ends = torch.tensor(_ends(law.base_dist), dtype=torch.float64)
        for transform in law.transforms:
            ends = transform(ends)
        return float(ends.min()), float(ends.max())
    support = getattr(law.support, "base_constraint", law.support)
    low, high = (
        getattr(support, "lower_bound", -math.inf),
        getattr(support, "upper_bound", math.inf),
    )
    return float(torch.as_tensor(low).min()), float(torch.as_tensor(high).max())
