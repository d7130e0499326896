"""The one reading of a run's tokens, and the blocks of symbols that it turns them into."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.tokens.alphabets import class_of
from rngcheck.sources.tokens.grouping import Group
from rngcheck.sources.tokens.layout import Layout
from rngcheck.sources.tokens.lexicon import FIRST_CODE, UNKNOWN, Lexicon
from rngcheck.sources.tokens.numbers import Number
from rngcheck.sources.tokens.rules import Rule, is_mixed
from rngcheck.sources.tokens.standards import Leaders, Standard
from rngcheck.sources.tokens.tables import ABSENT, Ranks, Table, ranks_in
from rngcheck.sources.tokens.wrappings import Wrapping, unwrapped


@dataclass(frozen=True)
class Pool:
    """Characters that are claimed to be equally likely and independent wherever they stand.

    That is the alphabet of a `group`, or under a composition rule one class of it.
    """

    alphabet: str
    group: Group

    @property
    def columns(self) -> list[int]:
        return self.group.columns

    def __len__(self) -> int:
        return len(self.alphabet)


@dataclass(frozen=True)
class TokenBlock:
    """The tokens that fit: their `table`, the `ranks` of each pool, the `values` of each number."""

    table: Table
    ranks: list[Ranks]
    values: list[NDArray[np.int64]]
    #: The places among the tokens given of those that do not fit the format.
    misfits: NDArray[np.intp]
    #: The places of those with a character outside a declared alphabet, and one such character.
    foreign: NDArray[np.intp]
    foreign_symbol: str
    #: How many were counted up from another by design, and are left out.
    followers: int

    def __len__(self) -> int:
        return len(self.table)


@dataclass(frozen=True)
class TokenFormat:
    """What the first tokens showed. A column of the table is constant, set aside, or in a group."""

    layout: Layout
    constants: dict[int, str]
    groups: list[Group]
    numbers: list[Number]
    #: The columns that some tokens do not reach.
    optional: frozenset[int]
    declared: str = ""
    lexicon: Lexicon | None = None
    standard: Standard | None = None
    rule: Rule | None = None
    check_columns: tuple[int, ...] = ()
    sorted_columns: tuple[int, ...] = ()
    #: True if tokens of one tick of a standard's clock come in order.
    is_sorted_within: bool = False
    wrappings: tuple[Wrapping, ...] = ()

    @cached_property
    def pools(self) -> list[Pool]:
        """The one with the most characters in the tokens comes first."""
        found = []
        for group in self.groups:
            if self.rule and is_mixed(group.alphabet):
                parts = ("".join(x for x in group.alphabet if class_of(x) == c) for c in range(4))
                found += [Pool(each, group) for each in sorted(parts, key=len)[::-1] if each]
            else:
                found.append(Pool(group.alphabet, group))
        return found

    @cached_property
    def columns(self) -> list[int]:
        """Those that are tested."""
        return sorted(column for group in self.groups for column in group.columns)

    @cached_property
    def in_numbers(self) -> frozenset[int]:
        return frozenset(column for each in self.numbers for column in each.columns)

    @property
    def leading_number(self) -> Number | None:
        """The one that the tested columns begin with."""
        return next((each for each in self.numbers if each.columns[0] == self.columns[0]), None)

    @property
    def unit(self) -> str:
        return self.lexicon.unit if self.lexicon else "character"

    def bits(self, shortest: bool = False) -> float:
        """What the tested columns of the longest token, or the shortest, can hold."""
        left_out = self.in_numbers | (self.optional if shortest else frozenset())
        plain = (len(set(x.columns) - left_out) * math.log2(len(x.alphabet)) for x in self.groups)
        return sum(plain) + sum(each.bits for each in self.numbers)

    def symbols(self, characters: str) -> list[str]:
        """As the user knows them."""
        return list(map(self.lexicon.name, characters) if self.lexicon else characters)

    def position(self, column: int) -> int:
        """From 1, in characters, or in parts for a passphrase."""
        if self.lexicon and self.lexicon.places is not None:
            return 1 + sum(at < column and each == " " for at, each in self.constants.items())
        return self.layout.offset + column + 1

    def place(self, *columns: int) -> str:
        """`position 3`, `positions 3 to 8` or `word 2`."""
        noun = "word" if self.unit == "word" else "position"
        first, last = self.position(min(columns)), self.position(max(columns))
        return f"{noun} {first}" if first == last else f"{noun}s {first} to {last}"

    def block(self, tokens: Sequence[str], leaders: Leaders | None = None) -> TokenBlock:
        """`leaders` remembers the ticks of earlier blocks."""
        tokens = unwrapped(tokens, self.wrappings)
        spelled = list(map(self.lexicon.spell, tokens)) if self.lexicon else tokens
        table, is_shaped = self.layout.table(spelled)
        fixed = np.array(list(map(ord, self.constants.values())), np.uint32)
        is_shaped &= (table[:, list(self.constants)] == fixed).all(axis=1)
        if self.standard:
            is_shaped &= self.standard.fits(table)
        ranks, strange = self._ranks(table)
        fits = is_shaped & ~strange.any(axis=1)
        foreign, symbol = self._foreign(table, is_shaped & ~fits)
        kept = fits.copy()
        if self.standard and self.standard.tick:
            kept[fits] = ~(leaders or Leaders()).followers(table[fits], self.standard.tick)
        if not kept.all():
            table, ranks = table[kept], [each[kept] for each in ranks]
        values = [each.values(table) for each in self.numbers]
        for number, own in zip(self.numbers, values, strict=True):
            self._hide(ranks, number.columns, number.at_an_end(own))
        fits[foreign] = True
        followers = int(fits.sum()) - len(foreign) - len(table)
        return TokenBlock(table, ranks, values, np.flatnonzero(~fits), foreign, symbol, followers)

    def _ranks(self, table: Table) -> tuple[list[Ranks], NDArray[np.bool_]]:
        """Those of each pool, and which cells hold a character that their group cannot have."""
        ranks, strange = [], [np.zeros((len(table), 0), bool)]
        for group in self.groups:
            codes = table.take(group.columns, axis=1)
            own = [ranks_in(each.alphabet, codes) for each in self.pools if each.group is group]
            ranks += own
            if not group.is_open or self._is_declared(group):
                strange.append(np.logical_and.reduce([codes != 0, *(x == ABSENT for x in own)]))
        return ranks, np.hstack(strange)

    def _is_declared(self, group: Group) -> bool:
        """A list of words says nothing of the digits that follow them."""
        return bool(self.declared) and (self.unit != "word" or ord(group.alphabet[0]) >= FIRST_CODE)

    def _foreign(self, table: Table, suspects: NDArray[np.bool_]) -> tuple[NDArray[np.intp], str]:
        rows = np.flatnonzero(suspects)
        columns = [at for group in self.groups if self._is_declared(group) for at in group.columns]
        if not columns:
            return rows[:0], ""
        codes = table[rows][:, columns]
        outside = (ranks_in(self.declared, codes) == ABSENT) & (codes != 0)
        first = "".join(map(chr, codes[outside][:1].tolist())).replace(UNKNOWN, "")
        return rows[outside.any(axis=1)], "".join(self.symbols(first))

    def _hide(self, ranks: list[Ranks], columns: Sequence[int], hidden: NDArray[np.bool_]) -> None:
        for pool, own in zip(self.pools, ranks, strict=True):
            for at, column in enumerate(columns):
                if column in pool.columns:
                    own[hidden[:, at], pool.columns.index(column)] = ABSENT
