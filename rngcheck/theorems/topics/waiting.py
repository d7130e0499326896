"""Rejection sampling: what it costs, and the discrete case."""

from typing import Any

import numpy as np
from scipy import stats

from rngcheck.generators import samplers
from rngcheck.theorems import panels, topics
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import (
    SIZES,
    check_mean_wait,
    check_values,
    compare_acceptance,
    compare_deviation,
    compare_mean,
)
from rngcheck.theorems.topics.densities import LEAST_BOUND, PEAK, WIDTH, bell, tent, wave
from rngcheck.theorems.topics.lectures import cited


def _same_x_again(n: int, f: Any, low: float, high: float, ceiling: float, *, rng: Any) -> Any:
    x = low + (high - low) * rng.random(n)
    misses = samplers.exponential(n, rng=rng) / -np.log1p(-f(x) / ceiling)
    return samplers.Accepted(x, 1 + misses.astype(np.intp))


def _waiting_time(
    lab: Lab, rejection_box: Any, n: int = 100_000, ceiling: float = 1.0, bound: float = 1.32
) -> None:
    area = ceiling * WIDTH
    trials = rejection_box(n, wave, 0, WIDTH, ceiling, rng=lab.rng).trials
    waits = np.arange(1, 5 * area + 1).astype(int)
    picture = panels.shares(trials, waits, stats.geom.pmf(waits, 1 / area), "trials")
    lab.draw(
        "Trials per value, from a box", "Each bar is the same fraction of the one before.", picture
    )
    _check_geometric(lab, "box", trials, area)
    sample = samplers.rejection_envelope(n, bell, samplers.laplace, tent, bound, rng=lab.rng)
    _check_geometric(lab, "envelope", sample.trials, bound)


def _check_geometric(lab: Lab, name: str, trials: Any, mean: float) -> None:
    check_mean_wait(lab, f"{name}-mean", trials, 1 / mean)
    check_values(lab, f"{name}-geometric", trials, stats.geom(1 / mean))
    compare_mean(lab, f"{name}: mean of ν, 1/p", mean, trials)
    compare_deviation(lab, f"{name}: σ of ν, √(1 − p)/p", (mean * (mean - 1)) ** 0.5, trials)


def _one_retry(n: int, weights: Any, values: Any, *, rng: Any) -> Any:
    faces = len(weights)
    first, second = (rng.random((2, n)) * _outcomes(faces)).astype(np.intp)
    missed = first >= faces
    return samplers.Accepted(values[np.where(missed, second % faces, first)], 1 + missed)


def _outcomes(faces: int) -> int:
    """Of the fewest coin tosses that have one for each face."""
    return 1 << (faces - 1).bit_length()


def _discrete(lab: Lab, rejection_discrete: Any, n: int = 300_000, faces: int = 7) -> None:
    numbers = np.arange(1, faces + 1)
    sample = rejection_discrete(n, np.ones(faces), numbers, rng=lab.rng)
    picture = panels.shares(sample.values, numbers, 1 / faces, "value")
    lab.draw(f"1 to {faces} from coin tosses", "All values are equally frequent.", picture)
    lab.test_chance("ones", "P(X = 1)", np.sum(sample.values == 1), n, 1 / faces)
    check_mean_wait(lab, "acceptance", sample.trials, faces / _outcomes(faces))
    compare_acceptance(lab, "acceptance rate", sample.trials, faces / _outcomes(faces))
    check_values(lab, "law", sample.values, stats.randint(1, faces + 1))


CLAIMS = (
    Claim(
        id="rejection-waiting-time",
        title="The cost of rejection",
        lecture=cited("Lecture 3, section 5.1"),
        topic=topics.REJECTION,
        statement=(
            r"With independent proposals, the number $\nu$ that one value takes is geometric: "
            r"$P(\nu = k) = (1 - p)^{k-1} p$. For a density $f$ under the envelope, the mean "
            r"$1/p$ is the envelope's area: $C(b - a)$ for a box, and $M$ for $M$ times a density "
            r"$g$."
        ),
        experiment=_waiting_time,
        method=samplers.rejection_box,
        control=_same_x_again,
        control_description="after a rejection only the height is drawn again, not x",
        remarks=(
            r"In the box, $f(x) = (1 - 0.8\,\cos 2\pi x)/2$ on $[0, 2]$, and $C$ is the ceiling. "
            r"Under the envelope, $f$ is the normal density, $g(x) = e^{-|x|}/2$, and $M$ is the "
            r"bound.",
        ),
        limits={"n": SIZES, "ceiling": (PEAK, 20), "bound": (LEAST_BOUND, 100)},
    ),
    Claim(
        id="rejection-discrete",
        title="A seven-sided die from a coin",
        lecture=cited("Lecture 0, section 1.1.2"),
        topic=topics.REJECTION,
        statement=(
            r"Read three independent tosses of a fair coin as a number from 1 to 8, and start "
            r"again on an 8. The result is uniform on $\{1, \ldots, 7\}$, and a round succeeds "
            r"with probability $7/8$."
        ),
        experiment=_discrete,
        method=samplers.rejection_discrete,
        control=_one_retry,
        control_description="only one retry: a second miss wraps around, so that 8 counts as 1",
        remarks=(
            r"This is rejection with $f = 1/7$, $g = 1/8$ and $M = 8/7$. Another number of faces "
            r"takes the fewest tosses that have an outcome for each.",
            r"A slip in the lecture: it defines $g(x)$ as $P(X = x)$. It is the law of the "
            r"proposal, $P(Y = x)$.",
        ),
        limits={"n": SIZES, "faces": (3, 100)},
    ),
)
