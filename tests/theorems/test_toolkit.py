import numpy as np
import pytest
from scipy import stats

from rngcheck.engine.settings import Settings
from rngcheck.theorems import Lab
from rngcheck.theorems.toolkit import check_cube, check_mean_wait
from tests.support import assert_valid_p_values

rng = np.random.default_rng(0)


def p_value(check, *arguments):
    lab = Lab(Settings.of(1e-6, 0), key=0)
    check(lab, "test", *arguments)
    return lab._record.findings[0].p_value


@pytest.mark.parametrize("trials", [[1, 1, 1, 1], [1, 2, 1], [9, 14, 30], [40]])
def test_mean_wait_is_the_negative_binomial_tail(trials):
    law, misses = stats.nbinom(len(trials), 0.3), sum(trials) - len(trials)
    expected = 2 * min(law.cdf(misses), law.sf(misses - 1))
    assert p_value(check_mean_wait, np.array(trials), 0.3) == pytest.approx(expected)


def test_mean_wait_under_the_null_and_with_a_fault():
    waits = rng.geometric(0.3, (500, 50))
    assert_valid_p_values([p_value(check_mean_wait, row, 0.3) for row in waits])
    assert p_value(check_mean_wait, rng.geometric(0.29, 100_000), 0.3) < 1e-10


@pytest.mark.parametrize("shape", [(200, 2), (200, 30), (6000, 3)])
def test_cube_under_the_null(shape):
    assert_valid_p_values([p_value(check_cube, "", rng.random(shape)) for _ in range(300)])


def test_cube_sees_dependence_under_right_marginals():
    points = rng.random((5000, 3))
    points[:, 2] = (points[:, 0] + points[:, 1]) % 1
    assert p_value(check_cube, "", points) < 1e-10
