"""The audit's yardstick for contract 13 must itself be valid, and no weaker than the textbook."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from validation import plain_tests


@pytest.mark.parametrize("test", plain_tests.PLAIN_TESTS.values())
@pytest.mark.parametrize("level", [5e-3, 5e-8])
def test_each_keeps_its_level_by_enumeration(test, level):
    n, probabilities = 90, np.array([0.1, 0.3, 0.6])
    tables = np.array([(a, b, n - a - b) for a, b in product(range(n + 1), repeat=2) if a + b <= n])
    rejects = test(probabilities, n, level)
    size = stats.multinomial.pmf(tables, n, probabilities)[[rejects(each) for each in tables]].sum()
    assert size < 1.3 * level
    assert size > (0 if test is plain_tests.kolmogorov else level / 10)


@pytest.mark.parametrize("cells", [3, 20, 5000])
def test_with_large_counts_x2_has_the_chi_square_law(cells):
    critical = plain_tests.critical_x2(np.full(cells, 1e5), 5e-8)
    assert stats.chi2.sf(critical, cells - 1) == pytest.approx(5e-8, rel=0.25)


@pytest.mark.parametrize("n", [10, 900, 5000])
def test_the_critical_distance_is_that_of_the_exact_law(n):
    exact = stats.kstwo.sf(plain_tests.kolmogorov_distance(n, 5e-4), n)
    assert 4.5e-4 < exact <= 5.001e-4
