"""Reports as 16:9 vector slides in a PDF. What does not fit on a slide goes on to the next."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure as Canvas
from matplotlib.layout_engine import ConstrainedLayoutEngine

from rngcheck.figure import Figure
from rngcheck.render import outline, plots
from rngcheck.render.blocks import GAP, Column
from rngcheck.render.outline import Collection, Line, Table
from rngcheck.render.sheet import Pen, Sheet
from rngcheck.render.style import MUTED, STATUS_COLOURS, house_style
from rngcheck.report import Report

# Inches. Projected, 12 points here look like 16 on the more usual page of 13.3 inches.
_WIDTH, _HEIGHT, _MARGIN = 10.0, 5.625, 0.4
_ALLOWANCE, _BOTTOM = _WIDTH - 2 * _MARGIN, _HEIGHT - 0.42
_SIDE_PICTURE, _LOWEST_PICTURE, _WIDEST_PICTURE = 3.9, 2.3, 6.0
_TITLE, _STATEMENT, _BODY, _SMALL = Pen(19, bold=True), Pen(13.5), Pen(12), Pen(8.5, MUTED)
_DENSE, _SMALLEST = Pen(10), Pen(6.2, MUTED)
_PICTURE_POINTS = 12
_MOST_ACROSS, _MOST_BESIDE = 3, 4
# The text shrinks through these sizes until it fits.
_SIZES = (12, 11, 10, 9.5)

#: Writes into a column from a height, and returns where it ends.
Block = Callable[[Column, float], float]


@dataclass
class _Slide:
    column: Column
    top: float
    stacks: Sequence[plots.Stack] = ()
    #: Left, top, width and height of the pictures, which lie in rows of `across`.
    box: tuple[float, float, float, float] = (0, 0, 0, 0)
    across: int = 1


@dataclass
class _Deck:
    """The slides of one report, all under one heading."""

    verdict: str
    title: str
    footer: str
    math: bool = False
    pen: Pen = _BODY

    def __post_init__(self) -> None:
        self.slides: list[_Slide] = []

    def new_slide(self) -> _Slide:
        column = Column(Sheet(_WIDTH), _MARGIN, _ALLOWANCE, self.pen, self.math)
        badge = replace(_BODY, size=14, colour=STATUS_COLOURS[self.verdict], bold=True)
        indent = _ALLOWANCE - badge.width(self.verdict.upper())
        column.part(indent, _ALLOWANCE).text(0.32, self.verdict.upper(), badge)
        top = column.part(0, indent - GAP).text(0.25, self.title, _TITLE, lines=2)
        # A footer that cites several lectures takes three lines of smaller print.
        is_long = _SMALL.width(self.footer) > 1.9 * _ALLOWANCE
        pen, lines = (_SMALLEST, 3) if is_long else (_SMALL, 2)
        replace(column, math=False).text(_BOTTOM + 0.04, self.footer, pen, lines)
        self.slides.append(_Slide(column, top + GAP))
        return self.slides[-1]

    def flow(self, blocks: Sequence[Block], repeated: Block | None = None) -> None:
        """Add blocks from the last slide on. `repeated` opens each further slide."""
        for block in blocks:
            slide = self.slides[-1]
            if _height(block, slide.column) > _BOTTOM + GAP / 2 - slide.top:
                slide = self.new_slide()
                slide.top = repeated(slide.column, slide.top) if repeated else slide.top
            slide.top = block(slide.column, slide.top)

    def lines(self, lines: Sequence[Line]) -> None:
        indent = self.slides[-1].column.label_width(lines)
        self.flow([partial(Column.line, line=each, indent=indent, lines=14) for each in lines])
        self.slides[-1].top += GAP if lines else 0

    def table(self, table: Table) -> None:
        pen = self.pen if len(table.columns) <= 3 else _DENSE
        widths = cache(
            lambda space: Column(Sheet(_WIDTH), 0, space, pen, self.math).column_widths(table)
        )

        def row(column: Column, y: float, cells: Sequence[str], head: bool = False) -> float:
            return replace(column, pen=pen).row(y, cells, widths(column.width), head)

        def start(column: Column, y: float) -> float:
            y = column.text(y, table.title, replace(_BODY, bold=True))
            return row(column, y, table.columns, head=True)

        def first(column: Column, y: float) -> float:
            return row(column, start(column, y), table.rows[0] if table.rows else [])

        self.flow([first])
        self.flow([partial(row, cells=cells) for cells in table.rows[1:]], repeated=start)
        self.slides[-1].top += GAP

    def figure(self, figure: Figure) -> None:
        """Across the rest of the last slide, or of a new one if too little is left."""
        stacks, caption = plots.stacks(figure, always_legend=True), _caption(figure)
        for start in range(0, len(stacks), _MOST_ACROSS):
            slide = self.slides[-1]
            bottom = _BOTTOM - _height(caption, slide.column)
            if slide.stacks or bottom - slide.top < _LOWEST_PICTURE:
                slide = self.new_slide()
                bottom = _BOTTOM - _height(caption, slide.column)
            slide.stacks = stacks[start : start + _MOST_ACROSS]
            slide.across = len(slide.stacks)
            width = min(_ALLOWANCE, _WIDEST_PICTURE * len(slide.stacks))
            slide.box = ((_WIDTH - width) / 2, slide.top, width, bottom - slide.top)
            slide.top = caption(slide.column, bottom)

    def side_figure(self, figure: Figure, width: float = _SIDE_PICTURE) -> None:
        """Pictures on the right of the last slide, whose text gets the rest."""
        slide, caption = self.slides[-1], _caption(figure)
        side = slide.column.part(_ALLOWANCE - width, width)
        slide.stacks = plots.stacks(figure, always_legend=True)
        slide.across = 1 if len(slide.stacks) <= 2 else 2
        height = _BOTTOM - slide.top - _height(caption, side)
        height = min(height, 0.9 * width * len(slide.stacks))
        slide.box = (side.left, slide.top, side.width, height)
        caption(side, slide.top + height)
        slide.column = slide.column.part(0, _ALLOWANCE - width - GAP)


def slides_pdf(reports: Collection) -> bytes:
    """Several reports open with an index."""
    buffer = io.BytesIO()
    undated = {"Creator": None, "Producer": None, "CreationDate": None}
    with house_style(_PICTURE_POINTS), PdfPages(buffer, metadata=undated) as pages:
        decks = [_fitted(partial(_index, reports), 1)] if len(reports) > 1 else []
        for deck in [*decks, *map(_deck_of, reports.values())]:
            for slide in deck.slides:
                pages.savefig(_drawn(slide))
    return buffer.getvalue()


def slide_count(report: Report) -> int:
    """Without drawing any."""
    with house_style(_PICTURE_POINTS):
        return len(_deck_of(report).slides)


def _deck_of(report: Report) -> _Deck:
    return _fitted(partial(_claim, report), 2) if outline.is_claim(report) else _check(report)


def _fitted(lay_out: Callable[[Pen], _Deck], slides: int) -> _Deck:
    """With the largest text that fits so many slides; if none does, with the largest."""
    decks = (lay_out(Pen(size)) for size in _SIZES)
    return next((deck for deck in decks if len(deck.slides) <= slides), None) or lay_out(_BODY)


def _index(reports: Collection, pen: Pen) -> _Deck:
    verdict, footer = outline.overall_verdict(reports.values()), outline.collection_context(reports)
    lines: list[outline.Line]
    if isinstance(reports, outline.SuiteReports):
        deck = _Deck(verdict, reports.name, footer, False, pen)
        lines = [(each.verdict, outline.entry(each), each.verdict) for each in reports.values()]
    else:
        deck = _Deck(verdict, "Theorems, verified by experiment", footer, True, pen)
        topics = outline.by_topic(reports).items()
        lines = [(topic, " · ".join(map(_entry, members)), "") for topic, members in topics]
    deck.new_slide()
    deck.lines(lines)
    return deck


def _entry(report: Report) -> str:
    return outline.title(report) + ("" if report.passed else f" ({report.verdict})")


def _claim(report: Report, pen: Pen) -> _Deck:
    """The statement above the first figure; then the table, the control and the remarks."""
    about = report.details
    footer = " · ".join(filter(None, [str(about.get("lecture") or ""), outline.context(report)]))
    figures = [figure for figure in report.figures if figure.panels]
    closing = " · ".join(filter(None, [*report.notes, report.replay]))
    footer = footer if figures else f"{footer} · {closing}"
    deck = _Deck(report.verdict, outline.title(report), footer, True, pen)
    deck.new_slide()
    deck.flow([] if report.passed else [_diagnosis(report)])
    deck.flow([_paragraph(str(about.get("statement", "")), _STATEMENT)])
    if figures:
        deck.figure(_with_its_control(figures.pop(0), report))
        deck.footer = closing
        deck.new_slide()
    if figures and len(plots.stacks(figures[0])) <= _MOST_BESIDE:
        deck.side_figure(figures.pop(0))
    deck.lines([line for line in outline.causes(report, named=False) if line[2] != "pass"])
    for table in outline.tables(report):
        deck.table(table)
    paragraphs = (*outline.control(report, named=False), *outline.asides(report))
    deck.flow([_paragraph(text, pen) for text in paragraphs])
    for figure in figures:
        deck.figure(figure)
    return deck


def _with_its_control(figure: Figure, report: Report) -> Figure:
    """The audience sees the control's picture a slide before its description."""
    control = report.details.get("control")
    if not (plots.is_paired(figure) and isinstance(control, dict)):
        return figure
    return replace(figure, caption=f"{figure.caption} Control: {control.get('description')}.")


def _check(report: Report) -> _Deck:
    deck = _Deck(report.verdict, report.subject, report.replay)
    deck.new_slide()
    # The first picture shows the fault that was named, so it shares the diagnosis's slide.
    figures = outline.chosen_figures(report)
    is_narrow = bool(figures) and len(plots.stacks(figures[0])) == 1
    if is_narrow:
        deck.side_figure(figures.pop(0), _ALLOWANCE / 2)
    deck.flow([_diagnosis(report)])
    if figures and not is_narrow:
        deck.figure(figures.pop(0))
    deck.flow([_paragraph(outline.context(report), replace(_BODY, colour=MUTED))])
    deck.lines([*outline.causes(report, named=False), *outline.remarks(report, named=False)])
    for figure in figures:
        deck.figure(figure)
    if deck.slides[-1].stacks:  # A table needs the whole width.
        deck.new_slide()
    for table in outline.tables(report):
        deck.table(table)
    rows = [
        [each.test, outline.status_of(each), outline.p_value_text(each.p_value), each.message]
        for each in outline.with_status(report)
    ]
    deck.table(Table("Every test", ["test", "status", "p-value", "what it saw"], rows))
    return deck


def _diagnosis(report: Report) -> Block:
    pen = replace(_STATEMENT, colour=STATUS_COLOURS[report.verdict])
    write = _paragraph(outline.diagnosis(report), pen)
    return lambda column, y: write(replace(column, math=False), y)


def _paragraph(text: str, pen: Pen = _BODY) -> Block:
    return lambda column, y: column.text(y, text, pen, lines=16) + GAP / 2


def _caption(figure: Figure) -> Block:
    text = ". ".join(filter(None, [figure.title.rstrip("."), figure.caption.strip()]))
    return lambda column, y: column.text(y, text, Pen(11, MUTED), lines=6)


def _height(block: Block, column: Column) -> float:
    return block(replace(column, sheet=Sheet(_WIDTH)), 0)


def _drawn(slide: _Slide) -> Canvas:
    canvas = Canvas((_WIDTH, _HEIGHT))
    if slide.stacks:
        left, top, width, height = slide.box
        box = (left / _WIDTH, 1 - (top + height) / _HEIGHT, width / _WIDTH, height / _HEIGHT)
        canvas.set_layout_engine(ConstrainedLayoutEngine(rect=box))
        is_crowded = len(slide.stacks) > slide.across
        # A legend keeps to its subfigure, but not to the box of the layout.
        part = canvas.subfigures(squeeze=False, frameon=False)[0, 0]
        with house_style(_DENSE.size if is_crowded else _PICTURE_POINTS):
            plots.draw_together(part, slide.stacks, slide.across, width, slide.column.math)
        plots.keep_as_vectors(canvas)
    slide.column.sheet.put_text_on(canvas)
    return canvas
