"""The plain tests of a count for each outcome, for dice, bytes, tables and tallies alike.

`error_bounds` has an entry for each border, both ends included: the probability below it may be
off by so much.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rngcheck.statistics.base import Bound, Evidence
from rngcheck.tails import Floats
from rngcheck.tails.counts import oddest_count
from rngcheck.tails.multinomial import test_counts
from rngcheck.tails.pearson import pearson_p, pooled_sparse
from rngcheck.wording import against, at_most, scatter

# The binomial test needs a factor of two in hand, as we double the smaller tail and SciPy does not.
# X² needs a little more for its cautious law. G is no plain test, and gets what is left.
_BINOMIAL_WEIGHT, _PEARSON_WEIGHT, _G_WEIGHT = 3, 4, 2


def oddest_outcome(
    counts: Any, probabilities: Floats, name: Callable[[int], str], error_bounds: Any = 0
) -> Evidence:
    """Each count against its binomial law, with the union bound."""
    total, borders = counts.sum(), np.broadcast_to(error_bounds, len(counts) + 1)
    tested = np.flatnonzero((probabilities > 0) | (counts > 0))
    allowance = (borders[:-1] + borders[1:])[tested]
    at, p_value = oddest_count(counts[tested], total, probabilities[tested], allowance)
    at = int(tested[at])
    # Only an outcome that is expected can be lacking, and in a long tail those are few.
    is_expected = total * probabilities[tested] >= 1
    lacking = is_expected & (counts[tested] < total * probabilities[tested])
    if lacking.any() and not is_expected.all():
        cells = tested[lacking]
        low, p_low = oddest_count(counts[cells], total, probabilities[cells], allowance[lacking])
        if (p_low := p_low * is_expected.sum() / len(cells)) < p_value:
            at, p_value = int(cells[low]), float(p_low)
    message = f"{name(at)}: {against(counts[at], total * probabilities[at])}"
    return Evidence(p_value, message, weight=_BINOMIAL_WEIGHT)


def all_outcomes(
    counts: Any, probabilities: Floats, error_bounds: Any = 0, too_even: bool = True
) -> Iterator[Evidence]:
    """X² is quicker to see a surplus, and G a lack. Only G finds counts that are too even."""
    total = counts.sum()
    if fit := test_counts(counts, probabilities, total * error_bounds, too_even):
        yield Evidence(fit.p_value, _scatter(fit.observed, fit.expected), weight=_G_WEIGHT)
    expected = total * probabilities
    cell = pooled_sparse(expected)
    if cell.max() > 1:
        yield Evidence(
            pearson_p(counts, expected, total * error_bounds),
            _scatter(np.bincount(cell, counts), np.bincount(cell, expected)),
            weight=_PEARSON_WEIGHT,
        )


def outcome_evidence(
    counts: Any, probabilities: Floats, name: Callable[[int], str], error_bounds: Any = 0
) -> Iterator[Evidence]:
    """Both of the above."""
    oddest = oddest_outcome(counts, probabilities, name, error_bounds)
    yield oddest
    for each in all_outcomes(counts, probabilities, error_bounds):
        yield Evidence(each.p_value, f"{each.message}; {oddest.message}", weight=each.weight)


def _scatter(observed: Any, expected: Any) -> str:
    dispersion = ((observed - expected) ** 2 / expected).sum() / (len(expected) - 1)
    return f"the counts of {len(expected):,} cells {scatter(dispersion)}"


def missing_bound(counts: Any, probabilities: Floats, is_shared: Any = False) -> Bound:
    """The claimed probability of an outcome that the subject never gives.

    It is certain: such an outcome lies in an empty cell, or in one that it shares with others.
    """
    size = float(probabilities[(counts == 0) | is_shared].max(initial=0))
    if not size:
        text = f"an outcome that never comes, among all {np.count_nonzero(probabilities):,}"
    else:
        text = f"an outcome with a probability above {at_most(size)} that never comes"
    return Bound("missing", size, text if size < probabilities.max() else "")
