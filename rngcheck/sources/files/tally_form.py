"""Recognises tallies: two columns, `uniq -c`, a dict, or R's table with the values on top.

Numbered values have the shape of tallies too. Names decide, or else the look of the counts.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.files.cells import Notation, is_missing
from rngcheck.sources.files.decoding import quoted
from rngcheck.sources.files.punctuation import split
from rngcheck.sources.files.request import Request
from rngcheck.sources.files.study import MOST_TITLE_LINES, column_index, names_of

Splitter = Callable[[str], list[str]]
Judgement = Literal["tallies", "values", "unclear"]

_COUNT_NAME = re.compile(
    r"(?:(?:observed|absolute)[ _])?(?:counts?|cnt|freq\.?|frequency|frequencies)(?:\(.*\))?"
    r"|n|#|tally|times|occurrences|observed|hits|total|anzahl|häufigkeit",
    re.I,
)
_VALUE_NAME = re.compile(
    r"(?:value|val|face|side|outcome|result|label|category|symbol|digit|byte|number|ball|bin|"
    r"bucket|pip|die|dice|sum|level|key|card|letter|char|character)s?|x|k|var1",
    re.I,
)
_INDEX_NAME = re.compile(
    r"(?:trial|id|index|idx|row|step|run|sample|draw|iteration|iter|time|timestamp|date|day|"
    r"hour|minute|second|week|month|year|interval|seed|no\.?|nr\.?|lp\.?)s?|[int#]",
    re.I,
)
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
    r"(\d+|[1-9]\d{0,2}(?:[, \xa0\u202f'’_]\d{3})+|[1-9]\d{0,2}(?:\.\d{3}){2,})(?:\.00?)?"
)
_BIN = re.compile(r"(-?\d{1,15}(?:\.\d+)?) ?(?:-|–|\.\.|to) ?(-?\d{1,15}(?:\.\d+)?)")
_LINES_STUDIED = 2000
#: So few values could not pass in any case.
_FEW_ROWS = 40
# Below this, counts are not told from small random values by their spread.
_LEAST_TYPICAL_COUNT = 30
# Of the normal law, in standard deviations.
_QUARTILE_RANGE = 1.35


@dataclass(frozen=True)
class TallyForm:
    """After `skip` lines, `cells` splits each, and `value` and `count` are places in the result."""

    skip: int
    cells: Splitter
    value: int
    count: int

    def pair(self, line: str) -> tuple[str, int] | None:
        """None for a line that is no tally, such as a total. Raises ValueError."""
        if _NO_TALLY.fullmatch(line):
            return None
        cells = self.cells(line)
        is_whole = len(cells) > max(self.value, self.count) and cells[self.value]
        count = (
            _count(cells[self.count]) if is_whole and not is_missing(cells[self.value]) else None
        )
        if count is None:
            raise ValueError(line)
        return cells[self.value], count


def _count(cell: str) -> int | None:
    if match := _COUNT.fullmatch(cell):
        return int(re.sub(r"\D", "", match[1]))
    # R writes 100000 as 1e+05.
    is_whole = re.fullmatch(r"\d(?:\.\d+)?[eE]\+?\d\d?", cell) and float(cell).is_integer()
    return int(float(cell)) if is_whole else None


def as_rows(head: str) -> str | None:
    """A whole file that is a dict, or a row of values above a row of counts, as two columns."""
    if match := _DICT.fullmatch(head):
        pairs = [(key.strip("'\""), count) for key, count in _ITEM.findall(match["items"])]
    elif _PAIRS.fullmatch(head):
        pairs = [(key.strip("'\""), count) for key, count in _PAIR.findall(head)]
        sizes = [int(count) for _, count in pairs]
        if sizes != sorted(sizes, reverse=True):
            return None
    else:
        lines = head.strip().split("\n", 3)
        if len(lines) not in (2, 3) or (len(lines) == 3 and len(lines[0].split()) != 1):
            return None
        values, counts = (re.sub('[,;|"]', " ", line).split() for line in lines[-2:])
        if counts and _COUNT_NAME.fullmatch(counts[0].rstrip(":")):
            values, counts = values[1:], counts[1:]  # Each row begins with its name.
        numbers = [Notation().number(each) for each in values]
        are_values = set(numbers) == {None} or (len(values) > 2 and _are_consecutive(numbers))
        if not are_values or len(values) != len(counts) or _are_consecutive(_numbers(counts)):
            return None
        pairs = list(zip(values, counts, strict=True))
    if len(dict(pairs)) < max(len(pairs), 2) or not all(_COUNT.fullmatch(n) for _, n in pairs):
        return None
    return "value\tcount\n" + "".join(f"{value}\t{count}\n" for value, count in pairs)


def find_tallies(head: str, request: Request) -> TallyForm | None:
    is_stated = request.format == "tallies"
    lines = head.split("\n", _LINES_STUDIED)[:_LINES_STUDIED]
    filled = [(at, line) for at, line in enumerate(lines) if not _NO_TALLY.fullmatch(line)]
    texts = [line for _, line in filled]
    found = _shape(texts, request) if texts and max(map(len, texts)) < 1000 else None
    if found is None and is_stated:
        raise InputError(f"{request.name} holds no tallies, with a value and its count to a line")
    if found is None:
        return None
    form, names, pairs = found
    line, text = filled[form.skip]
    judgement = "tallies" if is_stated else _judged(pairs, names, form, request)
    if judgement == "unclear":
        raise InputError(
            f"{request.name}, line {line + 1}: {quoted(text)} may be a value and its count, or a "
            "row number and a value; give --format tallies, or --column 2 for the values"
        )
    return TallyForm(line, form.cells, form.value, form.count) if judgement == "tallies" else None


def _shape(
    lines: Sequence[str], request: Request
) -> tuple[TallyForm, list[str], list[tuple[str, int]]] | None:
    """The form under which the lines are pairs, the header, and the pairs."""
    is_uniq = all(map(_UNIQ.fullmatch, lines)) and any(line[0] == " " for line in lines)
    is_uniq = is_uniq and not _are_consecutive(_numbers([line.split()[0] for line in lines]))
    cells = _after_count if is_uniq else _splitter(lines[len(lines) // 2 :])
    width = len(cells(lines[-1]))
    for skip in range(min(len(lines), MOST_TITLE_LINES + 1) if width > 1 else 0):
        names = _names(lines[skip - 1], cells, width) if skip else []
        if len(names) == width and any(_numbers(names)):
            break  # A damaged row is no title.
        for value, count in _places(names, width, is_uniq, request):
            form = TallyForm(skip, cells, value, count)
            # Under the name of a count, a damaged row is refused later, with its line.
            is_named = bool(names and _COUNT_NAME.fullmatch(names[count]))
            pairs = _pairs(lines[skip:], form, width, len(lines) // 2 if is_named else 0)
            if pairs and (request.format == "tallies" or len(dict(pairs)) == len(pairs)):
                return (
                    (form, names, pairs) if len(pairs) > 1 or is_named or request.format else None
                )
    return None


def _pairs(lines: Sequence[str], form: TallyForm, width: int, spare: int) -> list[tuple[str, int]]:
    """Nothing if more than `spare` lines are damaged."""
    pairs = []
    for line in lines:
        try:
            pair = form.pair(line) if len(form.cells(line)) == width else None
        except ValueError:
            pair = None
        if pair:
            pairs.append(pair)
        elif (spare := spare - 1) < 0:
            return []
    return pairs


def _names(header: str, cells: Splitter, width: int) -> list[str]:
    names = cells(header)
    # pandas prints only the name of the values, and R quotes only that of the other column.
    if len(names) == 1 == width - 1 and '"' not in header and not _COUNT_NAME.fullmatch(names[0]):
        return [names[0], ""] if _VALUE_NAME.fullmatch(names[0]) else []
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
    counts = [at for at, name in enumerate(names) if _COUNT_NAME.fullmatch(name)]
    if request.column is not None and (names or request.column.isdecimal()):
        counts = [column_index(request.column, names, width, request.name)]
    elif counts == [0] and _INDEX_NAME.fullmatch(names[0]):
        counts = []
    if counts:
        count = (
            next((at for at in counts if not _INDEX_NAME.fullmatch(names[at])), counts[0])
            if names
            else counts[0]
        )
        others = [at for at in range(width) if at != count]
        return [(next((at for at in others if names and names[at]), others[0]), count)]
    if is_uniq:
        return [(1, 0)]
    return [(0, 1)] if width == 2 or request.format == "tallies" else []


def _judged(
    pairs: list[tuple[str, int]], names: list[str], form: TallyForm, request: Request
) -> Judgement:
    keys, counts = [key for key, _ in pairs], [count for _, count in pairs]
    word, keys = without_common_word(keys)
    value_name, count_name = (names[form.value], names[form.count]) if names else (word, "")
    is_counted = bool(_COUNT_NAME.fullmatch(count_name))
    values = _numbers(keys)
    if _are_even_bins(keys, request):
        return "tallies"
    are_times = any(re.search(r"\d[-/:]\d|\d\.\d+\.\d", key) for key in keys)
    is_series = _INDEX_NAME.fullmatch(value_name) or _VALUE_NAME.fullmatch(count_name)
    # A few counts may well be 248, 249, 250; a running count starts at 0 or 1.
    may_be_chance = is_counted and counts[0] > 1 and len(counts) <= _FEW_ROWS
    is_running = len(counts) > 2 and _are_consecutive(_numbers(counts)) and not may_be_chance
    if are_times or is_series or is_running:
        return "values"
    is_numbered = values[0] in (0, 1) and _are_consecutive(values)
    if is_counted and (_VALUE_NAME.fullmatch(value_name) or len(keys) <= _FEW_ROWS):
        return "tallies"
    if is_counted and not is_numbered:
        return "tallies"
    if len(keys) < 2:
        return "values"
    is_uniq = form.cells is _after_count
    if None in values:
        is_plain = not count_name and (is_uniq or len(keys) <= _FEW_ROWS)
        return "tallies" if is_plain or _scatter_as_counts(counts) else "values"
    whole = [each for each in values if isinstance(each, int)]
    if is_uniq and (sorted(counts) in (counts, counts[::-1]) or _are_sorted(keys, values)):
        return "tallies"
    if len(whole) < len(values) or max(whole) - min(whole) > 2 * len(whole):
        return "values"
    return _judged_by_counts(whole, counts, request)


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


def _judged_by_counts(values: list[int], counts: list[int], request: Request) -> Judgement:
    """For whole numbers with few gaps, which may be row numbers, beside other whole numbers."""
    if values != sorted(values):
        is_by_count = counts == sorted(counts, reverse=True) and counts[-1] >= 10
        return "tallies" if len(values) > 4 or is_by_count else "values"
    if request.at_most is not None and max(values) <= request.at_most < _quartiles(counts)[1]:
        return "tallies"
    if len(values) <= _FEW_ROWS:
        low, middle, high = _quartiles(counts)
        is_flat = middle >= 10 and high - low < middle / 3
        if request.is_for_generator and is_flat:
            return "tallies"
        are_scattered = len(values) > _FEW_ROWS // 3 and not (is_flat or _rise_and_fall(counts))
        return "values" if max(counts) <= len(values) or are_scattered else "unclear"
    if request.is_for_generator and _scatter_as_counts(counts):
        is_whole_range = values[0] == 0 and (len(values).bit_count() == 1 or len(values) % 100 == 0)
        return "tallies" if is_whole_range else "unclear"
    return "unclear" if _rise_and_fall(counts) else "values"


def _quartiles(counts: Sequence[int]) -> list[float]:
    places = np.array([0.25, 0.5, 0.75]) * (len(counts) - 1)
    return list(map(float, np.interp(places, range(len(counts)), _heights(sorted(counts)))))


def _heights(counts: Sequence[int]) -> NDArray[np.float64]:
    return np.array([min(count, 2**64) for count in counts], float)


def _scatter_as_counts(counts: Sequence[int]) -> bool:
    """The variance of the counts of equally likely values is their mean."""
    low, middle, high = _quartiles(counts)
    variance = ((high - low) / _QUARTILE_RANGE) ** 2
    return middle >= _LEAST_TYPICAL_COUNT and middle / 3 < variance < 3 * middle


def _rise_and_fall(counts: Sequence[int]) -> bool:
    """True for a smooth hump or slope that ends in rare values, as the counts of most laws do."""
    heights = _heights(counts)
    is_smooth = np.abs(np.diff(heights)).sum() < 4 * heights.max()
    return bool(is_smooth and heights[-1] < heights.max() / 10)


def without_common_word(keys: Sequence[str]) -> tuple[str, list[str]]:
    """ "Face 1", "Face 2" as "Face" and the numbers."""
    matches = [re.fullmatch(r"([^\W\d]+) +#?(-?\d+)", key) for key in keys]
    found = [match for match in matches if match]
    if len(found) < len(keys) or len({match[1] for match in found}) != 1:
        return "", list(keys)
    return found[0][1], [match[2] for match in found]


def _numbers(cells: Sequence[str | int]) -> list[int | float | None]:
    return [Notation().number(str(cell)) for cell in cells]


def _are_consecutive(numbers: Sequence[int | float | None]) -> bool:
    first = numbers[0] if numbers else None
    return isinstance(first, int) and list(numbers) == list(range(first, first + len(numbers)))


def _are_sorted(keys: Sequence[str], values: Sequence[int | float | None]) -> bool:
    numbers = [each for each in values if each is not None]
    return list(keys) == sorted(keys) or numbers == sorted(numbers)
