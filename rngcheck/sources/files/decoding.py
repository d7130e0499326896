"""Bytes to pieces of text that end between two cells, with one kind of line ending."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.files.byte_stream import HEAD_BYTES, ByteStream
from rngcheck.wording import masked

PIECE_BYTES = 2**18
HEAD_CHARACTERS = 2**16
# A slow program could take hours to write so many, so its head is shorter if it has these lines.
# The clock must have no say in that, or a replay could find another layout.
_PROGRAMS_HEAD_LINES = 64
_MOST_BLANKS = 2**26
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]")
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
# A serial line may add a stray byte to text. A tenth of random bytes are control characters.
_MOST_STRAYS = 0.005
_HALF_A_CHARACTER = re.compile("[\udc80-\udcff\ufffd]+$")
_SHORT_LINE = 64
# Of the first bytes of any text, some character at the edge of its class comes at least this often.
# Even among 94 equally likely ones, 44 times are expected.
_COMMON = 24
# Text whose pairs of bytes span less has under five characters at every other place.
_QUIET_SPAN = 4 * 256
# Too short for `masked`, but a run of letters and digits that is no word, name or number.
_SHORT_SECRET = re.compile(
    r"(?<![\w.])(?!(?:[A-Z]?[a-z]{2,}+)*+[A-Z]*+\d*+(?!\w)|\d+(?:[eE]\d+|[a-zA-Z]{1,3})\b)"
    r"([A-Za-z\d]{4})[A-Za-z\d]{4,}\b"
)
_LOOKALIKES = {"−": "-", "．": ".", "\ufeff": "", "\u2028": "\n", "\x85": "\n"}


def encoding_of(head: bytes) -> str:
    """What a byte-order mark or zero bytes show. Numbers read the same in all 8-bit code pages."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.9 * len(high) and head.count(0) < 0.55 * len(head):
            return encoding
    return "utf-8"


def looks_like_text(head: bytes) -> bool:
    """True unless there are many control characters, or it is neither Unicode nor much ASCII."""
    if _is_signal(head):
        return False
    text = _COLOUR.sub("", head.decode(encoding_of(head), "replace"))
    # Bytes may decode by chance, but then hardly a character comes twice.
    is_unicode = "\ufffd" not in text[:-1] and 4 * len(set(text)) < len(text)
    is_ascii = len(text.encode("ascii", "ignore")) > len(text) / 4
    return not has_control_characters(head) and (is_unicode or is_ascii)


def has_control_characters(head: bytes) -> bool:
    text = _COLOUR.sub("", head.decode(encoding_of(head), "replace"))
    return len(_CONTROL.findall(text)) > _MOST_STRAYS * len(text)


def _is_signal(head: bytes) -> bool:
    """The samples of a noisy signal thin out toward their ends. Text has common characters next to
    ones that never come, such as the space, or the last digit or letter."""
    counts = np.bincount(np.frombuffer(head, np.uint8), minlength=256)
    return len(head) >= HEAD_BYTES and _thins_out(counts)


def is_signal_of_words(head: bytes, dtype: np.dtype[Any]) -> bool:
    """A quiet converter's high byte hardly changes, and may well be a letter or a line ending."""
    if dtype.itemsize != 2 or len(head) < HEAD_BYTES:
        return False
    words = np.frombuffer(head, dtype, len(head) // 2).astype(np.int64)
    words -= words.min()
    return bool(words.max() < _QUIET_SPAN) and _thins_out(np.pad(np.bincount(words), 1))


def _thins_out(counts: NDArray[np.int64]) -> bool:
    low, high = np.minimum(counts[:-1], counts[1:]), np.maximum(counts[:-1], counts[1:])
    return not np.any((low == 0) & (high >= _COMMON))


def pieces(stream: ByteStream, verbatim: bool = False) -> Iterator[str]:
    """Whole lines, except that a very long one is cut after a separator.

    What follows the last of them when the clock cuts the stream is left in `stream.unfinished`.
    Unless `verbatim`, colour codes go, and what looks like a sign or a point becomes one.
    """
    encoding = encoding_of(stream.head)
    if encoding[:6] in ("utf-16", "utf-32"):
        stream.notes.append(f"decoded as {encoding[:6].upper()}")
    characters = codecs.getincrementaldecoder(encoding)(
        "surrogateescape" if "8" in encoding else "replace"
    )
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    held, given = "", 0
    while True:
        raw = stream.read(stream.next_size(PIECE_BYTES))
        try:
            text = decoder.decode(raw, final=not raw)
        except UnicodeError as error:
            raise InputError(f"{stream.name} is not valid {encoding.upper()}") from error
        text = held + (text if verbatim else _plain(text))
        if not raw and not stream.is_cut:
            yield text.rstrip("\x1a")
            return
        text = text if raw else _HALF_A_CHARACTER.sub("", text)
        cut = text.rfind("\n") + 1
        is_mostly_one_line = not raw and len(text) > max(given, _SHORT_LINE)
        if not cut and (len(text) >= 4 * PIECE_BYTES or is_mostly_one_line):
            cut = next((at for mark in "; \t," if (at := text.rfind(mark) + 1)), len(text))
        held, given = text[cut:], given + cut
        stream.unfinished = "" if raw else held
        if cut:
            yield text[:cut]
        if not raw:
            return


def peeked(text: Iterator[str], stream: ByteStream) -> tuple[str, Iterator[str]]:
    """The start of `text`, past any long run of blank lines, and all of it."""
    head = ""
    for piece in text:
        head += piece
        may_be_short = stream.origin.is_command and head.count("\n") >= _PROGRAMS_HEAD_LINES
        enough = HEAD_BYTES if may_be_short else HEAD_CHARACTERS
        if len(head.strip()) > enough or len(head) > _MOST_BLANKS:
            break
    return head, chain([head], text)


def _plain(text: str) -> str:
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if not text.isascii():
        # 0xA0 is a no-break space in every Windows code page.
        for odd, usual in {**_LOOKALIKES, "\udca0": "\xa0"}.items():
            text = text.replace(odd, usual)
    return text


def spellings(cell: str) -> list[str]:
    """How a name in an unknown code page may read. The first is the one to show."""
    raw = cell.encode("utf-8", "surrogateescape")
    if raw.decode("utf-8", "replace") == cell:
        return [cell]
    cyrillic = sum(byte >= 0xC0 for byte in raw) > sum(
        chr(byte).isalpha() for byte in raw if byte < 128
    )
    pages = ("cp1251", "cp1250", "cp1252") if cyrillic else ("cp1250", "cp1252", "cp1251")
    return [raw.decode(page, "replace") for page in pages]


def quoted(text: str) -> str:
    """A cell or a line, short enough for a message."""
    shown = _SHORT_SECRET.sub(r"\1…", masked(spellings(text.strip())[0]))
    return repr(shown if len(shown) <= 40 else f"{shown[:40]}…")
