"""Findings that involve no chance: what did not fit, and what the inferred format may hide."""

import re
from collections.abc import Iterator
from itertools import groupby

from rngcheck.checks.tokens.feed import Strays, TokenFeed
from rngcheck.engine.budget import warning
from rngcheck.report import Finding
from rngcheck.sources.tokens.format import TokenFormat

# A prefix without a separator, such as AKIA, is at most this long.
_USUAL_PREFIX = 4


def caveats(feed: TokenFeed, strict: bool) -> Iterator[Finding]:
    form = feed.form
    if feed.foreign.count:
        which = f", such as {feed.foreign_symbol!r}" if feed.foreign_symbol else ""
        message = f"{_counted(feed.foreign, feed)} had a {form.unit} outside the alphabet{which}"
        yield Finding(
            "declared-alphabet", "fail", None, message, "A character that is not allowed."
        )
    if feed.misfits.count:
        message = f"{_counted(feed.misfits, feed)} did not fit the format, and went untested"
        yield warning("format", "Tokens that are unlike the others.", message, strict)
    if columns := _wasted_columns(form):
        message = (
            f"the text at {form.place(*columns)} looks random but is constant, so a token holds "
            f"only {form.bits():.0f} bits"
        )
        yield warning("constant", "A part that looks random and never changes.", message, strict)
    if form.sorted_columns:
        message = (
            "the tokens are in order and only the first were read, so "
            f"{form.place(*form.sorted_columns)} went untested; shuffle them or read them all"
        )
        yield warning("sorted", "A sort key that may be a counter or a clock.", message, strict)
    if any(each.loses_characters for each in form.layout.fields):
        message = (
            "tokens fall short of their full length as often as if an index past the end of the "
            "alphabet gave no character"
        )
        yield warning("lengths", "Tokens that lose a character now and then.", message, strict)
    for number in form.numbers:
        if not all(number.round_ends()):
            message = (
                f"the number that begins at {form.place(number.columns[0])} has a range with no "
                "round ends, as a counter or a clock has; if that range is not meant, --strict "
                "makes this a failure"
            )
            yield warning("inferred-range", "A range that nobody would choose.", message, strict)


def order_notes(feed: TokenFeed) -> Iterator[str]:
    if not feed.is_ordered:
        yield "the tokens are sorted, so dependence on the order of issue cannot be tested"
    if feed.followers:
        yield (
            f"{feed.followers:,} tokens count up from another of the same clock tick, as the "
            "standard allows; they can be guessed from it, and are left out"
        )


def _counted(strays: Strays, feed: TokenFeed) -> str:
    first = f" (the first is token {strays.first:,})" if feed.in_order is None else ""
    return f"{strays.count:,} of {feed.count:,} tokens{first}"


def _wasted_columns(form: TokenFormat) -> list[int]:
    """Constant characters of the random alphabet, other than a usual prefix or a standard's own."""
    alphabet = {each for group in form.groups for each in group.alphabet}
    fixed = form.standard.fixed if form.standard else ()
    wasted = []
    for _, run in groupby(enumerate(sorted(form.constants)), lambda pair: pair[1] - pair[0]):
        columns = [column for _, column in run]
        if columns[0] == 0:
            columns = columns[
                _name_length("".join(map(form.constants.__getitem__, columns)), form) :
            ]
        columns = [x for x in columns if form.constants[x].isalnum() and x not in fixed]
        if all(form.constants[each] in alphabet for each in columns):
            wasted += columns
    return wasted


def _name_length(prefix: str, form: TokenFormat) -> int:
    """How much of a prefix is a name: words up to a separator, or a few characters."""
    words = re.match(r"(?:[^\W\d_]*\d{0,2}[\W_]+)*", prefix)
    named = words.end() if words else 0
    is_short = len(prefix) - named <= min(_USUAL_PREFIX, len(form.columns) - 1)
    return len(prefix) if is_short else named
