"""The format in words. It shows a short prefix and separators, and nothing else of any token."""

from itertools import groupby
from typing import Any

from rngcheck.sources.tokens.alphabets import listed, name_of
from rngcheck.sources.tokens.format import TokenFormat
from rngcheck.sources.tokens.grouping import Group

# Constant text may be a secret that all tokens share. It is shown only if it is this short, or
# is a prefix of the longer length that ends in a separator.
_SHOWN, _SHOWN_PREFIX = 4, 16
_MOST_PARTS = 14


def credited_bits(form: TokenFormat, shortest: bool = False) -> float:
    """Tokens that count up from one another hold no more than their steps."""
    steps = form.standard.step_bits if form.standard else None
    return form.bits(shortest) if steps is None else min(steps, form.bits(shortest))


def bits_text(form: TokenFormat) -> str:
    least, most = (f"{round(each, 1):g}" for each in (credited_bits(form, True), form.bits()))
    if not form.declared and any(each.is_open for each in form.groups):
        return f"at least {least} bits"
    if form.rule:
        return f"at most {most} bits"
    return f"{most} bits" if least == most else f"{least} to {most} bits"


def format_text(form: TokenFormat) -> str:
    """`'sk_' + 24 × base62`."""
    if form.standard:
        return form.standard.name
    parts = [" or ".join(map(repr, each)) for each in form.layout.labels]
    owners: dict[int, Any] = dict.fromkeys(form.constants, "constant")
    owners |= dict.fromkeys(form.check_columns, "check") | dict.fromkeys(
        form.sorted_columns, "sorted"
    )
    owners |= {column: index for index, group in enumerate(form.groups) for column in group.columns}
    for owner, run in groupby(sorted(owners), owners.get):
        parts.append(_part(form, owner, list(run)))
    return " + ".join(parts if len(parts) <= _MOST_PARTS else [*parts[:_MOST_PARTS], "…"])


def notes(form: TokenFormat) -> list[str]:
    """What was inferred."""
    found = [f"read as {format_text(form)}, which can hold {bits_text(form)}"]
    if form.standard and form.standard.note:
        found.append(form.standard.note)
    if form.wrappings:
        layers = ", then ".join(each.name for each in form.wrappings)
        found.append(f"the tokens are {layers}; format and positions are those of what is inside")
    for number in form.numbers:
        low, high = (
            each / len(number.digits) ** len(number.columns) for each in (number.low, number.high)
        )
        found.append(
            f"the digits from {form.place(number.columns[0])} are read as one number, which covers "
            f"{low:.0%} to {high:.0%} of what they could spell"
        )
    if any(each.zero for each in form.layout.fields):
        found.append("shorter tokens are read as numbers without their leading zeros")
    if form.optional:
        found.append("the lengths vary, and are not tested")
    if form.rule:
        found.append(f"every token has {form.rule}, so characters are compared within their class")
    if not form.declared and any(each.is_open for each in form.groups):
        found.append(f"more tokens may show more {form.unit}s; --alphabet declares them all")
    return found


def _part(form: TokenFormat, owner: Any, columns: list[int]) -> str:
    count = len(columns)
    if owner == "constant":
        text = "".join(form.constants[each] for each in columns)
        is_prefix = columns[0] == 0 and not text[-1].isalnum() and count <= _SHOWN_PREFIX
        is_shown = text.isascii() and (is_prefix or count <= _SHOWN)
        return repr(text) if is_shown and form.groups else f"{count} × constant"
    if owner in ("check", "sorted"):
        return f"{count} × {'check character' if owner == 'check' else 'sort key'}"
    least = count - len(form.optional.intersection(columns))
    amount = count if least == count else f"{least} to {count}"
    return f"{amount} × {_alphabet(form, form.groups[owner])}"


def _alphabet(form: TokenFormat, group: Group) -> str:
    size = len(group.alphabet)
    if (name := name_of(group.alphabet)) and (len(group.columns) > 1 or size > 8):
        return name
    spelled = listed(group.alphabet)
    is_plain = (
        group.alphabet.isascii() and group is form.groups[0] and not spelled.endswith("others")
    )
    noun = "characters" if group.alphabet.isascii() else f"{form.unit}s"
    return f"[{spelled}]" if is_plain and len(group.columns) > 1 else f"one of {size:,} {noun}"
