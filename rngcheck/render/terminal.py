"""Reports as text: the verdict, the diagnosis, a few findings, and the replay line."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from rngcheck.render import outline
from rngcheck.render.outline import Collection, Line, Table, printable
from rngcheck.report import Report

#: One line of output, as pieces of text with the status that colours each.
Row = list[tuple[str, str]]

_STYLES = {
    "diagnosis": "bold",
    "fail": "red",
    "pass": "green",
    "warning": "yellow",
    "inconclusive": "yellow",
    "undecided": "yellow",
}
_WIDEST_LABEL, _WIDEST_NAME, _LEAST_SPACE = 26, 40, 35
_SEE_VERBOSE = "--verbose lists them all"
_ASCII = str.maketrans(
    {"−": "-", "–": "-", "·": "*", "×": "x", "≡": "==", "≈": "~", "≤": "<=", "≥": ">="}
    | {"σ": "sigma", "π": "pi", "√": "sqrt ", "±": "+-", "⊕": "xor", "→": "->", "…": "..."}
    | {"χ": "chi", "²": "^2", "∫": "integral of ", "∞": "inf", "≠": "!=", "α": "alpha", "ρ": "rho"}
)


def as_text(report: Report) -> str:
    return _plain(_report_rows(report, None, "report.findings has them all"))


def as_assertion(report: Report, rest: str = "report.findings has them all") -> str:
    """What failed, why, and how to replay it. `rest` says where the other findings are."""
    return for_console(_plain(_report_rows(outline.without_tables(report), None, rest)))


def print_report(report: Report, verbose: bool = False) -> None:
    _print(_report_rows(report, _width(), _SEE_VERBOSE, verbose))


def print_collection(reports: Collection, verbose: bool = False) -> None:
    """One report, or a line for each and then those that do not pass; if `verbose`, all."""
    if len(reports) == 1:
        print_report(next(iter(reports.values())), verbose)
    else:
        _print(_collection_rows(reports, _width(), verbose))


def print_overview(
    verdict: str, title: str, context: str, lines: Sequence[Line], replay: str
) -> None:
    _print([_headline(verdict, title, context), *_overview_rows(lines, replay, _width())])


def print_table(columns: list[str], rows: list[list[str]]) -> None:
    _print(_table_rows(Table("", columns, rows)))


def _report_rows(
    report: Report, width: int | None, rest: str, verbose: bool = False
) -> Iterator[Row]:
    yield _headline(report.verdict, report.subject, outline.context(report))
    if diagnosis := outline.diagnosis(report):
        for piece in _wrapped(diagnosis, width and width - 3):
            yield [(f"  {piece}", "diagnosis")]
    if verbose:
        lines = [*outline.every_finding(report), *outline.remarks(report, named=False)]
    else:
        lines = [*outline.causes(report), *outline.remarks(report, rest)]
    indent = _label_width([*lines, ("replay", "", "")])
    yield from _labelled(lines, indent, width)
    for table in outline.tables(report, brief=not verbose):
        yield from ([], *_table_rows(table))
    if report.replay:
        yield from [[]] if outline.tables(report) else []
        # Never wrapped: it has to survive being pasted.
        yield from _labelled([("replay", report.replay, "")], indent, None)


def _collection_rows(reports: Collection, width: int | None, verbose: bool) -> Iterator[Row]:
    verdict = outline.overall_verdict(reports.values())
    yield _headline(verdict, outline.collection_name(reports), outline.collection_context(reports))
    longest = max((len(report.verdict) for report in reports.values()), default=0)
    lines: list[Line] = [
        (name, f"{report.verdict:{longest}}  {outline.gist(report)}", report.verdict)
        for name, report in reports.items()
    ]
    yield from _overview_rows(lines, outline.collection_replay(reports), width)
    for report in reports.values() if verbose else outline.not_passed(reports):
        yield from ([], *_report_rows(report, width, _SEE_VERBOSE, verbose))


def _overview_rows(lines: Sequence[Line], replay: str, width: int | None) -> Iterator[Row]:
    last = [("replay", replay, "")] if replay else []
    indent = _label_width([*lines, *last], _WIDEST_NAME)
    yield from _labelled(lines, indent, width)
    yield from _labelled(last, indent, None)


def _headline(verdict: str, subject: str, context: str) -> Row:
    return [(verdict.upper(), verdict), (f"  {printable(subject)}  ({printable(context)})", "")]


def _label_width(lines: Sequence[Line], widest: int = _WIDEST_LABEL) -> int:
    return min(max((len(label) for label, _, _ in lines), default=0), widest)


def _labelled(lines: Iterable[Line], indent: int, width: int | None) -> Iterator[Row]:
    for label, text, status in lines:
        for index, piece in enumerate(_wrapped(text, width and width - indent - 5)):
            shown = "" if index else printable(label)
            yield [(f"  {shown:{indent}}  ", status), (piece, "")]


def _wrapped(text: str, space: int | None) -> list[str]:
    text = printable(text)
    if space is None or space <= _LEAST_SPACE:
        return [text]
    return textwrap.wrap(text, space, break_long_words=False, break_on_hyphens=False) or [""]


def _table_rows(table: Table) -> Iterator[Row]:
    grid = [table.columns, *table.rows]
    count = max(map(len, grid))
    widths = [max(len(row[at]) for row in grid if at < len(row)) for at in range(count)]
    if table.title:
        yield [(f"  {table.title}", "")]
    for row in grid:
        cells = (text.ljust(width) for text, width in zip(row, widths, strict=False))
        yield [(f"  {'  '.join(cells)}".rstrip(), "")]


def _width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def _plain(rows: Iterable[Row]) -> str:
    return "\n".join("".join(text for text, _ in row) for row in rows)


def _print(rows: Iterable[Row]) -> None:
    if not sys.stdout.isatty():
        print(for_console(_plain(rows)), flush=True)
        return
    from rich.console import Console
    from rich.text import Text

    console = Console(soft_wrap=True)
    for row in rows:
        pieces = ((for_console(text), _STYLES.get(status, "")) for text, status in row)
        console.print(Text.assemble(*pieces))


def for_console(text: str) -> str:
    """A console that lacks σ or ≡ gets a spelling that it has."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    return text
