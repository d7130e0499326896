"""Option prices."""

import math
from typing import Any

import numpy as np

from rngcheck.generators import estimators
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import LADDER, check_rate, overlaid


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
    strikes = strike * np.linspace(0.8, 1.2, 9)
    simulated = [
        black_scholes(10**5, spot, each, *rest, False, rng=lab.rng).value for each in strikes
    ]
    formula = [estimators.black_scholes_formula(spot, each, *rest) for each in strikes]
    lab.plot("The price of a call", strikes, simulated, formula, x_label="strike", y_label="price")
    plots = {}
    for name, put in (("call", False), ("put", True)):
        price = estimators.black_scholes_formula(spot, strike, *rest, put)

        def estimate(rng: Any, n: int, put: bool = put) -> Any:
            return black_scholes(n, spot, strike, *rest, put, rng=rng)

        lab.compare(f"price of the {name}", f"{price:.6f}", estimate(lab.rng, 10**6).value)
        plots[name] = check_rate(lab, name, estimate, price, -0.5, n=n)
    lab.draw("The error of the simulated prices", "Both fall as 1/√N.", overlaid(plots))


CLAIMS = (
    Claim(
        id="black-scholes",
        title="Option prices by simulation",
        lecture="Lecture 1",
        statement=(
            r"Let $S_T = S\,e^{(r - \sigma^2/2)T + \sigma\sqrt{T}Z}$ for a standard normal $Z$. "
            r"The mean of "
            r"$e^{-rT}\max(S_T - K, 0)$ is the Black-Scholes price $S\,\Phi(d_1) - "
            r"Ke^{-rT}\Phi(d_2)$, "
            r"where $d_{1,2} = \frac{\ln(S/K) + (r \pm \sigma^2/2)T}{\sigma\sqrt{T}}$. The same "
            r"holds for a put."
        ),
        experiment=_experiment,
        method=estimators.black_scholes,
        control=_no_ito_term,
        control_description="the drift is r, without the term −σ²/2",
        limits={
            "n": LADDER,
            "spot": (1e-6, 1e9),
            "strike": (1e-6, 1e9),
            "volatility": (0.01, 2),
            "maturity": (0.01, 30),
        },
    ),
)
