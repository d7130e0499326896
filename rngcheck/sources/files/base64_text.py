"""Bytes written in base64: wrapped or not, URL-safe, between PEM lines, or one string a line."""

import binascii
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rngcheck.errors import InputError
from rngcheck.sources.files.byte_stream import ByteStream
from rngcheck.sources.files.decoding import quoted
from rngcheck.sources.files.runs import common_width, has_fixed_place, sample_of

_ARMOUR = re.compile(r"^(?:-----[A-Z ].*-----|begin-base64 .*|=[\w+/]{4}|[\w-]+: .*)[ \t]*$", re.M)
_BEGIN = re.compile(r"^(?:-----BEGIN .*-----|begin-base64 .*)", re.M)
_TITLE = re.compile(r"\s*(?:(?=.{0,100}\n)(?!\s*\S{16}).*(?::|\w \w).*\n\s*){1,3}")
_STRANGER = re.compile(r"[^A-Za-z0-9+/=_\s-]", re.A)
_STANDARD = str.maketrans("-_", "+/")
_SHORTEST_LINE = 16
# Tools wrap at 60, 64, 72 or 76; a shorter line is more likely a token.
_LEAST_WRAP = 60
_MIME_WRAP = 76
#: The last characters that leave no bits over, by the length of a string modulo 4.
_ENDINGS = {2: set("AQgw"), 3: set("AEIMQUYcgkosw048")}


@dataclass(frozen=True)
class Base64Form:
    is_armoured: bool = False
    #: True if each line is a string of its own whose padding was left off.
    is_unpadded_by_line: bool = False
    may_be_tokens: bool = False
    title_lines: int = 0


def find_base64(head: str, is_stated: bool) -> Base64Form | None:
    sample = sample_of(head)
    if _BEGIN.search(sample[:1000]):
        return Base64Form(is_armoured=True)
    title = _TITLE.match(head)
    title_lines = title[0].count("\n") if title else 0
    sample = sample_of(head[title.end() :]) if title else sample
    lines = sample.split()
    width = common_width(lines)
    endings = _ENDINGS.get(width % 4, set())
    by_line = len(lines) > 3 and "=" not in sample and {line[-1] for line in lines} <= endings
    are_padded = len(lines) > 3 and all(line.endswith("=") for line in lines[:-1])
    is_wrapped = width >= _LEAST_WRAP and not (by_line or are_padded)
    form = Base64Form(
        is_unpadded_by_line=by_line, may_be_tokens=not is_wrapped, title_lines=title_lines
    )
    if is_stated:
        return form
    if width < _SHORTEST_LINE or not re.fullmatch(r"(?:[\w+/-]+={0,2}\s+)+", sample + "\n", re.A):
        return None
    marks = set(sample) & set("+/-_")
    is_mixed = all(re.search(kind, sample) for kind in ("[a-z]", "[A-Z]"))
    if marks & set("+/") and marks & set("-_"):
        return None
    if is_wrapped and ("=" in sample or (is_mixed and width == _MIME_WRAP and len(lines) > 1)):
        return form
    is_whole = is_wrapped or by_line or width % 4 == 0
    has_all_digits = is_mixed and (len(marks) == 2 or are_padded)
    return form if is_whole and has_all_digits and not _has_prefix(lines) else None


def _has_prefix(lines: Sequence[str]) -> bool:
    return has_fixed_place([line.rstrip("=") for line in lines])


def base64_bytes(text: Iterable[str], form: Base64Form, stream: ByteStream) -> Iterator[bytes]:
    held, line = "", 1
    for piece in text:
        if line == 1 and form.title_lines:
            piece, line = piece.split("\n", form.title_lines)[-1], 1 + form.title_lines
        piece = _ARMOUR.sub("", piece) if form.is_armoured else piece
        if stranger := _STRANGER.search(piece):
            line += piece.count("\n", 0, stranger.start())
            raise InputError(f"{stream.name}, line {line}: {quoted(stranger[0])} is not base64")
        line += piece.count("\n")
        piece = piece.replace("\n", "=") if form.is_unpadded_by_line else piece
        *ended, held = (held + "".join(piece.translate(_STANDARD).split())).split("=")
        whole = len(held) // 4 * 4
        yield b"".join(map(_decoded, [*ended, held[:whole]]))
        held = held[whole:]
    yield _decoded(held)


def _decoded(string: str) -> bytes:
    # One digit alone is less than a byte.
    return binascii.a2b_base64((string[:-1] if len(string) % 4 == 1 else string) + "==")
