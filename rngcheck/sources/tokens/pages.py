"""Tells the first page of a sorted export, as from `head` or LIMIT, from a clock."""

from collections.abc import Sequence

from rngcheck.sources.tokens.format import TokenFormat
from rngcheck.sources.tokens.numbers import Number, values_of

# Shorter tokens that rise from zero are likelier a count of rows.
_LONG_BITS = 64
# A gap to the end of the range is more than this many mean gaps once in 10^11.
_REACH = 25
# The characters of a UUID before its version.
_UUID_LEAD = 12


def is_first_page(form: TokenFormat, in_order: Sequence[str]) -> bool:
    """True for long tokens that begin at an end of their range, and stop short of the other."""
    number = _key(form, in_order) if form.bits() >= _LONG_BITS else None
    if number is None:
        return False
    reach = _REACH * (number.high - number.low) / number.count
    top = len(number.digits) ** len(number.columns)
    is_at_bottom, is_at_top = number.low <= reach, number.high + 1 + reach >= top
    if not form.standard and all(number.round_ends()):
        return False
    before = form.constants.get(number.columns[0] - 1, " ")
    if in_order[0] < in_order[-1]:
        return is_at_bottom and not is_at_top and before not in number.digits[1:]
    return is_at_top and not is_at_bottom and before not in number.digits[:-1]


def _key(form: TokenFormat, tokens: Sequence[str]) -> Number | None:
    """The leading digits, unless they are a field of their own."""
    digits = form.groups[0].alphabet
    if form.standard and form.standard.random:
        columns = tuple(form.standard.random)[:_UUID_LEAD]
        values = values_of(form.block(tokens).table[:, columns], digits)
        return Number(columns, digits, int(values.min()), int(values.max()), len(values), 0)
    number = form.leading_number
    return number if number and number.rest and set(number.digits) == set(digits) else None
