"""Stationary chains with known laws, among them the slow and sticky ones that fool error bars."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, special, stats

from rngcheck import laws
from validation.subjects.choosing import pick


@dataclass(frozen=True)
class Model:
    """`run(rng, n)` gives n steps of a stationary chain that keeps `law`.

    It forgets its state, and comes back to each part of the law, within about `time` steps.
    """

    label: str
    law: Any
    run: Callable[[Generator, int], Any]
    time: float


def autoregression(rng: Generator, n: int, rho: float, first: float | None = None) -> Any:
    """Keeps the standard normal law, and starts from it unless `first` is given."""
    noise = rng.normal(size=n)
    noise[1:] *= np.sqrt(1 - rho**2)
    noise[0] = noise[0] if first is None else first
    return signal.lfilter([1], [1, -rho], noise)


def correlation_time(rho: float, stays: float = 1) -> float:
    """Of an autoregression, or of its size, that moves once in `stays` steps."""
    return 2 * stays / (1 - abs(rho)) - 1


def held(rng: Generator, values: Any, stays: Any, n: int) -> Any:
    """Each value repeated for a geometric time with mean `stays`, as rejections do."""
    times = np.minimum(rng.geometric(1 / stays, len(values)), n)
    enough = np.searchsorted(np.cumsum(times), n) + 1
    return np.repeat(values[:enough], times[:enough], axis=0)[:n]


def light_tailed(rng: Generator, n: int, width: float) -> Any:
    """Jumps to N(0, width²), and stays in proportion to the weight of N(0, 1) against that."""
    values = np.append(rng.normal(), width * rng.normal(size=n - 1))
    weights = np.exp(np.minimum(values**2 * (width**-2 - 1) / 2, 30))
    return held(rng, values, weights, n)


def switching(rng: Generator, n: int, weight: float, cycle: float) -> Any:
    """True for the share `weight` of the time, coming back once in `cycle` steps."""
    states = (np.arange(n) + (rng.random() < weight)) % 2 == 1
    stays = np.where(states, weight, 1 - weight) * max(cycle, 1 / min(weight, 1 - weight))
    return held(rng, states, np.maximum(stays, 1), n)


def multiplicative_walk(spread: float, hastings: float = 1.0) -> Callable[[Generator, Any], Any]:
    """A Metropolis kernel that keeps gamma(2 + hastings), for many chains or one."""

    def kernel(rng: Generator, x: Any) -> Any:
        y = x * np.exp(spread * rng.normal(size=x.shape))
        log_ratio = (2 + hastings) * np.log(y / x) - (y - x)
        return np.where(np.log(rng.random(x.shape)) < log_ratio, y, x)

    return kernel


def _smooth(rng: Generator) -> Model:
    rho = 1 - 10 ** rng.uniform(-3, 0)
    law = pick(rng, _LAWS)
    return Model(
        f"{law.dist.name} through an autoregression of {rho:.4f}",
        law,
        lambda rng, n: _quantiles(law, special.ndtr(autoregression(rng, n, rho))),
        correlation_time(rho),
    )


def _rejecting(rng: Generator) -> Model:
    rho, stays = rng.uniform(0, 0.95), 10 ** rng.uniform(0.1, 1.7)
    return Model(
        f"an autoregression of {rho:.2f} that moves once in {stays:.0f} steps",
        _NORMAL,
        lambda rng, n: held(rng, autoregression(rng, n, rho), stays, n),
        correlation_time(rho, stays),
    )


def _independence(rng: Generator) -> Model:
    width = rng.uniform(0.3, 0.95)
    label = f"an independence sampler with a proposal of width {width:.2f}"
    return Model(label, _NORMAL, lambda rng, n: light_tailed(rng, n, width), np.inf)


def _modes(rng: Generator) -> Model:
    """The rare mode lies beside the usual one, or between two that the chain hops over."""
    weight, cycle = rng.uniform(0.05, 0.6), 10 ** rng.uniform(1.5, 6)
    distance, is_between = 5 * 8 ** rng.random(), rng.random() < 0.3
    usual = [-distance, distance] if is_between else [distance]
    weights = np.array([weight, *[(1 - weight) / len(usual)] * len(usual)])

    def run(rng: Generator, n: int) -> Any:
        centres = np.where(switching(rng, n, weight, cycle), 0, rng.choice(usual, n))
        return centres + autoregression(rng, n, 0.5)

    law = laws.cdf(lambda x: special.ndtr(np.subtract.outer(x, [0, *usual])) @ weights)
    label = f"modes at {np.round([0, *usual])}, {weight:.2f} once in {cycle:.0f}"
    return Model(label, law, run, cycle)


def _two_states(rng: Generator) -> Model:
    weight, cycle = rng.uniform(0.02, 0.5), 10 ** rng.uniform(1, 5)
    return Model(
        f"a state of chance {weight:.2f}, entered once in {cycle:.0f} steps",
        laws.table([1 - weight, weight]),
        lambda rng, n: switching(rng, n, weight, cycle).astype(int),
        max(cycle, 1 / weight),
    )


def _antithetic(rng: Generator) -> Model:
    rho = 10 ** rng.uniform(-3, 0) - 1
    label = f"an antithetic autoregression of {rho:.4f}"
    return Model(label, _NORMAL, lambda rng, n: autoregression(rng, n, rho), correlation_time(rho))


def _periodic(rng: Generator) -> Model:
    """A turn of a circle, by a whole fraction or any other, with or without noise."""
    period, noise = int(rng.integers(2, 40)), rng.choice([0, 0.003, 0.1])
    if rng.random() < 0.5:
        return Model(
            f"a cycle of {period} states",
            laws.table([1] * period),
            lambda rng, n: (np.arange(n) + rng.integers(period)) % period,
            period,
        )
    turn = 1 / period if noise else rng.random()
    return Model(
        f"turns of {turn:.3f} ± {noise}",
        _UNIFORM,
        lambda rng, n: (rng.random() + np.cumsum(rng.normal(turn, noise, n))) % 1,
        max(period, 1 / (np.pi * noise) ** 2) if noise else np.inf,
    )


def _quantiles(law: Any, probabilities: Any) -> Any:
    if law.dist.name != "poisson":
        return law.ppf(probabilities)
    return np.searchsorted(law.cdf(np.arange(200)), probabilities)  # SciPy's own is slow.


_NORMAL, _UNIFORM = stats.norm(), stats.uniform()
_LAWS = (
    _NORMAL,
    _UNIFORM,
    stats.expon(),
    stats.cauchy(),
    stats.lognorm(2),
    stats.weibull_min(0.3),
    stats.poisson(0.4),
    stats.poisson(40),
)
#: Each makes a model with random parameters.
FAMILIES: dict[str, Callable[[Generator], Model]] = {
    "smooth": _smooth,
    "rejecting": _rejecting,
    "light-tailed proposal": _independence,
    "rare switches": _modes,
    "two states": _two_states,
    "antithetic": _antithetic,
    "periodic": _periodic,
}
