"""A report's figures as SVG files, for a paper."""

from matplotlib.figure import Figure as Canvas

from rngcheck.figure import Figure
from rngcheck.render import outline, plots
from rngcheck.render.style import house_style
from rngcheck.report import Report

_PANEL_INCHES = (3.6, 3.0)
_LONE_PANEL_INCHES = (4.8, 3.6)


def figure_svgs(report: Report) -> list[bytes]:
    """The most telling first. Titles and captions are left to the paper."""
    with house_style():
        figures = (figure for figure in outline.telling_figures(report) if figure.panels)
        return [_svg(figure, outline.is_claim(report)) for figure in figures]


def _svg(figure: Figure, math: bool) -> bytes:
    stacks = plots.stacks(figure)
    width, height = _PANEL_INCHES if len(stacks) > 1 else _LONE_PANEL_INCHES
    canvas = Canvas((width * len(stacks), height), layout="constrained")
    plots.draw_together(canvas, stacks, len(stacks), width * len(stacks), math)
    plots.keep_as_vectors(canvas)
    # Outlines look the same whatever fonts the reader has.
    return plots.as_svg(canvas, outlines=True, title=outline.printable(figure.title))
