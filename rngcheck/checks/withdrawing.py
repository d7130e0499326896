"""Failed tests of dependence that a wrong law explains."""

from collections.abc import Collection
from dataclasses import replace

from rngcheck.engine.conclusion import Results
from rngcheck.report import Finding

_REASON = "not judged: this test of dependence needs the law to be right, so mend that first"


def withdrawn(results: Results, tests: Collection[str]) -> Results:
    """With these tests skipped. Another failure must stand, so that the verdict stays as it is."""
    standing = [each for each in results.findings if each.test not in tests]
    skipped = [
        Finding(each.test, "skipped", None, _REASON, each.looks_for)
        for each in results.findings
        if each.test in tests
    ]
    figures = tuple(each for each in results.figures if each.test not in tests)
    return replace(results, findings=(*standing, *skipped), figures=figures)
