"""Adds to a finished report what was learnt outside its check."""

from dataclasses import replace

from rngcheck.engine.conclusion import Results, conclude
from rngcheck.engine.diagnosis import diagnosis_of
from rngcheck.report import Finding, Report
from rngcheck.spelling import for_caller


def amended(report: Report, *findings: Finding) -> Report:
    """These are failures or warnings. They replace the findings of their names."""
    findings = tuple(replace(each, message=for_caller(each.message)) for each in findings)
    kept = (each for each in report.findings if each.test not in {new.test for new in findings})
    results = Results(tuple(kept), report.count, report.stopped, figures=report.figures)
    # A statistical failure says more than whatever came of it, so it stays first.
    if results.has_failed:
        return replace(report, findings=(*results.findings, *findings))
    results = results.with_findings(*findings)
    if results.has_failed:
        report = replace(report, **vars(conclude(results)))
    else:
        report = replace(report, findings=results.findings)
    return replace(report, diagnosis=diagnosis_of(report.verdict, report.findings).text)
