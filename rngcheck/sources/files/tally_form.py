"""Finds the shape of tallies: two columns, `uniq -c`, a dict, or a row above a row of counts."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.files.cells import is_hex, is_missing
from rngcheck.sources.files.decoding import quoted
from rngcheck.sources.files.punctuation import counts_up, split
from rngcheck.sources.files.request import Request
from rngcheck.sources.files.study import MOST_TITLE_LINES, column_index, names_of
from rngcheck.sources.files.tally_signs import (
    COUNT_NAME,
    INDEX_NAME,
    VALUE_NAME,
    Counts,
    Judgement,
    are_consecutive,
    judged,
    numbers_in,
    without_common_word,
)
from rngcheck.tails import FEWEST_TO_PASS

#: Keys beside their counts, as they are written.
Rows = list[tuple[str, str]]
Splitter = Callable[[str], list[str]]

_ARROW = re.compile(r"\s*(?:=>|->|[:=])\s*")
_SHARE = re.compile(r"(?:\s+times)?(?:[\s,;]+\(?\s*[\d.]+\s*%\)?)?(?:\s+[*#█]+)?\s*$")
_UNIQ = re.compile(r"(?:(?=[ \d]{7} )|(?=[ \d]{4} )) *\d+ (?:\S+|(?=\S).*[g-zG-Z].*)|\d{8,} \S+")
_DICT = re.compile(r"\s*(?:\w+\s*=\s*)?(?:\w+\([^{]*)?\{(?P<items>[^{}:]*:[^{}]*)\}\)?\s*")
_ITEM = re.compile(
    r"""\s*(?:np\.\w+\()?('[^']*'|"[^"]*"|[^:,\s()]+)\)?\s*:\s*(?:np\.\w+\()?([\d.]+)"""
)
# As Counter.most_common() gives them.
_PAIR = re.compile(r"\(('[^']*'|-?[\d.]+), (\d{1,20})\)")
_PAIRS = re.compile(rf"\s*\[(?:{_PAIR.pattern},?\s*)+\]\s*")
_NO_TALLY = re.compile(
    r"[\s|+:=,;\"-]*|\s*(?:Name|dtype|Length): .*|\W*(?:total|sum)\W+[\d\s,.%()\"|;]*", re.I
)
_COUNT = re.compile(
    r"(\d+|[1-9]\d{0,2}(?:[, \xa0\u202f'’_]\d{3})+|[1-9]\d{0,2}(?:\.\d{3})+)(?:\.00?)?"
)
# 10.412 is a count with a mark between thousands, or a real number.
_DOTTED = re.compile(r"\d+\.\d{3}")
_FREQUENCY = re.compile("freq|häufigkeit", re.I)
_BIN = re.compile(r"(-?\d{1,15}(?:\.\d+)?) ?(?:-|–|\.\.|to) ?(-?\d{1,15}(?:\.\d+)?)")
_LINES_STUDIED = 2000
_LONGEST_LINE = 1000


@dataclass(frozen=True)
class TallyForm:
    """After `skip` lines, `cells` splits each, and `value` and `count` are places in the result."""

    skip: int
    cells: Splitter
    value: int
    count: int

    def fits(self, cells: list[str]) -> bool:
        is_whole = len(cells) > max(self.value, self.count) and not is_missing(cells[self.value])
        return is_whole and _count(cells[self.count]) is not None

    def pair(self, line: str) -> tuple[str, int] | None:
        """None for a line that is no tally, such as a total. Raises ValueError."""
        if _NO_TALLY.fullmatch(line):
            return None
        if not self.fits(cells := self.cells(line)):
            raise ValueError(line)
        return cells[self.value], _count(cells[self.count]) or 0


def _count(cell: str) -> int | None:
    if cell.isdecimal():
        return int(cell)
    if match := _COUNT.fullmatch(cell):
        return int(re.sub(r"\D", "", match[1]))
    # R writes 100000 as 1e+05.
    is_whole = re.fullmatch(r"\d(?:\.\d+)?[eE]\+?\d\d?", cell) and float(cell).is_integer()
    return int(float(cell)) if is_whole else None


def as_rows(head: str) -> str | None:
    """A whole file that is a dict, or a row of values above a row of counts, as two columns.

    They are named as tallies, unless they may be numbered values: `find_tallies` then decides.
    """
    if match := _DICT.fullmatch(head):
        rows = _ITEM.findall(match["items"])
        # An item may be no count, and in a program's text a point marks decimals.
        if ":" in _ITEM.sub("", match["items"]) or any(_DOTTED.fullmatch(n) for _, n in rows):
            return None
    elif _PAIRS.fullmatch(head):
        rows = _PAIR.findall(head)
        sizes = [int(count) for _, count in rows]
        rows = rows if sizes == sorted(sizes, reverse=True) else []
    else:
        rows = _from_two_lines(head)
    if len(dict(rows)) < max(len(rows), 2) or not all(_COUNT.fullmatch(n) for _, n in rows):
        return None
    header = _header_of(head, rows[:_LINES_STUDIED])
    return header + "".join(key.strip("'\"") + f"\t{count}\n" for key, count in rows)


def begins_tallies(head: str, request: Request) -> bool:
    """True for the start of a dict of tallies that goes on beyond it."""
    if "}" in head or not head.lstrip().startswith(("{", "Counter(")):
        return False
    items = ",".join(head.split(",", _LINES_STUDIED)[:-1])
    rows = as_rows(items + "}")
    return bool(rows and rows.startswith("value") and find_tallies(rows, request))


def _header_of(text: str, rows: Rows) -> str:
    """JSON whose keys are row numbers may be a series, as pandas' `to_json` writes it.

    `json.dumps` gives a dict of counts the same keys, but leaves a blank after each colon. What it
    wrote is in doubt only if the numbers look nothing like counts.
    """
    keys = [key.strip('"') for key, _ in rows]
    counts = Counts.of([_count(count) or 0 for _, count in rows])
    is_indexed = counts_up(numbers_in(keys)) and (keys[0] == "0" or not counts.are_few)
    if is_indexed and text.lstrip().startswith("{") and rows[0][0].startswith('"'):
        if '": ' not in text:
            return ""
        judgement = judged(keys, counts, ("", ""), Request("", "words"))
        if judgement == "values" and not counts.are_level:
            return "name\tcount\n"
    return "value\tcount\n"


def _from_two_lines(text: str) -> Rows:
    """Labels or consecutive numbers above their counts, as R prints a table."""
    lines = text.strip().split("\n", 3)
    if len(lines) not in (2, 3) or (len(lines) == 3 and len(lines[0].split()) != 1):
        return []
    keys, counts = (re.sub('[,;|"]', " ", line).split() for line in lines[-2:])
    if counts and COUNT_NAME.fullmatch(counts[0].rstrip(":")):
        keys, counts = keys[1:], counts[1:]  # Each row begins with its name.
    values = numbers_in(keys)
    # Two numbers are consecutive by chance, so their counts must be worth a test.
    is_telling = len(keys) > 2 or sum(_count(each) or 0 for each in counts) >= FEWEST_TO_PASS
    are_keys = set(values) == {None} or (is_telling and are_consecutive(values))
    if not are_keys or len(keys) != len(counts) or are_consecutive(numbers_in(counts)):
        return []
    return list(zip(keys, counts, strict=True))


def find_tallies(head: str, request: Request) -> TallyForm | None:
    lines = head.split("\n", _LINES_STUDIED)[:_LINES_STUDIED]
    filled = [(at, line) for at, line in enumerate(lines) if not _NO_TALLY.fullmatch(line)]
    texts = [line for _, line in filled]
    found = _shape(texts, request) if texts and max(map(len, texts)) < _LONGEST_LINE else None
    if found is None and request.format == "tallies":
        raise InputError(f"{request.name} holds no tallies, with a value and its count to a line")
    if found is None:
        return None
    form, judgement = found[0], _judged(*found, request)
    line, text = filled[form.skip]
    if judgement == "unclear":
        raise InputError(
            f"{request.name}, line {line + 1}: {quoted(text)} may be a value and its count, or a "
            "row number and a value; give --format tallies, or --column 2 for the values "
            "(in JSON, --format text)"
        )
    if judgement != "tallies":
        return None
    # A sampler's law says which labels are meant.
    if request.is_for_generator and request.format is None and (key := _stray_key(found[2])):
        at = next(at for at, each in filled[form.skip :] if key in form.cells(each))
        raise InputError(
            f"{request.name}, line {at + 1}: {quoted(key)} is no number, as the other values are; "
            "correct it, or give --format tallies if it is a label"
        )
    return replace(form, skip=line)


def _stray_key(rows: Rows) -> str | None:
    """The only key among several that is no finite number. One letter is a label, as X for 10."""
    _, keys = without_common_word([key for key, _ in rows])
    numbers = numbers_in([key.replace(",", ".") for key in keys])
    strays = [x for x, n in zip(keys, numbers, strict=True) if n is None or not abs(n) < math.inf]
    is_alone = len(strays) == 1 and len(keys) > 2 and not is_hex(keys)
    return strays[0] if is_alone and len(strays[0]) > 1 else None


def _shape(lines: Sequence[str], request: Request) -> tuple[TallyForm, list[str], Rows] | None:
    """The form under which the lines are different keys beside counts, the header, and the rows."""
    is_uniq = all(map(_UNIQ.fullmatch, lines)) and any(line[0] == " " for line in lines)
    is_uniq = is_uniq and not are_consecutive(numbers_in([line.split()[0] for line in lines]))
    cells = _after_count if is_uniq else _splitter(lines[len(lines) // 2 :])
    width = len(cells(lines[-1]))
    for skip in range(min(len(lines), MOST_TITLE_LINES + 1) if width > 1 else 0):
        names = _names(lines[skip - 1], cells, width) if skip else []
        if len(names) == width and any(numbers_in(names)):
            break  # A damaged row is no title.
        for value, count in _places(names, width, is_uniq, request):
            form = TallyForm(skip, cells, value, count)
            # Under the name of a count, a damaged row is refused later, with its line.
            is_named = bool(names and COUNT_NAME.fullmatch(names[count]))
            rows = _rows(lines[skip:], form, width, len(lines) // 2 if is_named else 0)
            if rows and (request.format == "tallies" or len(dict(rows)) == len(rows)):
                return (form, names, rows) if len(rows) > 1 or is_named or request.format else None
    return None


def _rows(lines: Sequence[str], form: TallyForm, width: int, spare: int) -> Rows:
    """Nothing if more than `spare` lines are damaged."""
    rows = []
    for cells in map(form.cells, lines):
        if len(cells) == width and form.fits(cells):
            rows.append((cells[form.value], cells[form.count]))
        elif (spare := spare - 1) < 0:
            return []
    return rows


def _names(header: str, cells: Splitter, width: int) -> list[str]:
    names = cells(header)
    # pandas prints only the name of the values, and R quotes only that of the other column.
    if len(names) == 1 == width - 1 and '"' not in header and not COUNT_NAME.fullmatch(names[0]):
        return [names[0], ""] if VALUE_NAME.fullmatch(names[0]) else []
    return names_of(names, width)


def _after_count(line: str) -> list[str]:
    return line.strip().split(None, 1)


def _splitter(lines: Sequence[str]) -> Splitter:
    def trimmed(line: str) -> str:
        return _SHARE.sub("", line).strip(" |")

    def delimited(line: str) -> list[str]:
        cells = [cell.strip() for cell in next(split([trimmed(line)], separator))]
        return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]

    if all(len(_ARROW.findall(line)) == 1 for line in lines):
        return lambda line: [cell.strip("'\", \t") for cell in _ARROW.split(trimmed(line))]
    separator = next((mark for mark in "\t;|," if all(mark in line for line in lines)), " ")
    if separator == "," and all(re.fullmatch(r"\s*[^\s,]+\s+[\d,]+\s*", line) for line in lines):
        separator = " "
    return delimited


def _places(names: list[str], width: int, is_uniq: bool, request: Request) -> list[tuple[int, int]]:
    """Where the value and the count may be."""
    counts = [at for at, name in enumerate(names) if COUNT_NAME.fullmatch(name)]
    if request.column is not None and (names or request.column.isdecimal()):
        counts = [column_index(request.column, names, width, request.name)]
    elif counts == [0] and INDEX_NAME.fullmatch(names[0]):
        counts = []
    if counts:
        count = (
            next((at for at in counts if not INDEX_NAME.fullmatch(names[at])), counts[0])
            if names
            else counts[0]
        )
        others = [at for at in range(width) if at != count]
        return [(next((at for at in others if names and names[at]), others[0]), count)]
    if is_uniq:
        return [(1, 0)]
    return [(0, 1)] if width == 2 or request.format == "tallies" else []


def _judged(form: TallyForm, header: list[str], rows: Rows, request: Request) -> Judgement:
    keys, numbers = [key for key, _ in rows], [_count(cell) or 0 for _, cell in rows]
    if request.format == "tallies" or _are_even_bins(keys, request):
        return "tallies"
    names = (header[form.value], header[form.count]) if header else ("", "")
    if form.cells is _after_count and _is_in_order(keys, numbers):
        names = ("value", "count")
    # Real numbers with three decimals have them in every row.
    is_dotted = all(_DOTTED.fullmatch(cell) for _, cell in rows)
    judgement = judged(keys, Counts.of(numbers, 1000 if is_dotted else 1), names, request)
    if judgement != "tallies" or not is_dotted:
        return judgement
    are_percentages = abs(sum(numbers) - 100_000) <= len(numbers) / 2
    is_whole = COUNT_NAME.fullmatch(names[1]) and not _FREQUENCY.search(names[1])
    # Beside labels, only a generator's need for level counts speaks against real numbers.
    may_be_real = None in numbers_in(keys) and not (names[1] or request.is_for_generator)
    return "unclear" if (are_percentages and not is_whole) or may_be_real else "tallies"


def _is_in_order(keys: list[str], counts: list[int]) -> bool:
    """What `uniq -c` reads is sorted, and what it writes may be sorted again by count."""
    values = [each for each in numbers_in(keys) if each is not None]
    columns: list[list[Any]] = [keys, values, counts, counts[::-1]]
    return any(each == sorted(each) for each in columns)


def _are_even_bins(keys: Sequence[str], request: Request) -> bool:
    """True for "0-9", "10-19" and so on, which are then labels. Uneven bins are refused."""
    ends = np.array([bin.groups() for bin in map(_BIN.fullmatch, keys) if bin], float)
    if len(ends) < max(len(keys), 2):
        return False
    widths, gaps = ends[:, 1] - ends[:, 0], ends[1:, 0] - ends[:-1, 1]
    if widths.min() <= 0 or gaps.min() < 0 or gaps.max() > min(1, widths.min()):
        return False
    # Edges are rounded to their last digit, and whole ones are exact.
    decimals = max(len(each) for key in keys for each in ["", *re.findall(r"\.(\d+)", key)])
    if np.ptp(widths) > (1.5 * 10.0**-decimals if decimals > 1 else 1e-9):
        raise InputError(f"the bins of {request.name} differ in width; give the values themselves")
    return True
