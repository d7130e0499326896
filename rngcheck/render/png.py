"""A report as one picture: the verdict, its causes and the most telling figures."""

from collections.abc import Iterator, Sequence

from rngcheck.figure import Figure
from rngcheck.render import formulas, outline, plots
from rngcheck.render.outline import Collection, Line, Table
from rngcheck.render.sheet import Pen, Sheet
from rngcheck.render.style import MUTED, STATUS_COLOURS, house_style
from rngcheck.report import Report

# Inches.
_PAGE, _MARGIN, _GAP, _PICTURE_HEIGHT = 12.0, 0.45, 0.16, 3.0
_ROOM = _PAGE - 2 * _MARGIN
_MOST_PICTURES, _MOST_LINES, _MOST_TABLE_ROWS = 6, 14, 14


def summary_png(report: Report) -> bytes:
    with house_style():
        sheet = Sheet(_PAGE)
        title = str(report.details.get("title", "")) if report.kind == "theorem" else ""
        y = _headline(sheet, report.verdict, title or report.subject, outline.context(report))
        if report.kind == "theorem":
            y = _theorem(sheet, y, report)
        else:
            y = _lines(sheet, y, [*outline.causes(report), *outline.remarks(report)][:_MOST_LINES])
        for table in outline.tables(report):
            y = _table(sheet, y, table) if len(table.rows) <= _MOST_TABLE_ROWS else y
        y = _figures(sheet, y, outline.telling_figures(report))
        y = _lines(sheet, y, [("replay", report.replay, "")] if report.replay else [])
        return sheet.as_png(y + _MARGIN - _GAP)


def overview_png(reports: Collection) -> bytes:
    with house_style():
        sheet = Sheet(_PAGE)
        verdict = outline.overall_verdict(reports.values())
        y = _headline(sheet, verdict, "theorems", outline.collection_context(reports))
        lines = [
            (report.verdict, f"{report.details.get('title', '')}  ({name})", report.verdict)
            for name, report in reports.items()
        ]
        return sheet.as_png(_lines(sheet, y, lines) + _MARGIN - _GAP)


def _headline(sheet: Sheet, verdict: str, subject: str, context: str) -> float:
    loud = Pen(19, STATUS_COLOURS[verdict], bold=True)
    top, indent = _MARGIN - _GAP, loud.width(verdict.upper()) + 0.25
    sheet.write(_MARGIN, top, _ROOM, loud, verdict.upper())
    y = sheet.write(_MARGIN + indent, top, _ROOM - indent, Pen(19, bold=True), subject, lines=2)
    return sheet.write(_MARGIN, y, _ROOM, Pen(colour=MUTED), context, lines=2) + _GAP


def _theorem(sheet: Sheet, y: float, report: Report) -> float:
    statement = formulas.pieces(str(report.details.get("statement", "")))
    y = sheet.write(_MARGIN, y, _ROOM, Pen(13), *statement) + _GAP
    lines = [line for line in outline.causes(report) if line[2] != "pass"]
    control = report.details.get("control")
    if isinstance(control, dict) and control.get("rejected"):
        text = f"{control.get('description')}. Rejected by {control.get('message')}."
        lines.append(("negative control", text, "pass"))
    return _lines(sheet, y, lines[:_MOST_LINES])


def _lines(sheet: Sheet, y: float, lines: Sequence[Line]) -> float:
    indent = min(max((Pen(bold=True).width(line[0]) for line in lines), default=0), 2.6) + 0.25
    for label, text, status in lines:
        pen = Pen(colour=STATUS_COLOURS[status], bold=True)
        below_label = sheet.write(_MARGIN, y, indent, pen, label, lines=2)
        below_text = sheet.write(_MARGIN + indent, y, _ROOM - indent, Pen(), text, lines=3)
        y = max(below_label, below_text) + 0.03
    return y + _GAP * bool(lines)


def _table(sheet: Sheet, y: float, table: Table) -> float:
    head = Pen(10, MUTED, bold=True)
    columns = zip(table.columns, *table.rows, strict=False)
    widths = [max(map(head.width, column)) + 0.25 for column in columns]
    widths = [width * min(1, _ROOM / sum(widths)) for width in widths]
    y = sheet.write(_MARGIN, y, _ROOM, Pen(bold=True), table.title)
    for index, row in enumerate([table.columns, *table.rows]):
        pen = Pen(10) if index else head
        ends = [
            sheet.write(_MARGIN + sum(widths[:at]), y, widths[at], pen, text, lines=2)
            for at, text in enumerate(row[: len(widths)])
        ]
        y = max(ends, default=y) + 0.02
    return y + _GAP


def _figures(sheet: Sheet, y: float, figures: Sequence[Figure]) -> float:
    counts = [len(plots.stacks(figure)) for figure in figures]
    across = 2 if sum(counts) in (1, 2, 4) and max(counts) <= 2 else 3
    width, height = _ROOM / across, _PICTURE_HEIGHT * (1.2 if across == 2 else 1)
    for row in list(_rows(figures, across))[: _MOST_PICTURES // 3]:
        x, bottom = _MARGIN, y
        for figure in row:
            stacks = plots.stacks(figure)[:across]
            room = width * len(stacks) - _GAP
            top = sheet.write(x, y, room, Pen(bold=True), figure.title, lines=1)
            for at, stack in enumerate(stacks):
                sheet.paste(x + at * width, top, plots.draw(stack, width - _GAP, height))
            end = sheet.write(x, top + height, room, Pen(8.5, MUTED), figure.caption, lines=4)
            x, bottom = x + width * len(stacks), max(bottom, end)
        y = bottom + _GAP
    return y


def _rows(figures: Sequence[Figure], across: int) -> Iterator[list[Figure]]:
    """Fill each row with the first figures that fit."""
    waiting = [figure for figure in figures if figure.panels]
    while waiting:
        row, free = [], across
        for figure in list(waiting):
            if (needed := min(len(plots.stacks(figure)), across)) <= free:
                row.append(figure)
                waiting.remove(figure)
                free -= needed
        yield row
