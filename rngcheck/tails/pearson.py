"""Pearson's statistic X², with a law that holds in the far tail.

The chi-square law does not: with 5 expected in each cell, it is a hundred times too small at 1e-8.
Multinomial counts are independent Poisson counts, given their total. So X² is a sum, whose
characteristic function is a product over the cells, and Fourier's series gives its tail.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from rngcheck.tails import Floats
from rngcheck.tails.combining import capped

#: The textbook's rule: cells that expect less are pooled.
LEAST_EXPECTED = 5.0
# A cell that expects more is given the skew of this one, which is more than its own.
_MOST_EXPECTED = 2.0**10
# With more different expectations, those whose skews are this close share a law. That lowers a tail
# of 1e-12 by a few percent at most, which is less than the blurring adds.
_MOST_LAWS, _SKEW_STEP = 8, 1 / 64
# Beyond so many standard deviations, a normal density is lost in the rounding of doubles.
_FAR = 8.5
# Blurring makes both series short, and only widens the law. The total is blurred by so many of its
# standard deviations, and X² by this part of the range that the series covers.
_TOTAL_BLUR, _BLUR = 1 / 4, 1 / 200
# Totals so many standard deviations apart look alike to the series.
_TOTAL_PERIOD = 12
# Of the series, for each cell. No p-value is smaller; further out the G test takes over.
_ROUNDING = 2e-15
# The series takes milliseconds, which only a p-value below this is worth.
_USUAL = 0.05


def pearson_statistic(counts: Any, expected: Floats) -> Any:
    """X² along the last axis. It moves in steps, and half a count off the oddest cell takes in the
    step that it stands on."""
    gaps = np.abs(counts - expected)
    return (gaps**2 / expected).sum(axis=-1) - (gaps / expected).max(axis=-1)


def pearson_tail(statistic: float, expected: Floats) -> float:
    """P(X² > `statistic`), for a `statistic` above the mean."""
    cells = len(expected)
    reach = statistic - max(cells - _FAR * np.sqrt(2 * cells), 0)
    # One term of this size settles the matter, and hardly any X² lies further from the statistic.
    largest, half_period = 1.1 * reach, 1.2 * reach + 10
    harmonics = np.arange(1, _FAR / (np.pi * _BLUR), 2)
    frequencies = np.pi * harmonics / half_period
    most = int(_FAR / _TOTAL_BLUR * _TOTAL_PERIOD / (2 * np.pi))
    angles = np.arange(-most, most + 1) * (2 * np.pi / _TOTAL_PERIOD)
    # Column 0 has the frequency 0, and so gives the probability of the total alone.
    product = np.exp(-((angles * _TOTAL_BLUR) ** 2) / 2)[:, None].astype(complex)
    for mean, share, times in _laws(expected):
        width = _FAR * np.sqrt(mean)
        counts = np.arange(max(int(mean - width), 0), mean + width + 2 * _FAR)
        masses = special.softmax(counts * np.log(mean) - special.gammaln(counts + 1))
        residuals = (counts - mean) / np.sqrt(mean)
        of_total = np.exp(1j * np.outer(angles, residuals * np.sqrt(share)))
        terms = np.minimum(residuals**2, largest)
        of_terms = np.exp(1j * np.outer(terms, np.append(0, frequencies)))
        product = product * ((of_total * masses) @ of_terms) ** times
    given_total = product.sum(axis=0)
    waves = given_total[1:] / given_total[0] * np.exp(-1j * frequencies * statistic)
    series = waves.imag @ (np.exp(-((np.pi * harmonics * _BLUR) ** 2) / 2) / harmonics)
    return capped(max(0.5 + 2 / np.pi * series, 0) + _ROUNDING * cells)


def _laws(expected: Floats) -> Iterator[tuple[float, float, int]]:
    """For each group of like cells: a Poisson mean, each cell's probability, and their number."""
    distinct, groups = np.unique(expected.round(6), return_inverse=True)
    means = np.minimum(expected, _MOST_EXPECTED)
    if len(distinct) > _MOST_LAWS:
        groups = (means**-0.5 / _SKEW_STEP).astype(int)
    for group in np.unique(groups):
        members = groups == group
        # The skew and the variance of a term go with the inverse of its mean.
        mean = 1 / np.mean(1 / means[members])
        yield mean, expected[members].mean() / expected.sum(), int(members.sum())


def pooled_sparse(expected: Floats) -> Any:
    """The tested cell of each given one. Sparse ones share a cell, or else join the largest."""
    is_full = expected >= LEAST_EXPECTED - 1e-9
    cells = np.cumsum(is_full) - 1
    has_own = expected[~is_full].sum() >= LEAST_EXPECTED or not is_full.any()
    return np.where(is_full, cells, cells[-1] + 1 if has_own else cells[expected.argmax()])


def pearson_p(counts: Any, expected: Floats, allowance: Any = 0) -> float:
    """The p-value of counts that are too uneven, or 1 where the chi-square law finds them usual.

    `allowance` has an entry for each border, both ends included: the expected count below it may
    be off by so much.
    """
    cell = pooled_sparse(expected)
    observed, means = np.bincount(cell, counts), np.bincount(cell, expected).astype(float)
    freedom = len(means) - 1
    if freedom < 2:  # The binomial test is exact.
        return 1.0
    statistic = float(pearson_statistic(observed, means))
    if np.any(allowance):
        errors = np.broadcast_to(allowance, len(cell) + 1)[1:-1] * (np.diff(cell) != 0)
        by_cell = np.bincount(np.append(cell[:-1], cell[1:]), np.tile(errors, 2))
        # Wrong means make the law noncentral. The triangle inequality undoes that, and so does
        # scaling to the central mean. They also move the mean of each term.
        shift = float((by_cell**2 / means).sum())
        statistic = max(
            max(np.sqrt(max(statistic, 0)) - np.sqrt(shift), 0) ** 2,
            statistic / (1 + shift / freedom),
        ) - errors @ np.abs(np.diff(1 / means[cell]))
    is_usual = special.chdtrc(freedom, max(statistic, 0)) > _USUAL
    return 1.0 if is_usual else pearson_tail(statistic, means)
