from functools import partial

import numpy as np
import pytest
from scipy import stats

from rngcheck import check_sampler

pytestmark = pytest.mark.frameworks
N = 2**14


def test_the_seed_replays_every_form(jax):
    normal = jax.random.normal
    forms = [
        (normal, "norm"),
        (partial(jax.random.bernoulli, p=0.3), "bernoulli(0.3)"),
        (lambda key, n: normal(key, (n,)), "norm"),
        (lambda rng, n: normal(rng, (n,)), "norm"),
        (jax.jit(lambda key, n: normal(key, (n,)), static_argnums=1), "norm"),
        (lambda key, n: key.normal(size=n), "norm"),
    ]
    for sampler, law in forms:
        one, again, other = (
            check_sampler(sampler, law, N, seed=seed, strict=True) for seed in (1, 1, 2)
        )
        assert one.passed, one
        assert one.findings == again.findings != other.findings


def test_each_single_draw_gets_a_key_of_its_own(jax):
    assert check_sampler(lambda key: jax.random.normal(key), "norm", 1000)


def test_a_reused_key_fails(jax):
    def sampler(key, n):
        return (jax.random.normal(key, (n,)) + jax.random.normal(key, (n,))) / 2**0.5

    assert check_sampler(sampler, "norm", N).verdict == "fail"


@pytest.mark.parametrize("name", ["float32", "float16", "bfloat16", "float8_e4m3fn"])
def test_an_array_of_any_float_type_is_judged_at_its_own_precision(jax, name):
    exact = jax.numpy.asarray(np.random.default_rng(1).normal(size=N))
    report = check_sampler(exact.astype(name), "norm", strict=True)
    assert (report.verdict, report.details["dtype"]) == ("pass", name)
    assert check_sampler((1.3 * exact).astype(name), "norm").verdict == "fail"


def test_the_verdicts_agree_with_plain_counts(jax):
    """Each of these is wrong in JAX 0.10; the test holds also once they are mended."""
    key, random = jax.random.key(1), jax.random
    integers = partial(random.randint, minval=0, maxval=10**9)
    counts = partial(random.poisson, lam=1e6)
    tail = partial(random.truncated_normal, lower=5, upper=6)
    low, spread, distinct = (
        np.asarray(each(key, shape=(2**20,)), float) for each in (integers, counts, tail)
    )
    for sampler, law, is_right in [
        (integers, stats.randint(0, 10**9), abs(np.mean(low < 2e8) - 0.2) < 0.003),
        (counts, stats.poisson(1e6), abs(spread.var() / 1e6 - 1) < 0.008),
        (tail, stats.truncnorm(5, 6), len(np.unique(distinct)) > 10**5),
    ]:
        assert check_sampler(sampler, law, 2**20).passed == is_right
