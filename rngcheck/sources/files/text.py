"""The numbers of a text file, a piece at a time. A cell that is no number stops the reading."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.files import dialects
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.cells import BadCell
from rngcheck.sources.files.decoding import pieces, quoted
from rngcheck.sources.files.layout import Layout, Want, find_layout
from rngcheck.sources.files.punctuation import split

Arrays = Iterator[NDArray[Any]]

MAX_TABLE_LINE = 2**20
_ROWS_AT_ONCE = 2**14


def arrays(
    stream: ByteStream, want: Want, format: str | None, column: str | int | None
) -> tuple[Arrays, int | None]:
    """The values, in arrays that are never empty, and their width in bits if the file shows it."""
    head, text = _peeked(pieces(stream))
    if dialects.is_octave(head):
        variable = None if column is None or str(column).isdecimal() else str(column)
        text = dialects.octave_variable(text, variable, stream.name)
        column = None if variable else column
        stream.notes.append("recognised as a file saved by Octave")
    head, text = _peeked(map(dialects.without_comments, text))
    if base := _digit_string_base(head, want, format) if column is None else None:
        stream.notes.append(f"read as text, a string of {'bits' if base == 2 else 'hex digits'}")
        return filter(len, _digits(text, base, stream.name)), 1 if base == 2 else 4
    if listing := dialects.is_listing(head):
        head, text = _peeked(dialects.without_brackets(text))
    try:
        layout = find_layout(head, stream.name, want, format, column, listing)
    except csv.Error as error:
        raise InputError(f"{stream.name} cannot be read as a table: {error}") from error
    stream.notes.append(layout.note)
    reader = _every_cell if layout.columns is None else _chosen_cells
    return filter(len, reader(_below(text, layout.skip), layout, stream)), None


def _peeked(text: Iterator[str]) -> tuple[str, Iterator[str]]:
    """The start of `text`, past any long run of blank lines, and all of it."""
    head = ""
    for piece in text:
        head += piece
        if len(head.strip()) > 2**16 or len(head) > 2**26:
            break
    return head, chain([head], text)


def _below(text: Iterator[str], lines: int) -> Iterator[str]:
    yield next(text).split("\n", lines)[-1]
    yield from text


def _digit_string_base(head: str, want: Want, format: str | None) -> int | None:
    if format == "bits":
        return 2
    if want not in ("words", "bits"):
        return None
    longest = max(map(len, head[:10_000].split()), default=0)
    if format is None and longest > 1 and re.fullmatch(r"[01\s]+", head):
        return 2
    wide = longest > 32 and re.fullmatch(r"[0-9a-fA-F\s]+", head) and re.search(r"[a-fA-F]", head)
    return 16 if wide else None


def _digits(text: Iterable[str], base: int, name: str) -> Arrays:
    table = np.full(256, 255, np.uint8)
    table[list(b" \t\n,")] = 254
    for digit in "0123456789abcdefABCDEF"[: 22 if base == 16 else 2]:
        table[ord(digit)] = int(digit, 16)
    line = 1
    for piece in text:
        digits = table[np.frombuffer(piece.encode("ascii", "replace"), np.uint8)]
        if digits.max(initial=0) == 255:
            at = int(digits.argmax())
            line += piece.count("\n", 0, at)
            kind = "a bit" if base == 2 else "a hex digit"
            raise InputError(f"{name}, line {line}: {quoted(piece[at])} is not {kind}")
        line += piece.count("\n")
        yield digits[digits < base]


def _every_cell(text: Iterable[str], layout: Layout, stream: ByteStream) -> Arrays:
    def cells(part: str) -> list[str]:
        if not layout.separator or layout.notation.grouping or "\xa0" in part or "\u202f" in part:
            rows = (
                re.split(r'"\s*,\s*"' if '"' in row else layout.separator or "\n", row)
                for row in part.split("\n")
            )
            return [bare for row in rows for cell in row if (bare := cell.strip().strip('"'))]
        if layout.separator == "," and layout.notation.decimal == ",":
            part = re.sub(r'"\s*,|,\s*"', " ", part)
        elif layout.separator != " ":
            part = part.replace(layout.separator, " ")
        return part.replace('"', " ").split()

    line = layout.skip + 1
    for piece in text:
        try:
            plain = layout.notation.plain_integers(piece)
            yield layout.notation.numbers(cells(piece), piece) if plain is None else plain
        except BadCell:
            # Rows of separators alone are blank; anything else is refused with its line.
            rows = [row if row.strip(' \t,;|"') else "" for row in piece.split("\n")]
            places = [(line + at, cell) for at, row in enumerate(rows) for cell in cells(row)]
            yield _converted(places, layout, stream.name)
        line += piece.count("\n")


def _chosen_cells(text: Iterable[str], layout: Layout, stream: ByteStream) -> Arrays:
    rows = _chosen_places(_lines(text, stream.name), layout, stream)
    while places := list(islice(rows, _ROWS_AT_ONCE)):
        yield _converted(places, layout, stream.name)


def _lines(text: Iterable[str], name: str) -> Iterator[str]:
    unfinished = False
    for piece in filter(None, text):
        lines = piece.removesuffix("\n").split("\n")
        if unfinished or max(map(len, lines)) > MAX_TABLE_LINE:
            raise InputError(f"{name} has a row of more than {MAX_TABLE_LINE:,} characters")
        unfinished = not piece.endswith("\n")
        yield from lines


def _chosen_places(
    lines: Iterator[str], layout: Layout, stream: ByteStream
) -> Iterator[tuple[int, str]]:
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
                if at < len(row) and row[at].strip():
                    if first_gap is not None:
                        raise InputError(f"{stream.name}, line {first_gap}: a value is missing")
                    yield line, row[at]
                elif first_gap is None and "".join(row).strip():
                    first_gap = line
    except csv.Error as error:
        raise InputError(f"{stream.name}, line {layout.skip + rows.line_num}: {error}") from error
    if first_gap is not None:
        stream.notes.append(f"the column is empty from line {first_gap} on")


def _converted(places: list[tuple[int, str]], layout: Layout, name: str) -> NDArray[Any]:
    cells = [cell for _, cell in places]
    try:
        return layout.notation.numbers(cells, "".join(cells))
    except BadCell as bad:
        line, cell = places[bad.index]
        raise InputError(f"{name}, line {line}: {quoted(cell)} is not a number") from None
