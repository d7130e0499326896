"""Option prices."""

import math
from typing import Any

import numpy as np

from rngcheck.generators import estimators
from rngcheck.theorems import topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.rates import SIZES, check_rate, overlaid
from rngcheck.theorems.topics.lectures import cited


def _no_ito_term(
    n: int,
    spot: float,
    strike: float,
    rate: float,
    volatility: float,
    maturity: float,
    put: bool,
    *,
    rng: Any,
) -> Any:
    inflated = spot * math.exp(volatility**2 * maturity / 2)
    return estimators.black_scholes(n, inflated, strike, rate, volatility, maturity, put, rng=rng)


def _experiment(
    lab: Lab,
    black_scholes: Any,
    n: int = 2**12,
    spot: float = 100.0,
    strike: float = 100.0,
    rate: float = 0.05,
    volatility: float = 0.2,
    maturity: float = 1.0,
) -> None:
    rest = (rate, volatility, maturity)
    strikes, paths = strike * np.linspace(0.8, 1.2, 9), min(25 * n, 10**6)
    simulated = [
        black_scholes(paths, spot, each, *rest, False, rng=lab.rng).value for each in strikes
    ]
    formula = [estimators.black_scholes_formula(spot, each, *rest) for each in strikes]
    lab.plot(
        "The price of a call",
        strikes,
        simulated,
        formula,
        x_label="strike K",
        y_label="price",
        caption=f"{paths:,} draws each, for S = {spot:g}, r = {rate:g}, σ = {volatility:g} and "
        f"T = {maturity:g}.",
    )
    plots = {}
    for name, put in (("call", False), ("put", True)):
        price = estimators.black_scholes_formula(spot, strike, *rest, put)

        def estimate(rng: Any, n: int, put: bool = put) -> Any:
            return black_scholes(n, spot, strike, *rest, put, rng=rng)

        plots[name] = errors = check_rate(lab, name, estimate, price, -0.5, n)
        errors.compare_mean(lab, f"price of the {name}")
        errors.compare_slope(lab, f"slope of the {name}'s error")
    lab.draw("The error of the simulated prices", "Both fall as 1/√N.", overlaid(plots))


CLAIMS = (
    Claim(
        id="black-scholes",
        title="Option prices by simulation",
        lecture=cited("Lecture 1"),
        topic=topics.APPLICATIONS,
        statement=(
            r"Let $S_T = S\,\exp((r - \sigma^2/2)T + \sigma\sqrt{T}Z)$ for a standard normal $Z$, "
            r"with $S, K, \sigma, T > 0$. The expected value of $e^{-rT}\max(S_T - K, 0)$ is the "
            r"price $S\,\Phi(d_+) - Ke^{-rT}\Phi(d_-)$ of a European call, where "
            r"$d_\pm = (\ln(S/K) + (r \pm \sigma^2/2)T)/(\sigma\sqrt{T})$. Its mean over "
            r"independent $Z$ tends to that price."
        ),
        experiment=_experiment,
        method=estimators.black_scholes,
        control=_no_ito_term,
        control_description="the drift is r, without the term −σ²/2",
        remarks=(
            r"The put pays $\max(K - S_T, 0)$, and costs the price of the call plus "
            r"$Ke^{-rT} - S$. The stock pays no dividends, and $r$ and $\sigma$ are constant.",
            "The lecture only names this example; the formula is the standard one.",
        ),
        limits={
            "n": SIZES,
            "spot": (1e-6, 1e9),
            "strike": (1e-6, 1e9),
            "volatility": (0.01, 2),
            "maturity": (0.01, 30),
        },
    ),
)
