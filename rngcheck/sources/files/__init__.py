"""Reads values from files as users save them, front to back and in bounded memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import raise_if_broken
from rngcheck.errors import InputError, unknown_name
from rngcheck.sources.batches import joined
from rngcheck.sources.files import binary
from rngcheck.sources.files.byte_stream import ByteStream, Derived, Parts, open_bytes
from rngcheck.sources.files.decoding import (
    has_control_characters,
    is_signal_of_words,
    looks_like_text,
)
from rngcheck.sources.files.request import Request, Unpacked, Want
from rngcheck.sources.files.tallies import HoldsTallies

if TYPE_CHECKING:
    from rngcheck.sources.files.text import Values

__all__ = ["Data", "HoldsTallies", "Want", "open_data"]

TEXT_FORMATS = (
    *("text", "decimal-comma", "thousands", "hex", "octal", "base2", "labels", "tallies"),
    *("bits", "digits", "characters", "base64"),
)
# A file that was cut sooner may not have shown its form yet.
_TELLING_BYTES = 256
# What came before a cut is far less, unless a `*` in a dump stands for gigabytes.
_MOST_AFTER_CUT = 2**24
# So many rows show which columns count up.
_ROWS_STUDIED = 200
# About those of a double in text, or of a token.
_VALUE_BYTES = 16


@dataclass(frozen=True)
class Data:
    """An open file. `read(n)` gives about n more values, and none only at the end.

    Labels come as arrays of str, and whole numbers beyond 64 bits as arrays of objects. The read
    that the clock cuts short gives all whole values that came. `notes` and `warnings` may grow as
    reading goes on.
    """

    name: str
    format: str
    read: Callable[[int], NDArray[Any]]
    notes: list[str]
    close: Callable[[], None]
    #: The width of a word, if the format fixes it.
    bits: int | None = None
    warnings: list[str] = field(default_factory=list)
    is_finite: bool = False
    is_stored: bool = False
    #: True for the output of a program that we started, which need not end.
    is_command: bool = False
    is_cut: Callable[[], bool] = bool
    #: How many values to ask for next, of so many at most.
    next_count: Callable[[int], int] = int
    #: If a table is wanted: the names of its columns, and the places of those that count up.
    names: tuple[str, ...] = ()
    row_numbers: tuple[int, ...] = ()
    #: Where those columns are in a text file of numbers, from 0.
    places: tuple[int, ...] = ()
    #: The names of the entries of a row, whatever is wanted, if the file has one for each.
    header: tuple[str, ...] = ()
    #: The real numbers or labels in a row, or 1 if the file does not show it.
    row_length: int = 1
    #: That of a .npy array.
    shape: tuple[int, ...] | None = None
    #: If a table is wanted: the columns that were asked for by name, and are still to be picked.
    unused_column: str | None = None


def open_data(
    source: Any,
    want: Want,
    format: str | None = None,
    column: str | int | None = None,
    *,
    at_most: float | None = None,
) -> Data:
    """Open a path, a binary file or bytes. Without a `format`, the first bytes decide.

    `at_most`, the largest value that the user's claim allows, settles some ambiguous files.
    Raises HoldsTallies if the file has only the counts of its values.
    """
    if format is not None and format not in (*binary.DTYPES, *TEXT_FORMATS):
        raise unknown_name("format", str(format), (*binary.DTYPES, *TEXT_FORMATS))
    stream = open_bytes(source)
    origin = stream.origin
    request = Request(stream.name, want, format, None if column is None else str(column), at_most)
    try:
        data = _opened(stream, request, isinstance(source, bytes | bytearray | memoryview))
    except BaseException as error:
        stream.close()
        if isinstance(error, InputError) and origin.is_cut and origin.taken < _TELLING_BYTES:
            raise_if_broken()
        may_be_raw = want == "samples" and format is None and column is None
        if may_be_raw and type(error) is InputError and _is_text(stream.head):
            raise InputError(
                f"{error}; if each byte is one sample, give --format u8, or u16 for words of two"
            ) from error
        raise
    names, header = data.names or ("",), data.header or data.names
    read = _with_all_before_a_cut(data.read, origin)
    return replace(
        data,
        read=(lambda n: read(n * len(names)).reshape(-1, len(names))) if want == "table" else read,
        warnings=stream.warnings,
        is_finite=origin.is_finite,
        is_stored=origin.is_stored,
        is_command=origin.is_command,
        is_cut=lambda: origin.is_cut,
        next_count=lambda most: origin.next_size(most * _VALUE_BYTES) // _VALUE_BYTES,
        names=names if want == "table" else (),
        header=header if all(header) and len(header) == data.row_length else (),
    )


def _opened(stream: ByteStream, request: Request, is_buffer: bool = False) -> Data:
    if stream.head.startswith(binary.NPY_MAGIC):
        return _array(stream, request)
    is_text, is_stated_binary = _is_text(stream.head), request.format in binary.DTYPES
    if is_stated_binary and is_buffer:
        return _binary(stream, request)
    from rngcheck.sources.files import formats

    if found := formats.format_of(stream, is_text):
        if not (request.format or "").startswith(("u", "i")):
            format = None if is_stated_binary else request.format
            return _opened(*formats.unpacked(stream, found, replace(request, format=format)))
        stream.warnings.append(f"this is {found.name}, whose raw bytes were tested for --format")
    if is_text and not is_stated_binary:
        from rngcheck.sources.files.json_columns import as_table

        if table := as_table(stream, request):
            return _opened(*formats.opened(stream, table, request))
    if request.want == "tokens":
        return _tokens(stream, request)
    return (
        _text(stream, request)
        if is_text or request.format in TEXT_FORMATS
        else _binary(stream, request)
    )


def _is_text(head: bytes) -> bool:
    """The characters beside a wide dump can make it look like the samples of a signal."""
    if looks_like_text(head):
        return True
    if not head.isascii() or has_control_characters(head):
        return False
    from rngcheck.sources.files.dump_form import find_dump

    return find_dump(head.decode()) is not None


def _with_row_numbers(data: Data) -> Data:
    """Marks the columns of an array that count up, as the reader of tables does."""
    from rngcheck.sources.files.punctuation import counts_up

    if len(data.names) < 2 or len(data.shape or ()) > 2:
        return data
    first = data.read(_ROWS_STUDIED * len(data.names))
    columns = first.reshape(-1, len(data.names)).T.tolist()
    unread = [first]
    return replace(
        data,
        read=lambda n: unread.pop() if unread else data.read(n),
        row_numbers=tuple(at for at, each in enumerate(columns) if counts_up(each)),
    )


def _array(stream: ByteStream, request: Request) -> Data:
    unused = _left_to_the_check(request)
    array = binary.npy_reader(stream, replace(request, column=None) if unused else request)
    data = Data(stream.name, "npy", array.read, stream.notes, stream.close, names=array.names)
    length = math.prod(array.shape[1:]) * (2 if array.is_complex else 1)
    return replace(data, row_length=length, shape=array.shape, unused_column=unused)


def _left_to_the_check(request: Request) -> str | None:
    """Whoever wants a table gets all of it, and picks the columns that are named."""
    return (
        request.column if request.want == "table" and not str(request.column).isdecimal() else None
    )


def _tokens(stream: ByteStream, request: Request) -> Data:
    from rngcheck.sources.files.token_text import tokens_in

    if has_control_characters(stream.head):
        raise InputError(
            f"{stream.name} is not text; for binary data use `rngcheck generator`, or write one "
            "token a line"
        )
    tokens = tokens_in(stream, request)
    return Data(
        stream.name,
        "text",
        lambda n: np.fromiter(islice(tokens, n), object),
        stream.notes,
        stream.close,
    )


def _text(stream: ByteStream, request: Request) -> Data:
    from rngcheck.sources.files import (
        formats,
        text,
    )  # Binary data need not wait for its many patterns.

    if request.format not in binary.DTYPES:
        found = text.contents(stream, request)
    elif text.spells_bytes(stream):
        found = text.contents(stream, replace(request, format=None), as_bytes=True)
    else:
        if not is_signal_of_words(stream.head, binary.DTYPES[request.format]):
            stream.warnings.append(
                "this is text, whose raw bytes were tested for --format; leave that out to read "
                "the values that it spells"
            )
        return _binary(stream, request)
    if isinstance(found, text.Values):
        return replace(_from_text(found, stream), unused_column=_left_to_the_check(request))
    if isinstance(found, Unpacked):
        return _with_row_numbers(_array(*formats.opened(stream, found, request)))
    decoded = Derived(stream, Parts(found.parts))
    if request.format in binary.DTYPES:
        return _binary(decoded, request)
    if found.dtype is not None and request.want != "bits":
        read = binary.word_reader(decoded, found.dtype)
        # As printed numbers they have no width but what they show.
        return Data(stream.name, "text", lambda n: _widened(read(n)), stream.notes, stream.close)
    return _binary(decoded, replace(request, format=None))


def _widened(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(np.int64) if values.dtype.kind != "f" and values.itemsize < 8 else values


def _from_text(found: "Values", stream: ByteStream) -> Data:
    arrays, layout = filter(len, found.arrays), found.layout
    is_by_column = layout is not None and (layout.columns is not None or layout.width == 1)
    return Data(
        stream.name,
        "bits" if found.bits == 1 else "text",
        lambda n: next(arrays, binary.NOTHING),
        stream.notes,
        stream.close,
        found.bits,
        names=layout.names if layout and is_by_column else (),
        places=layout.columns or () if layout and layout.notation else (),
        header=layout.names if layout else (),
        row_numbers=layout.row_numbers if layout else (),
        row_length=layout.row_length if layout else 1,
    )


def _binary(stream: ByteStream, request: Request) -> Data:
    if request.column is not None:
        raise InputError(f"{stream.name} is binary data, which has no columns")
    format = request.format
    if format is None:
        if not request.is_for_generator:
            raise InputError(
                f"{stream.name} holds bytes; say which values they make, as in --format f64 or "
                "--format u8"
            )
        format = "u32" if request.want == "words" else "u8"
        if request.want == "words":
            stream.notes.append("read as binary, little-endian; --format says otherwise")
        elif request.want == "samples":
            stream.notes.append("read as binary, byte by byte; --format says otherwise")
    dtype = binary.DTYPES[format]
    bits = 8 * dtype.itemsize if dtype.kind == "u" else None
    return Data(
        stream.name, format, binary.word_reader(stream, dtype), stream.notes, stream.close, bits
    )


def _with_all_before_a_cut(read: binary.Reader, origin: ByteStream) -> binary.Reader:
    """A check that is out of time does not ask again."""

    def read_on(count: int) -> NDArray[Any]:
        parts = [read(count)]
        while origin.is_cut and len(parts[-1]) and sum(map(len, parts)) < _MOST_AFTER_CUT:
            parts.append(read(max(count, 2**16)))
        return parts[0] if len(parts) == 1 else joined([part for part in parts if len(part)])

    return read_on
