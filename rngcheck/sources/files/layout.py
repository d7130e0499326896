"""Works out from the first lines of a text file where its numbers are and how they are spelt."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rngcheck.errors import InputError, unknown_name
from rngcheck.sources.files.cells import Notation
from rngcheck.sources.files.decoding import quoted, spellings
from rngcheck.sources.files.punctuation import counts_up, find_punctuation, split

#: Generator words, bits for NIST's tests, single draws, or draws that fill a row each.
Want = Literal["words", "bits", "values", "rows"]

MAX_COLUMNS = 20_000
_LINES_STUDIED = 1000
_CHARACTERS_STUDIED = 4000
_SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_NEARLY_A_NUMBER = re.compile(r"[+-]?\d*[.,]\d{3}\S*")


@dataclass(frozen=True)
class Layout:
    """After `skip` lines come the cells. `columns` is None if all of them are values."""

    skip: int
    separator: str
    notation: Notation
    columns: tuple[int, ...] | None
    width: int
    note: str


def find_layout(
    head: str, name: str, want: Want, format: str | None, column: str | int | None, listing: bool
) -> Layout:
    lines = head.split("\n", 4 * _LINES_STUDIED)[: 4 * _LINES_STUDIED]
    filled = [(at, _shortened(line)) for at, line in enumerate(lines) if line.strip(' \t,;|"\xa0')]
    filled = filled[:_LINES_STUDIED]
    if not filled:
        raise InputError(f"{name} holds no numbers")
    texts = [line for _, line in filled]
    separator, notation = ("," if listing else "", Notation())
    if listing:
        texts = [" ".join(line.replace(",", " ").split()) for line in texts]
    else:
        separator, notation = find_punctuation(texts, name, filled[-1][0] + 1, format, column)
    rows = [_trimmed(next(split([line], " " if listing else separator or "\0"))) for line in texts]
    notation = Notation(base=16) if format == "hex" or _is_hex(rows) else notation
    numeric = [tuple(notation.number(cell) is not None for cell in row) for row in rows]
    start, kinds = _first_data_row(rows, numeric, name, [at for at, _ in filled])
    data = rows[start:]
    names = _names(rows[start - 1], len(kinds)) if start else []
    headed = start and len(rows[start - 1]) == 2 and separator not in " "
    if headed and len(kinds) == 1 and counts_up([notation.number(row[0]) for row in data if row]):
        raise InputError(f"{name}: the column {quoted(rows[start - 1][1])} is empty")
    long_rows = len(lines[filled[start][0]]) > _CHARACTERS_STUDIED
    if column is not None and long_rows:
        kinds = (True,) * len(next(split([lines[filled[start][0]]], separator)))
        names = (
            _names(next(split([lines[filled[start - 1][0]]], separator)), len(kinds))
            if start
            else []
        )
    columns, choice = _choose(data, kinds, names, notation, name, want, column)
    if columns is not None and len(kinds) > MAX_COLUMNS:
        raise InputError(f"{name} has {len(kinds):,} columns; the limit is {MAX_COLUMNS:,}")
    facts = [
        f"separated by {_SEPARATOR_NAMES[separator]}" if len(kinds) > 1 and not listing else "",
        "decimal comma" if notation.decimal == "," else "",
        f"{notation.grouping!r} between thousands" if notation.grouping else "",
        "hexadecimal" if notation.base == 16 else "",
        f"numbers from line {filled[start][0] + 1}, below {quoted(texts[start - 1])}"
        if start
        else "",
        choice,
    ]
    note = ", ".join(filter(None, ["read as text", *facts]))
    return Layout(filled[start][0], separator, notation, columns, len(kinds), note)


def _shortened(line: str) -> str:
    """A very long line is studied by its first cells."""
    if len(line) <= _CHARACTERS_STUDIED:
        return line.replace("\0", "\ufffd")
    line = line[:_CHARACTERS_STUDIED].replace("\0", "\ufffd")
    return line[: next((at for mark in ";\t ," if (at := line.rfind(mark)) > 0), len(line))]


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_hex(rows: Sequence[Sequence[str]]) -> bool:
    cells = [cell for row in rows[len(rows) // 2 :] for cell in row]
    digits = all(re.fullmatch(r"[0-9a-fA-F]+", cell) for cell in cells)
    lettered = sum(bool(re.search(r"[a-dfA-DF]", cell)) for cell in cells)
    return digits and lettered > len(cells) / 4 and any(re.search(r"\d", cell) for cell in cells)


def _first_data_row(
    rows: list[list[str]], numeric: list[tuple[bool, ...]], name: str, places: list[int]
) -> tuple[int, tuple[bool, ...]]:
    """Its index, and which cells of a usual row are numbers."""
    usual = Counter(numeric[len(rows) // 2 :]).most_common(1)[0][0]
    if all(usual) and len(rows) < 4:
        usual = max((kinds for kinds in numeric if all(kinds)), key=len)
    if not any(usual):
        usual = next((kinds for kinds in reversed(numeric) if kinds and all(kinds)), usual)
    if not any(usual):
        raise InputError(
            f"{name}, line {places[-1] + 1}: {quoted(' '.join(rows[-1]))} is not a number; "
            "if this is binary data, give --format"
        )
    start = numeric.index(usual)
    # A damaged first row is data, to be refused with its line, and not a title.
    while start and _resembles(rows[start - 1], numeric[start - 1], usual):
        start -= 1
    return start + _is_numbered_header(rows[start], rows[start + 1 :]), usual


def _resembles(row: list[str], kinds: tuple[bool, ...], usual: tuple[bool, ...]) -> bool:
    if len(row) < len(usual) and row[:1] in (["0"], ["1"]) and all(kinds):
        return True  # Only its row number is there.
    if any(map(_NEARLY_A_NUMBER.fullmatch, row)) and len(row) <= len(usual):
        return row[0][:1] in "+-.0123456789" or len(row) == len(usual) > 2
    return len(kinds) == len(usual) > 1 and kinds[0] and usual[0] and sum(kinds) >= sum(usual) - 1


def _is_numbered_header(row: list[str], later: list[list[str]]) -> bool:
    """pandas names its columns 0, 1, 2, ..."""
    named = row == [str(number) for number in range(len(row))]
    return named and len(later) > 20 and all(each and "." in each[-1] for each in later)


def _names(row: list[str], width: int) -> list[str]:
    # R's write.table gives the column of row numbers no name.
    return [""] * (width - len(row)) + row if width - 1 <= len(row) <= width else []


def _choose(
    data: list[list[str]],
    kinds: tuple[bool, ...],
    names: list[str],
    notation: Notation,
    file: str,
    want: Want,
    column: str | int | None,
) -> tuple[tuple[int, ...] | None, str]:
    """The columns to read, and how to say so."""
    width = len(kinds)

    def label(index: int) -> str:
        return f"column {quoted(names[index]) if names and names[index] else index + 1}"

    if column is not None:
        index = _column_index(str(column), names, width, file)
        return ((index,), label(index)) if width > 1 else (None, "")
    full = [row for row in data if len(row) == width]
    values = {at: [notation.number(row[at]) for row in full] for at in range(width) if kinds[at]}
    candidates = [at for at in values if not counts_up(values[at])] or list(values)[-1:]
    alike = len({all(isinstance(each, int) for each in values[at]) for at in candidates}) == 1
    if len(candidates) > 1 and want != "rows" and len(data) > 2 and (names or not alike):
        listed = ", ".join(label(at) for at in candidates[:8])
        raise InputError(f"{file} has numbers in {listed}; pick one with --column")
    if len(candidates) == width:
        return None, f"{width} to a line, taken row by row" if width > 1 and len(data) > 1 else ""
    rest = "row numbers or text" if len(values) < width else "row numbers"
    return tuple(candidates), f"{', '.join(map(label, candidates[:8]))} (the rest is {rest})"


def _column_index(column: str, names: list[str], width: int, file: str) -> int:
    for same in (str.__eq__, lambda a, b: a.casefold() == b.casefold()):
        found = [
            at for at, name in enumerate(names) if any(same(s, column) for s in spellings(name))
        ]
        if len(found) > 1:
            raise InputError(f"{file} has {len(found)} columns named {column!r}; give a number")
        if found and not column.isdecimal():
            return found[0]
    if column.isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    if column.isdecimal() or not names:
        raise InputError(f"{file} has no column {column!r}; they are numbered 1 to {width}")
    raise unknown_name("column", column, [spellings(name)[0] for name in names if name])
