"""Writes grades as a table, as pages for the students, or for Gradescope."""

import csv
import io
import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, groupby
from pathlib import Path
from urllib.parse import quote

from rngcheck.errors import InputError
from rngcheck.render.outline import printable
from rngcheck.render.saving import check_writable, write_file
from rngcheck.suites.grading.grades import Grade
from rngcheck.version import __version__

_COLUMNS = ("submission", "check", "verdict", "points", "max_points", "diagnosis", "file")
_INDEX = "index.html"
# How the three forms begin or what they hold, by which a later run knows them.
_OURS = re.compile(
    rb'submission[,;]check[,;]verdict|"extra_data": \{\s*"rngcheck"| rngcheck</title>'
)
_FORMULA = re.compile(r"\s*[=+\-@]")
_NOT_IN_A_FILE_NAME = re.compile(r'[<>:"/\\|?*]')
# In bytes. Most file systems allow 255 for the whole name.
_LONGEST_STEM = 240


@dataclass(frozen=True)
class Sheet:
    """All the grades of one submission."""

    name: str
    grades: Sequence[Grade]
    #: The command that grades this submission alone, just as in the class.
    replay: str

    @property
    def score(self) -> str:
        most = sum(each.check.points for each in self.grades)
        earned = sum(each.points for each in self.grades)
        return f"{earned:g} of {most:g} point{'s' * (most != 1)}"


def by_submission(grades: Sequence[Grade]) -> list[list[Grade]]:
    return [list(own) for _, own in groupby(grades, lambda each: each.submission)]


def tally(sheets: Sequence[Sheet]) -> str:
    """`3 pass, 1 fail`."""
    counts = Counter(each.report.verdict for sheet in sheets for each in sheet.grades)
    return ", ".join(f"{counts[x]} {x}" for x in ("pass", "fail", "inconclusive") if counts[x])


def check_target(target: str, submissions: int) -> None:
    """Raise InputError now if `write_grades` would do so later."""
    form = _form(target)
    if form == ".json" and submissions > 1:
        raise InputError(
            f"cannot write {target}: Gradescope's results are those of one submission, and there "
            f"are {submissions}; give one file, or a folder with --one"
        )
    if form == "/" and (index := Path(target, _INDEX)).exists() and not is_earlier_report(index):
        raise InputError(f"cannot write {index}: there is one already that is no report")
    check_writable(Path(target, _INDEX) if form == "/" else target)


def write_grades(sheets: Sequence[Sheet], target: str, title: str, context: str) -> None:
    """`title` and `context` head the teacher's index."""
    form = _form(target)
    if form == ".csv":
        write_file(target, _table(sheets))
    elif form == ".json":
        write_file(target, _gradescope(sheets[0]))
    else:
        _write_pages(sheets, Path(target), title, context)


def is_earlier_report(path: Path) -> bool:
    page = path / _INDEX if path.is_dir() else path
    if page.suffix.lower() not in (".csv", ".json", ".html") or not page.is_file():
        return False
    with suppress(OSError), page.open("rb") as file:
        return bool(_OURS.search(file.read(1000)))
    return False


def _form(target: str) -> str:
    if target.endswith(("/", os.sep)) or Path(target).is_dir():
        return "/"
    if (suffix := Path(target).suffix.lower()) not in (".csv", ".json"):
        raise InputError(
            f"cannot write {target}: a report of grades ends in .csv, in .json for Gradescope, or "
            "in / for a folder of pages"
        )
    return suffix


def _table(sheets: Sequence[Sheet]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for sheet in sheets:
        for each in sheet.grades:
            points = (f"{each.points:g}", f"{each.check.points:g}")
            row = (sheet.name, each.check.name, each.report.verdict, *points, each.diagnosis)
            cells = map(printable, (*row, each.submission.path.name))
            writer.writerow(f"'{cell}" if _FORMULA.match(cell) else cell for cell in cells)
    return text.getvalue()


def _gradescope(sheet: Sheet) -> str:
    """Its top-level output is HTML by default, so every format is declared as text."""
    tests = [
        {
            "name": each.check.name,
            "score": each.points,
            "max_score": each.check.points,
            "status": "passed" if each.report.passed else "failed",
            "output": printable(f"{each.report.verdict.upper()}: {each.diagnosis}"),
        }
        for each in sheet.grades
    ]
    results = {
        "extra_data": {"rngcheck": __version__, "replay": sheet.replay},
        "score": sum(each.points for each in sheet.grades),
        "output": sheet.score,
        **dict.fromkeys(("output_format", "test_output_format", "test_name_format"), "text"),
        "tests": tests,
    }
    return json.dumps(results, indent=2) + "\n"


def _write_pages(sheets: Sequence[Sheet], folder: Path, title: str, context: str) -> None:
    from rngcheck.render.html import class_page, student_page

    taken, links = {_INDEX}, []
    for sheet in sheets:
        stem = _NOT_IN_A_FILE_NAME.sub("_", printable(sheet.name))
        stem = stem.encode()[:_LONGEST_STEM].decode(errors="ignore")
        names = (f"{stem}-{number}.html" if number > 1 else f"{stem}.html" for number in count(1))
        name = next(each for each in names if _folded(each) not in taken)
        taken.add(_folded(name))
        write_file(folder / name, student_page(sheet))
        links.append((sheet, quote(name)))
    write_file(folder / _INDEX, class_page(links, title, context))


def _folded(name: str) -> str:
    """Names that are alike in this form are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", name).casefold()
