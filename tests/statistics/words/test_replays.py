"""Values that are made from earlier ones: replays, mirror images, and uneven differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rngcheck import check_period, check_sampler
from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.laws.coercion import as_law
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.values.halves import Halves
from rngcheck.statistics.values.law_free import HOLDS
from rngcheck.statistics.values.sample import Locator, Sample
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.differences import Differences
from rngcheck.statistics.words.repetition import Repetition
from tests.support import assert_valid_p_values, evaluated, finding

RNGS = st.integers(0, 2**32).map(np.random.default_rng)
FEW = settings(max_examples=5, deadline=None)


def fed(statistic, sample, values, size):
    for start in range(0, len(values), size):
        statistic.update(sample(values[start : start + size], start))
    return statistic.evaluate()


@FEW
@given(RNGS, st.integers(2, 1000), st.sampled_from([1, -1]), st.sampled_from([100, 30_000]))
def test_narrow_values_that_come_back(rng, modulus, step, length):
    words, values = WordRange(modulus), rng.integers(modulus, size=3 * length, dtype=np.uint32)
    assert evaluated(Repetition(words, Pace()), values, words).p_value == 1
    values[-length:] = values[:length][::step]
    found = evaluated(Repetition(words, Pace()), values, words)
    assert found.p_value < 1e-14
    assert found.details == ({"distance": 2 * length} if step == 1 else {})


def test_one_short_palindrome_is_no_replay():
    half = np.random.default_rng(0).integers(2, size=45, dtype=np.uint32)
    words = WordRange(2)
    assert evaluated(Repetition(words, Pace()), np.r_[half, half[::-1]], words).p_value == 1


@FEW
@given(RNGS, st.floats(-3, -0.4), st.sampled_from([stats.bernoulli, stats.poisson]))
def test_a_replay_in_a_lopsided_law(rng, exponent, family):
    law, length = family(10**exponent), int(300 / 10**exponent)
    values = law.rvs(3 * length, random_state=rng)
    plan = ScalarPlan(as_law(law), values, len(values))

    def result():
        statistic = next(each for each in plan.battery() if each.name == "repeated-blocks")
        return fed(statistic, lambda part, start: plan.sample(part, start, 1), values, 2**17)

    assert result().p_value == 1
    values[-length:] = values[7 : 7 + length]
    assert result().details == {"distance": 2 * length - 7, HOLDS: True}


@settings(max_examples=4, deadline=None)
@given(RNGS, st.integers(2**16, 2**18), st.sampled_from([1, -1]), st.integers(1, 5))
def test_antithetic_halves_across_chunks(rng, size, step, width):
    locator, half = Locator(np.linspace(-1, 1, 256)), rng.uniform(-1, 1, (size, width))

    def sample(rows, start):
        return Sample(rows, rows.ravel(), np.zeros(len(rows), bool), locator, start, 1, width)

    for later, is_sound in ((rng.uniform(-1, 1, half.shape), True), (-half[::step], False)):
        found = fed(Halves(2**20), sample, np.concatenate([half, later]), 2**15)
        assert (found.p_value > 1e-9) == is_sound
    assert ("n/2 + i" in found.message) == (step == 1)


def test_differences_against_a_direct_sum():
    values, statistic = np.random.default_rng(0).integers(10, size=2000), Differences(10, 2000, 3)
    statistic.add(values)
    assert statistic.frequencies.tolist() == [5, 2, 1]
    wave = np.exp(2j * np.pi * 2 * values / 10)
    wave -= wave.mean()
    assert statistic.sums[1, 130] == pytest.approx(np.vdot(wave[:-131], wave[131:]), abs=0.01)


def test_differences_under_the_null():
    rng, p_values = np.random.default_rng(1), []
    for modulus in rng.integers(3, 20, 100).tolist():
        statistic = Differences(modulus, 1024, 2)
        statistic.add(rng.integers(modulus, size=1024))
        p_values.append(statistic.evaluate().p_value)
    assert_valid_p_values(p_values, informative=False)


@settings(max_examples=2, deadline=None)
@given(RNGS, st.integers(3, 1000), st.integers(1025, 4000))
def test_a_shifted_copy_at_a_long_lag(rng, modulus, lag):
    values = rng.integers(modulus, size=30_000)
    chosen = lag + np.flatnonzero(rng.random(len(values) - lag) < 0.2)
    values[chosen] = (values[chosen - lag] + rng.integers(modulus)) % modulus
    found = finding(check_sampler(values + 1, stats.randint(1, modulus + 1)), "differences")
    assert (found.status, found.details["lag"]) == ("fail", lag)


@settings(max_examples=2, deadline=None)
@given(RNGS, st.integers(300, 600), st.integers(2, 4))
def test_a_tuple_is_one_output(rng, period, length):
    rows = np.tile(rng.integers(2**32, size=(period, length)), (3, 1))
    report = check_period(map(tuple, rows.tolist()), period + 1)
    assert (report.verdict, report.details["period"]) == ("fail", period)
    rows[:, -1] = np.arange(len(rows))
    report = check_period(map(tuple, rows.tolist()), period + 1)
    assert report.verdict == "inconclusive"
    assert f"only {period:,}" in finding(report, "entries").message
