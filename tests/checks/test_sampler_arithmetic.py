import math
import random

import numpy as np
import pytest
from scipy import special, stats

from rngcheck import InputError, check_sampler, laws
from rngcheck.sources.draws.edge_uniforms import Salt, Salted
from rngcheck.sources.global_generators import NEXT_UNIFORMS, GlobalGenerators, set_next_uniforms
from validation.subjects.arithmetic import edge_values, near_misses


def finding(report, test):
    return next(each for each in report.findings if each.test == test)


def edges(sampler, law):
    return finding(check_sampler(sampler, law, 500, edge_uniforms=True), "edge-uniforms")


@pytest.mark.slow
@pytest.mark.parametrize(("make", "runs"), [(near_misses, 6), (edge_values, 1)])
def test_slips_with_random_parameters(make, runs, tmp_path):
    for _ in range(runs):
        subject = make(np.random.default_rng(), 1000, tmp_path)
        report = subject.check(*subject.arguments(), **subject.options)
        assert report.verdict == ("pass" if subject.grade == "sound" else "fail"), subject.label


@pytest.mark.parametrize("law", [laws.sphere(3), stats.vonmises_fisher([0, 0, 1], 2)])
def test_a_sphere_that_is_a_little_small_warns_and_a_smaller_one_fails(law):
    exact = (law.rvs if hasattr(law, "rvs") else stats.uniform_direction(3).rvs)(1000)
    report = check_sampler(exact * (1 - 1e-6), law)
    assert (report.verdict, finding(report, "inexact").status) == ("pass", "warning")
    assert finding(check_sampler(exact * 0.999, law), "near-misses").status == "fail"
    assert finding(check_sampler(exact * (1 + 1e-6), law), "support").status == "fail"


def test_global_generators_give_the_uniforms_that_were_set():
    words = Salted(None, Salt(0, 2**64 - 1)).words(NEXT_UNIFORMS)
    with GlobalGenerators().seeded_by(np.random.default_rng()):
        for name, uniform in {"random": random.random, "numpy": np.random.random}.items():
            set_next_uniforms(name, words)
            assert [uniform() for _ in words] == ((words >> 11) / 2**53).tolist()


def test_edges_get_to_a_global_generator_and_leave_its_state_alone():
    state = random.getstate()
    assert "a uniform is 0" in edges(lambda: -math.log(random.random()), "expon").message
    assert state == random.getstate()


def test_only_a_value_that_one_edge_cannot_account_for_is_absurd():
    def floored(least):
        return lambda rng, n: special.ndtri(np.maximum(rng.random(n), least))

    assert edges(floored(2**-54), "norm").status == "pass"
    assert edges(floored(1e-300), "norm").status == "warning"
    sums = edges(lambda rng, n: -np.log1p(-rng.random((n, 12))).sum(axis=1), "gamma(12)")
    assert sums.status == "pass"


def test_edges_that_cannot_get_to_the_draws_are_reported():
    found = edges(lambda seed, n: np.random.default_rng(seed).random(n), "uniform")
    assert (found.status, "seed" in found.message) == ("warning", True)
    own = np.random.default_rng()
    with pytest.raises(InputError, match="global generator"):
        edges(lambda n: own.random(n), "uniform")


def test_weighted_choices_that_shun_the_first_items_fail():
    rng = np.random.default_rng()
    k, weights = int(rng.integers(3, 9)), 10 ** rng.uniform(-1, 1, 300)
    law = laws.subsets(range(300), k, weights)
    rivals = law.sample(rng, 3000).reshape(3, 1000, k)
    assert check_sampler(rivals[0], law)
    leaning = rivals[rivals.min(axis=2).argmax(axis=0), np.arange(1000)]
    assert finding(check_sampler(leaning, law), "weighted-runs").status == "fail"


def test_independent_coordinates_may_underflow():
    shapes = np.array([0.01, 2])
    draws = np.random.default_rng().gamma(shapes, size=(2000, 2)).astype("f4")
    assert check_sampler(draws, [stats.gamma(each) for each in shapes])
    assert check_sampler(draws, [stats.gamma(0.02), stats.gamma(2)]).verdict == "fail"
