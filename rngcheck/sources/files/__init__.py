"""Reads numbers from files as users save them, front to back and in bounded memory."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from rngcheck.errors import InputError, unknown_name
from rngcheck.sources.files import binary, text
from rngcheck.sources.files.byte_stream import ByteStream, open_bytes
from rngcheck.sources.files.decoding import looks_like_text
from rngcheck.sources.files.layout import Want
from rngcheck.sources.files.tallies import HoldsTallies

__all__ = ["Data", "HoldsTallies", "open_data"]

TEXT_FORMATS = ("text", "bits", "hex", "decimal-comma")


@dataclass(frozen=True)
class Data:
    """An open file. `read(n)` gives about n more values, and none only at the end.

    `bits` is the width of a word if the format fixes it. `notes` may grow as reading goes on.
    """

    name: str
    format: str
    read: Callable[[int], NDArray[Any]]
    notes: list[str]
    close: Callable[[], None]
    bits: int | None = None
    warnings: list[str] = field(default_factory=list)
    size: int | None = None
    is_finite: bool = False
    bytes_read: Callable[[], int] = int
    is_cut: Callable[[], bool] = bool
    names: tuple[str, ...] = ()
    row_numbers: tuple[int, ...] = ()


def open_data(
    source: Any,
    want: Want,
    format: str | None = None,
    column: str | int | None = None,
    *,
    at_most: float | None = None,
) -> Data:
    """Open a path, a binary file or bytes. Without a `format`, the first bytes decide."""
    if format is not None and format not in (*binary.DTYPES, *TEXT_FORMATS):
        raise unknown_name("format", str(format), (*binary.DTYPES, *TEXT_FORMATS))
    stream = open_bytes(source)
    try:
        format, read, bits = _reader(stream, want, format, column)
    except BaseException:
        stream.close()
        raise
    return Data(
        stream.name,
        format,
        read,
        stream.notes,
        stream.close,
        bits,
        stream.warnings,
        stream.origin.size,
        stream.origin.is_finite,
        lambda: stream.origin.taken,
        lambda: stream.origin.is_cut,
    )


def _reader(
    stream: ByteStream, want: Want, format: str | None, column: str | int | None
) -> tuple[str, Callable[[int], NDArray[Any]], int | None]:
    if stream.head.startswith(binary.NPY_MAGIC):
        return "npy", binary.npy_reader(stream, column), None
    if format is None:
        binary.refuse_containers(stream)
    if format in TEXT_FORMATS or (format is None and looks_like_text(stream.head)):
        arrays, bits = text.arrays(stream, want, format, column)
        return "bits" if bits == 1 else "text", lambda n: next(arrays, binary.NOTHING), bits
    if column is not None:
        raise InputError(f"{stream.name} is binary data, which has no columns")
    if format is None:
        if want in ("values", "rows"):
            raise InputError(f"{stream.name} is not text; say what it holds, as in --format f64")
        format = "u32" if want == "words" else "u8"
        if want == "words":
            stream.notes.append("read as binary, little-endian; --format says otherwise")
    dtype = binary.DTYPES[format]
    return (
        format,
        binary.word_reader(stream, dtype),
        8 * dtype.itemsize if dtype.kind == "u" else None,
    )
