import random

import numpy as np
import pytest
from scipy import stats

from rngcheck.engine.own_state import has_own_state


def closure(make, draw):
    own = make(1)
    return lambda rng: draw(own, rng)


def probe(subject):
    return has_own_state(subject, lambda: subject(np.random.default_rng(1)))


@pytest.mark.parametrize(
    "subject",
    [
        closure(np.random.default_rng, lambda own, rng: own.random(4)),
        closure(random.Random, lambda own, rng: [own.random(), rng.random()]),
        closure(np.random.RandomState, lambda own, rng: rng.random() + (own.rand() < 1e-9)),
        closure(lambda seed: iter(range(9)), lambda own, rng: next(own)),
        lambda rng: stats.norm.rvs() > 9,
        lambda rng: random.random() < 1e-9,
    ],
)
def test_a_state_of_its_own_is_seen_even_if_it_rarely_shows(subject):
    assert probe(subject)


@pytest.mark.parametrize(
    "subject",
    [
        lambda rng: np.full(3, np.nan),
        lambda rng: (rng.random(3), rng.random()),
        lambda rng: rng.choice(np.array(["a", None]), 5),
        closure(stats.gamma, lambda own, rng: own.rvs(5, random_state=rng)),
    ],
)
def test_a_function_of_rng_alone_has_none(subject):
    assert not probe(subject)
