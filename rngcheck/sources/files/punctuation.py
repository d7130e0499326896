"""Tells separators, decimal marks and marks between thousands apart."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from rngcheck.errors import InputError
from rngcheck.sources.files.cells import Notation
from rngcheck.sources.files.decoding import quoted
from rngcheck.sources.files.request import Request

_DECIMAL_COMMA = re.compile(r"[+-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?")


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Cells of each row. Blank rows come as they are."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_punctuation(
    lines: Sequence[str], places: Sequence[int], request: Request
) -> tuple[str, Notation]:
    """The separator (empty if a line is one cell) and the notation, by a vote of the lines."""
    body, format = lines[len(lines) // 2 :], request.format

    def notation_of(separator: str) -> Notation:
        notation, is_ambiguous = _likeliest_notation(body, separator, format)
        if is_ambiguous:
            at = next(at for at, line in enumerate(lines) if re.search(r"\d,\d{3}", line))
            raise InputError(
                f"{request.name}, line {places[at] + 1}: the comma in {quoted(lines[at])} may mark "
                "decimals or thousands; give --format decimal-comma or --format thousands"
            )
        return notation

    def mostly(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line.strip())) for line in body) > len(body) / 2

    bare = [re.sub(r'"[^"]*"', "q", line) for line in body]
    for separator in ";\t|":
        if sum(separator in line.strip(" ") for line in bare) > len(body) / 2:
            return separator, notation_of(separator)
    for mark in ", .":
        group = re.escape(mark)
        grouped = mostly(rf"^[+-]?[1-9]\d{{0,2}}({group}\d{{3}}){{2,12}}$")
        is_padded = any(re.match(r"\s*0\d", line) for line in body)
        if grouped and not is_padded and any(re.search(rf"{group}0\d\d", line) for line in body):
            return "", Notation("," if mark == "." else ".", mark)
    if format == "thousands" and mostly(r"^[+-]?\d{1,3}(,\d{3})*(\.\d*)?$"):
        return "", Notation(".", ",")
    commas = sum("," in line for line in bare)
    if not commas or (commas <= len(body) / 2 and mostly(r"\.")):
        return " ", notation_of(" ")
    tokens = [token for line in bare for token in line.split()]
    if sum(bool(_DECIMAL_COMMA.fullmatch(token)) for token in tokens) < 0.9 * len(tokens):
        return ",", notation_of(",")
    pairs = [token.split(",") for token in tokens if token.count(",") == 1]
    sure = commas < len(body) or any(
        left in ("-0", "") or re.fullmatch(r"0\d.*|.*[eE].*", right) for left, right in pairs
    )
    numbered = len(pairs) > 2 and counts_up([Notation().number(left) for left, _ in pairs])
    titled = any(re.fullmatch(r'"?[^\d\s,]*"?,"?[^\d,][^,]*', line) for line in lines[:5])
    if (
        format != "decimal-comma"
        and not sure
        and (numbered or titled or request.column is not None or request.want == "table")
    ):
        return ",", Notation()
    if format == "decimal-comma" or sure or all(left == "0" for left, _ in pairs):
        return " ", notation_of(" ")
    if format == "text" or request.want == "rows":
        return ",", Notation()
    at = next(at for at, line in enumerate(lines) if re.search(r"\d,\d", line))
    is_grouped = all(len(right) == 3 for _, right in pairs)
    raise InputError(
        f"{request.name}, line {places[at] + 1}: {quoted(lines[at])} may be one number or two; "
        f"give --format decimal-comma{' or --format thousands' if is_grouped else ''}, or pick a "
        "column with --column"
    )


def _likeliest_notation(
    lines: Sequence[str], separator: str, format: str | None
) -> tuple[Notation, bool]:
    """The notation that reads the most cells, and whether another reads them differently."""
    cells = [cell.strip() for line in lines for cell in next(split([line], separator))][:5000]
    choices = [
        Notation(),
        Notation(","),
        Notation(".", ","),
        Notation(",", "."),
        Notation(",", " "),
    ]
    if format == "decimal-comma":
        choices = [each for each in choices if each.decimal == ","]
    elif format == "thousands":
        return Notation(".", ","), False
    if None not in map(choices[0].number, cells):
        return choices[0], False
    readings = [[each.number(cell) for cell in cells] for each in choices]
    best = min(range(len(choices)), key=lambda index: readings[index].count(None))
    is_tied = best == 1 and format is None and readings[2].count(None) == readings[1].count(None)
    return choices[best], is_tied


def counts_up(values: Sequence[int | float | None]) -> bool:
    """Row numbers or times. Twenty random values are in order once in 10^18 files."""
    numbers = [each for each in values if each is not None]
    steps = [after - before for before, after in pairwise(numbers)]
    return len(steps) > 1 and (set(steps) == {1} or (len(steps) >= 20 and min(steps) > 0))
