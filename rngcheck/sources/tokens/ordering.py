"""Tells a sorted export, whose order says nothing about the generator."""

import re
from collections.abc import Callable, Sequence
from itertools import groupby, islice, pairwise
from typing import Any

import numpy as np

from rngcheck.sources.tokens.tables import Table, row_hashes

# Collations differ over signs, so a few neighbours may seem out of order. Of 30 random tokens,
# this share rise less than once in 10^14.
_IN_ORDER = 0.9
LEAST_STEPS = 20
_SAMPLE = 4096
_SIGNS = re.compile(r"[\W_]")
_INTEGER = re.compile(r"-?[0-9]+")
_KEYS: tuple[Callable[[str], Any], ...] = (
    str,
    str.casefold,
    lambda token: _SIGNS.sub("", token).casefold(),
    lambda token: (len(token), token),
    lambda token: int(token) if _INTEGER.fullmatch(token) else 0,
)


def is_sorted(tokens: Sequence[str]) -> bool:
    """In rising or falling order: by code, ignoring case or signs, or as numbers."""
    sample = [each for each, _ in islice(groupby(tokens), _SAMPLE)]
    return any(
        is_one_way([a < b for a, b in pairwise(map(key, sample)) if a != b]) for key in _KEYS
    )


def sorted_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """The leading columns, of which the start of a sorted list shows only some values."""
    for count in range(1, len(columns)):
        if len(np.unique(row_hashes(table[:, columns[:count]]))) > len(table) / 4:
            return list(columns[:count])
    return list(columns)


def is_sorted_within(table: Table, clock: Sequence[int]) -> bool:
    """True if neighbours with one value of the `clock` columns are in order."""
    ties = np.flatnonzero(np.diff(row_hashes(table[:, clock])) == 0)[:_SAMPLE]
    return is_one_way([table[at].tolist() < table[at + 1].tolist() for at in ties])


def is_one_way(rises: Any) -> bool:
    """True if there are enough steps to tell, and nearly all rise or nearly all fall."""
    return len(rises) >= LEAST_STEPS and not 1 - _IN_ORDER < np.mean(rises) < _IN_ORDER
