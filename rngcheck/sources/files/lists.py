"""Files of lists of any lengths: JSON, or text with a list on each line. They are read whole."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from rngcheck.breaks import raise_if_broken
from rngcheck.errors import InputError
from rngcheck.sources.files.byte_stream import ByteStream, open_bytes
from rngcheck.sources.files.decoding import encoding_of, looks_like_text, pieces

# Two fields on a line may be one number with a decimal comma.
_SURELY_A_LIST = 3


def read_lists(file: Any) -> tuple[str, Any]:
    """The file's name and its lists. An empty line is an empty list, and one column is flat."""
    with closing(open_bytes(file)) as stream:
        return stream.name, _lists(stream)


def lists_as_they_come(file: Any) -> Iterator[Any]:
    """For a program, which may be endless: each line is a list, unless all of it is JSON."""
    with closing(open_bytes(file)) as stream:
        if _is_json(stream.head.decode(errors="replace")):
            yield from _lists(stream)
        for piece in pieces(stream):
            with _as_lists(stream):
                lists = [list(map(float, each)) for each in _fields(piece)]
            yield from lists


def uneven_lists(file: Any) -> list[Any] | None:
    """The lists, if they differ in length. A pipe is not looked at, as it can be read only once.

    Lines that are equal but for a shorter last one are one list that was wrapped.
    """
    if not (isinstance(file, str | os.PathLike) and Path(file).is_file()):
        return None
    with suppress(InputError), closing(open_bytes(file)) as stream:
        head = stream.head.decode(encoding_of(stream.head), "ignore")
        if looks_like_text(stream.head) and (_is_json(head) or _has_a_list(head)):
            lists = [each for each in _lists(stream) if isinstance(each, list) and each]
            lengths = [len(each) for each in lists]
            is_wrapped = len(set(lengths[:-1])) == 1 and lengths[-1] < lengths[0]
            if len(set(lengths)) > 1 and (_is_json(head) or not is_wrapped):
                return lists
    return None


def _is_json(text: str) -> bool:
    return bool(re.match(r"\s*\[\s*\[", text))


def _fields(text: str) -> list[list[str]]:
    lines = (line for line in text.splitlines() if not line.startswith("#"))
    return [re.findall(r"[^\s,;\[\]]+", line) for line in lines]


def _has_a_list(text: str) -> bool:
    return any(len(each) >= _SURELY_A_LIST for each in _fields(text))


@contextmanager
def _as_lists(stream: ByteStream) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(
            f"cannot read {stream.name} as text with one list of numbers on each line: {error}"
        ) from None


def _lists(stream: ByteStream) -> Any:
    data = stream.readall()
    if stream.is_cut:
        raise_if_broken()
    with _as_lists(stream):
        text = data.decode(encoding_of(stream.head)).removeprefix("\ufeff")
        if _is_json(text):
            return json.loads(text)
        lists = [list(map(float, each)) for each in _fields(text)]
    is_column = "[" not in text and all(len(each) == 1 for each in lists)
    return [each[0] for each in lists] if is_column else lists
