"""Rejection sampling: what it costs, and the discrete case."""

from typing import Any

import numpy as np
from scipy import stats

from rngcheck.generators import samplers
from rngcheck.theorems import panels
from rngcheck.theorems.claim import Claim
from rngcheck.theorems.lab import Lab
from rngcheck.theorems.toolkit import SIZES, check_mean_wait, check_values
from rngcheck.theorems.topics.densities import LEAST_BOUND, PEAK, WIDTH, bell, tent, wave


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
    lab.draw("Trials per value", "Each bar is the same fraction of the one before.", picture)
    _check_geometric(lab, "box", trials, area)
    sample = samplers.rejection_envelope(n, bell, samplers.laplace, tent, bound, rng=lab.rng)
    _check_geometric(lab, "envelope", sample.trials, bound)


def _check_geometric(lab: Lab, name: str, trials: Any, mean: float) -> None:
    check_mean_wait(lab, f"{name}-mean", trials, 1 / mean)
    check_values(lab, f"{name}-geometric", trials, stats.geom(1 / mean))
    lab.compare(f"{name}: mean number of trials", mean, trials.mean())
    lab.compare(f"{name}: their variance", mean * (mean - 1), trials.var())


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
    lab.compare("acceptance rate", faces / _outcomes(faces), sample.acceptance)
    check_values(lab, "law", sample.values, stats.randint(1, faces + 1))


CLAIMS = (
    Claim(
        id="rejection-waiting-time",
        title="The cost of rejection",
        lecture="Lecture 3, section 5.1",
        statement=(
            r"The number $\nu$ of proposals that one value takes is geometric: "
            r"$P(\nu = k) = (1 - p)^{k-1} p$. Its mean $1/p$ is the area under the envelope: "
            r"$C(b - a)$ for a box, and $M$ for the envelope $M g$."
        ),
        experiment=_waiting_time,
        method=samplers.rejection_box,
        control=_same_x_again,
        control_description="after a rejection only the height is drawn again, not x",
        limits={"n": SIZES, "ceiling": (PEAK, 20), "bound": (LEAST_BOUND, 100)},
    ),
    Claim(
        id="rejection-discrete",
        title="A seven-sided die from a coin",
        lecture="Lecture 0, section 1.1.2",
        statement=(
            r"Read three tosses of a fair coin as a number from 1 to 8, and start again on an 8. "
            r"The result is uniform on $\{1, \ldots, 7\}$, and a round succeeds with probability "
            r"$7/8$."
        ),
        experiment=_discrete,
        method=samplers.rejection_discrete,
        control=_one_retry,
        control_description="only one retry: a second miss wraps around, so that 8 counts as 1",
        limits={"n": SIZES, "faces": (3, 100)},
    ),
)
