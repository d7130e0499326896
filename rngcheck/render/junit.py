"""Reports as JUnit XML: a suite for each report, a case for each finding.

It is valid under junit-10.xsd, which Jenkins's xUnit plugin holds reports to.
"""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rngcheck.render.outline import diagnosis, p_value_text, printable
from rngcheck.render.terminal import as_text
from rngcheck.report import Report

_COUNTED = {"tests": "", "failures": "/failure", "errors": "/error", "skipped": "/skipped"}


def as_junit(reports: Mapping[str, Report] | Iterable[Report]) -> str:
    """The suites of a collection are named by its keys, and others by their check and subject."""
    named = (
        reports.items()
        if isinstance(reports, Mapping)
        else ((f"{report.kind} {report.subject}", report) for report in reports)
    )
    root = Element("testsuites", name="rngcheck")
    root.extend([_suite(name, report) for name, report in named])
    _add_counts(root)
    del root.attrib["skipped"]  # The schema has this count for a suite alone.
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'


def _suite(title: str, report: Report) -> Element:
    suite = Element("testsuite", name=printable(title))
    properties = SubElement(suite, "properties")
    for name in ("verdict", "diagnosis", "alpha", "seed", "count", "replay"):
        SubElement(properties, "property", name=name, value=printable(getattr(report, name)))
    group = printable(f"rngcheck.{report.kind}.{report.subject}")
    cause = printable(diagnosis(report))
    first = next((each for each in report.findings if each.status == "fail"), None)
    for finding in report.findings:
        case = SubElement(suite, "testcase", classname=group, name=printable(finding.test))
        message = printable(finding.message)
        if finding.status == "fail":
            p_value = (
                f"p-value {p_value_text(finding.p_value)}\n" if finding.p_value is not None else ""
            )
            # A CI page lists the failures by their messages, so the first one has the diagnosis.
            failure = SubElement(case, "failure", message=cause if finding is first else message)
            text = "\n".join(dict.fromkeys((cause, message)))
            failure.text = f"{text}\n{p_value}replay: {printable(report.replay)}"
        elif finding.bars_pass and report.verdict == "inconclusive":
            SubElement(case, "error", message=f"undecided: {message}").text = as_text(report)
        elif finding.status == "skipped":
            SubElement(case, "skipped", message=message)
        elif finding.status == "warning":
            SubElement(case, "system-out").text = f"warning: {message}"
        else:
            # Its message tells of the largest deviation, which by itself reads like a fault.
            SubElement(case, "system-out").text = "pass"
    if report.verdict == "inconclusive" and not any(each.bars_pass for each in report.findings):
        # Skipped cases alone would show as green, though nothing was established.
        case = SubElement(suite, "testcase", classname=group, name="verdict")
        SubElement(case, "error", message="inconclusive").text = as_text(report)
    SubElement(suite, "system-out").text = as_text(report)
    _add_counts(suite)
    return suite


def _add_counts(parent: Element) -> None:
    for name, child in _COUNTED.items():
        parent.set(name, str(len(parent.findall(f".//testcase{child}"))))
