from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from rngcheck.statistics.entropy.iid import assess_iid, permutation
from rngcheck.statistics.entropy.iid.assessment import NAMES
from rngcheck.statistics.entropy.iid.orderings import Ordering, Population
from rngcheck.statistics.entropy.iid.permutation import Tally, is_out_of_reach, permutation_tests
from rngcheck.statistics.entropy.iid.shuffle import shuffled
from rngcheck.statistics.entropy.iid.statistics import COMPRESSION, LAGS, STATISTICS


def noise(n, k, seed=0):
    return np.random.default_rng(seed).integers(k, size=n, dtype=np.uint8)


def echo(samples, lag, share):
    samples = samples.copy()
    for i in np.flatnonzero(np.random.default_rng(1).random(len(samples) - lag) < share):
        samples[i + lag] = samples[i]
    return samples


def with_stretch(samples, stretch):
    return np.concatenate([samples, stretch]).astype(np.uint8)


def tally_of(statistic, samples, shuffles):
    population = Population.of(samples)
    tally = Tally(statistic, statistic.of(Ordering(samples, population)))
    for number in range(shuffles):
        tally.add(statistic.of(Ordering(shuffled(samples, 0, number), population)))
    return tally


FAULTS = {
    "excursion": with_stretch(noise(1000, 12), noise(1000, 16, 1)),
    "directional-runs": np.sort(noise(2000, 16).reshape(-1, 4)).ravel(),
    "longest-directional-run": with_stretch(noise(2000, 16), np.arange(16)),
    "increases-decreases": np.sort(noise(2000, 16).reshape(-1, 2)).ravel(),
    "median-runs": echo(noise(2000, 16), 1, 0.2),
    "longest-median-run": with_stretch(noise(2000, 16), noise(40, 4)),
    "average-collision": echo(noise(2000, 16), 3, 0.3),
    "maximum-collision": with_stretch(noise(2000, 64), np.tile(np.arange(64), 2)),
    **{f"periodicity-{lag}": echo(noise(2000, 16), lag, 0.1) for lag in LAGS},
    **{f"covariance-{lag}": echo(noise(2000, 16), lag, 0.2) for lag in LAGS},
    "compression": np.tile(noise(100, 16), 3),
}


@pytest.mark.parametrize("statistic", STATISTICS, ids=lambda statistic: statistic.name)
def test_each_statistic_sees_its_fault(statistic):
    tally = tally_of(statistic, FAULTS[statistic.name], 100)
    assert tally.as_extreme == 0
    assert tally.oddness > 4


@pytest.mark.parametrize(
    ("name", "samples"),
    [
        ("chi-square-independence", echo(noise(5000, 8), 1, 0.2)),
        ("chi-square-independence", echo(noise(5000, 2), 1, 0.2)),
        ("chi-square-goodness-of-fit", with_stretch(noise(4500, 8), noise(500, 5))),
        ("chi-square-goodness-of-fit", with_stretch(noise(4500, 2), noise(500, 4) > 0)),
        ("longest-repeated-substring", with_stretch(noise(5000, 8), noise(5000, 8)[:30])),
    ],
)
def test_a_cheap_rejection_needs_no_shuffle(name, samples):
    outcome = assess_iid(samples, 3, 0, lambda *_: pytest.fail("shuffled"))
    assert not outcome.accepted
    assert name in [test.name for test in outcome.failures]
    assert [test.name for test in outcome.tests] == list(NAMES)
    assert all(
        test.status == "not run" and "had rejected" in test.saw for test in outcome.tests[3:]
    )


def test_a_fault_that_only_the_shuffles_see_gets_all_of_them():
    outcome = assess_iid(echo(noise(2000, 4), 32, 0.2), 2, 0)
    (failure,) = outcome.failures
    assert (failure.name, failure.counters) == ("periodicity-32", (0, 0, 10_000))
    assert outcome.saw == (
        "the samples repeat at a lag of 32 more often than in any of 10,000 shuffles"
    )
    assert outcome.tests[-1].status == "not run"


def test_a_gross_fault_is_rejected_early_and_says_so():
    tests = permutation_tests(echo(noise(20_000, 4), 16, 0.5), 0)
    (failure,) = (test for test in tests if test.status == "failed")
    assert sum(failure.counters) < 1000
    assert "1e-09" in failure.saw


def test_a_rare_value_is_not_out_of_reach():
    # The two rare samples are neighbours in 1 shuffle of 1,000, which the standard mostly accepts.
    samples = with_stretch(np.zeros(2000), [255, 254])
    (statistic,) = (each for each in STATISTICS if each.name == "covariance-1")
    tally = Tally(statistic, statistic.of(Ordering(samples, Population.of(samples))))
    for _ in range(128):
        tally.add(0)
    assert tally.oddness == np.inf
    assert not is_out_of_reach(tally, Population.of(samples))


@pytest.mark.parametrize("seed", range(6))
def test_stopping_early_gives_the_answer_of_all_the_shuffles(seed, monkeypatch):
    # With so few shuffles, IID captures are often rejected.
    monkeypatch.setattr(permutation, "SHUFFLES", 150)
    samples = noise(200, [2, 16][seed % 2], seed)
    orderings = [Ordering(shuffled(samples, 0, i), Population.of(samples)) for i in range(150)]
    accepted = {}
    for statistic in STATISTICS:
        value = statistic.of(Ordering(samples, Population.of(samples)))
        others = np.array([statistic.of(ordering) for ordering in orderings])
        accepted[statistic.name] = min((others >= value).sum(), (others <= value).sum()) > 5
    tests = list(permutation_tests(samples, 0))
    assert all(test.status != "failed" for test in tests) == all(accepted.values())
    for test in tests:
        assert test.status in ("not run", "passed" if accepted[test.name] else "failed")


def test_bzip2_alone_can_reject(monkeypatch):
    monkeypatch.setattr(permutation, "SHUFFLES", 150)
    monkeypatch.setattr(permutation, "STATISTICS", (STATISTICS[-2], COMPRESSION))
    *_, last = permutation_tests(FAULTS["compression"], 0)
    assert (last.name, last.status, last.counters) == ("compression", "failed", (150, 0, 0))
    assert "better than in any" in last.saw


def test_threads_change_nothing_and_the_seed_does():
    samples = noise(1000, 4)
    with ThreadPoolExecutor(3) as pool:
        assert assess_iid(samples, 2, 7, pool.map) == assess_iid(samples, 2, 7)
    assert assess_iid(samples, 2, 8) != assess_iid(samples, 2, 7)


@pytest.mark.parametrize(
    ("samples", "bits", "accepted"),
    [
        ([], 8, False),
        ([5], 8, False),
        ([0, 1], 1, False),
        ([1] * 100, 1, False),
        ([9] * 100, 8, True),
        ([3, 200, 7], 8, True),
        ([0] * 50 + [255] + [0] * 50 + [7] + [0] * 30, 8, True),
    ],
)
def test_short_constant_and_sparse_samples(samples, bits, accepted):
    outcome = assess_iid(np.array(samples, np.uint8), bits, 0)
    assert outcome.accepted is accepted
    assert len(outcome.tests) == 22
    assert all(test.saw for test in outcome.tests)


def test_a_rejection_that_the_standards_degrees_of_freedom_cause_says_so():
    assert "rejects too many IID sources" in assess_iid(noise(5000, 256), 8, 0).saw


@pytest.mark.slow
@pytest.mark.parametrize("k", [2, 6])
def test_iid_samples_are_rejected_as_rarely_as_the_levels_imply(k):
    level = 19 * 12 / 10_001 + 3 * 0.001
    rejected = sum(not assess_iid(noise(1000, k, seed), 3, seed).accepted for seed in range(50))
    assert stats.binom.sf(rejected - 1, 50, level) > 1e-4
