"""What every format says, and in which order."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rngcheck.figure import Figure
from rngcheck.report import Finding, Report, Verdict
from rngcheck.wording import format_integer

Collection = Mapping[str, Report]
#: A label, its text, and the status that colours it, if any.
Line = tuple[str, str, str]

_MOST_CAUSES = 6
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
_STATUS_RANK = {status: rank for rank, status in enumerate(_PAST_TENSE)}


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


def tally(report: Report) -> str:
    """`2 failed, 30 passed, 1 skipped`."""
    counts = Counter(map(status_of, report.findings))
    parts = [f"{counts[status]} {word}" for status, word in _PAST_TENSE.items() if counts[status]]
    return ", ".join(parts) or "none ran"


def causes(report: Report) -> list[Line]:
    """The findings that explain the verdict."""
    failures = with_status(report, "fail")
    lines: list[Line] = [(each.test, each.message, "fail") for each in failures[:_MOST_CAUSES]]
    if others := [each.test for each in failures[_MOST_CAUSES:]]:
        rest = f" and {len(others) - 12} more" if len(others) > 12 else ""
        lines.append(("also failed", ", ".join(others[:12]) + rest, "fail"))
    for each in with_status(report, "warning"):
        lines.append((each.test, f"warning: {each.message}", "warning"))
    in_full = report.kind in _KINDS_SHOWN_IN_FULL
    undecided = with_status(report, "undecided")
    lines += [(each.test, f"undecided: {each.message}", "undecided") for each in undecided]
    # A report from before findings could bar a pass gives its reasons as skipped tests.
    if in_full or (report.verdict == "inconclusive" and not undecided):
        skipped = with_status(report, "skipped")[: None if in_full else _MOST_REASONS]
        lines += [(each.test, f"skipped: {each.message}", "skipped") for each in skipped]
    if in_full:
        lines += [(each.test, each.message, "pass") for each in with_status(report, "pass")]
    return lines


def remarks(report: Report) -> list[Line]:
    """How many tests ran, what a pass rules out, and the notes."""
    lines = [] if report.kind in _KINDS_SHOWN_IN_FULL else [("tests", tally(report), "")]
    lines += [("" if at else "rules out", text, "") for at, text in enumerate(report.ruled_out)]
    return lines + [("note", note, "") for note in report.notes]


def title(report: Report) -> str:
    """A claim's title, and otherwise the subject."""
    return str((report.kind == "theorem" and report.details.get("title")) or report.subject)


def kind_in_words(report: Report) -> str:
    return f"{report.kind.capitalize().replace('Nist', 'SP 800-22')} check"


def gist(report: Report) -> str:
    """One line in a list of reports: a claim's title, the first cause, or else what was read."""
    if report.kind == "theorem":
        return str(report.details.get("title", ""))
    if found := with_status(report, "fail", "undecided"):
        return found[0].message
    warned = ", ".join(dict.fromkeys(each.test for each in with_status(report, "warning")))
    return "; ".join(filter(None, (report.summary, warned and f"warning from {warned}")))


def entry(report: Report) -> str:
    """The gist with the name."""
    if report.kind == "theorem":
        return f"{title(report)}  ({report.subject})"
    return f"{report.subject}: {gist(report)}"


def control(report: Report) -> list[str]:
    """What became of a claim's negative control, if it has one."""
    about = report.details.get("control")
    if not isinstance(about, dict):
        return []
    fate = "Rejected by" if about.get("rejected") else "It"
    return [f"Negative control: {about.get('description')}. {fate} {about.get('message')}."]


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
    """The figures, those of failed tests first."""
    if report.kind == "theorem":
        return list(report.figures)
    ranks = {each.test: _STATUS_RANK[status_of(each)] for each in report.findings}
    return sorted(report.figures, key=lambda figure: ranks.get(figure.test, _STATUS_RANK["pass"]))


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


def not_passed(reports: Collection) -> list[Report]:
    """Those that a summary shows in full, but for the textbook's tests, which decide nothing."""
    return [
        replace(report, details=report.details | {"textbook": None})
        for report in reports.values()
        if not report.passed
    ]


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
