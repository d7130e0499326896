import math
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, check_sampler, laws
from rngcheck.checks.sampler.kernel_starts import starts_for
from tests.support import finding
from validation.subjects.chain_models import multiplicative_walk

GAMMA = stats.gamma(3)
TIED = stats.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]])
FREE = stats.multivariate_normal([0, 0])


def update(rng, other):
    return 0.9 * other + 0.19**0.5 * rng.normal(size=np.shape(other))


def sweep(rng, states):
    """Changes its argument, and returns nothing."""
    states[:, 0] = update(rng, states[:, 1])
    states[:, 1] = update(rng, states[:, 0])


def test_small_steps_show_a_missing_hastings_term():
    law = laws.invariant(GAMMA, reversible=True)
    assert check_sampler(multiplicative_walk(0.05), law, 2**16)
    report = check_sampler(multiplicative_walk(0.05, hastings=0), law, 2**16)
    assert finding(report, "drift").status == "fail"
    assert finding(report, "drift").details["z"] < -7


def test_steps_too_small_to_show_anything_earn_no_pass():
    report = check_sampler(multiplicative_walk(1e-4, hastings=0), laws.invariant(GAMMA), 2**13)
    assert (report.verdict, report.findings[0].test) == ("inconclusive", "evidence")
    assert not report.ruled_out


def test_a_gibbs_sweep_in_place_keeps_its_law_but_is_not_reversible():
    assert check_sampler(sweep, laws.invariant(TIED), 2**12, strict=True)
    report = check_sampler(sweep, laws.invariant(TIED, reversible=True), 2**12)
    assert [each.test for each in report.findings if each.status == "fail"] == ["reversibility"]


def test_reversibility_is_judged_on_one_step():
    law = laws.invariant(laws.table([1, 1, 1]), steps=3, reversible=True)
    report = check_sampler(lambda rng, x: (x + 1) % 3, law, 1000)
    assert finding(report, "reversibility").status == "fail"


def test_an_entry_that_never_moves_is_a_warning():
    def kernel(rng, states):
        return np.c_[update(rng, states[:, 1]), states[:, 1]]

    report = check_sampler(kernel, laws.invariant(TIED), 2**12)
    assert report.passed
    assert "entry 2 never moved" in finding(report, "frozen").message
    assert check_sampler(kernel, laws.invariant(TIED), 2**12, strict=True).verdict == "fail"


def test_an_entry_that_the_law_fixes_need_not_move():
    law = laws.multivariate_normal([0, 3], [[1, 0], [0, 0]])
    assert check_sampler(
        lambda rng, x: law.sample(rng, len(x)), laws.invariant(law), 999, strict=True
    )


OWN = np.random.default_rng(1)


def summed(rng, x, power=1):
    y = x + rng.normal(size=x.shape)
    return y if np.log(rng.random()) < power * (np.sum(x * x) - np.sum(y * y)) / 2 else x


def scalar(rng, x, power=1):
    y = x + rng.normal()
    return y if rng.random() < math.exp(power * (x * x - y * y) / 2) else x


def one_uniform(rng, x, power=1):
    y = x + rng.normal(size=x.shape)
    return np.where(np.log(rng.random()) < power * (x * x - y * y) / 2, y, x)


def by_entries(rng, x, power=1):
    x[0], x[1] = OWN.normal(0, power**-0.5, 2)
    return x


def whole_batch(rng, x, power=1):
    y = x + rng.normal(size=(len(x), 2))
    is_accepted = np.log(rng.random()) < power * (x * x - y * y).sum(axis=1) / 2
    return np.where(is_accepted[:, None], y, x)


FOR_ONE_CHAIN = {
    "one decision for the sum": (summed, FREE),
    "the same with its own generator": (lambda rng, x, power=1: summed(OWN, x, power), FREE),
    "plain floats": (scalar, "norm"),
    "one uniform for all": (one_uniform, "norm"),
    "entries that would be rows": (by_entries, FREE),
    "a batch with one uniform": (whole_batch, FREE),
}


@pytest.mark.parametrize(("kernel", "law"), FOR_ONE_CHAIN.values(), ids=FOR_ONE_CHAIN)
def test_chains_never_share_their_chance(kernel, law):
    claim = laws.invariant(law, steps=2)
    report = check_sampler(kernel, claim, 1500)
    assert report.passed
    assert "chain" in report.notes[0]
    assert check_sampler(lambda rng, x: kernel(rng, x, 5), claim, 1500).verdict == "fail"


def test_a_loop_or_a_random_scan_stays_a_batch():
    def scan(rng, states):
        at = rng.integers(2)
        states[:, at] = update(rng, states[:, 1 - at])

    loop = check_sampler(
        lambda rng, x: [scalar(rng, each) for each in x], laws.invariant("norm"), 500
    )
    for report in (loop, check_sampler(scan, laws.invariant(TIED, steps=20), 500)):
        assert report.passed
        assert not any("one chain" in note for note in report.notes)


def test_states_keep_the_shape_that_start_gives():
    law = laws.invariant("norm", 1, lambda rng, n: rng.normal(size=(n, 1)))
    report = check_sampler(lambda rng, x: update(rng, x[:, [0]]).astype("f4"), law, 2000)
    assert report.passed
    assert report.details["dtype"] == "float32"


def test_workers_give_the_same_findings():
    kernel, law = multiplicative_walk(1), laws.invariant(GAMMA, 1, reversible=True)
    with ThreadPoolExecutor(2) as workers:
        spread = check_sampler(kernel, law, 2**16, executor=workers)
    alone = check_sampler(kernel, law, 2**16)
    for test in ("moves", "drift", "reversibility"):
        assert finding(spread, test).message == finding(alone, test).message


def ten_observations(rng, means):
    return means[:, None] + rng.normal(size=(len(means), 10))


@pytest.mark.parametrize(
    ("prior_precision", "weight", "widening", "verdict"),
    [(1, 1, 1, "pass"), (0.3, 1, 1, "fail"), (1, 1, 1.15, "fail"), (1, 0, 1, "fail")],
    ids=["right", "another prior", "too wide", "data ignored"],
)
def test_a_posterior_that_is_not_given(prior_precision, weight, widening, verdict):
    def kernel(rng, means, data):
        precision = prior_precision + 10 * weight
        return rng.normal(weight * data.sum(axis=1) / precision, widening / precision**0.5)

    law = laws.posterior("norm", ten_observations, steps=1)
    assert check_sampler(kernel, law, 2**14).verdict == verdict


@pytest.mark.parametrize(("slip", "verdict"), [(0, "pass"), (1, "fail")])
def test_a_model_written_for_one_chain(slip, verdict):
    def kernel(rng, probability, tosses):
        return rng.beta(1 + tosses.sum() + slip, 1 + len(tosses) - tosses.sum())

    law = laws.posterior(lambda rng, n: rng.random(n), lambda rng, p: rng.random(5) < p, steps=1)
    assert check_sampler(kernel, law, 3000).verdict == verdict


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        (np.zeros(100), "check_chain"),
        (lambda rng, x: (x, True), "return the state alone"),
        (lambda rng, x: {}["key"], "the kernel raised KeyError"),
    ],
)
def test_a_kernel_that_cannot_be_run_is_refused(kernel, cause):
    with pytest.raises(InputError, match=cause):
        check_sampler(kernel, laws.invariant("norm"))


def walk_on(log_density):
    def kernel(rng, x):
        y = x + (rng.choice([-1, 1], x.shape) if x.dtype.kind == "i" else rng.normal(size=x.shape))
        return np.where(np.log(rng.random(x.shape)) < log_density(y) - log_density(x), y, x)

    return kernel


WITHOUT_A_SAMPLER = {
    "a density": (laws.density(lambda x: np.exp(-((x - 40) ** 2) / 2)), stats.norm(40).logpdf),
    "a density with an end": (laws.density(lambda x: x * x * np.exp(-x), low=0), GAMMA.logpdf),
    "a CDF": (lambda x: 0.5 + np.arctan(x) / np.pi, stats.cauchy.logpdf),
    "masses": (laws.mass(lambda k: 0.6**k, low=0), stats.geom(0.4, loc=-1).logpmf),
    "a mixture": (
        laws.mixture([(0.5, stats.norm(-1)), (0.5, stats.norm(1))]),
        lambda x: np.log(np.cosh(x)) - x * x / 2,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("law", "log_density"), WITHOUT_A_SAMPLER.values(), ids=WITHOUT_A_SAMPLER)
def test_starts_are_found_by_inversion(law, log_density):
    assert check_sampler(walk_on(log_density), laws.invariant(law), 2**13)
    hotter = walk_on(lambda x: log_density(x) / 2)
    assert check_sampler(hotter, laws.invariant(law), 2**13).verdict == "fail"


def test_inverted_starts_are_the_quantiles_of_the_uniforms():
    law = laws.invariant(laws.mixture([(0.3, 0), (0.7, stats.expon())]))
    starts = starts_for(law, np.random.default_rng(0))(np.random.default_rng(1), 500)
    levels = np.random.default_rng(1).random(500)
    assert starts == pytest.approx(stats.expon.ppf(np.maximum(levels - 0.3, 0) / 0.7), abs=1e-12)
    assert np.array_equal(starts == 0, levels < 0.3)


def test_a_rough_cdf_gives_no_starts():
    with pytest.raises(InputError, match="give start="):
        check_sampler(scalar, laws.invariant(laws.cdf(stats.norm.cdf, error=1e-3)), 100)


@pytest.mark.parametrize("kernel", [lambda x: update(OWN, x), lambda x, rng: update(rng, x)])
def test_rng_may_come_last_or_not_at_all(kernel):
    assert check_sampler(kernel, laws.invariant("norm"), 2000)


@pytest.mark.parametrize(("probability", "verdict"), [(1e-7, "inconclusive"), (0.3, "fail")])
def test_standing_still_fails_only_if_fresh_draws_would_move(probability, verdict):
    law = laws.invariant(stats.bernoulli(probability))
    assert check_sampler(lambda rng, x: x, law, 2**13).verdict == verdict


@pytest.mark.parametrize(("is_biased", "verdict"), [(False, "pass"), (True, "fail")])
def test_a_swap_of_entries_is_not_taken_for_a_swap_of_chains(is_biased, verdict):
    def kernel(rng, order):
        i, j = rng.integers(len(order), size=2)
        if not is_biased or np.any(order[i] > 0):
            order[[i, j]] = order[[j, i]]
        else:
            order[[i, 0]] = order[[0, i]]

    assert check_sampler(kernel, laws.invariant(laws.permutations(4)), 2000).verdict == verdict


def test_chains_that_stay_near_their_starts_say_what_they_are_worth():
    def kernel(rng, x):
        return np.where(rng.random(x.shape) < 0.05, rng.normal(size=x.shape), x)

    (note,) = check_sampler(kernel, laws.invariant("norm", steps=1), 2**14).notes
    assert int(re.search(r"about (\d+)", note)[1]) == pytest.approx(0.05 * 2**14, rel=0.2)


@pytest.mark.parametrize("scale", [1e3, 1e6])
@pytest.mark.parametrize(("widening", "verdict"), [(1, "pass"), (2, "fail")])
def test_a_posterior_far_narrower_than_its_prior(scale, widening, verdict):
    def kernel(rng, means, data):
        precision = 10 + scale**-2
        return rng.normal(data.sum(axis=1) / precision, widening / precision**0.5)

    law = laws.posterior(lambda r, n: r.normal(0, scale, n), ten_observations, steps=1)
    assert check_sampler(kernel, law, 2**13).verdict == verdict
