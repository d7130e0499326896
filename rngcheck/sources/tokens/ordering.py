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
_LEAST_STEPS = 20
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
    for key in _KEYS:
        rises = [a < b for a, b in pairwise(map(key, sample)) if a != b]
        if len(rises) >= _LEAST_STEPS and not 1 - _IN_ORDER < np.mean(rises) < _IN_ORDER:
            return True
    return False


def sorted_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """The leading columns, of which the start of a sorted list shows only some values."""
    for count in range(1, len(columns)):
        if len(np.unique(row_hashes(table[:, columns[:count]]))) > len(table) / 4:
            return list(columns[:count])
    return list(columns)


def is_sorted_within(table: Table, tick: Sequence[int]) -> bool:
    """True if neighbours with one value of the `tick` columns are in order."""
    sample = table[:_SAMPLE]
    ties = np.flatnonzero((sample[1:, tick] == sample[:-1, tick]).all(axis=1))
    rises = [sample[at].tolist() < sample[at + 1].tolist() for at in ties]
    return len(rises) >= _LEAST_STEPS and not 1 - _IN_ORDER < np.mean(rises) < _IN_ORDER
