"""A report as one picture: the verdict, its diagnosis and the most telling figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from matplotlib.figure import Figure as Canvas

from rngcheck.figure import Figure
from rngcheck.render import outline, plots
from rngcheck.render.blocks import GAP, Column
from rngcheck.render.outline import Collection, Line, Table
from rngcheck.render.sheet import Pen, Sheet
from rngcheck.render.style import MUTED, STATUS_COLOURS, house_style
from rngcheck.report import Report

# Inches.
_PAGE, _MARGIN, _PICTURE_HEIGHT = 12.0, 0.45, 3.0
_ALLOWANCE = _PAGE - 2 * _MARGIN
_LONE_PICTURE = (7.5, 4.2)
_MOST_PICTURES, _MOST_LINES, _MOST_TABLE_ROWS = 6, 14, 14


def summary_png(report: Report) -> bytes:
    with house_style():
        page = Column(Sheet(_PAGE), _MARGIN, _ALLOWANCE, Pen(), math=outline.is_claim(report))
        about = outline.context(report), outline.diagnosis(report)
        y = _headline(page, report.verdict, outline.title(report), *about)
        if outline.is_claim(report):
            y = page.text(y, str(report.details.get("statement", "")), Pen(13)) + GAP
            lines = [line for line in outline.causes(report) if line[2] != "pass"]
        else:
            lines = [*outline.causes(report), *outline.remarks(report)]
        y = _lines(page, y, lines[:_MOST_LINES])
        if outline.is_claim(report):
            y = _claim_figures(page, _tables(page, y, report), report)
        else:
            y = _tables(page, _figures(page, y, outline.chosen_figures(report)), report)
        for text in (*outline.control(report), *outline.asides(report)):
            y = page.text(y, text) + GAP / 2
        replay = [("replay", report.replay, "")] if report.replay else []
        return page.sheet.as_png(_lines(replace(page, math=False), y, replay) + _MARGIN - GAP)


def overview_png(reports: Collection) -> bytes:
    with house_style():
        page = Column(Sheet(_PAGE), _MARGIN, _ALLOWANCE, Pen(), math=outline.has_formulas(reports))
        verdict = outline.overall_verdict(reports.values())
        name, context = outline.collection_name(reports), outline.collection_context(reports)
        y = _headline(page, verdict, name, context)
        lines = [(each.verdict, outline.entry(each), each.verdict) for each in reports.values()]
        return page.sheet.as_png(_lines(page, y, lines) + _MARGIN - GAP)


def _headline(page: Column, verdict: str, subject: str, context: str, diagnosis: str = "") -> float:
    loud = Pen(19, STATUS_COLOURS[verdict], bold=True)
    top, indent = _MARGIN - GAP, loud.width(verdict.upper()) + 0.25
    page.text(top, verdict.upper(), loud)
    y = page.part(indent, _ALLOWANCE - indent).text(top, subject, Pen(19, bold=True), lines=2)
    y = replace(page, math=False).text(y, diagnosis, Pen(13), lines=6) + GAP / 4
    return page.text(y, context, Pen(colour=MUTED), lines=2) + GAP


def _lines(page: Column, y: float, lines: Sequence[Line]) -> float:
    indent = page.label_width(lines)
    for line in lines:
        y = page.line(y, line, indent, lines=3)
    return y + GAP if lines else y


def _tables(page: Column, y: float, report: Report) -> float:
    for table in outline.tables(report, brief=True):
        y = _table(page, y, table) if len(table.rows) <= _MOST_TABLE_ROWS else y
    return y


def _table(page: Column, y: float, table: Table) -> float:
    y = page.text(y, table.title, Pen(bold=True))
    small = replace(page, pen=Pen(10))
    widths = small.column_widths(table)
    y = small.row(y, table.columns, widths, head=True)
    for row in table.rows:
        y = small.row(y, row, widths)
    return y + GAP


def _claim_figures(page: Column, y: float, report: Report) -> float:
    """The table's notes, and then every figure whole, in a row of its own."""
    for note in report.notes:
        y = page.text(y - GAP / 2, note, Pen(8.5, MUTED)) + GAP
    for figure in report.figures[:_MOST_PICTURES]:
        if stacks := plots.stacks(figure):
            width = _ALLOWANCE if len(stacks) > 1 else _ALLOWANCE / 2
            picture = Canvas((width, _PICTURE_HEIGHT * 1.1), layout="constrained")
            plots.draw_together(picture, stacks, len(stacks), width, typeset=True)
            y = page.sheet.paste(page.left, page.text(y, figure.title, Pen(bold=True)), picture)
            y = page.text(y, figure.caption, Pen(9.5, MUTED)) + GAP
    return y


def _figures(page: Column, y: float, figures: Sequence[Figure]) -> float:
    counts = [len(plots.stacks(figure)) for figure in figures]
    across = 2 if sum(counts) in (1, 2, 4) and max(counts) <= 2 else 3
    width, height = _ALLOWANCE / across, _PICTURE_HEIGHT * (1.2 if across == 2 else 1)
    if sum(counts) == 1:
        width, height = _LONE_PICTURE
    for row in list(_rows(figures, across))[: _MOST_PICTURES // 3]:
        x, bottom = 0.0, y
        for figure in row:
            stacks = plots.stacks(figure)[:across]
            part = page.part(x, width * len(stacks) - GAP)
            top = part.text(y, figure.title, Pen(bold=True), lines=1)
            for at, stack in enumerate(stacks):
                picture = plots.draw(stack, width - GAP, height, page.math)
                page.sheet.paste(part.left + at * width, top, picture)
            end = part.text(top + height, figure.caption, Pen(8.5, MUTED), lines=4)
            x, bottom = x + width * len(stacks), max(bottom, end)
        y = bottom + GAP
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
