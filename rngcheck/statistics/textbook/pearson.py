"""Pearson's chi-square test, with its table of bins."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from rngcheck.statistics.textbook.base import Claimed, figures_of
from rngcheck.tails import Floats

_BINS, _MOST_SINGLE_BINS = 10, 40
# The usual rule for Pearson's test.
_LEAST_EXPECTED = 5
# In probability, of a cut to its level.
_CLOSE_ENOUGH = 1e-9
_MOST_HALVINGS = 2200  # from the largest double down to the smallest


def chi_square(ordered: Floats, law: Claimed) -> dict[str, Any] | None:
    """Pearson's test in equally likely bins, or with a bin for each value of a short list."""
    n = len(ordered)
    edge = _LEAST_EXPECTED / n
    levels = np.arange(1, _bin_count(n)) / _bin_count(n)
    if law.is_discrete:
        low, *inner, high = quantiles(law, np.array([edge, *levels, 1 - edge]), ordered)
        is_short = high - low < _MOST_SINGLE_BINS
        cuts = np.arange(low, high + 1) if is_short else np.unique(inner)
    else:
        cuts = np.unique(quantiles(law, levels, ordered))
    cuts, below = _filled(cuts, n * law.cdf(cuts), n)
    if not len(cuts):
        return None
    observed, expected = _counts(ordered, cuts), np.diff([0, *below, n])
    statistic = float(((observed - expected) ** 2 / expected).sum())
    names = _value_names(cuts, law) if law.is_discrete else _interval_names(cuts, law.spell)
    figures = figures_of(statistic, special.chdtrc(len(cuts), statistic), len(cuts))
    return figures | _bins(names, observed, expected)


def chi_square_of_two(
    ordered: Floats, reference: Floats, spell: Callable[[float], str]
) -> dict[str, Any]:
    """Pearson's test that two sorted samples have one law, in bins that split them together."""
    from scipy import stats

    pooled = np.sort(np.concatenate([ordered, reference]))
    count = _bin_count(min(len(ordered), len(reference)))
    cuts = np.unique(pooled[np.arange(1, count) * len(pooled) // count])
    cuts = cuts[cuts < pooled[-1]]
    table = [_counts(each, cuts) for each in (ordered, reference)]
    fit = stats.chi2_contingency(table, correction=False)
    names = _interval_names(cuts, spell)
    return figures_of(fit.statistic, fit.pvalue, fit.dof) | _bins(
        names, table[0], fit.expected_freq[0]
    )


def _bin_count(n: int) -> int:
    return min(_BINS, n // _LEAST_EXPECTED)


def quantiles(law: Claimed, levels: Floats, ordered: Floats) -> Floats:
    """The least x with F(x) ≥ level, by bisection from a bracket that starts at the data."""
    n = len(ordered)
    low = high = ordered[np.clip((levels * n).astype(int), 0, n - 1)]
    step = max(ordered[3 * n // 4] / 8 - ordered[n // 4] / 8, np.spacing(np.abs(low).max()), 1e-300)
    step = float(math.ceil(step)) if law.is_discrete else step
    # A level such as 3/10 must be met by a CDF that is 0.3 up to rounding.
    levels = levels * (1 - 1e-12)
    while math.isfinite(step):
        is_high, is_low = law.cdf(low) >= levels, law.cdf(high) < levels
        if not (is_high | is_low).any():
            break
        low, high, step = low - step * is_high, high + step * is_low, 4 * step
    for _ in range(_MOST_HALVINGS):
        middle = np.floor(low / 2 + high / 2) if law.is_discrete else low / 2 + high / 2
        probabilities = law.cdf(middle)
        is_met = not law.is_discrete and np.abs(probabilities - levels) < _CLOSE_ENOUGH
        is_high = probabilities >= levels
        is_done = is_met | (middle == low) | (middle == high)
        low, high = np.where(is_high, low, middle), np.where(is_high, middle, high)
        low, high = np.where(is_met, middle, low), np.where(is_met, middle, high)
        if is_done.all():
            break
    return high if law.is_discrete else _rounded(law, high)


def _rounded(law: Claimed, cuts: Floats) -> Floats:
    """A cut that is a hair from a round number, such as 0 or 0.3, is that number."""
    probabilities = law.cdf(cuts)
    for simpler in (np.array([float(f"{x:.6g}") for x in cuts]), np.zeros(len(cuts))):
        cuts = np.where(np.abs(law.cdf(simpler) - probabilities) < 2 * _CLOSE_ENOUGH, simpler, cuts)
    return cuts


def _filled(cuts: Floats, below: Floats, n: int) -> tuple[Floats, Floats]:
    """The cuts that leave each bin enough. `below` is the count expected up to each."""
    least = _LEAST_EXPECTED - 1e-3
    kept: list[int] = []
    for at, expected in enumerate(below.tolist()):
        if expected - (below[kept[-1]] if kept else 0) >= least and n - expected >= least:
            kept.append(at)
    return cuts[kept], below[kept]


def _counts(ordered: Floats, cuts: Floats) -> Any:
    return np.diff([0, *np.searchsorted(ordered, cuts, "right"), len(ordered)])


def _interval_names(cuts: Floats, spell: Callable[[float], str]) -> list[str]:
    ends = list(map(spell, cuts.tolist()))
    inner = [f"{low} to {high}" for low, high in pairwise(ends)]
    return [f"up to {ends[0]}", *inner, f"above {ends[-1]}"] if ends else ["all"]


def _value_names(cuts: Floats, law: Claimed) -> list[str]:
    first, last = cuts[0], cuts[-1] + 1
    before, through = law.cdf(np.array([first - 1, last]))
    inner = [
        law.spell(high) if high == low + 1 else f"{law.spell(low + 1)} to {law.spell(high)}"
        for low, high in pairwise(cuts.tolist())
    ]
    return [
        f"up to {law.spell(first)}" if before > 0 else law.spell(first),
        *inner,
        f"from {law.spell(last)}" if through < 1 else law.spell(last),
    ]


def _bins(names: list[str], observed: Any, expected: Any) -> dict[str, Any]:
    return {"bins": names, "observed": observed.tolist(), "expected": expected.tolist()}
