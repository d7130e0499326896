"""Works out whether a text file holds labels, such as H and T, and where they are."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from rngcheck.errors import InputError
from rngcheck.sources.files.cells import Notation, is_missing
from rngcheck.sources.files.decoding import quoted, spellings
from rngcheck.sources.files.distinct_rows import refuse_distinct_rows
from rngcheck.sources.files.punctuation import counts_up
from rngcheck.sources.files.stamps import may_be_time
from rngcheck.sources.files.study import (
    MOST_TITLE_LINES,
    Layout,
    Study,
    column_index,
    column_label,
    names_of,
)
from rngcheck.sources.files.units import AMOUNT

#: A pack of cards has fewer, and a page of prose more.
_FEW_LABELS = 64
# A few tokens are numbers by chance; a column with more of them is a damaged one of numbers.
_MOST_NUMBERS = 0.2
_BASE64_WRAP = 60
_USUAL_NAMES = re.compile(r"x|0|(?:value|label|result|outcome|card|word|name|draw|item)s?", re.I)


def holds_labels(study: Study, notation: Notation) -> bool:
    """True unless there is a column of numbers to read. Tokens and prose count as labels."""
    request = study.request
    if request.format is not None or request.want == "table":
        return request.format == "labels"
    if study.asked_column is not None:
        return not _are_numbers(study.columns[study.asked_column], notation)
    if _is_one_line(study):
        return not _are_numbers(study.rows[-1] + study.rows[len(study.rows) // 2], notation)
    numbers = [each for each in study.columns if _are_numbers(each, notation)]
    others = [each for each in study.columns if each not in numbers]
    varied = [each for each in others if len(set(each)) > 1 and not _are_dates(each)]
    series = {
        at: [notation.number(cell) for cell in each]
        for at, each in enumerate(study.columns)
        if each in numbers
    }
    rest = [each for at, each in series.items() if not study.numbers_rows(at, each)]
    if rest and all(map(_never_fall, rest)) and any(map(_do_repeat, varied)):
        # Days or sessions, or a generator that is stuck.
        raise InputError(
            f"{study.where(0)}: the numbers never fall, so the values may be the labels in "
            f"column {study.columns.index(varied[-1]) + 1}; pick a column with --column"
        )
    return not numbers or (bool(varied) and not rest)


def _never_fall(values: Sequence[int | float | None]) -> bool:
    numbers = [each for each in values if each is not None]
    return len(numbers) > _FEW_LABELS // 2 and numbers == sorted(numbers)


def _is_one_line(study: Study) -> bool:
    return len(study.rows) < 4 or study.is_listing


def _are_dates(cells: Sequence[str]) -> bool:
    return all(map(may_be_time, cells[:50]))


def _are_numbers(cells: Sequence[str], notation: Notation) -> bool:
    counts = Counter(cells)
    words = {cell: n for cell, n in counts.items() if notation.number(cell) is None}
    if len(counts) <= _FEW_LABELS:
        # Ranks of cards, and the two zeros of American roulette.
        are_ranks = sum(
            n > 1 and cell.isalpha() and not is_missing(cell) for cell, n in words.items()
        )
        if are_ranks >= 3 or ({"0", "00", "1"} <= counts.keys() and "01" not in counts):
            return False
    return sum(words.values()) < (1 - _MOST_NUMBERS) * len(cells)


def label_layout(study: Study) -> Layout:
    request, width = study.request, study.width
    start = _first_data_row(study)
    while start and _is_numbered_before(study, start):
        start -= 1
    data = study.rows[start:]
    names = names_of(study.rows[start - 1], width) if start and not _is_one_line(study) else []
    separator, columns = study.separator, _choose(study, start, names)
    if columns is None and _are_phrases(study, data):
        separator, data = "", [[" ".join(row)] for row in data]
    rows = [
        row if columns is None else [row[at] for at in columns if at < len(row)] for row in data
    ]
    cells = [cell for row in rows for cell in row if cell]
    if request.format is None:
        _refuse_other_text(study, start, rows, columns)
        full = [row for row in rows if len(row) == len(rows[0]) > 1]
        refuse_distinct_rows(full, study.where(start), request)
    examples = ", ".join(map(quoted, list(dict.fromkeys(cells))[:3]))
    facts = [
        f"read as text, labels such as {examples}",
        study.separation() if separator else "",
        f"from line {study.places[start] + 1}, below {study.text(start - 1)}" if start else "",
        ", ".join(column_label(at, names) for at in columns[:8]) if columns else "",
    ]
    note = ", ".join(filter(None, facts))
    return Layout(
        study.lines_above(start),
        separator,
        None,
        columns,
        width,
        note,
        study.is_listing,
        names=tuple(spellings(names[at])[0] for at in columns or range(width) if at < len(names)),
        has_rows=study.has_rows_from(start),
        may_have_summary=study.may_have_summary,
    )


def _first_data_row(study: Study) -> int:
    """Labels come again, and the cells of a title or a header do not."""
    rows, asked = study.rows[: MOST_TITLE_LINES + 1], study.request.column or ""
    if study.is_listing or len(study.rows) < 2:
        return 0
    for index, row in enumerate(rows[:-1]):
        if not asked.isdecimal() and asked.casefold() in map(str.casefold, filter(None, row)):
            return index + 1
    counts = Counter(cell for row in study.rows for cell in row if cell)
    columns = [study.rows[-1]] if _is_one_line(study) else study.columns
    # Of a column in which many cells come once, only the usual lengths and characters are known.
    closed = [each for each in columns if sum(counts[cell] == 1 for cell in each) <= len(each) / 20]
    labels = {cell for each in closed for cell in each if cell}
    if labels:
        with_labels = [
            at for at, row in enumerate(rows) if any(c in labels or counts[c] > 3 for c in row)
        ]
        # One letter alone is a rare label sooner than a name.
        is_letter = len(rows[0]) == len(rows[0][0]) == 1 and not _USUAL_NAMES.fullmatch(rows[0][0])
        start = 0 if is_letter else min(with_labels, default=0)
        # A title may name the labels: "Flips as H and T".
        while start < len(rows) - 1 and _is_sentence(rows[start], counts, study.width):
            start = next((at for at in with_labels if at > start), start + 1)
        return start
    lengths = [
        {len(row[at]) for row in study.rows[1:] if at < len(row)} for at in range(study.width)
    ]
    is_odd = (
        len(cell) not in usual or _USUAL_NAMES.fullmatch(cell)
        for cell, usual in zip(rows[0], lengths, strict=False)
    )
    return int(counts[rows[0][-1]] == 1 and any(is_odd))


def _is_numbered_before(study: Study, start: int) -> bool:
    """A row that has its number is data, however rare its label."""
    numbers = [study.notation.number(row[0]) for row in study.rows[start - 1 : start + 3]]
    return study.width > 1 and None not in numbers and counts_up(numbers)


def _is_sentence(row: list[str], counts: Counter[str], width: int) -> bool:
    return len(row) != width and sum(counts[cell] == 1 for cell in row) > len(row) / 2


def _choose(study: Study, start: int, names: list[str]) -> tuple[int, ...] | None:
    request, width = study.request, study.width
    if request.column is not None:
        index = column_index(request.column, names, width, request.name)
        return (index,) if width > 1 else None
    if width == 1 or _is_one_line(study):
        return None
    columns = study.columns
    others = [at for at, each in enumerate(columns) if any(each) and not _is_index(study, at)]
    # A column that never changes is no outcome, unless its label is one in the others too.
    places = Counter(cell for at in others for cell in set(columns[at]))
    varied = [at for at in others if len(set(columns[at])) > 1 or places[columns[at][0]] > 1]
    are_outcomes = (_do_repeat(columns[at]) or _are_shared(columns[at], places) for at in varied)
    candidates = list(compress(varied, are_outcomes)) or varied or others[-1:]
    if len(others) == width and study.separator == " " and not names:
        return None
    is_matrix = not names and _share_labels([columns[at] for at in candidates])
    if len(candidates) > 1 and request.want != "rows" and not is_matrix:
        full = [[row[at] for at in candidates] for row in study.rows[start:] if len(row) == width]
        refuse_distinct_rows(full, study.where(start), request)
        if request.format != "labels" or not _share_labels([columns[at] for at in candidates]):
            listed = ", ".join(column_label(at, names) for at in candidates[:8])
            raise InputError(
                f"{study.where(max(start - 1, 0))}: there are labels in {listed}; "
                "pick one with --column"
            )
    return None if len(candidates) in (0, width) else tuple(candidates)


def _is_index(study: Study, at: int) -> bool:
    cells = study.columns[at]
    numbers = [study.notation.number(cell.strip("#:.)[]")) for cell in cells]
    return _are_dates(cells) or study.numbers_rows(at, numbers)


def _do_repeat(cells: Sequence[str]) -> bool:
    return len(set(cells)) <= len(cells) / 2


def _are_shared(column: Sequence[str], places: Counter[str]) -> bool:
    return any(places[cell] > 1 for cell in column)


def _share_labels(columns: Sequence[Sequence[str]]) -> bool:
    """True if most columns have a label that another has too."""
    places = Counter(cell for column in columns for cell in set(column))
    return sum(_are_shared(each, places) for each in columns) > len(columns) / 2


def _are_phrases(study: Study, data: list[list[str]]) -> bool:
    """True if a line such as "Ace of Spades" is one label, and not a row of them."""
    if study.separator != " " or _is_one_line(study) or max(map(len, data)) == 1:
        return False
    if any('"' in study.lines[at] for at in study.places):
        return False
    first, later = {row[0] for row in data}, {cell for row in data for cell in row[1:]}
    return len(first & later) < min(len(first), len(later)) / 2 and _do_repeat(
        [" ".join(row) for row in data]
    )


def _refuse_other_text(
    study: Study, start: int, rows: list[list[str]], columns: tuple[int, ...] | None
) -> None:
    """Tokens and prose would fail as labels, for the wrong reason."""
    cells = [cell for row in rows for cell in row if cell]
    different, lengths = set(cells), set(map(len, cells))
    is_ragged = len({len(row) for row in rows[:-1]}) > 1
    are_words = len(lengths) > 1 and all(
        re.fullmatch(r"[^\W\d_][a-zà-ÿ -]*", each) for each in different
    )
    if len(different) <= _FEW_LABELS and _do_repeat(cells):
        return
    is_short = max(lengths, default=0) <= 3
    # A sampler's table or reference names its labels, however seldom they repeat. What does not
    # begin with a letter is more likely a number with a unit.
    is_named = (
        study.request.want == "values"
        and max(map(len, rows), default=0) == 1
        and all(cell[0].isalpha() for cell in different)
    )
    if (
        not is_ragged
        and len(cells) > 3
        and (is_named or _do_repeat(cells) or are_words or is_short)
    ):
        return
    where, request = study.where(start), study.request
    if cells and all(AMOUNT.fullmatch(cell) and not cell.isalnum() for cell in cells):
        raise InputError(
            f"{where}: {quoted(cells[0])} is not a plain number; remove the units, or give "
            "--format labels"
        )
    if not is_ragged and len(cells) > 3 and (max(map(len, rows)) == 1 or study.is_listing):
        options = ("--column", request.column or str(columns[0] + 1)) if columns else ()
        may_be_base64 = not columns and min(lengths) > 3 and max(lengths) >= _BASE64_WRAP
        other_ways = ", or --format base64, or --format characters" if may_be_base64 else ""
        raise InputError(
            f"{where}: the values hardly repeat, so each looks like a token or an ID; check them "
            f"with {request.command('tokens', *options)}, or give --format labels if they are "
            f"drawn from a list{other_ways}"
        )
    raise InputError(
        f"{where}: {study.text(start)} is not a number; give --format labels if its words are the "
        f"values, or run {request.command('tokens')} if each line is a token"
    )
