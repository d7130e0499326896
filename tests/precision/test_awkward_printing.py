"""Sound values of mixed precision, rounded twice, or printed with too few digits for their grid."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rngcheck import check_generator, check_sampler
from rngcheck.precision.formats import Precision
from rngcheck.precision.inference import format_of
from rngcheck.precision.mixed import coarsest_part, rounded
from rngcheck.sources.words.encoding.floats import float_encoding
from tests.support import finding

RNGS = st.integers(0, 2**32).map(np.random.default_rng)
FEW = settings(max_examples=4, deadline=None)
FORMS = [Precision(decimals=3), Precision(decimals=5), Precision(digits=6), Precision(24)]


def joined(values, share):
    return np.where(np.linspace(0, 1, len(values)) < share, values.round(8), values.round(3))


@FEW
@given(RNGS, st.sampled_from(FORMS), st.floats(0.1, 0.9))
def test_the_coarsest_part(rng, form, share):
    values = rng.normal(size=2000)
    coarse = rounded(values, form)
    assert coarsest_part(np.where(rng.random(2000) < share, coarse, values)) == form
    assert coarsest_part(coarse) is None


@settings(max_examples=20)
@given(RNGS, st.permutations([*FORMS, Precision(decimals=8)]), st.floats(0.2, 0.8))
def test_the_coarser_of_any_two_formats(rng, forms, share):
    """A part must outnumber the tenth of values that have a digit fewer by coincidence."""
    values, (one, other) = rng.random(3000), forms[:2]
    both = np.where(rng.random(3000) < share, rounded(values, one), rounded(values, other))
    assert coarsest_part(both) == max(one, other, key=lambda each: each.spacing(np.array([0.5])))


def test_a_coarse_start_that_fills_the_first_look_is_a_mix_too():
    report = check_generator(joined(np.random.default_rng(0).random(40_000), 0.4)[::-1], seed=1)
    assert report.passed
    assert finding(report, "mixed-precision").status == "warning"


@pytest.mark.parametrize("check", [check_generator, partial(check_sampler, law="uniform(0, 1)")])
def test_the_clock_does_not_turn_a_mix_into_a_failure(check):
    values = np.random.default_rng(0).permutation(
        joined(np.random.default_rng(1).random(5000), 0.6)
    )
    assert check(values, seed=1, max_time=1e-3).verdict != "fail"


def test_atoms_and_grids_are_no_mix_of_precisions():
    rng = np.random.default_rng(0)
    values = rng.normal(size=5000)
    assert coarsest_part(np.where(rng.random(5000) < 0.2, values.round(), values)) is None
    assert coarsest_part((values * 200).round() / 200) is None
    assert coarsest_part(rng.integers(2**28, size=5000) / 2**28) is None


@pytest.mark.slow
def test_saved_draws_are_tested_at_their_coarsest_precision():
    values = joined(np.random.default_rng(0).normal(size=20_000), 0.6)
    report = check_sampler(values, "norm", seed=1)
    assert report.passed
    assert 'rounding="3 decimals"' in finding(report, "mixed-precision").message
    assert check_sampler(values[::-1] * 2, "norm", seed=1).verdict == "fail"
    assert check_sampler(values, "norm", rounding="none", seed=1).verdict == "fail"


def test_saved_outputs_are_tested_at_their_coarsest_precision():
    report = check_generator(joined(np.random.default_rng(0).random(3000), 0.6), seed=1)
    assert (report.verdict, report.details["modulus"]) in (("pass", 1000), ("pass", 1001))
    assert finding(report, "mixed-precision").status == "warning"


@FEW
@given(RNGS, st.floats(0.15, 0.4), st.integers(3, 6))
def test_decimals_and_then_digits(rng, shape, digits):
    values = rounded(rng.gamma(shape, size=4000).round(digits + 3), Precision(digits=digits))
    assert format_of(values) == Precision(decimals=digits + 3, digits=digits)


def test_rounding_twice_at_a_pole():
    law = stats.beta(0.5, 0.5)
    values = law.rvs(200_000, random_state=0).round(3).round(2)
    report = check_sampler(values, law, seed=1)
    assert report.passed
    assert 'rounding="2 decimals twice"' in finding(report, "rounding-way").message


@pytest.mark.parametrize(("bits", "decimals"), [(15, 4), (15, 5), (24, 7), (24, 9), (24, 11)])
@settings(max_examples=2, deadline=None)
@given(rng=RNGS, less=st.booleans(), way=st.sampled_from([np.rint, np.floor]))
def test_short_words_come_back_from_print(bits, decimals, rng, less, way):
    words, divisor = rng.integers(2**bits, size=2**14), 2**bits - (less and bits == 15)
    values = way(words / divisor * 10**decimals) / 10**decimals
    encoding = float_encoding(values, None)
    found = encoding.words(values, 0).astype(int)
    assert encoding.modulus == 2**bits
    assert np.abs(found - words).max() <= 2**bits // 10**decimals
    assert stats.chisquare(np.bincount(found % 64)).pvalue > 1e-9
