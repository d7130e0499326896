"""How numbers and subjects are spelled in messages."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

_NAMES_LISTED = 8
_MOST_DIGITS = 7
_LONG_WORD = re.compile(r"""[^\s,;|"'\[\]]{12,}""")
# A fraction, a time, or a name made of words, perhaps with a number or a unit at its end.
_PLAIN = re.compile(
    r"[-+\d]*[.:][-+\d.:eE]*\w?|[-\d]+T[-+\d:.Z]+"
    r"|(?:[A-Z]?[a-z]{2,}+[_.-]?|[A-Za-z]++[_.-])++(?:\d{0,4}|[A-Za-z]{1,5})\W?"
)


def format_bytes(count: float) -> str:
    """`65536` -> `64 KiB`."""
    for unit in ("bytes", "KiB", "MiB", "GiB", "TiB"):
        if count < 1024 or unit == "TiB":
            break
        count /= 1024
    return f"{count:.0f} {unit}" if count >= 100 else f"{count:.3g} {unit}"


def format_integer(number: int) -> str:
    """Large numbers next to a power of two as `2^31 − 1`, others with thousands separators."""
    if number < 2**20:
        return f"{number:,}"
    exponent = round(math.log2(number))
    offset = number - 2**exponent
    if offset == 0:
        return f"2^{exponent}"
    if abs(offset) <= min(2**16, number >> 16):
        return f"2^{exponent} {'+' if offset > 0 else '−'} {abs(offset)}"
    return f"{number:,}" if number < 10**24 else f"about 2^{math.log2(number):.1f}"


def at_most(bound: float) -> str:
    """Two digits, rounded up, so that the words never claim more than the number."""
    above = rounded_one_way(bound, 2, 1)
    return f"{above:,.0f}" if 100 <= above < 1e6 else f"{above:.2g}"


def rounded_one_way(size: float, digits: int, way: int) -> float:
    """To so many significant digits: up if `way` is 1, and down if it is −1."""
    nearest = float(f"{size:.{digits}g}")
    if (size - nearest) * way > 0:
        nearest += way * 10 ** (math.floor(math.log10(size)) + 1 - digits)
    return nearest + 0.0


def to_places(value: float, places: int, digits: int) -> float:
    """Rounded to so many decimal places, but to no fewer than so many significant digits."""
    magnitude = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    return round(float(value), max(places, digits - 1 - magnitude)) + 0.0


def against(seen: float, expected: float) -> str:
    """`1,204 times, expected 1,024`."""
    times = "once" if seen == 1 else f"{seen:,.0f} times"
    return f"{times}, expected {f'{expected:,.0f}' if expected >= 100 else f'{expected:.3g}'}"


def percent(share: float, beside: float = 0.0, digits: int = 3) -> str:
    """With enough digits to tell the share from the one `beside` it, and from all."""

    def looks_like(other: float, shown: int) -> bool:
        return share != other and f"{share:.{shown}g}" == f"{other:.{shown}g}"

    while digits < _MOST_DIGITS and (looks_like(beside, digits - 1) or looks_like(1.0, digits)):
        digits += 1
    return f"{Decimal(f'{100 * share:.{digits}g}'):f}%"


def instead(seen: float, expected: float) -> str:
    """`20.1% of the time instead of 16.7%`."""
    return f"{percent(seen, expected)} of the time instead of {percent(expected, seen)}"


def scatter(ratio: float) -> str:
    """What counts do whose chi-square is `ratio` times its mean."""
    if ratio < 0.5:
        return f"are too even, with {ratio:.1%} of the variance that chance gives"
    return f"have {ratio:,.3f} times the variance that chance gives"


def name_of(subject: object) -> str:
    """A short name for a user's function, object or file."""
    if isinstance(subject, str | os.PathLike):
        return os.fsdecode(subject)
    for attribute in ("__name__", "name"):
        name = getattr(subject, attribute, None)
        if isinstance(name, str):
            return name
    return type(subject).__name__


def spelling_of(subject: object, placeholder: str) -> str:
    """How a replay line writes a user's function or path."""
    name = name_of(subject)
    if isinstance(subject, str | os.PathLike):
        return repr(name)
    return name if callable(subject) and name.isidentifier() else placeholder


def listing(names: Iterable[str]) -> str:
    """`'a', 'b' and 3 more`."""
    every = list(names)
    more = f" and {len(every) - _NAMES_LISTED:,} more" if len(every) > _NAMES_LISTED else ""
    return ", ".join(map(repr, every[:_NAMES_LISTED])) + more


def joined_names(names: Sequence[str], most: int | None = None) -> str:
    """`x, y and z`, or `x, y and 3 more`."""
    if most is not None and len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def masked(text: str) -> str:
    """`text` with only the start of whatever may be a secret: a long word that is no number."""
    return _LONG_WORD.sub(
        lambda word: word[0] if _PLAIN.fullmatch(word[0]) else f"{word[0][:4]}…", text
    )


def sentence(message: str) -> str:
    """With a capital and a full stop. A name at its start, such as x[n] or a.py, stays as it is."""
    is_word = re.match(r"[a-z]{2,}\b(?![(\[_]|\.\w| =)|a [a-z\d]", message)
    text = message[0].upper() + message[1:] if is_word else message
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."
