"""Tells which form a text file has, and hands it to the reader of that form."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.files import dialects, json_columns, json_fields, logs, strings, variables
from rngcheck.sources.files.base64_text import base64_bytes, find_base64
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.decoding import HEAD_CHARACTERS, encoding_of, peeked, pieces
from rngcheck.sources.files.dump_form import find_dump
from rngcheck.sources.files.dumps import dumped_bytes
from rngcheck.sources.files.labels import holds_labels, label_layout
from rngcheck.sources.files.layout import notation_for, number_layout
from rngcheck.sources.files.quotes import in_single_lines
from rngcheck.sources.files.request import Request, Unpacked
from rngcheck.sources.files.study import Layout, skipped_lines_warning, study_of
from rngcheck.sources.files.tables import Arrays, values_of
from rngcheck.sources.files.tallies import HoldsTallies
from rngcheck.sources.files.tally_form import as_rows, begins_tallies, find_tallies
from rngcheck.sources.files.tally_reading import MAX_TALLIES, read_tallies
from rngcheck.sources.files.units import find_units

Text = Iterator[str]

# In characters: 32 for each of the most tallies that are read.
_LONGEST_DICT = 32 * MAX_TALLIES


@dataclass(frozen=True)
class Values:
    """`bits` is their width if the file shows it. A table has a `layout`."""

    arrays: Arrays
    bits: int | None = None
    layout: Layout | None = None


@dataclass(frozen=True)
class Bytes:
    """Text that spells bytes. `dtype` is that of its cells, if they are the values."""

    parts: Iterator[bytes]
    dtype: np.dtype[Any] | None = None


def spells_bytes(stream: ByteStream) -> bool:
    """True if the first bytes, which stay unread, are those of a dump, base64 or hex digits."""
    head = stream.head.decode(encoding_of(stream.head), "replace").replace("\r", "")
    head = head[: head.rfind("\n") + 1] or head
    string = strings.find_string(head, Request(stream.name, "bits"))
    return bool(find_dump(head) or find_base64(head, False) or (string and string.base == 16))


def contents(
    stream: ByteStream, request: Request, as_bytes: bool = False
) -> Values | Bytes | Unpacked:
    """Raises HoldsTallies. `as_bytes` follows `spells_bytes`."""
    head, text = peeked(pieces(stream), stream)
    json_fields.refuse_deep_nesting(head, stream.name)
    if request.want == "table" and json_fields.has_objects(head):
        return variables.chosen(json_columns.arrays(text, stream), request)
    key = None
    if request.want == "table" and not (request.column or "").isdecimal():
        # The check picks by name, from all columns.
        key, request = request.column, replace(request, column=None)
    if dialects.is_octave(head):
        variable = None if request.column is None or request.column.isdecimal() else request.column
        text = dialects.octave_variable(text, variable, stream.name)
        request = Request(
            request.name, request.want, request.format, None if variable else request.column
        )
        stream.notes.append("recognised as a file saved by Octave")
    head, text = peeked(map(dialects.without_comments, text), stream)
    if _may_hold_tallies(request) and begins_tallies(head, request):
        head, text = _held_whole(text)
    if request.format != "tallies" and json_fields.has_objects(head):
        head, text, request = _out_of_json(head, text, stream, request)
    try:
        if request.column is None and request.want != "table":
            found = _decoded(head, text, stream, request) or _string(
                head, text, stream, request, as_bytes
            )
            if found:
                return found
        _raise_tallies(head, text, stream, request)
        return _table(head, text, stream, request, key)
    except csv.Error as error:
        raise InputError(f"{stream.name} cannot be read as a table: {error}") from error


def _out_of_json(
    head: str, text: Text, stream: ByteStream, request: Request
) -> tuple[str, Text, Request]:
    if as_rows(head):
        _raise_tallies(head, text, stream, request)
    if table := json_columns.split_table(head, text, stream.name):
        return *peeked(table, stream), request
    values = json_columns.values_text(text, request, stream)
    return *peeked(values, stream), replace(request, column=None)


def _decoded(head: str, text: Text, stream: ByteStream, request: Request) -> Bytes | None:
    if request.format is None and (dump := find_dump(head)):
        stream.notes.append(f"read as {dump}")
        return Bytes(dumped_bytes(text, dump, stream), dump.dtype)
    if request.format in (None, "base64") and (form := find_base64(head, bool(request.format))):
        hint = f"; if each line is a token, {request.command('tokens')} tells more"
        title = f", from line {form.title_lines + 1}" if form.title_lines else ""
        stream.notes.append(f"decoded from base64{title}{hint if form.may_be_tokens else ''}")
        rest = _lazily(lambda: "" if stream.unfinished.startswith("-----") else stream.unfinished)
        return Bytes(base64_bytes(chain(text, rest), form, stream))
    return None


def _string(
    head: str, text: Text, stream: ByteStream, request: Request, as_bytes: bool
) -> Values | Bytes | None:
    form = strings.find_string(head, Request(request.name, "bits") if as_bytes else request)
    if form is None:
        return None
    stream.notes.append(form.note)
    rest = _lazily(lambda: strings.without_count(stream.unfinished))
    text = chain([next(text)[form.skip :]], text, rest)
    if form.base == strings.CHARACTERS:
        return Values(strings.characters(text))
    digits = strings.digits(text, form.base, stream.name, head.count("\n", 0, form.skip) + 1)
    if form.base == 16 and (as_bytes or (form.is_bytes and request.is_for_generator)):
        return Bytes(strings.hex_bytes(digits, stream.notes))
    return Values(digits, {2: 1, 16: 4}.get(form.base))


def _may_hold_tallies(request: Request) -> bool:
    is_open = request.format is None and request.column is None
    return request.format == "tallies" or (is_open and request.want not in ("rows", "table"))


def _held_whole(text: Text) -> tuple[str, Text]:
    """Like `peeked`, with all of the text as its start, unless it is too long for tallies."""
    parts, size = [], 0
    while size <= _LONGEST_DICT and (piece := next(text, None)) is not None:
        parts.append(piece)
        size += len(piece)
    head = "".join(parts)
    return head, chain([head], text)


def _raise_tallies(head: str, text: Text, stream: ByteStream, request: Request) -> None:
    if not _may_hold_tallies(request):
        return
    if len(head) < HEAD_CHARACTERS or head.lstrip().startswith(("{", "Counter(")):
        rows = as_rows(head)
        head, text = (head, text) if rows is None else (rows, iter([rows]))
    if form := find_tallies(head, request):
        raise HoldsTallies(read_tallies(text, form, stream))


def _table(head: str, text: Text, stream: ByteStream, request: Request, key: str | None) -> Values:
    """A check that wants a table will pick the column `key`, which may be a key of a log."""
    if frame := logs.find_frame(head, replace(request, column=key or request.column)):
        stream.notes.append(frame.note)
        head, text = peeked(map(frame.removed, text), stream)
        request = replace(request, column=None)
    if is_listing := dialects.is_listing(head):
        bare = dialects.without_brackets(json_fields.with_end_checked(text, stream))
        head, text = peeked(bare, stream)
    study = study_of(head, request, is_listing)
    if study.width > 1 and not is_listing:
        mended, text = peeked(in_single_lines(text, study.separator), stream)
        study = study if mended.startswith(head) else study_of(mended, request, is_listing)
    if not is_listing and (units := find_units(study)):
        stream.notes.append(units.note)
        head, text = peeked(map(units.removed, text), stream)
        study = study_of(head, request, is_listing)
    notation = notation_for(study)
    layout = (
        label_layout(study) if holds_labels(study, notation) else number_layout(study, notation)
    )
    if frame and key:
        layout = replace(layout, names=(key,))
    stream.notes.append(layout.note)
    stream.warnings.extend(filter(None, [skipped_lines_warning(study, layout), layout.warning]))
    text = chain([next(text).split("\n", layout.skip)[-1]], text)
    if layout.columns is None and layout.separator and request.want != "rows":
        text = chain(text, _lazily(lambda: _whole_cells(stream.unfinished, layout)))
    return Values(values_of(text, layout, stream, request), layout=layout)


def _whole_cells(unfinished: str, layout: Layout) -> str:
    """Of the line in which the clock cut the file."""
    cells = dialects.without_comments(unfinished[: unfinished.rfind(layout.separator) + 1])
    is_in_quotes = cells.count('"') % 2 or cells.count("'") % 2
    if is_in_quotes:
        return ""
    return next(dialects.without_brackets([cells])) if layout.is_listing else cells


def _lazily(make: Callable[[], str]) -> Text:
    yield make()
