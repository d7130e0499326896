import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from audit.subjects.chain_models import multiplicative_walk
from rngcheck import InputError, check_sampler, laws
from tests.support import finding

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
        assert not report.notes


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
    def kernel(rng, chance, tosses):
        return rng.beta(1 + tosses.sum() + slip, 1 + len(tosses) - tosses.sum())

    law = laws.posterior(lambda rng, n: rng.random(n), lambda rng, p: rng.random(5) < p, steps=1)
    assert check_sampler(kernel, law, 3000).verdict == verdict


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        (np.zeros(100), "check_chain"),
        (lambda rng, x: (x, True), "on many chains"),
        (lambda rng, x: {}["key"], "the kernel raised KeyError"),
    ],
)
def test_a_kernel_that_cannot_be_run_is_refused(kernel, cause):
    with pytest.raises(InputError, match=cause):
        check_sampler(kernel, laws.invariant("norm"))
