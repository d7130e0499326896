"""Reports as self-contained HTML pages."""

import base64
import functools
from collections.abc import Sequence
from typing import Any

import jinja2

from rngcheck.figure import Figure
from rngcheck.render import outline, plots
from rngcheck.render.formulas import Typesetter
from rngcheck.render.outline import Collection, SuiteReports
from rngcheck.render.style import house_style
from rngcheck.report import Report

_PICTURE_INCHES = (4.6, 3.3)
_TALL_PICTURE_INCHES = (4.6, 4.1)
# Shown in their own place on the page.
_NOT_PLAIN_DETAILS = ("tables", "textbook")


def report_page(report: Report) -> str:
    return _render("report.html", report=report)


def collection_page(reports: Collection) -> str:
    template = "suite.html" if isinstance(reports, SuiteReports) else "collection.html"
    return _render(template, reports=reports)


def student_page(sheet: Any) -> str:
    """`sheet` is a plain record of one submission's grades, which hold reports."""
    return _render("student.html", sheet=sheet)


def class_page(links: Sequence[tuple[Any, str]], title: str, context: str) -> str:
    """`links` has each student's sheet with the address of its page."""
    return _render("class.html", links=links, title=title, context=context)


def notebook_fragment(report: Report) -> str:
    return _render("notebook.html", report=report)


def _render(template: str, **values: Any) -> str:
    with house_style():
        return _environment().get_template(template).render(typesetter=Typesetter(), **values)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rngcheck.render"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_spelled_out,
    )
    environment.globals.update(outline=outline, pictures=_pictures, plain_details=_plain_details)
    return environment


def _spelled_out(value: Any) -> Any:
    return outline.printable(value) if type(value) is str else value


def _pictures(figure: Figure, typeset: bool) -> list[str]:
    """A data URL for each picture of the figure."""
    tall = figure.stacked or any(panel.square for panel in figure.panels)
    size = _TALL_PICTURE_INCHES if tall else _PICTURE_INCHES
    images = (plots.as_svg(plots.draw(stack, *size, typeset)) for stack in plots.stacks(figure))
    return [f"data:image/svg+xml;base64,{base64.b64encode(each).decode()}" for each in images]


def _plain_details(report: Report) -> dict[str, str]:
    shown = {key: value for key, value in report.details.items() if key not in _NOT_PLAIN_DETAILS}
    if report.details.get("tables"):  # They show the nested figures better.
        shown = {key: value for key, value in shown.items() if not _is_nested(value)}
    return {key.replace("_", " "): outline.cell(value) for key, value in shown.items()}


def _is_nested(value: Any) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(isinstance(each, dict | list) for each in inner)
