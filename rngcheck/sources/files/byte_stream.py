"""The bytes of a path, a pipe or a buffer, unpacked if need be, with the first ones on view."""

import bz2
import gzip
import io
import lzma
import os
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from rngcheck.deadline import OutOfTime, interruptible
from rngcheck.errors import InputError

HEAD_BYTES = 4096
_PIPE_BYTES = 2**20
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

    def __init__(self, file: Any, name: str, owned: bool) -> None:
        self.file, self.name, self.owned = file, name, owned
        self.notes: list[str] = []
        #: True once the clock has ended the reading, perhaps in the middle of a value.
        self.is_cut = False
        self._is_wide_pipe = _widen_pipe(file)
        self._unread = b""
        self._unread = self.head = self.read(HEAD_BYTES)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        filled = min(len(self._unread), len(view))
        view[:filled], self._unread = self._unread[:filled], self._unread[filled:]
        try:
            with interruptible():
                while (
                    not self.is_cut and filled < len(view) and (more := self._some(view[filled:]))
                ):
                    filled += more
        except OutOfTime:
            self.is_cut = True
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"cannot read {self.name}: {error}") from error
        return filled

    def _some(self, view: memoryview) -> int:
        if self._is_wide_pipe:
            got = int(getattr(self.file, "readinto1", self.file.readinto)(view) or 0)
            # Waking for each small write would cost more CPU time than the tests.
            if got < min(len(view), _PIPE_BYTES // 4):
                time.sleep(_NAP_SECONDS)
            return got
        if hasattr(self.file, "readinto"):
            return int(self.file.readinto(view) or 0)
        piece = self.file.read(len(view))
        if not isinstance(piece, bytes | bytearray):
            raise InputError("give a path or a file opened in binary mode")
        view[: len(piece)] = piece
        return len(piece)

    def close(self) -> None:
        if self.owned:
            self.file.close()
        super().close()


class _Unpacked(ByteStream):
    def __init__(self, packed: ByteStream, opener: Callable[[Any], Any]) -> None:
        self.packed = packed
        super().__init__(opener(packed), packed.name, owned=True)

    def close(self) -> None:
        self.packed.close()
        super().close()


def open_bytes(source: Any) -> ByteStream:
    """Raises InputError if there is nothing to read."""
    stream = _opened(source)
    for kind, (magics, opener) in _PACKED.items():
        if stream.head.startswith(magics):
            stream = _Unpacked(stream, opener)
            stream.notes.append(f"unpacked from {kind}")
            break
    if not stream.head:
        stream.close()
        if stream.is_cut:
            raise OutOfTime
        raise InputError(f"{stream.name} is empty")
    return stream


def _opened(source: Any) -> ByteStream:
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


def _widen_pipe(file: Any) -> bool:
    """A wider pipe means fewer switches between the writer and us. Only Linux can."""
    with suppress(ImportError, AttributeError, OSError, ValueError):
        import fcntl

        fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        return hasattr(file, "readinto")
    return False
