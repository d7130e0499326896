import numpy as np
import pytest
from scipy import special, stats

from rngcheck.tails.pearson import pearson_p, pearson_tail, pooled_sparse


@pytest.mark.parametrize("cells", [3, 50, 10**4])
@pytest.mark.parametrize("level", [0.05, 1e-7])
def test_full_cells_have_the_chi_square_law(cells, level):
    found = pearson_tail(stats.chi2.isf(level, cells - 1), np.full(cells, 1e6))
    assert level <= found < 1.2 * level


@pytest.mark.parametrize("seed", range(3))
def test_it_bounds_the_exact_tail_where_the_chi_square_law_does_not(seed):
    rng = np.random.default_rng(seed)
    shares = np.append(1, rng.uniform(1, 4, 3))
    n, shares = int(5 * shares.sum()) + 1, shares / shares.sum()
    tables = np.indices((n + 1,) * 3).reshape(3, -1).T
    tables = np.column_stack([tables, n - tables.sum(axis=1)])[tables.sum(axis=1) <= n]
    statistics = ((tables - n * shares) ** 2 / (n * shares)).sum(axis=1)
    order = np.argsort(-statistics)
    tails = np.cumsum(stats.multinomial.pmf(tables[order], n, shares))
    for at in np.searchsorted(tails, [5e-3, 1e-5, 1e-9]):
        assert tails[at] <= pearson_p(tables[order[at]], n * shares) < 10 * tails[at]
    assert special.chdtrc(3, statistics[order[at]]) < tails[at]


def test_cells_that_share_a_law_keep_their_far_tail(monkeypatch):
    expected = np.append([8, 8.01], np.linspace(15, 15.99, 8))
    shared = pearson_tail(80, expected)
    monkeypatch.setattr("rngcheck.tails.pearson._MOST_LAWS", len(expected))
    assert shared == pytest.approx(pearson_tail(80, expected), rel=0.05, abs=0)


def test_means_within_the_allowance_are_no_evidence():
    expected = np.full(10, 1e6)
    counts = expected + np.resize([4000, -4000], 10)
    assert pearson_p(counts, expected) < 1e-12
    assert pearson_p(counts, expected, np.resize([0, 4000], 11)) == 1


def test_sparse_cells_share_one_or_join_the_largest():
    assert pooled_sparse(np.array([3, 9, 3, 20.0])).tolist() == [2, 0, 2, 1]
    assert pooled_sparse(np.array([1, 9, 3, 20.0])).tolist() == [1, 0, 1, 1]
