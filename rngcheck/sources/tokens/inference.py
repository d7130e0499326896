"""Settles the format from the first tokens."""

from collections.abc import Sequence

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.tokens import ordering
from rngcheck.sources.tokens.alphabets import name_of
from rngcheck.sources.tokens.check_characters import find_check
from rngcheck.sources.tokens.format import TokenFormat
from rngcheck.sources.tokens.grouping import Group, grouped, joined_under_a_rule
from rngcheck.sources.tokens.layout import (
    STRAY_SHARE,
    are_few,
    find_layout,
    is_well_seen,
    rare_characters,
)
from rngcheck.sources.tokens.lexicon import FIRST_CODE, Lexicon, find_lexicon
from rngcheck.sources.tokens.numbers import Number, find_numbers
from rngcheck.sources.tokens.rules import find_rule, is_mixed
from rngcheck.sources.tokens.standards import Leaders, find_standard
from rngcheck.sources.tokens.tables import Table
from rngcheck.sources.tokens.wrappings import find_wrappings, unwrapped

_MOST_OF_A_RANGE = 0.75


def infer_format(
    tokens: Sequence[str], alphabets: Sequence[tuple[str, ...]] = (), is_sorted_start: bool = False
) -> TokenFormat:
    """`alphabets` are the spellings of the declared one, if any.

    `is_sorted_start` says that these are from the start of a sorted list, whose end is not read.
    """
    text = "".join(tokens[:256])
    symbols = max(alphabets, key=lambda each: sum(map(text.count, each[:100])), default=())
    wrappings = find_wrappings(tokens, symbols)
    tokens = unwrapped(tokens, wrappings)
    if symbols and wrappings and wrappings[-1].digits:
        symbols = tuple(wrappings[-1].digits)
    lexicon = find_lexicon(tokens, symbols)
    declared = _spelled(symbols, lexicon)
    if lexicon:
        tokens = list(map(lexicon.spell, tokens))
    layout = find_layout(tokens, declared)
    table, fits = layout.table(tokens)
    table = _without_strays(table[fits] if fits.any() else table)
    standard = find_standard(table)
    clock = standard.clock if standard else ()
    if standard and not (fits := standard.fits(table)).all():
        table = table[fits]
    if standard and standard.tick:
        table = table[~Leaders().followers(table, standard.tick)]
    is_sorted_within = bool(clock) and ordering.is_sorted_within(table, clock)
    constants, seen = _columns(table, clock)
    fixed = np.array(list(map(ord, constants.values())), np.uint32)
    if (fits := (table[:, list(constants)] == fixed).all(axis=1)).any() and not fits.all():
        # A token that is set aside has no say in the alphabet.
        table = table[fits]
        constants, seen = _columns(table, clock)
    lead = ordering.sorted_columns(table, list(seen)) if is_sorted_start and seen else []
    if lead:
        # Those before it are constant only as far as the list was read.
        constants = {
            at: each for at, each in constants.items() if not each.isalnum() or at > lead[0]
        }
    check = [] if standard else find_check(table, list(seen))
    seen = {at: each for at, each in seen.items() if at not in lead + check}
    counts = dict(enumerate(np.count_nonzero(table, axis=0).tolist()))
    groups = _groups(seen, counts, declared)
    rule = None if standard else find_rule(table, groups, bool(declared))
    numbers = [] if standard else find_numbers(table, groups)
    if rule and rule.is_evident:
        # A rule trims the ends of the range too, as no token is all zeros, but only a little.
        numbers = [each for each in numbers if each.coverage < _MOST_OF_A_RANGE]
        groups = groups if numbers else joined_under_a_rule(groups)
    groups = _with_numbers(groups, numbers)
    if numbers or not any(is_mixed(each.alphabet) for each in groups):
        rule = None
    return TokenFormat(
        layout,
        constants,
        groups,
        numbers,
        frozenset(at for at in seen if counts[at] < len(table)),
        declared,
        lexicon,
        standard,
        rule,
        tuple(check),
        tuple(lead),
        is_sorted_within,
        wrappings,
    )


def _without_strays(table: Table) -> Table:
    """Leaves out a few tokens whose varying part has a character that no others have there.

    One that completes a usual alphabet is no stray, but far too rare.
    """
    seen = _columns(table, ())[1]
    if not seen:
        return table
    codes = np.ascontiguousarray(table[:, list(seen)], np.uint32)
    texts = codes.view(f"U{len(seen)}").ravel().tolist()
    rare = rare_characters(texts, np.bincount(codes.ravel())) - {"\0"}
    is_stray = np.zeros(len(table), bool)
    counts = dict(enumerate(np.count_nonzero(table, axis=0).tolist()))
    usual = {at: each - rare or each for at, each in seen.items()}
    for group in grouped(usual, counts, "") if rare else ():
        own = table[:, group.columns]
        whole = set().union(*(seen[at] for at in group.columns))
        is_completed = name_of(whole) and not name_of(group.seen)
        if not is_completed and is_well_seen(np.bincount(own[own > 0])):
            is_stray |= np.isin(own, list(map(ord, rare))).any(axis=1)
    return table[~is_stray] if are_few(int(is_stray.sum()), len(table)) else table


def _spelled(symbols: Sequence[str], lexicon: Lexicon | None) -> str:
    if lexicon is None:
        if any(len(each) > 1 for each in symbols):
            raise InputError(
                "the tokens are not words of the alphabet, with separators or capitals between"
            )
        return "".join(symbols)
    if lexicon.unit == "word":
        return "".join(lexicon.codes.values()) if symbols else ""
    return "".join(dict.fromkeys(lexicon.spell("".join(symbols))))


def _columns(table: Table, aside: Sequence[int]) -> tuple[dict[int, str], dict[int, set[str]]]:
    """The character of each constant column, and the characters of each other one."""
    constants, seen = {}, {}
    for column, codes in enumerate(np.ascontiguousarray(table.T)):
        if column in aside or not codes.any():
            continue
        if codes.max() < 2**8:
            counts = np.bincount(codes)
            found, counts = np.flatnonzero(counts), counts[counts > 0]
        else:
            found, counts = np.unique(codes, return_counts=True)
        if (usual := found[counts.argmax()]) and counts.max() >= (1 - STRAY_SHARE) * len(codes):
            constants[column] = chr(usual)
        else:
            seen[column] = set(map(chr, filter(None, found.tolist())))
    return constants, seen


def _groups(seen: dict[int, set[str]], counts: dict[int, int], declared: str) -> list[Group]:
    """Words and characters never share an alphabet, and a list of words claims only words."""
    if not declared:
        return grouped(seen, counts, "")
    is_words = ord(min(declared)) >= FIRST_CODE
    free = {at: each for at, each in seen.items() if is_words and ord(max(each)) < FIRST_CODE}
    allowed = set(declared)
    claimed = {at: each & allowed or allowed for at, each in seen.items() if at not in free}
    return grouped(claimed, counts, declared) + grouped(free, counts, "")


def _with_numbers(groups: list[Group], numbers: Sequence[Number]) -> list[Group]:
    """Every digit of a number is from its base, whatever the ends of its range let it show."""
    for number in numbers:
        base = next(each for each in groups if set(each.alphabet) == set(number.digits))
        for group in groups:
            group.columns = [each for each in group.columns if each not in number.columns]
        base.columns = sorted([*base.columns, *number.columns])
    return sorted((each for each in groups if each.columns), key=lambda each: -len(each.columns))
