"""The bytes of a path, a pipe or a buffer, unpacked if need be, with the first ones on view."""

import bz2
import gzip
import io
import lzma
import math
import os
import stat
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from rngcheck.breaks import raise_if_broken, until_break
from rngcheck.deadline import Wait, interruptible
from rngcheck.errors import InputError, SubjectError
from rngcheck.sources.command import Command, Producer

HEAD_BYTES = 4096
_PIPE_BYTES = 2**20
# Of the buffers that Python gives to files.
_LARGEST_BUFFER = 2**17
# Long enough for a writer to put something worth reading in the pipe, too short to fill it.
_NAP_SECONDS = 0.0003
_PACKED: dict[str, tuple[tuple[bytes, ...], Callable[[Any], Any]]] = {
    # Four bytes or more of each, so that random data is not mistaken for an archive.
    "gzip": ((b"\x1f\x8b\x08\x00", b"\x1f\x8b\x08\x08", b"\x1f\x8b\x08\x04"), gzip.open),
    "bzip2": (tuple(b"BZh%d1AY" % level for level in range(1, 10)), bz2.open),
    "xz": ((b"\xfd7zXZ\x00",), lzma.open),
}


class ByteStream(io.RawIOBase):
    """Reads `file` from its start, though `head` has been seen. Only the last read is short."""

    def __init__(self, file: Any, name: str, owned: bool, may_stall: bool = False) -> None:
        self.file, self.name, self.owned = file, name, owned
        self.notes: list[str] = []
        self.warnings: list[str] = []
        #: True once a break has ended the reading, perhaps in the middle of a value.
        self.is_cut = False
        #: Text that came before the cut, and may stop in the middle of a value.
        self.unfinished = ""
        #: The stream that the user gave, from which this one may be unpacked or decoded.
        self.origin = self
        self.is_finite = _has_an_end(file)
        #: True for a regular file or a buffer of our own, as opposed to a producer's stream.
        self.is_stored = self.is_finite and (owned or _is_regular(file))
        self._has_producer = not (self.is_stored or may_stall)
        self.is_command = isinstance(file, Producer)
        self.taken = 0
        self._is_wide_pipe = _widen_pipe(file)
        # What has an end does not stall.
        self._is_buffered = hasattr(file, "read1") and (may_stall or not self.is_finite)
        self._is_drained = self._should_nap = False
        self._unread = b""
        self._unread = self.head = self.read(HEAD_BYTES)

    def next_size(self, most: int) -> int:
        """The bytes to read next. Those of a program grow, so that a slow one is not waited for
        long after it has given what the check needs."""
        return min(most, max(self.taken // 4, HEAD_BYTES)) if self.is_command else most

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        """Python's own shrinks its buffer, which fails while the traceback of a break views it."""
        if size < 0:
            return self.readall()
        buffer = memoryview(bytearray(size))
        return bytes(buffer[: self.readinto(buffer)])

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        held = filled = min(len(self._unread), len(view))
        view[:filled], self._unread = self._unread[:filled], self._unread[filled:]
        if not self.is_cut and filled < len(view):
            filled += self._fill(view[filled:])
        self.taken += filled - held
        return filled

    def _fill(self, view: memoryview) -> int:
        filled, role = 0, self.name if self._has_producer else ""
        wait = Wait(role, progress=lambda: filled)
        if not self.is_command:  # The producer of a pipe may take any time to start.
            wait.first_answer = math.inf
        with until_break() as attempt, interruptible(wait):
            try:
                while filled < len(view) and (more := self._some(view[filled:])):
                    filled += more
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                kind = SubjectError if self._has_producer else InputError
                raise kind(f"cannot read {self.name}: {error}") from error
        self.is_cut |= attempt.is_broken or (self.is_command and self.file.is_cut)
        return filled

    def _some(self, view: memoryview) -> int:
        # Waking for each small write would cost more CPU time than the tests.
        if self._should_nap:
            time.sleep(_NAP_SECONDS)
        got = self._one_read(view)
        self._should_nap = self._is_wide_pipe and got < min(len(view), _PIPE_BYTES // 4)
        return got

    def _one_read(self, view: memoryview) -> int:
        """Never waits with bytes in hand, which a cut would lose."""
        is_large = len(view) > _LARGEST_BUFFER
        if not self._is_buffered and hasattr(self.file, "readinto"):
            return int(self.file.readinto(view) or 0)
        # readinto1 saves a copy, but it waits for more after taking what its buffer holds.
        if self._is_drained and is_large and hasattr(self.file, "readinto1"):
            return int(self.file.readinto1(view) or 0)
        try:
            piece = (self.file.read1 if self._is_buffered else self.file.read)(len(view))
        except io.UnsupportedOperation:
            piece = self.file.read(len(view))
        else:
            self._is_drained |= is_large and self._is_buffered
        if not isinstance(piece, bytes | bytearray):
            raise InputError("give a path or a file opened in binary mode")
        view[: len(piece)] = piece
        return len(piece)

    def close(self) -> None:
        if self.owned:
            self.file.close()
        super().close()


class Derived(ByteStream):
    """The bytes that `file` unpacks or decodes from `source`."""

    def __init__(self, source: ByteStream, file: Any) -> None:
        self.source = source
        super().__init__(file, source.name, owned=True, may_stall=True)
        self.notes, self.warnings, self.origin = source.notes, source.warnings, source.origin

    def _some(self, view: memoryview) -> int:
        try:
            got = self._one_read(view)
        except EOFError:
            if not self.source.is_cut:
                raise
            got = 0
        self.is_cut = self.source.is_cut and not got
        return got

    def close(self) -> None:
        self.source.close()
        super().close()


class Parts:
    """An iterator of byte strings as a file."""

    def __init__(self, parts: Iterator[bytes]) -> None:
        self.parts, self.held = filter(None, parts), memoryview(b"")

    def readinto(self, view: memoryview) -> int:
        held = self.held or memoryview(next(self.parts, b""))
        count = min(len(view), len(held))
        view[:count], self.held = held[:count], held[count:]
        return count

    def close(self) -> None:
        self.held = memoryview(b"")


def open_bytes(source: Any) -> ByteStream:
    """Raises InputError if there is nothing to read."""
    stream = _opened(source)
    for kind, (magics, opener) in _PACKED.items():
        if stream.head.startswith(magics):
            stream = Derived(stream, opener(stream))
            stream.notes.append(f"unpacked from {kind}")
            break
    if not stream.head:
        stream.close()
        raise_if_broken()
        raise InputError(f"{stream.name} is empty")
    return stream


def _opened(source: Any) -> ByteStream:
    if isinstance(source, Command):
        return ByteStream(source.start(), source.name, owned=True)
    if isinstance(source, io.StringIO):
        return ByteStream(
            io.BytesIO(source.read().encode(errors="replace")), "the text", owned=True
        )
    source = getattr(source, "buffer", source)
    if isinstance(source, bytes | bytearray | memoryview):
        return ByteStream(io.BytesIO(source), "bytes", owned=True)
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        try:
            with interruptible():  # Opening a FIFO waits for its writer.
                file = Path(name).open("rb", buffering=0)  # noqa: SIM115
            return ByteStream(file, name, owned=True)
        except FileNotFoundError:
            raise InputError(f"no such file: {name}") from None
        except OSError as error:
            raise InputError(f"cannot open {name}: {error.strerror}") from error
    own = getattr(source, "name", None)
    name = own.replace("<stdin>", "standard input") if isinstance(own, str) else "the file"
    return ByteStream(source, name, owned=False)


def _has_an_end(file: Any) -> bool:
    with suppress(AttributeError, OSError, ValueError):
        # /dev/urandom can seek, and has no end. An open archive has the status of its file.
        return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    with suppress(AttributeError, OSError, ValueError):
        return bool(file.seekable())
    return False


def _is_regular(file: Any) -> bool:
    with suppress(AttributeError, OSError, ValueError):
        return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    return False


def _widen_pipe(file: Any) -> bool:
    """A wider pipe means fewer switches between the writer and us. Only Linux can."""
    with suppress(ImportError, AttributeError, OSError, ValueError):
        import fcntl

        fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        return hasattr(file, "readinto")
    return False
