"""The binder: who gets what, what an error says, and the seeds."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rngcheck import (
    InputError,
    check_generator,
    check_period,
    check_sampler,
    check_streams,
    check_tokens,
)
from rngcheck.engine.settings import Settings
from rngcheck.sources.call import Call
from rngcheck.sources.draws.calls import SWEPT
from rngcheck.sources.draws.opening import FORM
from rngcheck.sources.global_generators import GlobalGenerators


@given(
    st.sampled_from(["rng", "random_state", "gen", "seed", "random_seed"]),
    st.sampled_from(["n", "size", "count", "n_samples", "num_draws"]),
    st.permutations(range(3)),
    st.integers(0, 3),
    st.integers(0, 3),
)
def test_names_decide_in_any_order_and_with_any_defaults(source, size, order, required, positional):
    names = [(source, size, "scale")[at] for at in order]
    words = [name if at < required else f"{name}=7" for at, name in enumerate(names)]
    words.insert(positional, "*") if positional < 3 else None
    function = eval(f"lambda {', '.join(words)}: ({source}, {size}, scale)")
    if names.index("scale") < required:
        function = partial(function, scale=7)
    randomness, n, scale = Call.of(function, FORM)(rng := np.random.default_rng(1), 50)
    assert (n, scale) == (50, 7)
    assert randomness is rng if "seed" not in source else 7 != randomness < 2**31


def test_a_call_that_fails_on_a_guess_says_what_it_was_given():
    with pytest.raises(InputError, match="called with shape: a NumPy Generator, scale: 500"):
        check_sampler(lambda shape, scale: np.ones(3) * shape, "norm", 500)
    with pytest.raises(InputError, match="called with length: a NumPy Generator"):
        check_tokens(lambda length: "x" * length)


def test_a_generator_of_another_kind_stays():
    own = random.Random(1)
    assert check_sampler(lambda rng=own: rng.gauss(0, 1), "norm", 500).passed


def test_random_state_gets_an_integer_if_it_needs_one():
    def sampler(n, random_state=None):
        return np.random.RandomState(random_state).rand(n)

    first, second = (check_sampler(sampler, "uniform", 500, seed=1) for _ in range(2))
    assert (first.verdict, first.findings) == ("pass", second.findings)


def test_a_wrong_shape_is_refused_at_the_first_call():
    calls = []
    with pytest.raises(InputError, match="must have 2 entries"):
        check_sampler(lambda rng: calls.append(1) or rng.random(3), "dirichlet([1, 1])")
    assert len(calls) == 1


@pytest.mark.slow
def test_no_two_calls_of_a_run_share_a_seed():
    """Among so many seeds drawn at random, some twenty pairs would be equal."""
    call, settings, size = Call.of(lambda seed: seed, FORM), Settings(1e-6, 3), 2**14
    starts = range(0, 300_000, size)
    seeds = [x for at in starts for x in call.one_by_one(settings.rng(0, at), size, at)]
    assert len(set(seeds)) == len(seeds)
    assert check_sampler(np.array(seeds) / 2**31, "uniform").passed


def test_global_generators_differ_by_block_and_go_on_within_one():
    settings, generators = Settings(1e-6, 3), GlobalGenerators()

    def drawn(rng):
        with generators.seeded_by(rng):
            return random.random(), np.random.random()  # noqa: NPY002

    block = settings.rng(0, 0)
    pairs = [drawn(block), drawn(block), drawn(settings.rng(0, 1)), drawn(settings.rng(1, 0))]
    assert len({x for pair in pairs for x in pair}) == 8
    assert drawn(settings.rng(0, 0)) == pairs[0]


def test_our_seeding_hides_no_fault_of_the_subjects_own():
    def reseeds(n):
        random.seed(1)
        return [random.random() for _ in range(n)]

    def rewinds(n):
        state = random.getstate()
        values = [random.random() for _ in range(n)]
        random.setstate(state)
        return values

    def same_stream(i):
        random.seed(1)
        return random.random

    assert {check_sampler(each, "uniform", 2**17).verdict for each in (reseeds, rewinds)} == {
        "fail"
    }
    assert check_generator(reseeds, max_bytes=2**18).verdict == "fail"
    assert check_streams(same_stream, 4, length=1024).verdict == "fail"


def test_the_users_own_generator_is_never_replaced_where_it_is_the_subject():
    def draw(n, rng=None):
        return rng.random(n) ** 2

    def biased(n, rng=np.random.default_rng(0)):  # noqa: B008
        return rng.random(n) if rng is not biased.__defaults__[0] else draw(n, rng)

    for subject in (biased, partial(biased, rng=biased.__defaults__[0])):
        assert check_generator(subject, max_bytes=2**14).verdict == "fail"

    def same_seed(i):
        return lambda n, seed=0: np.random.default_rng(seed).random(n)

    assert check_streams(same_seed, 4, length=64).verdict == "fail"


def test_the_period_of_a_function_of_a_seed_is_that_of_one_seed():
    def lcg(n, seed=1):
        return [(seed := (5 * seed + 1) % 2**16) for _ in range(n)]

    assert check_period(lcg, 10**5, max_outputs=2**18).details["period"] == 2**16


def test_stop_iteration_in_a_function_is_no_end_of_data():
    def inverse_cdf(rng):
        u = rng.random()
        return next(face for face, total in enumerate([0.333, 0.666, 0.999]) if u < total)

    values = iter(np.random.default_rng(1).random(1000).tolist())
    assert not check_sampler(lambda: next(values), "uniform").passed
    with suppress(InputError):  # If it comes at once.
        assert not check_sampler(inverse_cdf, "randint(0, 3)").passed


@pytest.mark.parametrize("options", [{}, {"max_time": 3600}])
def test_numbers_held_over_from_a_global_generator_do_not_come_twice(options):
    pool = []

    def sampler(n):
        while len(pool) < n:
            pool.extend(np.random.rand(1000))  # noqa: NPY002
        return [pool.pop() for _ in range(n)]

    assert check_sampler(sampler, "uniform", 2**15, **options).passed


@pytest.mark.parametrize(
    "sampler",
    [lambda seed, n: np.random.default_rng(seed).random(n), lambda n: np.random.rand(n)],  # noqa: NPY002
    ids=["seed", "global"],
)
def test_neither_the_clock_nor_workers_change_the_draws(sampler):
    alone = check_sampler(sampler, "uniform", 2**15)
    with ThreadPoolExecutor(2) as pool:
        other = check_sampler(sampler, "uniform", 2**15, max_time=3600, executor=pool)
    assert (alone.findings, alone.notes) == (other.findings, ())


def _yields(rng):
    while True:
        yield rng.normal()


def _yields_n(n, seed):
    yield from np.random.default_rng(seed).normal(size=n)


class _Module:
    def __call__(self, *arguments):
        return self.forward(*arguments)

    def forward(self, rng, n):
        return rng.normal(size=n)


@pytest.mark.parametrize(
    "sampler",
    [
        lambda n, seed: seed.normal(size=n),
        lambda n, random_state=None: random_state.randn(n),
        lambda rng, n=3, size=None: rng.normal(size=(size, n)).sum(axis=1) / n**0.5,
        lambda rng, n: map(float, rng.normal(size=n)),
        _yields,
        _yields_n,
        _Module(),
    ],
)
def test_less_usual_samplers_are_called_as_they_mean_and_replay(sampler):
    first, second = (check_sampler(sampler, "norm", 500, seed=1) for _ in range(2))
    assert (first.verdict, first.count, first.findings) == ("pass", 500, second.findings)


def test_an_option_that_was_taken_for_the_size_is_named():
    with pytest.raises(InputError, match="called with rng: a NumPy Generator, n: 500"):
        check_sampler(lambda rng, n=6: rng.integers(n), "randint(0, 6)", 500)


def test_a_default_seed_that_was_replaced_is_noted():
    tokens = check_tokens(lambda seed=42: random.Random(seed).randbytes(8).hex(), n=500)
    draws = check_sampler(lambda seed=42: random.Random(seed).random(), "uniform", 500)
    for remarks in ([each.message for each in tokens.findings], draws.notes):
        assert any(remark.startswith("seed=42 was replaced") for remark in remarks)


def test_the_rvs_of_a_family_takes_its_parameters():
    drawn = Call.of(partial(stats.gamma.rvs, a=2), SWEPT)(np.random.default_rng(1), 5)
    assert (
        drawn.tolist() == stats.gamma.rvs(2, size=5, random_state=np.random.default_rng(1)).tolist()
    )
