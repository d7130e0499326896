"""Any function, collection or file as one reader of tokens as text."""

import inspect
import math
import numbers
import os
import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from rngcheck.errors import InputError, unknown_name
from rngcheck.sources.call import Call
from rngcheck.sources.containers import is_file, raise_for_tallies
from rngcheck.sources.files import HoldsTallies, open_data
from rngcheck.sources.files.request import Request
from rngcheck.sources.signatures import Form, required_names
from rngcheck.wording import masked, name_of

LONGEST_TOKEN = 4096
ROLE = "the token function"
_TOKENS_AT_ONCE = 2**12
_LARGEST_EXACT = 2**53
_FILE_SUFFIX = re.compile(r"\.[a-z][a-z\d]{0,6}$")
# An optional `n` or `size` is left alone: in a token function it is the length.
_FORM = Form(
    ROLE,
    "a token function is f(), f(rng), f(n) or f(rng, n)",
    "none",
    lone="rng",
    optional_randomness="unset",
)


@contextmanager
def errors_masked() -> Iterator[None]:
    """What a token function says when it raises may quote a token."""
    try:
        yield
    except InputError as error:
        said = " ".join(str(error.__cause__ or "").split())
        error.args = (str(error).replace(said, masked(said)),)
        raise


class Maker:
    """A user's function that makes tokens."""

    def __init__(self, function: Callable[..., Any]) -> None:
        with errors_masked():
            self.function, self.call = function, Call.of(function, _FORM)

    def made(self, rng: np.random.Generator, n: int, position: int) -> Iterator[Any]:
        """n tokens, each made only when it is asked for if they come one by one."""
        if not self.call.takes_size:
            return self.call.one_by_one(rng, n, position)
        batch = self.call(rng, n, position=position)
        is_batch = isinstance(batch, Iterable) and not isinstance(batch, str | bytes)
        tokens = list(islice(batch, n + 1)) if is_batch else []
        if len(tokens) != n:
            name = name_of(self.function)
            raise InputError(
                f"{name} did not give {n:,} tokens when asked; if its argument is a length, "
                f"pass lambda: {name}(16)"
            )
        return iter(tokens)


@dataclass
class TokenSource:
    """Either `items` that exist already, `size` of them if that is known, or a `maker`."""

    name: str
    items: Iterator[Any] | None = None
    maker: Maker | None = None
    size: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    close: Callable[[], None] = lambda: None
    #: True for a file or a list, as opposed to what a producer hands over.
    is_stored: bool = False
    is_pipe: bool = False
    is_command: bool = False
    #: True if taking an item runs the user's code, which may be slow or raise.
    is_lazy: bool = False


def open_tokens(source: Any, column: str | int | None) -> TokenSource:
    """Recognise the kind of `source`."""
    if is_file(source):
        return _from_file(source, column)
    try:
        raise_for_tallies(source, Request("data", "tokens"))
    except HoldsTallies as found:
        tokens = sorted(found.tallies.expanded().tolist())
        return replace(open_tokens(tokens, column), notes=list(found.tallies.notes))
    if hasattr(source, "columns") or isinstance(source, Mapping):
        source, column = _column_of(source, column), None
    name = name_of(getattr(source, "func", source))
    if column is not None:
        raise InputError(f"column applies to files and tables, not to {name}")
    if inspect.isgeneratorfunction(source) and not required_names(source):
        source = source()
    if isinstance(source, Iterator):
        return TokenSource(name, source, is_lazy=True)
    if callable(source):
        return TokenSource(name, maker=Maker(source), is_lazy=True)
    if not (isinstance(source, Iterable) and getattr(source, "ndim", 1) != 0):
        raise InputError(
            f"cannot take tokens from {type(source).__name__}: give a function, a list or a file"
        )
    if isinstance(source, np.ndarray) and source.shape[1:] == (1,):
        source = source[:, 0]
    if isinstance(source, set | frozenset):
        source = sorted(source, key=str)  # A set's own order comes from the tokens' values.
    size = len(source) if isinstance(source, Sized) else None
    return TokenSource(
        "data", iter(source), size=size, is_stored=size is not None, is_lazy=size is None
    )


class Speller:
    """Writes tokens as text. The first ones decide whether bytes are text or are shown in hex."""

    def __init__(self) -> None:
        self.in_hex: bool | None = None

    def __call__(self, tokens: list[Any]) -> list[str]:
        if set(map(type, tokens)) != {str}:
            tokens = list(map(_plain, tokens))
            if self.in_hex is None:
                raw = b"".join(each for each in tokens if isinstance(each, bytes | bytearray))
                self.in_hex = not (raw.isascii() and "".join(raw.decode().split()).isprintable())
            tokens = list(map(self._text, tokens))
        if tokens and tokens[0].endswith("\n"):
            tokens = [each.rstrip("\r\n") for each in tokens]
        if max(map(len, tokens), default=0) > LONGEST_TOKEN:
            raise InputError(
                f"a token has over {LONGEST_TOKEN:,} characters; for one long string use "
                "`rngcheck generator`"
            )
        return tokens

    def _text(self, token: Any) -> str:
        if isinstance(token, bytes | bytearray):
            return token.hex() if self.in_hex else token.decode("latin-1")
        if isinstance(token, str | uuid.UUID | numbers.Integral):
            return str(token)
        if isinstance(token, list | tuple) and all(isinstance(each, str) for each in token):
            return (" " if any(len(each) > 1 for each in token) else "").join(token)
        has_own_text = any("__str__" in vars(each) for each in type(token).__mro__[:-1])
        if has_own_text and not isinstance(token, numbers.Number | Sized):
            return str(token)
        raise InputError(
            f"a token must be text, bytes, a UUID or a whole number, not {type(token).__name__}"
        )


def _plain(token: Any) -> Any:
    """Undoes what tables do: a missing value is an empty cell, and makes floats of its column."""
    if isinstance(token, np.ndarray) and token.dtype == np.uint8:
        return token.tobytes()
    if not isinstance(token, float):
        return "" if token is None else token
    if math.isnan(token):
        return ""
    return int(token) if token.is_integer() and abs(token) < _LARGEST_EXACT else token


def _from_file(source: Any, column: str | int | None) -> TokenSource:
    if isinstance(source, str) and not (_FILE_SUFFIX.search(source) or os.path.lexists(source)):
        # It may be a token, or several.
        first, *more = re.split(r"[\n,]", source, maxsplit=1)
        shown = masked(first) + "…" * len(more)
        raise InputError(f"no such file: {shown}; tokens come in a file, a list or from a function")
    data = open_data(source, "tokens", column=column)
    parts = iter(lambda: data.read(data.next_count(_TOKENS_AT_ONCE)).tolist(), [])
    return TokenSource(
        data.name,
        chain.from_iterable(parts),
        notes=data.notes,
        warnings=data.warnings,
        close=data.close,
        is_stored=data.is_stored,
        is_pipe=not (data.is_finite or data.is_command),
        is_command=data.is_command,
    )


def _column_of(table: Any, column: str | int | None) -> Any:
    names = list(getattr(table, "columns", table))
    if column in names:
        return table[column]
    if column is None and len(names) != 1:
        raise InputError("the table has several columns; pick one with column=")
    if isinstance(column, str) or not 1 <= (column or 1) <= len(names):
        raise unknown_name("column", str(column), map(str, names))
    return table[names[(column or 1) - 1]]
