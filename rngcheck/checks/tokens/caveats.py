"""Findings that involve no chance: what did not fit, and what the inferred format may hide."""

import re
from collections.abc import Container, Iterator
from itertools import groupby

from rngcheck.checks.tokens.feed import OutOfRange, TokenFeed
from rngcheck.engine.budget import warning
from rngcheck.report import Finding
from rngcheck.sources.tokens.format import TokenFormat

# A prefix without a separator, such as AKIA, is at most this long.
_USUAL_PREFIX = 4
# An issuer's number or a vendor's mark is at most this long.
_LONGEST_MARK = 8
# Formats carry marks of up to a third of their length. More is a buffer that was not filled.
_UNFILLED_SHARE = 0.4
# A placeholder comes at least this often, and is most of what does not fit.
_KEEPS_COMING = 5


def unfitting(feed: TokenFeed, strict: bool) -> Iterator[Finding]:
    form = feed.form
    if feed.foreign.count:
        which = f", such as {feed.foreign_symbol!r}" if feed.foreign_symbol else ""
        message = f"{counted(feed.foreign, feed)} had a {form.unit} outside the alphabet{which}"
        yield Finding(
            "declared-alphabet", "fail", None, message, "A character that is not allowed."
        )
    if feed.misfits.count:
        yield _misfits(feed, strict)


def caveats(feed: TokenFeed, strict: bool) -> Iterator[Finding]:
    form = feed.form
    yield from unfitting(feed, strict)
    yield from wasted(form, strict)
    if names := [each.name for each in form.wrappings if each.inflates]:
        message = (
            f"the tokens are {names[0]}, so they hold only {form.bits():.0f} bits; if they should "
            "be random bytes, --strict makes this a failure"
        )
        yield warning("encoding", "Text that is encoded as if it were bytes.", message, strict)
    if form.sorted_columns:
        message = (
            "the tokens are the start of a sorted list, or begin with a counter, so "
            f"{form.place(*form.sorted_columns)} went untested; check all of the list"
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


def _misfits(feed: TokenFeed, strict: bool) -> Finding:
    """An export may have placeholders, but a function has no excuse for one."""
    message = f"{counted(feed.misfits, feed)} did not fit the format, and went untested"
    most = max(feed.outside_counts.values())
    if most >= max(_KEEPS_COMING, feed.misfits.count / 2):
        message += f"; {most:,} of them are the same"
        strict = strict or feed.reader.source.maker is not None
    return warning("format", "Tokens that are unlike the others.", message, strict)


def _constant(form: TokenFormat, columns: list[int], strict: bool) -> Finding:
    """A failure if much of the random part is constant; a prefix only against a declaration."""
    message = (
        f"the text at {form.place(*columns)} is in the alphabet but never changes, so a token "
        f"holds only {form.bits():.0f} bits"
    )
    joined = [x for x in _runs(columns) if {x[0] - 1, x[-1] + 1} & set(form.columns)]
    run = max(joined, key=len, default=[])
    if len(run) >= max(_USUAL_PREFIX + 1, _UNFILLED_SHARE * (len(run) + len(form.columns))):
        may_be_prefix = run[0] < form.columns[0]
        if not may_be_prefix or (form.declared and len(run) > _LONGEST_MARK):
            message, strict = f"{message}; if that is meant, cut it off and check the rest", True
        else:
            message += "; if it is no prefix, --strict makes this a failure"
    return warning("constant", "A part that looks random and never changes.", message, strict)


def _runs(columns: list[int]) -> list[list[int]]:
    runs = groupby(enumerate(columns), lambda pair: pair[1] - pair[0])
    return [[column for _, column in run] for _, run in runs]


def counted(out_of_range: OutOfRange, feed: TokenFeed) -> str:
    first = f" (the first is token {out_of_range.first:,})" if feed.in_order is None else ""
    return f"{out_of_range.count:,} of {feed.count:,} tokens{first}"


def wasted(form: TokenFormat, strict: bool, meant: Container[int] = ()) -> Iterator[Finding]:
    """The warning on constant positions, other than those that are `meant` to be."""
    if columns := [at for at in _wasted_columns(form) if at not in meant]:
        yield _constant(form, columns, strict)


def _wasted_columns(form: TokenFormat) -> list[int]:
    """Constant characters of the random alphabet, other than a usual prefix or a standard's own."""
    alphabet = {each for group in form.groups for each in group.alphabet}
    fixed = form.standard.marks if form.standard else ()
    wasted = []
    for run in _runs(sorted(form.constants)):
        named = 0 if run[0] else _name_length("".join(map(form.constants.__getitem__, run)), form)
        columns = [x for x in run[named:] if form.constants[x].isalnum() and x not in fixed]
        if all(form.constants[each] in alphabet for each in columns):
            wasted += columns
    return wasted


def _name_length(prefix: str, form: TokenFormat) -> int:
    """How much of a prefix is a name: words up to a separator, or a few characters.

    Zeros are no name, but the padding of a number that never fills its width.
    """
    words = re.match(r"(?:[^\W\d_]*\d{0,2}[\W_]+)*", prefix)
    named = words.end() if words else 0
    is_short = len(prefix) - named <= min(_USUAL_PREFIX, len(form.columns) - 1)
    return len(prefix) if is_short and prefix[named:].strip("0") else named
