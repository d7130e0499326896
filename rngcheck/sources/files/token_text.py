"""The tokens in a text file: one a line, a column of a table, JSON, or a log.

Every character may be part of a token, so less is taken for granted than with numbers.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, takewhile

from rngcheck.errors import InputError
from rngcheck.sources.files import json_columns, json_fields, token_logs
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.decoding import peeked, pieces
from rngcheck.sources.files.dialects import stated_separator, without_comments
from rngcheck.sources.files.quotes import in_single_lines
from rngcheck.sources.files.request import Request
from rngcheck.sources.files.study import MOST_TITLE_LINES
from rngcheck.sources.files.tables import lines_of
from rngcheck.sources.files.token_tables import (
    SAMPLE,
    column_cells,
    delimiter_of,
    is_header,
    is_only_header,
    likely_columns,
    rows_of,
    trimmer,
)

_LIST_START = re.compile(r"""\[\s*(?:"[^"\n]*",\s*"|'[^'\n]*',\s*'|\d+,\s*\d+,|1\] )""")
_R_INDEX = re.compile(r"^ *\[\d+\] ", re.M)
_FENCE = re.compile(r"^```[a-z]*$", re.M)
_SEPARATORS = re.compile(r"[,;\s]+")
_UNDECODED = {0xDC00 + byte: byte for byte in range(128, 256)}


def tokens_in(stream: ByteStream, request: Request) -> Iterator[str]:
    """How the file was read goes into the stream's notes. No message quotes a token."""
    head, text = peeked(map(_unfenced, _as_latin_1(pieces(stream, verbatim=True), stream)), stream)
    # A password may begin as a comment does, but no line of JSON can.
    bare = without_comments(head)
    if json_fields.has_objects(bare) or _LIST_START.match(bare.lstrip()):
        head, text = bare, map(without_comments, text)
    if json_fields.has_objects(head):
        if table := json_columns.split_table(head, text, stream.name):
            return _of_lines(*peeked(table, stream), stream, request)
        fields = json_columns.chosen_fields(text, request, stream, likely_columns)
        return chain.from_iterable(field.cells() for field in fields)
    if _LIST_START.match(head.lstrip()):
        if request.column is not None:
            raise InputError(f"{stream.name} is a list, which has no columns")
        text = chain(["["], (_R_INDEX.sub("", piece) for piece in text), ["]"])
        fields = json_fields.fields_of(text, stream)
        return chain.from_iterable(field.cells() for field in fields)
    if "\n" not in head.strip() and request.column is None:
        if is_only_header(_SEPARATORS.split(head.strip())):
            raise InputError(f"{stream.name} has only a header, and no tokens below it")
        return filter(None, chain.from_iterable(map(_SEPARATORS.split, text)))
    return _of_lines(head, text, stream, request)


def _unfenced(piece: str) -> str:
    return _FENCE.sub("", piece) if "```" in piece else piece


def _as_latin_1(text: Iterable[str], stream: ByteStream) -> Iterator[str]:
    """Bytes that are not UTF-8 stay apart, each as one character."""
    has_told = False
    for piece in text:
        decoded = piece if piece.isascii() else piece.translate(_UNDECODED)
        if decoded != piece and not has_told:
            has_told = True
            stream.notes.append("not UTF-8, so each byte is read as one Latin-1 character")
        yield decoded


def _of_lines(
    head: str, text: Iterator[str], stream: ByteStream, request: Request
) -> Iterator[str]:
    stated = stated_separator(head)
    sample = list(islice(filter(str.strip, head.split("\n", 8 * SAMPLE)), SAMPLE))
    skipped = 1 if stated else _comments(sample)
    if not (sample := sample[skipped:]):
        return iter(())
    start = None if stated else token_logs.start_of_lines(sample, request.column)
    delimiter = stated or ("" if start else delimiter_of(sample, request.column is not None))
    if delimiter.strip(" "):
        text = in_single_lines(text, delimiter)
    lines = islice(filter(str.strip, lines_of(text, stream.name)), skipped, None)
    if start:
        return token_logs.tokens_of_log(lines, start, stream, request)
    if delimiter:
        return column_cells(stream, rows_of(stream, lines, delimiter), request)
    # A title has words, where the tokens have none.
    titles = len(list(takewhile(lambda line: " " in line.strip(), sample[:MOST_TITLE_LINES])))
    if 0 < titles < len(sample) and not any(" " in line.strip() for line in sample[titles:]):
        stream.notes.append("the tokens were read from below a title")
        lines, sample = islice(lines, titles, None), sample[titles:]
    trim = trimmer(sample[1:])
    if request.column is not None:
        return column_cells(stream, ([line] for line in map(trim, lines)), request)
    if is_header(trim(sample[0]), list(map(trim, sample[1:]))):
        stream.notes.append("the first line is taken for a header")
        next(lines)
    return map(trim, lines)


def _comments(sample: Sequence[str]) -> int:
    if not sample or " " in sample[-1][:3]:
        return 0
    return len(list(takewhile(lambda line: line.startswith(("# ", "// ")), sample)))
