"""Plain binary words and .npy arrays."""

import math
import tokenize
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError, unknown_name
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.request import Request

Reader = Callable[[int], NDArray[Any]]

NPY_MAGIC = b"\x93NUMPY"
NOTHING = np.empty(0, np.uint32)
DTYPES = {
    f"{name}{suffix}": np.dtype(f"{order}{name[0]}{int(name[1:]) // 8}")
    for name in ("u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f32", "f64")
    for suffix, order in (("", "<"), ("be", ">"))
}
_LARGEST_READ = 2**22
_LARGEST_FORTRAN_BYTES = 2**32


@dataclass(frozen=True)
class Array:
    """An open .npy file, with a name for each value of a row."""

    read: Reader
    shape: tuple[int, ...]
    names: tuple[str, ...]
    is_complex: bool


def word_reader(stream: ByteStream, dtype: np.dtype[Any]) -> Reader:
    def read(count: int) -> NDArray[Any]:
        buffer = np.empty(
            min(count, _LARGEST_READ * 8 // max(dtype.itemsize, 8) or 1) * dtype.itemsize, np.uint8
        )
        words, spare = divmod(stream.readinto(buffer), dtype.itemsize)
        if spare and not stream.is_cut:
            stream.notes.append(f"the last {spare} bytes make no whole value and were not used")
        values = buffer[: words * dtype.itemsize].view(dtype)
        return values.astype(dtype.newbyteorder("="), copy=False)

    return read


def npy_reader(stream: ByteStream, request: Request) -> Array:
    """The values row by row, or those of one column."""
    shape, fortran, dtype = _npy_header(stream)
    left, width = math.prod(shape), math.prod(shape[1:])
    names, column = ("",) * width if request.want == "table" else (), request.column
    if column is not None:
        names = (column if dtype.names else "",)
    if request.want == "table" and dtype.names and column is None:
        names = tuple(name for name in dtype.names if dtype[name].kind in "biuf")
        pick = _fields(names)
    else:
        pick = _picker(stream.name, dtype, width, column)
    stream.notes.append(f"read as an array of {dtype}, shape {shape}")
    words = word_reader(stream, dtype)

    def exactly(count: int) -> NDArray[Any]:
        parts = [words(count)]
        while (count := count - len(parts[-1])) and len(parts[-1]):
            parts.append(words(count))
        if count and not stream.is_cut:
            raise InputError(f"{stream.name} ends before the {shape} values that it announces")
        values = np.concatenate(parts)
        # Columns that were cut make no whole row.
        return values[: 0 if count and fortran and width > 1 else len(values) // width * width]

    def read(count: int) -> NDArray[Any]:
        nonlocal left
        by_column = fortran and width > 1
        if by_column and left * dtype.itemsize > _LARGEST_FORTRAN_BYTES:
            raise InputError(f"{stream.name} is over 4 GiB in Fortran order; save it in C order")
        wanted = left if by_column else min(left, width * -(-count // max(width, 1)))
        left -= wanted
        values = exactly(wanted)
        return pick(
            values.reshape(shape, order="F").ravel() if by_column and len(values) else values
        )

    return Array(read, shape if column is None else shape[:1], names, dtype.kind == "c")


def _fields(names: tuple[str, ...]) -> Callable[[NDArray[Any]], NDArray[Any]]:
    return lambda values: np.stack([values[name] for name in names], axis=-1).ravel()


def _npy_header(stream: Any) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    formats = np.lib.format
    try:
        version = formats.read_magic(stream)
        old = version == (1, 0)
        header = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(stream)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"{stream.name} has a damaged .npy header") from error
    if header[2].hasobject:
        raise InputError(f"{stream.name} holds pickled objects, which are never loaded")
    if min(header[0], default=1) < 1:
        raise InputError(f"{stream.name} is empty")
    if version >= (3, 0) and header[2].names:
        # NumPy has no public reader of this version, which differs only in being UTF-8.
        header[2].names = tuple(
            name.encode("latin-1").decode(errors="replace") for name in header[2].names
        )
    return header


def _picker(
    name: str, dtype: np.dtype[Any], width: int, column: str | int | None
) -> Callable[[NDArray[Any]], NDArray[Any]]:
    if dtype.names:
        if column is None:
            raise InputError(
                f"{name} has the fields {', '.join(dtype.names)}; pick one with --column"
            )
        if column not in dtype.names:
            raise unknown_name("column", str(column), dtype.names)
        field = str(column)
        inner = _picker(name, dtype[field], 1, None)
        return lambda values: inner(values[field])
    if dtype.kind not in "biufcU" or not dtype.itemsize:
        raise InputError(f"{name} holds {dtype}, not numbers or labels")
    if column is None:
        return lambda values: values
    if not str(column).isdecimal() or not 1 <= int(column) <= width:
        raise InputError(f"{name} has columns 1 to {width}, not {column!r}")
    return lambda values: values[int(column) - 1 :: width]
