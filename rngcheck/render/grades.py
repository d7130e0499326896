"""Grades as pages and as lines on a terminal. They come as plain records that hold reports."""

from collections.abc import Sequence
from typing import Any

from rngcheck.render import terminal
from rngcheck.render.outline import Line


def print_grades(
    verdict: str, title: str, context: str, lines: Sequence[Line], replay: str
) -> None:
    last = [("replay", replay, "")]
    indent = terminal._label_width([*lines, *last], terminal._WIDEST_NAME)
    rows = terminal._labelled(lines, indent, terminal._width())
    headline = terminal._headline(verdict, title, context)
    terminal._print([headline, *rows, *terminal._labelled(last, indent, None)])


def student_page(sheet: Any) -> str:
    from rngcheck.render import html

    return html._render("student.html", sheet=sheet)


def class_page(links: Sequence[tuple[Any, str]], title: str, context: str) -> str:
    """`links` has each student's sheet with the address of its page."""
    from rngcheck.render import html

    return html._render("class.html", links=links, title=title, context=context)
