"""What each area of the checker declares for calibration, as its FAMILIES and RUNS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.report import Report


@dataclass(frozen=True)
class Family:
    """Statistics that share one null law.

    `simulate(rng, count)` gives `count` null p-values from the product's own p-value function,
    spread over small, middling and large sizes. An expensive family gets only a `share` of them.
    """

    name: str
    used_by: str
    law: str
    simulate: Callable[[np.random.Generator, int], NDArray[Any]]
    share: float = 1.0


@dataclass(frozen=True)
class WholeRun:
    """`run(seed, alpha)` checks a small sound subject, chosen by the seed, with `strict=True`."""

    name: str
    run: Callable[[int, float], Report]


def in_turn(
    one: Callable[[np.random.Generator, Any], float], cases: Sequence[Any]
) -> Callable[[np.random.Generator, int], NDArray[Any]]:
    """A simulation that gives one p-value at a time, for each of the `cases` in turn."""
    return lambda rng, count: np.array([one(rng, cases[at % len(cases)]) for at in range(count)])
