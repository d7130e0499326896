"""Workbooks, Parquet and Feather, as the text that an export to CSV would give."""

import csv
import io
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import IO, Any

from rngcheck.errors import InputError
from rngcheck.sources.files.cells import Notation
from rngcheck.sources.files.request import Request, Unpacked, split_column
from rngcheck.sources.files.study import MOST_TITLE_LINES, column_index
from rngcheck.sources.files.variables import npy_parts
from rngcheck.wording import listing

_ROWS_AT_ONCE = 2**12
_LARGEST_EXACT = 2**53


def as_text(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Text is quoted, so that nothing in it is taken for a separator or a comment."""
    remaining = iter(rows)
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([list(map(_cell, row)) if _is_written(row) else () for row in batch])
        yield text.getvalue()


def _is_written(row: Sequence[Any]) -> bool:
    """An empty cell that is the whole row is a gap, which CSV writes as `""`."""
    return len(row) == 1 or any(cell != "" for cell in row)


def _with_gaps(rows: Sequence[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    """Empty rows among the values of a lone column are gaps, unless they divide equal blocks."""
    filled = {at: cells for at, row in enumerate(rows) if (cells := [x for x in row if x != ""])}
    counts = Counter(cells[0] for cells in filled.values())
    # A title or a header is text that comes once.
    places = [at for at, (x, *_) in filled.items() if not isinstance(x, str) or counts[x] > 1]
    ends = [n for n, at in enumerate(places[:-1], 1) if at + 1 not in filled]
    blocks = [b - a for a, b in pairwise([0, *ends, len(places)])]
    are_blocks = len(set(blocks[:-1] if len(blocks) > 2 else blocks)) == 1
    is_lone = all(len(filled[at]) == 1 for at in places)
    gap = places[ends[0] - 1] + 1 if is_lone and not are_blocks else None
    return (row if at in filled else [""] * (at == gap) for at, row in enumerate(rows))


def header(names: Iterable[Any]) -> list[str]:
    """A name such as pandas' 0 would be read as a value."""
    return [name if Notation().number(name) is None else f"[{name}]" for name in map(str, names)]


def _cell(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT:
        return int(value)
    if isinstance(value, bytes):
        return value.hex()
    return (
        " ".join(value.splitlines()) if isinstance(value, str) else "NA" if value is None else value
    )


def of_workbook(file: IO[bytes], request: Request) -> Unpacked:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(file)
    name, column = split_column(request.column, book.sheet_names)
    # The empty rows and columns in front are kept, so that their numbers are the sheet's.
    with warnings.catch_warnings():
        # Later versions ask for a keyword that earlier ones lack, on ranges that are not used.
        warnings.filterwarnings("ignore", ".*load_merged_cells", DeprecationWarning)
        tables = {
            each: rows
            for each in ([name] if name else book.sheet_names)
            if (rows := book.get_sheet_by_name(each).to_python(skip_empty_area=False))
        }
    if not tables:
        raise InputError(f"{request.name} has no values{f' in {name!r}' if name else ''}")
    named = [each for each, rows in tables.items() if _has_heading(rows, column)] or list(tables)
    if len(named) > 1:
        raise InputError(
            f"{request.name} has the sheets {listing(named)}; pick one with --column SHEET, or "
            "--column SHEET:COLUMN"
        )
    parts = map(str.encode, as_text(_with_gaps(tables[named[0]])))
    return Unpacked(parts, f"read the sheet {named[0]!r}", column)


def _has_heading(rows: Sequence[Sequence[Any]], column: str | None) -> bool:
    headings = chain.from_iterable(islice(filter(any, rows), MOST_TITLE_LINES + 1))
    return column is not None and column.casefold() in (str(x).strip().casefold() for x in headings)


def of_parquet(file: IO[bytes], request: Request) -> Unpacked:
    from pyarrow import parquet

    table = parquet.ParquetFile(file)
    return _of_arrow(
        "Parquet",
        table.schema_arrow,
        table.metadata.num_rows,
        lambda names: table.iter_batches(columns=names),
        request,
    )


def of_feather(file: IO[bytes], request: Request) -> Unpacked:
    from pyarrow import feather

    table = feather.read_table(file)
    return _of_arrow(
        "Feather", table.schema, len(table), lambda names: table.select(names).to_batches(), request
    )


def _of_arrow(
    kind: str, schema: Any, length: int, batches: Callable[[list[str]], Any], request: Request
) -> Unpacked:
    from pyarrow import types

    names, column = [x for x in schema.names if not x.startswith("__index_level_")], request.column
    if not length or not names:
        raise InputError(f"{request.name} is empty")
    if column is not None and (request.want != "table" or column.isdecimal()):
        place = names.index(column) if column in names and len(names) == 1 else None
        at = column_index(column, names, len(names), request.name) if place is None else place
        names, column = [names[at]], None
    kinds = [schema.field(name).type for name in names]
    note = f"read as {kind}" + (f", column {names[0]!r}" if len(names) == 1 else "")
    if len(names) == 1 and (types.is_integer(kinds[0]) or types.is_floating(kinds[0])):
        arrays = (_without_gaps(batch.column(0), request) for batch in batches(names))
        is_named = column is None or column == names[0]
        parts = npy_parts((length,), kinds[0].to_pandas_dtype(), arrays)
        return Unpacked(parts, note, None if is_named else column)
    rows = chain.from_iterable(map(_rows, batches(names)))
    first = next(rows)
    is_flat = len(first) == len(names)
    # Among tokens, only a usual title is sure to be taken for one.
    titles = ["token"] if request.want == "tokens" and len(names) == 1 else header(names)
    lines = chain([titles] if is_flat else [], [first], rows)
    return Unpacked(map(str.encode, as_text(lines)), note, column)


def _without_gaps(column: Any, request: Request) -> Any:
    if column.null_count:
        raise InputError(f"{request.name}: the column has missing values")
    return column.to_numpy()


def _rows(batch: Any) -> Iterator[list[Any]]:
    """The entries of a list are cells of their own."""
    for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
        yield [each for cell in row for each in (cell if isinstance(cell, list) else (cell,))]
