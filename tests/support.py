"""Assertions shared by the tests of all statistics."""

import numpy as np
from scipy import stats


def assert_valid_p_values(p_values, informative=True):
    """Under the null P(p ≤ t) ≤ t, within binomial error at the 1e-6 level.

    An `informative` p-value must also fall below 1/2 at times, which a constant 1 would not.
    """
    p_values = np.asarray(p_values, dtype=float)
    assert np.all((p_values >= 0) & (p_values <= 1))
    for level in (1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5):
        allowed = stats.binom.isf(1e-6, p_values.size, level)
        assert np.sum(p_values <= level) <= allowed, f"too many p-values below {level}"
    if informative:
        assert p_values.min() < 0.5


def finding(report, test):
    """The one finding named `test`."""
    (match,) = (each for each in report.findings if each.test == test)
    return match
