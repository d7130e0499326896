"""Shows and stores reports. Matplotlib and Jinja load only for the formats that need them."""

from rngcheck.render.json_format import as_json, collection_as_json, load
from rngcheck.render.saving import check_target, save, save_collection
from rngcheck.render.terminal import (
    as_assertion,
    as_text,
    for_console,
    print_collection,
    print_report,
)
from rngcheck.report import Report

__all__ = [
    "as_assertion",
    "as_json",
    "as_notebook_html",
    "as_text",
    "check_target",
    "collection_as_json",
    "for_console",
    "load",
    "print_collection",
    "print_report",
    "save",
    "save_collection",
]


def as_notebook_html(report: Report) -> str:
    """The report as a fragment that leaves the notebook's own styles alone."""
    from rngcheck.render import html

    return html.notebook_fragment(report)
