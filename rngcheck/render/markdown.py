"""Reports as GitHub's Markdown, for the summary page of a CI job or a pull request."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rngcheck.render import outline
from rngcheck.render.outline import Collection, printable
from rngcheck.report import Report

_MARKS = {"pass": "✅", "fail": "❌", "inconclusive": "⚠️"}
# Markup, formulas, and the starts of what GitHub would make a link, a mention or an emoji.
_SPECIAL = re.compile(r"[\\`*\[\]|~#$@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def report_markdown(report: Report) -> str:
    return _joined(_report(report, "##"))


def collection_markdown(reports: Collection) -> str:
    """A row for each report, and in full those that do not pass."""
    verdict = outline.overall_verdict(reports.values())
    rows = [
        [_verdict(report.verdict), _text(name), _text(outline.gist(report))]
        for name, report in reports.items()
    ]
    blocks = [
        f"## {_verdict(verdict)} {_text(outline.collection_name(reports))}",
        _text(outline.collection_context(reports)),
        _table(["Verdict", "Check", "Result"], rows),
        *_replay(outline.collection_replay(reports)),
    ]
    for report in outline.not_passed(reports):
        blocks += _report(report, "###")
    return _joined(blocks)


def _report(report: Report, heading: str) -> Iterator[str]:
    yield f"{heading} {_verdict(report.verdict)} {_text(outline.title(report))}"
    yield f"> {_text(diagnosis)}" if (diagnosis := outline.diagnosis(report)) else ""
    yield _text(f"{outline.kind_in_words(report)}: {outline.context(report)}")
    items, last = [], ""
    for label, text, _ in (*outline.causes(report), *outline.remarks(report)):
        last = label or last
        items.append(f"- **{_text(last)}:** {_text(text)}")
    yield "\n".join(items)
    for table in outline.tables(report, brief=True):
        yield f"**{_text(table.title)}**" if table.title else ""
        yield _table(list(map(_text, table.columns)), (list(map(_text, x)) for x in table.rows))
    yield from _replay(report.replay)


def _verdict(verdict: str) -> str:
    return f"{_MARKS[verdict]}\u00a0{verdict.upper()}"


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (columns, ["---"] * len(columns), *rows))


def _replay(line: str) -> Iterator[str]:
    if line:
        fence = "`" * (3 + line.count("`"))
        yield f"Replay:\n\n{fence}\n{printable(line)}\n{fence}"


def _text(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", printable(text).strip()).translate(_ENTITIES)


def _joined(blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, blocks)) + "\n"
