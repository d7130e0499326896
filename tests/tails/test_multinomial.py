import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rngcheck.tails.multinomial import test_counts
from tests.support import assert_valid_p_values

SEEDS = st.integers(0, 2**32)


def all_tables(total, cells):
    leading = np.array(list(itertools.product(range(total + 1), repeat=cells - 1)))
    leading = leading[leading.sum(axis=1) <= total]
    return np.column_stack([leading, total - leading.sum(axis=1)])


@given(SEEDS)
def test_large_counts_get_the_p_value_of_the_g_test(seed):
    rng = np.random.default_rng(seed)
    probabilities = rng.dirichlet(np.full(rng.integers(2, 300), 5))
    counts = rng.multinomial(10**11, probabilities)
    expected = 10**11 * probabilities
    fit = test_counts(counts, probabilities, too_even=False)
    reference = stats.power_divergence(counts, expected, lambda_="log-likelihood")
    assert fit.p_value == pytest.approx(reference.pvalue, abs=0.02)
    pearson = stats.chisquare(counts, expected).statistic
    assert fit.dispersion == pytest.approx(pearson / (len(counts) - 1))


@pytest.mark.parametrize(
    ("total", "claim", "truth"),
    [
        (12, [1 / 4] * 4, [1 / 4] * 4),
        (24, [1 / 4] * 4, [1 / 4] * 4),
        (60, [0.02, 0.18, 0.8], [0.02, 0.18, 0.8]),
        (1000, [0.01, 0.99], [0.03, 0.97]),
        (1000, [0.03, 0.97], [0.01, 0.99]),
        (70, [0.15, 0.35, 0.5], [0.3, 0.15, 0.55]),
    ],
)
def test_the_far_tail_holds_by_enumeration(total, claim, truth):
    """Where the truth is not the claim, it lies at the very end of the allowance."""
    allowance = total * np.abs(np.cumsum([0, *np.subtract(claim, truth)]))
    tables = all_tables(total, len(claim))
    masses = stats.multinomial.pmf(tables, total, truth)
    p_values = np.array([test_counts(each, claim, allowance).p_value for each in tables])
    assert p_values.min() < 1e-4
    for level in 10.0 ** -np.arange(1, 15):
        assert masses[p_values <= level].sum() <= level


@pytest.mark.slow
@pytest.mark.parametrize("is_even", [True, False])
def test_sound_tables_of_any_shape_have_valid_p_values(is_even):
    rng, p_values = np.random.default_rng(int(is_even)), []
    for _ in range(1500):
        cells = int(2 ** rng.uniform(1, 10))
        probabilities = np.full(cells, 1 / cells) if is_even else rng.dirichlet(np.full(cells, 0.3))
        totals = (10 ** rng.uniform(0, 6, rng.integers(1, 4))).astype(int)
        if fit := test_counts(rng.multinomial(totals, probabilities), probabilities):
            p_values.append(fit.p_value)
    assert_valid_p_values(p_values)


def test_counts_that_are_known_only_between_bounds_have_valid_p_values():
    """Rounding tells of each value only a span, and the middles of the spans are counted."""
    rng, p_values = np.random.default_rng(2), []
    for _ in range(500):
        steps, borders = rng.integers(20, 2000), np.linspace(0, 1, rng.integers(3, 40))
        low = np.sort(rng.integers(steps, size=5000))
        most = np.searchsorted(low / steps, borders)
        least = np.searchsorted((low + 1) / steps, borders, "right")
        fit = test_counts(np.diff(least + most) / 2, np.diff(borders), (most - least) / 2)
        p_values.append(fit.p_value)
    assert_valid_p_values(p_values)


@given(SEEDS)
def test_a_fault_is_found_in_its_table_and_its_cell(seed):
    rng = np.random.default_rng(seed)
    probabilities = rng.dirichlet(np.full(rng.integers(3, 200), 0.5))
    tables = rng.multinomial(10**4, probabilities, 5)
    table, cell = rng.integers(5), rng.choice(np.flatnonzero(probabilities < 0.34))
    tables[table, cell] += 10**4
    fit = test_counts(tables, probabilities)
    first, last = fit.cuts[fit.squares.argmax() :][:2]
    assert (fit.p_value < 1e-20, fit.table, first <= cell < last) == (True, table, True)


@given(SEEDS)
def test_a_sparse_table_with_every_other_cell_empty_fails(seed):
    rng = np.random.default_rng(seed)
    pairs = rng.integers(200, 2000)
    counts = np.bincount(2 * rng.integers(pairs, size=6 * pairs), minlength=2 * pairs)
    assert test_counts(counts, 1 / len(counts)).p_value < 1e-20


def test_too_even_fails_unless_it_is_allowed():
    counts = np.full(256, 1000)
    assert test_counts(counts, 1 / 256).p_value < 1e-20
    assert test_counts(counts, 1 / 256, too_even=False).p_value == pytest.approx(1)


def test_an_allowance_forgives_its_own_size_and_no_more():
    allowance = [0, 1000, 0]
    assert test_counts([6000, 4000], 1 / 2, allowance).p_value == 1
    assert test_counts([6500, 3500], 1 / 2, allowance).p_value < 1e-15


def test_too_few_counts_are_not_tested():
    assert test_counts([0, 0], 1 / 2) is None
    assert test_counts([5, 9], [0.3, 0.7]) is None
