"""What every format says, and in which order."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rngcheck.figure import Figure
from rngcheck.render.symptoms import distinct, kind_of_fault
from rngcheck.report import Finding, Report, Verdict
from rngcheck.wording import format_integer

Collection = Mapping[str, Report]
#: A label, its text, and the status that colours it, if any.
Line = tuple[str, str, str]

# With the headline, the diagnosis and the replay line, these fit a screen of 24 lines.
_MOST_FAULTS, _MOST_WARNINGS = 3, 1
_MOST_REASONS = 3
_MOST_VALUES_FOR_BINS = 10_000
# These checks run few tests, and the message of each is a result in its own right.
_KINDS_SHOWN_IN_FULL = ("entropy", "estimator", "period", "theorem")
_TEXTBOOK_TESTS = {
    "kolmogorov_smirnov": ("Kolmogorov-Smirnov", "D"),
    "chi_square": ("Pearson's chi-square", "χ²"),
    "lag_1": ("lag-1 correlation", "r"),
    "runs": ("runs about the median", "z"),
}
_PAST_TENSE = {
    "fail": "failed",
    "warning": "warned",
    "undecided": "undecided",
    "pass": "passed",
    "skipped": "skipped",
}
_SLIP = "A slip in "


class SuiteReports(dict[str, Report]):
    """The reports of a suite's checks by their names. Any other collection is one of theorems."""

    def __init__(self, reports: Collection, name: str, seed: int, replay: str) -> None:
        super().__init__(reports)
        self.name, self.seed, self.replay = name, seed, replay


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[str]]


def printable(text: object) -> str:
    """`text` with control characters spelled out, so that no name can steer a terminal."""
    return "".join(
        each if each.isprintable() or each in "\u00a0\u2009\u202f" else repr(each)[1:-1]
        for each in str(text)
    )


def context(report: Report) -> str:
    """What was read, and under which bound."""
    parts = (report.summary, f"false-alarm bound {report.alpha:.3g}", report.strict and "strict")
    return ", ".join(part for part in parts if part)


def status_of(finding: Finding) -> str:
    """As it is shown. In the data, a finding that bars a pass is "skipped", as schema 1 has it."""
    return "undecided" if finding.bars_pass else finding.status


def with_status(report: Report, *statuses: str) -> list[Finding]:
    """The findings that are shown with these statuses, in their order; by default all."""
    chosen = statuses or _PAST_TENSE
    return [each for status in chosen for each in report.findings if status_of(each) == status]


def tally(report: Report, named: bool = False) -> str:
    """`2 failed, 30 passed, 1 skipped`, and if `named`, the first tests that failed."""
    counts = Counter(map(status_of, report.findings))
    parts = [f"{counts[status]} {word}" for status, word in _PAST_TENSE.items() if counts[status]]
    if named and (failed := [each.test for each in with_status(report, "fail")]):
        more = f" and {len(failed) - _MOST_FAULTS} more" if failed[_MOST_FAULTS:] else ""
        parts[0] += f" ({', '.join(failed[:_MOST_FAULTS])}{more})"
    return ", ".join(parts) or "none ran"


def is_claim(report: Report) -> bool:
    """Whether it verifies a statement. Only a claim's own words have formulas."""
    return "statement" in report.details


def diagnosis(report: Report) -> str:
    """The line under the headline. A stored report may have none; its first cause stands in."""
    if report.diagnosis or report.passed:
        return report.diagnosis
    return next((each.message for each in with_status(report, "fail", "undecided", "skipped")), "")


def telling_findings(report: Report) -> list[Finding]:
    """What a short report adds to its diagnosis: after a failure, a few other kinds of fault."""
    said = [each for each in report.findings if _is_diagnosis(each, report)]
    if report.verdict == "fail":
        # Beside a cause that was confirmed, further findings would pass for further faults.
        most = 1 if report.details.get("cause") else _MOST_FAULTS
        faults = distinct(with_status(report, "fail"), said)[: most - bool(said)]
        # A subject that crashed or hung is news beside any failure.
        endings = [each for each in with_status(report, "undecided") if each.test == "ending"]
        warnings = distinct(with_status(report, "warning"), with_status(report, "fail"))
        return [*faults, *endings, *warnings[:_MOST_WARNINGS]]
    shown = with_status(report, "warning", "undecided")
    if report.kind in _KINDS_SHOWN_IN_FULL:
        shown += with_status(report, "skipped", "pass")
    elif not report.passed and not with_status(report, "undecided"):
        # A report from before findings could bar a pass gives its reasons as skipped tests.
        shown += with_status(report, "skipped")[:_MOST_REASONS]
    return [each for each in shown if each not in said]


def _is_diagnosis(finding: Finding, report: Report) -> bool:
    """Also where the diagnosis has made a sentence of the message."""
    message = finding.message.casefold().rstrip(". ")
    is_cause = finding.status == "fail" or (report.verdict != "fail" and finding.status != "pass")
    return is_cause and bool(message) and message in diagnosis(report).casefold()


def causes(report: Report, named: bool = True) -> list[Line]:
    """The telling findings under their statuses, if `named` with the names of their tests."""
    return [
        (status_of(each), f"{each.test}: " * named + each.message, status_of(each))
        for each in telling_findings(report)
    ]


def every_finding(report: Report) -> list[Line]:
    lines = []
    for each in with_status(report):
        p_value = "" if each.p_value is None else f" (p-value {p_value_text(each.p_value)})"
        lines.append((status_of(each), f"{each.test}: {each.message}{p_value}", status_of(each)))
    return lines


def remarks(report: Report, rest: str = "", named: bool = True) -> list[Line]:
    """How many tests ran, what a pass means, and the notes. `rest` says where all findings are."""
    shown = telling_findings(report)
    hidden = [x for x in report.findings if x not in shown and not _is_diagnosis(x, report)]
    lines = []
    if hidden or report.kind not in _KINDS_SHOWN_IN_FULL:
        has_more = any(status_of(each) not in ("pass", "skipped") for each in hidden)
        is_unnamed = any(each not in shown for each in with_status(report, "fail"))
        pointer = f"; {rest}" if rest and has_more else ""
        lines.append(("tests", tally(report, named and is_unnamed) + pointer, ""))
    # What a claim's pass rules out is its negative control.
    absent = [
        f"a wrong version is rejected: {text}" if is_claim(report) else _denied(text)
        for text in report.ruled_out
    ]
    lines += [("" if at else "pass means", text, "") for at, text in enumerate(absent)]
    return lines + [("note", note, "") for note in report.notes]


def _denied(fault: str) -> str:
    """`a shift of 0.04σ` -> `no shift of 0.04σ`, so that no line reads like a fault found."""
    return re.sub(r"^(?:(?:an?|any|no) )?", "no ", fault, count=1)


def title(report: Report) -> str:
    """A claim's title, and otherwise the subject."""
    return str((is_claim(report) and report.details.get("title")) or report.subject)


def kind_in_words(report: Report) -> str:
    return f"{report.kind.capitalize().replace('Nist', 'SP 800-22')} check"


def gist(report: Report) -> str:
    """One line in a list of reports: the diagnosis, or for a pass its title or what was read."""
    if not report.passed and diagnosis(report):
        return diagnosis(report)
    if is_claim(report):
        return title(report)
    warned = ", ".join(dict.fromkeys(each.test for each in with_status(report, "warning")))
    return "; ".join(filter(None, (report.summary, warned and f"warning from {warned}")))


def entry(report: Report) -> str:
    """The gist with the name."""
    if is_claim(report):
        cause = "" if report.passed else f": {gist(report)}"
        return f"{title(report)}  ({report.subject}){cause}"
    return f"{report.subject}: {gist(report)}"


def control(report: Report, named: bool = True) -> list[str]:
    """What became of a claim's negative control, and if `named`, which test rejected it."""
    about = report.details.get("control")
    if not isinstance(about, dict):
        return []
    fate, message = "Rejected by" if about.get("rejected") else "It", str(about.get("message"))
    if about.get("rejected") and not named:
        fate, message = "Rejected:", message.partition(": ")[2] or message
    return [f"Negative control: {about.get('description')}. {fate} {message}."]


def asides(report: Report) -> list[str]:
    """A claim's remarks."""
    remarks = report.details.get("remarks")
    return list(map(str, remarks)) if isinstance(remarks, list) else []


def by_topic(reports: Collection) -> dict[str, list[Report]]:
    """The claims under their topics, in the order in which those first come."""
    groups: dict[str, list[Report]] = {}
    for report in reports.values():
        groups.setdefault(str(report.details.get("topic") or "Other claims"), []).append(report)
    return groups


def tables(report: Report, brief: bool = False) -> list[Table]:
    """Predicted beside measured for a theorem, the check's own tables, and the textbook's.

    A `brief` list leaves out the bins of the textbook's chi-square, but for a small sample.
    """
    found = []
    if comparisons := report.details.get("comparisons"):
        columns = ["quantity", "predicted", "measured"]
        found.append(Table("", columns, [[cell(row[c]) for c in columns] for row in comparisons]))
    for table in report.details.get("tables", ()):
        rows = [list(map(cell, row)) for row in table["rows"]]
        found.append(Table(cell(table["title"]), list(map(cell, table["columns"])), rows))
    if textbook := report.details.get("textbook"):
        found.append(_textbook_tests(textbook, report))
        if textbook["chi_square"] and not (brief and textbook["count"] > _MOST_VALUES_FOR_BINS):
            bins = (textbook["chi_square"][key] for key in ("bins", "observed", "expected"))
            rows = [list(map(cell, row)) for row in zip(*bins, strict=True)]
            found.append(
                Table("The bins of the chi-square test", ["bin", "observed", "expected"], rows)
            )
    return found


def _textbook_tests(textbook: dict[str, Any], report: Report) -> Table:
    rows = [
        [
            name,
            f"{symbol} = {figures['statistic']:.4g}".replace("-", "−"),
            cell(figures["degrees_of_freedom"]),
            f"{figures['p_value']:.4f}"
            if figures["p_value"] >= 1e-3
            else p_value_text(figures["p_value"]),
        ]
        for key, (name, symbol) in _TEXTBOOK_TESTS.items()
        if (figures := textbook[key])
    ]
    is_whole = textbook["count"] == report.count and report.stopped != "failure"
    which = "all" if is_whole else "the first"
    part = f" of {textbook['of']}" if textbook.get("of") else ""
    title = (
        f"Textbook tests on {which} {textbook['count']:,} values{printable(part)}; "
        "they do not decide the verdict"
    )
    return Table(title, ["test", "statistic", "degrees of freedom", "p-value"], rows)


def telling_figures(report: Report) -> list[Figure]:
    """The figure of the diagnosis, then those of failed tests, the most telling first."""
    if is_claim(report):
        return list(report.figures)
    tests = [each.test for each in with_status(report, "fail", "warning", "undecided")]

    def rank(figure: Figure) -> int:
        if figure.shows_cause:
            return -1
        return tests.index(figure.test) if figure.test in tests else len(tests)

    return sorted(report.figures, key=rank)


def chosen_figures(report: Report) -> list[Figure]:
    """Those for a summary. After a failure, one for each kind of fault, and none that is blank."""
    figures = [each for each in telling_figures(report) if each.panels]
    if report.verdict != "fail":
        return figures
    if figures and figures[0].shows_cause and report.details.get("cause"):
        return figures[:1]  # All else follows from a cause that was confirmed.
    failed = [each.test for each in with_status(report, "fail")]
    firsts: dict[str, Figure] = {}
    for figure in figures:
        if figure.test in failed:
            firsts.setdefault(kind_of_fault(figure.test), figure)
        elif figure.shows_cause:
            firsts[kind_of_fault(next(iter(failed), ""))] = figure
    # Where no failed test has a figure, that of the evidence still shows the failure.
    return list(firsts.values()) or [each for each in figures if not each.test][:1]


def cell(value: Any) -> str:
    """Any stored value as short text."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return (
            f"{value:,}"
            if abs(value) < 10**15
            else ("−" if value < 0 else "") + format_integer(abs(value))
        )
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {cell(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(f"({cell(x)})" if isinstance(x, list | dict) else cell(x) for x in value)
    return printable(value)


def p_value_text(p_value: float | None) -> str:
    if p_value is None:
        return ""
    return "< 1e-300" if p_value < 1e-300 else f"{p_value:.2g}"


def overall_verdict(reports: Iterable[Report]) -> Verdict:
    verdicts = {report.verdict for report in reports}
    if "fail" in verdicts:
        return "fail"
    return "pass" if verdicts == {"pass"} else "inconclusive"


def without_tables(report: Report) -> Report:
    """For a summary or a failed assertion. The textbook's tests, above all, decide nothing."""
    return replace(report, details=report.details | {"textbook": None, "tables": []})


def without_slips(report: Report) -> Report:
    """A claim without its remarks on the mistakes of its lecture."""
    if not is_claim(report):
        return report
    kept = [text for text in asides(report) if not text.startswith(_SLIP)]
    return replace(report, details=report.details | {"remarks": kept})


def not_passed(reports: Collection) -> list[Report]:
    """Those that a summary shows in full, but for their tables."""
    return [without_tables(report) for report in reports.values() if not report.passed]


def collection_name(reports: Collection) -> str:
    return reports.name if isinstance(reports, SuiteReports) else "theorems"


def has_formulas(reports: Collection) -> bool:
    """Only a claim's own words do; a check may be called $a$."""
    return not isinstance(reports, SuiteReports)


def collection_replay(reports: Collection) -> str:
    return reports.replay if isinstance(reports, SuiteReports) else ""


def collection_alpha(reports: Collection) -> float:
    """The sum of the shares, without the digits that dividing it has left."""
    return float(f"{math.fsum(report.alpha for report in reports.values()):.14g}")


def collection_context(reports: Collection) -> str:
    passed = sum(report.passed for report in reports.values())
    seeded = [reports] if isinstance(reports, SuiteReports) else list(reports.values())
    seeds = ", ".join(dict.fromkeys(str(each.seed) for each in seeded))
    alpha = collection_alpha(reports)
    return f"{passed} of {len(reports)} pass, false-alarm bound {alpha:.3g}, seed {seeds}"
