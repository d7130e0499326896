"""The verdict on a subject with a planted fault, which a check is expected to catch."""

from dataclasses import replace

from rngcheck.engine.conclusion import Results, conclude
from rngcheck.engine.diagnosis import diagnosis_of
from rngcheck.report import Finding, Report

_LOOKS_FOR = "A check that misses a fault that is known to be there."


def expecting_failure(report: Report) -> Report:
    """A failure passes, and a pass fails. A crash or a hang is not the failure that was meant."""
    report = replace(report, summary=", ".join(filter(None, ("expected to fail", report.summary))))
    if report.verdict == "inconclusive":
        return report
    if report.passed:
        missed = "it was expected to fail, but every test passed"
        findings = [Finding("expect", "fail", None, missed, _LOOKS_FOR), *report.findings]
    else:
        # What the other tests left undecided is no longer asked.
        kept = (each for each in report.findings if not each.bars_pass or each.test == "ending")
        findings = [_as_expected(each) if each.status == "fail" else each for each in kept]
    caught = [f"{each.test}: {each.message}" for each in report.findings if each.status == "fail"]
    notes = (*(f"it was caught by {text}" for text in caught[:1]), *report.notes)
    results = Results(tuple(findings), report.count, report.stopped, figures=report.figures)
    outcome = conclude(results)
    diagnosis = diagnosis_of(outcome.verdict, outcome.findings).text
    if outcome.verdict == "pass":
        diagnosis = f"It failed, as expected: {report.diagnosis}"
    return replace(report, notes=notes, diagnosis=diagnosis, **vars(outcome))


def _as_expected(failure: Finding) -> Finding:
    return replace(failure, status="pass", message=f"failed as expected: {failure.message}")
