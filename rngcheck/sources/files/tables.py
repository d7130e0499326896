"""The cells of a text file, a piece at a time. One that is no value stops the reading."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.cells import MAX_LABEL, BadCell, Notation, is_missing
from rngcheck.sources.files.decoding import quoted, spellings
from rngcheck.sources.files.punctuation import split
from rngcheck.sources.files.study import LISTED, Layout

Arrays = Iterator[NDArray[Any]]
#: A line number and a cell.
Place = tuple[int, str]

MAX_TABLE_LINE = 2**20
_ROWS_AT_ONCE = 2**14
# An array of labels is as wide as the longest one, so only so many characters go into one.
_CHARACTERS_AT_ONCE = 2**21


def values_of(text: Iterable[str], layout: Layout, stream: ByteStream, as_they_are: bool) -> Arrays:
    """Unless labels are taken `as_they_are`, one such as NA stands for a missing value."""
    if layout.columns is not None:
        batches = _chosen_places(text, layout, stream)
    elif layout.notation is not None:
        yield from _every_number(text, layout, layout.notation, stream.name)
        return
    else:
        batches = _every_place(text, layout)
    for places in batches:
        if layout.notation is None:
            yield from _labels(places, stream.name, as_they_are)
        else:
            yield _numbers(places, layout.notation, stream.name)


def lines_of(text: Iterable[str], name: str) -> Iterator[str]:
    unfinished = False
    for piece in filter(None, text):
        lines = piece.removesuffix("\n").split("\n")
        if unfinished or max(map(len, lines)) > MAX_TABLE_LINE:
            raise InputError(f"{name} has a row of more than {MAX_TABLE_LINE:,} characters")
        unfinished = not piece.endswith("\n")
        yield from lines


def _every_number(text: Iterable[str], layout: Layout, notation: Notation, name: str) -> Arrays:
    def cells(part: str) -> list[str]:
        if not layout.separator or notation.grouping or "\xa0" in part or "\u202f" in part:
            rows = (
                re.split(r'"\s*,\s*"' if '"' in row else layout.separator or "\n", row)
                for row in part.split("\n")
            )
            return [bare for row in rows for cell in row if (bare := cell.strip().strip('"'))]
        if layout.separator == "," and notation.decimal == ",":
            part = re.sub(r'"\s*,|,\s*"', " ", part)
        elif layout.separator != " ":
            part = part.replace(layout.separator, " ")
        return (part.replace("'", " ") if layout.is_listing else part).replace('"', " ").split()

    line = layout.skip + 1
    for piece in text:
        try:
            plain = notation.plain_integers(piece)
            yield notation.numbers(cells(piece), piece) if plain is None else plain
        except BadCell:
            # Rows of separators alone are blank; anything else is refused with its line.
            rows = [row if row.strip(' \t,;|"') else "" for row in piece.split("\n")]
            places = [(line + at, cell) for at, row in enumerate(rows) for cell in cells(row)]
            yield _numbers(places, notation, name)
        line += piece.count("\n")


def _every_place(text: Iterable[str], layout: Layout) -> Iterator[list[Place]]:
    mark = re.escape(layout.separator)
    if layout.is_listing:
        cell = LISTED
    else:
        bare = r"[^\s]+" if layout.separator == " " else rf"[^\n{mark}]+"
        cell = re.compile(rf'[ \t]*"[^"\n]*"|{bare}')
    quotes = "'\"" if layout.is_listing else '"'
    line = layout.skip + 1
    for piece in text:
        yield [
            (number, label)
            for number, row in enumerate(piece.split("\n"), line)
            if row.strip(' \t,;|"')
            for each in cell.findall(row)
            if (label := each.strip().strip(quotes).strip())
        ]
        line += piece.count("\n")


def _chosen_places(
    text: Iterable[str], layout: Layout, stream: ByteStream
) -> Iterator[list[Place]]:
    width = len(layout.columns or ())
    places = _places_in_columns(lines_of(text, stream.name), layout, stream)
    while batch := list(islice(places, -(-_ROWS_AT_ONCE // width) * width)):
        yield batch


def _places_in_columns(lines: Iterator[str], layout: Layout, stream: ByteStream) -> Iterator[Place]:
    rows: Any = split(lines, layout.separator)
    columns, first_gap = layout.columns or (), None
    try:
        for row in rows:
            line = layout.skip + rows.line_num
            if len(row) > layout.width and "".join(row[layout.width :]).strip():
                raise InputError(
                    f"{stream.name}, line {line}: {len(row)} cells, where the table has "
                    f"{layout.width}"
                )
            for at in columns:
                if at < len(row) and (cell := row[at].strip()):
                    if first_gap is not None:
                        raise InputError(f"{stream.name}, line {first_gap}: a value is missing")
                    yield line, cell
                elif first_gap is None and "".join(row).strip():
                    if at != columns[0]:
                        raise InputError(f"{stream.name}, line {line}: a value is missing")
                    first_gap = line
    except csv.Error as error:
        raise InputError(f"{stream.name}, line {layout.skip + rows.line_num}: {error}") from error
    if first_gap is not None:
        stream.notes.append(f"the column is empty from line {first_gap} on")


def _numbers(places: list[Place], notation: Notation, name: str) -> NDArray[Any]:
    cells = [cell for _, cell in places]
    try:
        return notation.numbers(cells, "".join(cells))
    except BadCell as bad:
        line, cell = places[bad.index]
    if cell == "*":
        cause = "stands for repeated lines, and no offset says how many; dump the data with -v"
    else:
        cause = "is not a number" + ("" if notation.base == 10 else f" in base {notation.base}")
    raise InputError(f"{name}, line {line}: {quoted(cell)} {cause}")


def _labels(places: list[Place], name: str, as_they_are: bool) -> Arrays:
    cells = [cell for _, cell in places]
    shown = {cell: spellings(cell)[0] for cell in dict.fromkeys(cells)}
    for cell in shown:
        if len(cell) > MAX_LABEL:
            cause = f"is too long for a label, which may have {MAX_LABEL:,} characters"
        elif is_missing(cell) and not as_they_are:
            cause = "marks a missing value; if it is a label like the others, give --format labels"
        else:
            continue
        raise InputError(f"{name}, line {places[cells.index(cell)][0]}: {quoted(cell)} {cause}")
    count = _CHARACTERS_AT_ONCE // max(map(len, shown), default=1)
    for start in range(0, len(cells), count):
        yield np.array([shown[cell] for cell in cells[start : start + count]], str)
