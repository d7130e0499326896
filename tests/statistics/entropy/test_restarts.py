import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rngcheck.errors import InputError
from rngcheck.statistics.entropy.assessment import assess
from rngcheck.statistics.entropy.restarts import assess_restarts, commonest_count_tail


def noise(shape, k=4, seed=0):
    return np.random.default_rng(seed).integers(k, size=shape, dtype=np.uint8)


def exact_tail(length, chances):
    cells = itertools.product(range(length + 1), repeat=len(chances) - 1)
    counts = np.array([(*head, length - sum(head)) for head in cells if sum(head) <= length])
    masses = stats.multinomial.pmf(counts, length, chances)
    return np.array([masses[counts.max(axis=1) > x].sum() for x in range(length + 1)])


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.floats(0.05, 1), min_size=2, max_size=4), st.integers(2, 12))
def test_the_bound_holds_for_any_law_with_that_entropy(weights, length):
    chances = np.array(weights) / sum(weights)
    bound = commonest_count_tail(length, -math.log2(chances.max()))
    assert (exact_tail(length, chances) <= bound * (1 + 1e-9)).all()


def test_the_bound_is_nearly_reached():
    exact, bound = exact_tail(30, [0.3, 0.3, 0.3, 0.1]), commonest_count_tail(30, -math.log2(0.3))
    assert bound[13:] == pytest.approx(exact[13:], rel=0.01)


def test_cutoffs_for_the_standards_shape():
    outcome = assess_restarts(np.zeros((1000, 1000), np.uint8), 1, 1.0, False, 0)
    assert not outcome.notes
    for check in outcome.sanity:
        assert check.cutoff == stats.binom.isf(0.000_005 / 2, 1000, 0.5)
        assert check.binomial_cutoff == stats.binom.isf(0.000_005, 1000, 0.5)


@pytest.mark.parametrize("iid", [False, True])
def test_sound_restarts_keep_the_least_of_the_three_entropies(iid):
    outcome = assess_restarts(noise((40, 60)), 2, 2.0, iid, 0)
    assert outcome.passed
    assert 1 < outcome.credited == min(outcome.h_rows, outcome.h_columns) < 2
    assert (outcome.iid_columns is not None) == iid
    assert "40 of 60" in outcome.notes[0]
    assert assess_restarts(noise((40, 60)), 2, 0.5, iid, 0).credited == 0.5


def test_only_the_columns_are_assessed_if_the_rows_have_been_and_never_their_bit_string():
    matrix, jobs = noise((40, 60)), []

    def counting_map(function, given):
        jobs.extend(given)
        return map(function, given)

    h_rows = assess(matrix.ravel(), 2).h_original
    outcome = assess_restarts(matrix, 2, 1.0, False, 0, counting_map, h_rows=h_rows)
    assert outcome == assess_restarts(matrix, 2, 1.0, False, 0)
    assert len(jobs) == 6  # Seven estimators, two of which share a sort.


def test_a_sample_that_is_the_same_after_every_restart_is_named():
    matrix = noise((50, 80))
    matrix[:, 7] = 3
    outcome = assess_restarts(matrix, 2, 1.8, False, 0)
    assert (outcome.passed, outcome.credited, outcome.h_rows) == (False, 0, None)
    assert [check.passed for check in outcome.sanity] == [True, False]
    assert outcome.saw.startswith("the value 3 came as sample 7 in 50 of the 50 restarts")
    assert "samples of restart 7" in assess_restarts(matrix.T, 2, 1.8, False, 0).saw


@pytest.mark.slow
@pytest.mark.parametrize("iid", [False, True])
def test_a_restart_that_replays_another_fails(iid):
    matrix = noise((60, 200))
    matrix[30:] = matrix[:30]
    outcome = assess_restarts(matrix, 2, 1.2, iid, 0)
    assert all(check.passed for check in outcome.sanity)
    assert (outcome.passed, outcome.credited) == (False, 0)
    assert ("not IID" if iid else "less than half") in outcome.saw


def test_a_constant_source_is_credited_nothing():
    assert assess_restarts(np.zeros((2, 2), np.uint8), 8, 0.0, False, 0).credited == 0


@pytest.mark.parametrize(
    ("shape", "entropy"), [((100,), 1), ((1, 100), 1), ((9, 9), 2.5), ((9, 9), math.nan)]
)
def test_bad_input_is_refused(shape, entropy):
    with pytest.raises(InputError):
        assess_restarts(noise(shape), 2, entropy, False, 0)
