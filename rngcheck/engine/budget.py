"""Spends one alpha across tests and looks, by the union bound, which needs no independence."""

from collections.abc import Sequence
from typing import Any

from rngcheck.errors import InternalError
from rngcheck.report import Finding, Status
from rngcheck.statistics.base import Result, Shortfall, Statistic, Undecided

# Pearson's, Kolmogorov and Smirnov's, and the binomial test of each value.
_PLAIN_TESTS = 3
# Of the last look. That is over alpha/6 for each, so what fails the textbook's test at alpha/20
# fails ours, although our tails are up to three times as cautious.
_PLAIN_SHARE = 2 / 3


def look_share(index: int, final: bool) -> float:
    """The part of alpha for a look that follows `index` looks at less data.

    Early looks only save time, so any number of them share a quarter: the sum of
    1 / ((k + 4)(k + 5)) over k < index is 1/4 − 1/(index + 4). The last look gets the rest.
    """
    return 3 / 4 + 1 / (index + 4) if final else 1 / ((index + 4) * (index + 5))


def split_look(
    statistics: Sequence[Statistic[Any]], results: Sequence[Result], final: bool
) -> list[float]:
    """Each statistic's part of one look. The claim and the position fix it, never the values.

    The last look sets a part aside for the plain tests. The rest goes evenly to all that can run.
    """
    spends = [
        statistic.spends_alpha and not (isinstance(result, Shortfall) and result.is_fixed)
        for statistic, result in zip(statistics, results, strict=True)
    ]
    plain = [
        statistic.plain_tests if final and is_spending else 0
        for statistic, is_spending in zip(statistics, spends, strict=True)
    ]
    each_plain = _PLAIN_SHARE / max(sum(plain), _PLAIN_TESTS)
    even = (1 - each_plain * sum(plain)) / max(sum(spends), 1)
    return [even + each_plain * tests for tests in plain]


def judge(test: str, looks_for: str, result: Result, threshold: float, strict: bool) -> Finding:
    """Hold one test's evidence against its share of alpha."""
    if isinstance(result, Shortfall):
        return Finding(test, "skipped", None, result.message, looks_for)
    if isinstance(result, Undecided):
        return undecided(test, looks_for, result)
    p_value = float(result.p_value)
    if not 0 <= p_value <= 1:
        raise InternalError(f"test {test!r} gave the p-value {p_value}; please report this")
    status: Status = "pass"
    if p_value <= threshold:
        status = "warning" if result.harmless and not strict else "fail"
    return Finding(test, status, p_value, result.message, looks_for, threshold, result.details)


def undecided(test: str, looks_for: str, result: Undecided) -> Finding:
    """A finding that bars a pass. Its status is one that readers of schema 1 know."""
    details = {**result.details, "remedy": result.remedy} if result.remedy else result.details
    return Finding(test, "skipped", None, result.message, looks_for, None, details, bars_pass=True)


def warning(test: str, looks_for: str, message: str, strict: bool) -> Finding:
    """A fact that involves no chance and is mostly harmless."""
    return Finding(test, "fail" if strict else "warning", None, message, looks_for)
