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
from rngcheck.laws.mixtures import Point, mixture_of
from rngcheck.laws.torch_transforms import Transformed, at_member, transforms_of
from rngcheck.laws.vectors.products import Independent


def _kumaraswamy(concentration1: float, concentration0: float) -> Any:
    def kumaraswamy(x: Any) -> Any:
        return -np.expm1(concentration0 * np.log1p(-(x**concentration1)))

    return functions.cdf(kumaraswamy, 0, 1)


def _relaxed_bernoulli(temperature: float, logits: float) -> Any:
    def relaxed_bernoulli(x: Any) -> Any:
        return special.expit(temperature * special.logit(x) - logits)

    return functions.cdf(relaxed_bernoulli, 0, 1)


def _continuous_bernoulli(logits: float) -> Any:
    def continuous_bernoulli(x: Any) -> Any:
        # This is expm1(logits · x) / expm1(logits), in a form that neither overflows nor is 0 / 0.
        ratio = x * special.exprel(-abs(logits) * x) / special.exprel(-abs(logits))
        return ratio * np.exp(max(logits, 0) * (x - 1))

    return functions.cdf(continuous_bernoulli, 0, 1)


def _negative_binomial(total_count: float, logits: float) -> Any:
    return stats.nbinom(total_count, special.expit(-logits)) if total_count else Point(0.0)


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
    "ContinuousBernoulli": _continuous_bernoulli,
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
    "LogitRelaxedBernoulli": lambda temperature, logits: stats.logistic(
        logits / temperature, 1 / temperature
    ),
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
    "NegativeBinomial": _negative_binomial,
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
    while _stock_name(law) == "Independent":
        law = law.base_dist
    if law.event_shape and _stock_name(law) in _KNOWN and math.prod(law.batch_shape) == 1:
        return _known(law, as_law)[0]
    parts = _entries(law, as_law)
    return parts[0] if len(parts) == 1 else Independent(parts)


def _stock_name(law: Any) -> str:
    return type(law).__name__ if type(law).__module__.startswith("torch.") else ""


def _entries(law: Any, as_law: Callable[[Any], Any]) -> list[Any]:
    """The law of each number in a draw, if those are independent."""
    name = _stock_name(law)
    if name == "Independent":
        return _entries(law.base_dist, as_law)
    if hasattr(law, "transforms") and law.base_dist.support.is_discrete:
        raise InputError(
            f"there is no exact law for a transformed {type(law.base_dist).__name__}; check the "
            "draws before the transform, or give a table of probabilities"
        )
    if name == "TransformedDistribution":
        transforms, shape = transforms_of(law), (*law.batch_shape, *law.event_shape)
        bases = _entries(law.base_dist, as_law)
        return [Transformed(base, transforms, shape, at) for at, base in enumerate(bases)]
    if law.event_shape:
        what = f"{'a batch of ' * (math.prod(law.batch_shape) > 1)}{type(law).__name__}"
        raise InputError(
            f"there is no exact law for {what}; give one law at a time, or compare with a sampler "
            "that you trust, through laws.like"
        )
    if name == "MixtureSameFamily":
        return _mixtures(law, _entries(law.component_distribution, as_law))
    if name in _KNOWN:
        return _known(law, as_law)
    return [_from_log_prob(law, at) for at in range(math.prod(law.batch_shape))]


def _known(law: Any, as_law: Callable[[Any], Any]) -> list[Any]:
    make = _KNOWN[type(law).__name__]
    values = [_parameter(law, each) for each in inspect.signature(make).parameters]
    return [as_law(make(*(each[at] for each in values))) for at in np.ndindex(*law.batch_shape)]


def _mixtures(law: Any, components: list[Any]) -> list[Any]:
    shape = law.component_distribution.batch_shape
    weights = np.broadcast_to(_parameter(law.mixture_distribution, "probs"), shape)
    pairs = list(zip(weights.ravel().tolist(), components, strict=True))
    return [
        mixture_of(pair for pair in pairs[start : start + shape[-1]] if pair[0])
        for start in range(0, len(pairs), shape[-1])
    ]


def _parameter(law: Any, name: str) -> Any:
    """Its value for each member of the batch, in double precision."""
    value = _probs_and_logits(law)[name] if name in ("probs", "logits") else getattr(law, name)
    value = _doubles(value)
    # One number, such as a temperature, may serve the whole batch.
    return value if value.ndim > len(law.batch_shape) else np.broadcast_to(value, law.batch_shape)


def _doubles(value: Any) -> Any:
    return value.double().numpy(force=True) if hasattr(value, "double") else np.asarray(value)


def _probs_and_logits(law: Any) -> dict[str, Any]:
    """PyTorch derives one from the other in the law's own type, which loses digits near 0 and 1.

    The logits count as given if they reproduce the probabilities exactly.
    """
    utils, is_binary = sys.modules["torch.distributions.utils"], law.probs.shape == law.batch_shape
    if utils.logits_to_probs(law.logits, is_binary).equal(law.probs):
        logits = _doubles(law.logits)
        probs = special.expit(logits) if is_binary else special.softmax(logits, axis=-1)
    else:
        probs = _doubles(law.probs)
        logits = special.logit(probs)
    return {"probs": probs, "logits": logits}


def _from_log_prob(law: Any, at: int) -> Any:
    def weight(x: Any) -> Any:
        return np.exp(at_member(law.log_prob, x, law.batch_shape, at))

    weight.__name__ = f"of {type(law).__name__}"
    make = functions.mass if law.support.is_discrete else functions.density
    return make(weight, *_ends(law, at))


def _ends(law: Any, at: int) -> tuple[float, float]:
    """A transformed law states the range of its last transform, which may be too wide."""
    if hasattr(law, "transforms") and not law.base_dist.event_shape:
        ends = np.array(_ends(law.base_dist, at))
        for transform in law.transforms:
            ends = at_member(transform, ends, law.batch_shape, at)
        return float(ends.min()), float(ends.max())
    support = getattr(law.support, "base_constraint", law.support)
    low, high = (
        np.broadcast_to(_doubles(end), law.batch_shape).flat[at]
        for end in (
            getattr(support, "lower_bound", -np.inf),
            getattr(support, "upper_bound", np.inf),
        )
    )
    return float(low), float(high)
