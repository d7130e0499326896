"""The lectures' worked examples: π, an option's price, and the two envelopes."""

import math

import numpy as np
from scipy import special

from rngcheck.generators.estimators.estimate import Estimate, chunks, mean_of
from rngcheck.generators.samplers import exponential, normal
from rngcheck.generators.samplers.inputs import (
    Floats,
    Function,
    RandomSource,
    count,
    finite,
    positive,
)


def hit_or_miss_pi(n: int, *, rng: RandomSource = None) -> Estimate:
    """Four times the share of points of the unit square that fall in the quarter disk."""
    n, source, hits = count("n", n, 1), np.random.default_rng(rng), 0
    for chunk in chunks(n):
        x, y = source.random((len(chunk), 2)).T
        hits += int(np.count_nonzero(x * x + y * y <= 1))
    return _share(hits, n, 4)


def black_scholes(
    n: int,
    spot: float,
    strike: float,
    rate: float,
    volatility: float,
    maturity: float,
    put: bool = False,
    *,
    rng: RandomSource = None,
) -> Estimate:
    """A European option's discounted mean payoff, with S(T) = S·exp((r − σ²/2)T + σ√T·Z)."""
    discount, spread = _market(spot, strike, rate, volatility, maturity)
    source, drift = np.random.default_rng(rng), math.log(spot / discount) - spread**2 / 2

    def payoffs(k: int) -> Floats:
        final = np.exp(normal(k, drift, spread, rng=source))
        return np.maximum(strike - final if put else final - strike, 0)

    return mean_of(payoffs, count("n", n, 1)).estimate(discount)


def black_scholes_formula(
    spot: float, strike: float, rate: float, volatility: float, maturity: float, put: bool = False
) -> float:
    """S·Φ(d₁) − K·e^(−rT)·Φ(d₂) for a call."""
    discount, spread = _market(spot, strike, rate, volatility, maturity)
    d1, sign = math.log(spot / (strike * discount)) / spread + spread / 2, -1 if put else 1
    return float(
        sign
        * (spot * special.ndtr(sign * d1) - strike * discount * special.ndtr(sign * (d1 - spread)))
    )


def two_envelopes(
    n: int, a: float, b: float, threshold: Function = exponential, *, rng: RandomSource = None
) -> Estimate:
    """The chance of ending with the larger amount: open one envelope, and keep it if it holds at
    least ``threshold(k, rng=rng)``. It is 1/2 + (F(b) − F(a))/2 for a < b."""
    n, source, wins = count("n", n, 1), np.random.default_rng(rng), 0
    if not finite("a", a) < finite("b", b):
        raise ValueError(f"a must be below b, not {a} and {b}")
    for chunk in chunks(n):
        opened_larger = source.random(len(chunk)) < 0.5
        kept = np.where(opened_larger, b, a) >= threshold(len(chunk), rng=source)
        wins += int(np.count_nonzero(kept == opened_larger))
    return _share(wins, n)


def _share(hits: int, n: int, factor: float = 1.0) -> Estimate:
    share = hits / n
    return Estimate(factor * share, factor * math.sqrt(share * (1 - share) / n), n)


def _market(
    spot: float, strike: float, rate: float, volatility: float, maturity: float
) -> tuple[float, float]:
    """The discount factor, and the standard deviation of ln S(T)."""
    positive("spot", spot)
    positive("strike", strike)
    spread = positive("volatility", volatility) * math.sqrt(positive("maturity", maturity))
    return math.exp(-finite("rate", rate) * maturity), spread
