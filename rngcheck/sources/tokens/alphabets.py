"""Alphabets that people use: their names, their classes and the orders that they are written in."""

import itertools
import re
import string
from collections.abc import Iterable, Sequence
from typing import Any

from rngcheck.errors import InputError

DIGITS, UPPER, LOWER = string.digits, string.ascii_uppercase, string.ascii_lowercase
_VISIBLE = DIGITS + LOWER + UPPER + string.punctuation
CLASS_NAMES = ("digits", "capitals", "small letters", "symbols")


def _without(alphabet: str, left_out: str) -> str:
    return "".join(each for each in alphabet if each not in left_out)


def _either_case(alphabet: str) -> tuple[str, str]:
    return alphabet.lower(), alphabet.upper()


#: The spellings of each name, every one in the order of its digit values.
NAMED: dict[str, tuple[str, ...]] = {
    "binary": ("01",),
    "octal": (DIGITS[:8],),
    "digits": (DIGITS,),
    "hex": _either_case(DIGITS + "abcdef"),
    "lowercase": (LOWER,),
    "uppercase": (UPPER,),
    "base32": _either_case(LOWER + "234567"),
    "base32hex": _either_case(DIGITS + LOWER[:22]),
    "crockford32": _either_case(_without(DIGITS + LOWER, "ilou")),
    "base36": _either_case(DIGITS + LOWER),
    "letters": (UPPER + LOWER,),
    "base57": (_without(DIGITS + UPPER + LOWER, "01OIl"),),
    "base58": (_without(DIGITS + UPPER + LOWER, "0OIl"),),
    "base62": (DIGITS + UPPER + LOWER,),
    "base64": (UPPER + LOWER + DIGITS + "+/",),
    "base64url": (UPPER + LOWER + DIGITS + "-_",),
    "printable": (_VISIBLE, _VISIBLE + " "),
}
KNOWN = sorted(
    ((name, each) for name, spellings in NAMED.items() for each in spellings),
    key=lambda pair: len(pair[1]),
)
_NAMES = {frozenset(alphabet): name for name, alphabet in KNOWN}
_SPELLINGS = {frozenset(alphabet): alphabet for _, alphabet in KNOWN}
_SPAN = re.compile(r"[a-z]-[a-z]|[A-Z]-[A-Z]|[0-9]-[0-9]")
# An alphabet that is written out is longer than this, or has no hyphen between two of its kind.
_LONGEST_SHORTHAND = 24
_MOST_LISTED = 8


def class_of(character: str) -> int:
    """An index into CLASS_NAMES."""
    kinds = (character.isdigit(), character.isupper(), character.islower(), True)
    return kinds.index(True)


def name_of(characters: Iterable[str]) -> str:
    """The usual name of exactly this set, or nothing."""
    return _NAMES.get(frozenset(characters), "")


def in_order(characters: Iterable[str], declared: str = "") -> str:
    """The set in its declared order, else in its usual one, else by class and code."""
    wanted = frozenset(characters)
    if wanted <= set(declared):
        return "".join(each for each in declared if each in wanted)
    return _SPELLINGS.get(wanted) or "".join(sorted(wanted, key=lambda c: (class_of(c), c)))


def orders(alphabet: str) -> list[str]:
    """The orders that a program may have it in, the given one first."""
    if not alphabet.isascii():
        return [alphabet]
    *classes, symbols = (
        "".join(each for each in alphabet if class_of(each) == kind) for kind in range(4)
    )
    arranged = ("".join(each) + symbols for each in itertools.permutations(classes))
    return list(dict.fromkeys([alphabet, *arranged, "".join(sorted(alphabet))]))


def is_every_other(part: Iterable[str], alphabet: str) -> bool:
    """True if in a usual order of `alphabet`, all of `part` have even places, or all have odd."""
    own = set(part)
    return any(own <= set(each[at::2]) for each in orders(alphabet) for at in (0, 1))


def listed(symbols: Sequence[str]) -> str:
    """`0 to 7, x and y`, cut short if it is long."""
    runs: list[list[str]] = []
    for each in symbols:
        last = runs[-1][-1] if runs else ""
        if len(last) == len(each) == 1 and (last + each).isalnum() and ord(each) == ord(last) + 1:
            runs[-1].append(each)
        else:
            runs.append([each])
    items = [
        item
        for run in runs
        for item in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(shown, run))
    ]
    if len(items) > _MOST_LISTED:
        return f"{', '.join(items[:_MOST_LISTED])} and others"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def shown(symbol: str) -> str:
    return symbol if len(symbol) == 1 and symbol.isalnum() else repr(symbol)


def declared_symbols(alphabet: Any) -> list[tuple[str, ...]]:
    """The spellings that a user's `alphabet` may mean: a name such as hex comes in either case."""
    if isinstance(alphabet, bytes):
        alphabet = alphabet.decode("latin-1")
    if isinstance(alphabet, str):
        if alphabet.lower() in NAMED:
            return [tuple(each) for each in NAMED[alphabet.lower()]]
        if len(alphabet) <= _LONGEST_SHORTHAND:
            alphabet = _SPAN.sub(_spelled_out, alphabet)
    symbols = list(alphabet) if isinstance(alphabet, Iterable) else []
    if not all(isinstance(each, str) and each for each in symbols) or len(set(symbols)) < 2:
        raise InputError(
            "alphabet must be two or more characters, a list of words, or one of the names "
            + ", ".join(NAMED)
        )
    is_unordered = isinstance(alphabet, set | frozenset)
    return [tuple(sorted(symbols) if is_unordered else dict.fromkeys(symbols))]


def _spelled_out(span: re.Match[str]) -> str:
    first, last = ord(span[0][0]), ord(span[0][2])
    return "".join(map(chr, range(first, last + 1))) or span[0]
