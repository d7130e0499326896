"""Keeps a wrong law from being reported as dependence."""

from dataclasses import replace

from rngcheck.checks.withdrawing import withdrawn
from rngcheck.engine.conclusion import Results
from rngcheck.report import Finding
from rngcheck.statistics.values.law_free import HOLDS

#: The tests that blame the order of the draws.
ORDER_TESTS = frozenset(
    {
        *("serial-correlation", "lagged-triples", "neighbours", "positions", "halves"),
        *("differences", "repeated-blocks", "successive-rows", "memory", "successive-lists"),
    }
)
_EITHER = "; a wrong law can cause this too"


def blames_order(finding: Finding) -> bool:
    return finding.test in ORDER_TESTS and bool(finding.details.get(HOLDS, True))


def without_false_causes(results: Results) -> Results:
    """A failure is withdrawn only where another one stands, so the verdict stays as it is."""
    failed = [each for each in results.findings if each.status == "fail"]
    doubtful = {each.test for each in failed if not each.details.get(HOLDS, True)}
    if any(each.test not in ORDER_TESTS | doubtful for each in failed):
        return withdrawn(results, doubtful)
    findings = (
        replace(each, message=each.message + _EITHER * (each.test in doubtful))
        for each in results.findings
    )
    return replace(results, findings=tuple(findings))
