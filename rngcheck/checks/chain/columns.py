"""Picks the draws from a table with named columns, as Stan, ArviZ, coda and Turing write them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.checks.chain.layout import Shape
from rngcheck.errors import InputError, unknown_name

Column = str | int | Sequence[str] | None
Table = list[tuple[str, NDArray[Any]]]

_CHAIN_NUMBER = re.compile(r"\.?(chain|walker)([_. ]?(id|no|number))?_*", re.IGNORECASE)
# Counters of draws, and a sampler's diagnostics, which Stan ends with two underscores.
_BOOKKEEPING = re.compile(r"\.?(draw|iter|iteration|step|index)|.*__|Unnamed: 0", re.IGNORECASE)
_ONE_OF_THE_CHAINS = re.compile(r"((chain|walker|run)[_.: ]?|[VX]|column)?\d+", re.IGNORECASE)
_NAMES_LISTED = 8


def chosen_columns(
    table: Table, column: Column, shape: Shape
) -> tuple[list[NDArray[Any]], tuple[str, ...], str]:
    """The rows of each chain in the chosen columns, the names of those, and a note."""
    if any(values.ndim != 1 for _, values in table) or len({len(v) for _, v in table}) > 1:
        raise InputError("a table needs flat columns of one length; pass its array of draws itself")
    numbers = [
        each for each in table if _CHAIN_NUMBER.fullmatch(each[0]) and _numbers_chains(each[1])
    ]
    numbers = numbers if table[1:] else []
    rest = [each for each in table if not any(each is other for other in numbers)]
    chosen = _unasked(rest, shape) if column is None else _asked(table, column)
    names = tuple(name for name, _ in chosen)
    if shape.width not in (None, len(chosen)):
        raise InputError(
            f"a state has {shape.width} entries, but the columns are {_listed(names)}; "
            "name them, as in --column a,b"
        )
    rows = np.column_stack([values for _, values in chosen])
    notes = []
    if column is None and len(chosen) < len(rest):
        notes.append(f"the draws were read from {_listed(names)}")
    if shape.width is None and len(chosen) > 1:
        notes.append("each column was read as a chain")
        names = ()
    if not numbers:
        return [rows], names, "; ".join(notes)
    name, which = numbers[0]
    _, ranks, counts = np.unique(which, return_inverse=True, return_counts=True)
    parts = np.split(rows[np.argsort(ranks, kind="stable")], np.cumsum(counts)[:-1])
    return parts, names, "; ".join([*notes, f"the column {name!r} tells the chains apart"])


def _numbers_chains(values: NDArray[Any]) -> bool:
    """A column named "chain" may also be the chain itself."""
    return values.dtype.kind != "f" or not np.any(values % 1)


def _unasked(table: Table, shape: Shape) -> Table:
    named = [each for each in table if each[0] and not _BOOKKEEPING.fullmatch(each[0])] or table
    if not named:
        raise InputError("the table has no column of draws; name one with --column")
    are_chains = all(_ONE_OF_THE_CHAINS.fullmatch(name) for name, _ in named)
    if shape.width is None and len(named) > 1 and not are_chains:
        raise InputError(
            f"the law is for one column, but there are {_listed([name for name, _ in named])}; "
            f"choose one, as in --column {named[0][0]}, or list several that are chains"
        )
    return named


def _asked(table: Table, column: Column) -> Table:
    if isinstance(column, int):
        if not 1 <= column <= len(table):
            raise InputError(f"there is no column {column}; they count from 1 to {len(table)}")
        return [table[column - 1]]
    names = [name for name, _ in table]
    if isinstance(column, str):
        # The comma in Sigma[1,2] divides no names.
        column = [column] if column in names else re.split(r"\s*,\s*(?![^\[]*\])", column)
    chosen: Table = []
    for wanted in map(str, column or ()):
        entry = re.compile(rf"{re.escape(wanted)}((\.\d+)+|\[[\d, ]+\])")
        found = [each for each in table if each[0] == wanted]
        found = found or [each for each in table if entry.fullmatch(each[0])]
        if not found:
            raise unknown_name("column", wanted, filter(None, names))
        chosen += found
    if not chosen:
        raise InputError("column names no column")
    return chosen


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_LISTED} more" if len(names) > _NAMES_LISTED else ""
    return ", ".join(map(repr, names[:_NAMES_LISTED])) + more
