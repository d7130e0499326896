"""Keeps a wrong law from being reported as dependence."""

from dataclasses import replace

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
_WITHDRAWN = "not judged: this test of dependence needs the law to be right, so mend that first"
_EITHER = "; a wrong law can cause this too"


def blames_order(finding: Finding) -> bool:
    return finding.test in ORDER_TESTS and bool(finding.details.get(HOLDS, True))


def without_false_causes(results: Results) -> Results:
    """A failure is withdrawn only where another one stands, so the verdict stays as it is."""
    failed = [each for each in results.findings if each.status == "fail"]
    doubtful = {each.test for each in failed if not each.details.get(HOLDS, True)}
    has_law_failed = any(each.test not in ORDER_TESTS | doubtful for each in failed)

    def mended(finding: Finding) -> Finding:
        if finding.test not in doubtful:
            return finding
        if has_law_failed:
            return Finding(finding.test, "skipped", None, _WITHDRAWN, finding.looks_for)
        return replace(finding, message=finding.message + _EITHER)

    figures = (each for each in results.figures if not (has_law_failed and each.test in doubtful))
    return replace(results, findings=tuple(map(mended, results.findings)), figures=tuple(figures))
