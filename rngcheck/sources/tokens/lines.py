"""The tokens in a text file: one a line, a column of a table, or a JSON list."""

import codecs
import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from rngcheck.errors import InputError, unknown_name
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.decoding import encoding_of

_PIECE_BYTES = 2**18
_LONGEST_LINE = 2**25
# Enough rows to tell a table, its header and its columns.
_SAMPLE = 200
# Of the rows of a table, a title or a footer may have another number of cells.
_MOST_ROWS = 0.9
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*"')
_LIST_START = re.compile(r"""\[\s*(?:"[^"\n]*",\s*"|'[^'\n]*',\s*'|\d+,\s*\d+,|1\] )""")
_LIST_ITEM = re.compile(r"""("(?:[^"\\]|\\.)*")|'([^']*)'|(-?\d+)""")
_R_INDEX = re.compile(r"^ *\[\d+\] ")
_TITLE = re.compile(
    r"(?i)(?:[a-z]+[ _-]|api|access|session|licen[cs]e)*"
    r"(?:token|key|id|uuid|guid|ulid|password|passphrase|pin|otp|code|secret|nonce|value|serial)s?"
)
_DATE_OR_ADDRESS = re.compile(r"\d{4}-\d\d-\d\d(?:[ T].*)?|\d\d?/\d\d?/\d{4}.*|\S+@\S+\.[a-z]+")

Rows = Sequence[Sequence[str]]


def tokens_in(stream: ByteStream, column: str | int | None) -> Iterator[str]:
    """How the file was read goes into the stream's notes. No message quotes a token."""
    pieces = _pieces(stream)
    first = next(pieces, "")
    lines = chain.from_iterable(piece.split("\n") for piece in chain([first], pieces))
    if _LIST_START.match(first.lstrip()):
        if column is not None:
            raise InputError(f"{stream.name} is a list, which has no columns")
        return chain.from_iterable(map(_list_items, lines))
    filled = filter(str.strip, lines)
    sample = list(islice(filled, _SAMPLE))
    while sample and sample[0].startswith(("# ", "// ")) and " " not in sample[-1][:3]:
        del sample[0]
    if not sample:
        return iter(())
    if len(sample) == 1 and column is None:
        return iter(re.split(r"[,;\s]+", sample[0].strip(",; \t")))
    if all(line.startswith('{"') for line in sample):
        return _cells(stream, _records(stream, chain(sample, filled)), column, has_header=True)
    if delimiter := _delimiter(sample, column is not None):
        return _cells(stream, _rows(stream, chain(sample, filled), delimiter), column)
    trim = _trimmer(sample[1:])
    sample, rest = list(map(trim, sample)), map(trim, filled)
    if column is not None:
        return _cells(stream, ([line] for line in chain(sample, rest)), column)
    if _is_header(sample[0], sample[1:]):
        stream.notes.append("the first line is taken for a header")
        del sample[0]
    return chain(sample, rest)


def _trimmer(cells: Sequence[str]) -> Callable[[str], str]:
    """A space may be a character of a password, also at its end."""
    has_spaces = len(set(map(len, cells))) == 1 and any(" " in each.strip() for each in cells)
    return str if has_spaces else str.strip


def _pieces(stream: ByteStream) -> Iterator[str]:
    """Text that ends where a line does."""
    encoding = _encoding(stream)
    if _BINARY.search(stream.head.decode(encoding, "replace")):
        raise InputError(
            f"{stream.name} is not text; for binary data use `rngcheck generator`, or write one "
            "token a line"
        )
    characters = codecs.getincrementaldecoder(encoding)("replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    held = ""
    while raw := stream.read(_PIECE_BYTES):
        text, _, held = (held + decoder.decode(raw)).rpartition("\n")
        if len(held) > _LONGEST_LINE:
            raise InputError(f"a line of {stream.name} is too long; write one token a line")
        if text:
            yield text
    if not stream.is_cut:
        yield held + decoder.decode(b"", final=True).rstrip("\x1a")


def _encoding(stream: ByteStream) -> str:
    encoding = encoding_of(stream.head)
    if encoding[:6] in ("utf-16", "utf-32"):
        stream.notes.append(f"decoded as {encoding[:6].upper()}")
        return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(stream.head)
    except UnicodeError:
        stream.notes.append("not UTF-8, so each byte is read as one Latin-1 character")
        return "latin-1"
    return encoding


def _list_items(line: str) -> Iterator[str]:
    for match in _LIST_ITEM.finditer(_R_INDEX.sub("", line)):
        try:
            yield json.loads(match[1]) if match[1] else match[2] or match[3] or ""
        except ValueError:
            yield match[1][1:-1]


def _records(stream: ByteStream, lines: Iterable[str]) -> Iterator[Sequence[str]]:
    """JSON lines as a table with a header."""
    keys: list[str] = []
    for number, line in enumerate(lines, 1):
        try:
            record = dict(json.loads(line))
        except (ValueError, TypeError):
            raise InputError(f"record {number:,} of {stream.name} is not a JSON object") from None
        if not keys:
            yield (keys := list(record))
        yield ["" if record.get(key) is None else str(record[key]) for key in keys]


def _delimiter(sample: Sequence[str], is_asked_for: bool) -> str:
    """What divides the cells, if this is a table; a comma also for one column that has quotes."""
    for mark in "\t,;|":
        widths = [
            len(next(csv.reader([line[: _PIECE_BYTES // 4]], delimiter=mark))) for line in sample
        ]
        usual = max(set(widths), key=widths.count)
        if usual > 1 and widths.count(usual) >= _MOST_ROWS * len(sample):
            return mark
    is_numbered = _is_count([line.split()[0] for line in sample[1:]])
    if (is_numbered or is_asked_for) and all(len(line.split()) > 1 for line in sample[1:]):
        return " "
    special = [line for line in sample if '"' in line or "," in line]
    return "," if special and all(map(_QUOTED_CELL.fullmatch, special)) else ""


def _rows(stream: ByteStream, lines: Iterable[str], delimiter: str) -> Iterator[Sequence[str]]:
    try:
        yield from (
            map(str.split, lines) if delimiter == " " else csv.reader(lines, delimiter=delimiter)
        )
    except csv.Error as error:
        raise InputError(f"cannot read {stream.name} as a table: {error}") from error


def _cells(
    stream: ByteStream,
    rows: Iterator[Sequence[str]],
    column: str | int | None,
    has_header: bool = False,
) -> Iterator[str]:
    raw = list(islice(rows, _SAMPLE))
    sample = [[cell.strip() for cell in row] for row in raw]
    widths = list(map(len, sample))
    width = max(set(widths), key=widths.count)
    columns = [[row[at] for row in sample if len(row) == width] for at in range(width)]
    has_header = (
        has_header
        or column in sample[0]
        or len(sample[0]) != width
        or any(_is_header(each[0], each[1:]) for each in columns)
    )
    names, raw = (sample[0], raw[1:]) if has_header else ([], raw)
    # R and pandas write no name above the row numbers.
    names = ([""] * width + names)[-width:] if names else []
    index = _chosen(stream, names, [each[1:] for each in columns], column)
    if width > 1:
        stream.notes.append(f"read column {repr(names[index]) if names else index + 1}")
    elif has_header:
        stream.notes.append("the first line is taken for a header")
    trim = _trimmer([row[index] for row in raw if index < len(row)])
    # An empty cell stays, as a token that does not fit.
    return (trim(row[index]) if index < len(row) else "" for row in chain(raw, rows))


def _chosen(stream: ByteStream, names: list[str], columns: Rows, column: str | int | None) -> int:
    if isinstance(column, str) and column in names:
        return names.index(column)
    if column is not None:
        if not str(column).isdecimal():
            if not names:
                raise InputError(f"{stream.name} has no header; give the column's number, from 1")
            raise unknown_name("column", str(column), names)
        if not 1 <= int(column) <= len(columns):
            raise InputError(f"{stream.name} has columns 1 to {len(columns)}, not {column}")
        return int(column) - 1
    likely = [at for at, each in enumerate(columns) if len(columns) == 1 or _may_be_tokens(each)]
    titled = [at for at in likely if names and _TITLE.fullmatch(names[at])]
    if len(titled or likely) == 1:
        return (titled or likely)[0]
    choices = ", ".join(map(repr, names)) if names else f"1 to {len(columns)}"
    raise InputError(f"{stream.name} has several columns; pick one of {choices} with --column")


def _may_be_tokens(cells: Sequence[str]) -> bool:
    """False for row numbers, dates, addresses and empty columns."""
    return not _is_count(cells) and not all(not x or _DATE_OR_ADDRESS.fullmatch(x) for x in cells)


def _is_count(cells: Sequence[str]) -> bool:
    if not all(each.isdecimal() and len(each) < 20 for each in cells):
        return False
    return len(cells) > 2 and all(int(b) - int(a) == 1 for a, b in pairwise(cells))


def _is_header(first: str, rest: Sequence[str]) -> bool:
    """A usual title, or a name that is unlike all the cells below it."""
    if not rest or first in rest:
        return False
    if _TITLE.fullmatch(first) and not any(map(_TITLE.fullmatch, rest)):
        return True
    if not re.fullmatch(r"[^\W\d_]+(?:[ _-][^\W\d_]+)*\d?|0|", first):
        return False
    lengths = list(map(len, rest))
    is_new = not set(first) <= set("".join(rest)) and "".join(rest).isascii()
    return is_new or not min(lengths) - 1 <= len(first) <= max(lengths) + 1
