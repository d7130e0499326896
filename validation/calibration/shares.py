"""The bets on shares, and whole runs on pooled, dependent and weighted values."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from rngcheck import check_sampler
from rngcheck.report import Report
from rngcheck.statistics.estimates.measures import UNSEEN_REACH
from rngcheck.statistics.shares.sums import Sets
from validation.calibration.cases import Family, WholeRun

# A group's weight, and how often each comes.
_WEIGHTS = np.array([1.0, 0.3, 0.01])
_MIXES = np.array([[1, 0, 0], [0.3, 0.4, 0.3], [0.01, 0.09, 0.9]])
_BATCH = 10**4
# A table keeps whole runs cheap.
_FACES, _PROPOSAL = dict.fromkeys(range(4), 1 / 4), np.array([0.05, 0.15, 0.3, 0.5])


def _all_or_nothing(rng: Generator, count: int) -> Any:
    """Groups that lie in a set or outside it as a whole, which is when shares vary most."""
    found = []
    for size in np.diff(np.append(np.arange(0, count, _BATCH), count)):
        groups = np.rint(10 ** rng.uniform(1, 7, size)).astype(np.int64)
        probability, mix = special.expit(rng.uniform(-7, 3, size)), rng.integers(3, size=size)
        met = rng.multinomial(groups, _MIXES[mix])
        inside = rng.binomial(met, probability[:, None])
        sums, whole = (np.array([_WEIGHTS, *[_WEIGHTS**2] * 2]) @ each.T for each in (inside, met))
        heaviest = np.where(met > 0, _WEIGHTS, 0).max(axis=1)
        many: Any = groups, heaviest, heaviest * np.where(mix, UNSEEN_REACH, 1)
        found.append(Sets(sums, whole, *many).p_values(probability))
    return np.concatenate(found)


def _run(seed: int, alpha: float) -> Report:
    rng = np.random.default_rng(seed)
    calls, size = int(2 ** rng.uniform(6, 10)), int(2 ** rng.uniform(1, 7))
    options: dict[str, Any] = {"alpha": alpha, "seed": seed, "strict": True}
    if seed % 3 == 0:
        z = 0.6 * rng.normal(size=(calls, size)) + 0.8 * rng.normal(size=(calls, 1))
        faces = (4 * special.ndtr(z)).astype(int)
        return check_sampler(faces, _FACES, independent=False, **options)
    faces = rng.choice(4, (calls, size), p=_PROPOSAL)
    weights = 1 / _PROPOSAL[faces]
    weights /= weights.sum(axis=1, keepdims=True) if seed % 3 == 1 else 1
    return check_sampler(zip(faces, weights, strict=True), _FACES, weighted=True, **options)


FAMILIES = [
    Family(
        "shares of groups", "shares", "Ville's inequality for a mixture of bets", _all_or_nothing
    )
]
RUNS = [WholeRun("check_sampler, dependent or weighted", _run)]
