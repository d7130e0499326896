import numpy as np
import pytest
from scipy import stats

from rngcheck.generators.samplers import metropolis_hastings, metropolis_step, normal


def log_gamma(x):
    return 2 * np.log(x) - x


def stretch(x, rng):
    x *= np.exp(normal(len(x), rng=rng))
    return x


def log_stretch(y, x):
    return -np.log(y) - np.log(y / x) ** 2 / 2


def test_moves_exactly_when_the_uniform_is_below_the_ratio(scripted):
    def run(u):
        return metropolis_hastings(2, lambda x: -x, 0, lambda x, rng: x + 1, rng=scripted(1 - u))

    assert run(np.exp(-1) - 1e-9).tolist() == [1, 2]
    assert run(np.exp(-1) + 1e-9).tolist() == [0, 0]


def test_only_the_hastings_correction_gives_the_target():
    def final(log_proposal):
        options = {"chains": 5000, "burn_in": 60, "rng": 1}
        return metropolis_hastings(1, log_gamma, 1, stretch, log_proposal, **options)[0]

    assert stats.kstest(final(log_stretch), stats.gamma(3).cdf).pvalue > 1e-7
    assert stats.kstest(final(None), stats.gamma(3).cdf).pvalue < 1e-20


def test_a_bounded_support_is_never_left():
    path = metropolis_hastings(300, lambda x: 0 if 0 < x < 1 else -np.inf, 0.5, rng=1)
    assert path.shape == (300,)
    assert 0 < path.min() < 0.2 < 0.8 < path.max() < 1


@pytest.mark.parametrize("chains", [None, 2, 3])
def test_vector_states_with_a_density_for_one_point_or_for_many(chains):
    paths = [
        metropolis_hastings(20, density, [0, 0], chains=chains, rng=1)
        for density in (
            lambda p: -(p[0] ** 2) - p[1] ** 4,
            lambda p: -(p[:, 0] ** 2) - p[:, 1] ** 4,
        )
    ]
    assert paths[0].shape == ((20, 2) if chains is None else (20, chains, 2))
    np.testing.assert_array_equal(*paths)


def test_burn_in_drops_the_first_states():
    whole = metropolis_hastings(8, np.cos, 0, rng=1)
    np.testing.assert_array_equal(metropolis_hastings(5, np.cos, 0, burn_in=3, rng=1), whole[3:])


def test_a_step_leaves_its_input_alone():
    states = np.ones(50)
    assert np.any(metropolis_step(states, log_gamma, stretch, log_stretch, rng=1) != 1)
    assert np.all(states == 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((lambda x: np.where(x > 0, 0, -np.inf), -1), "must start where the density is positive"),
        ((lambda x: np.where(x > 0, 0, np.nan), 0.1), "log_density must be finite or −inf"),
        ((np.cos, 0, 0), "must be positive"),
        ((np.cos, 0, lambda x, rng: 1.0), "propose must give states of shape"),
        ((log_gamma, 1, stretch, lambda y, x: x - np.inf), "which propose has just given"),
        ((lambda x: -x * x, 0, 1e12), "acceptance rate is too small"),
    ],
)
def test_refuses_misuse(arguments, message):
    with pytest.raises(ValueError, match=message):
        metropolis_hastings(100, *arguments, chains=10, rng=1)
