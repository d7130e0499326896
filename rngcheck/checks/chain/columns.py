"""Picks the draws from a table with named columns, as Stan, ArviZ, coda and Turing write them."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.checks.chain.layout import Shape
from rngcheck.errors import InputError, unknown_name
from rngcheck.wording import listing

Column = str | int | Sequence[str] | None
Table = list[tuple[str, NDArray[Any]]]

CHAIN_NUMBER = re.compile(r"\.?(chain|walker)([_. ]?(id|no|number))?_*", re.IGNORECASE)
# Counters of draws, and a sampler's diagnostics, which Stan ends with two underscores.
_BOOKKEEPING = re.compile(r"\.?(draw|iter|iteration|step|index)|.*__|Unnamed: 0", re.IGNORECASE)
_ONE_OF_THE_CHAINS = re.compile(r"((chain|walker|run)[_.: ]?|[VX]|column)?\d+", re.IGNORECASE)
_ENTRY = re.compile(r"(.*?)((?:\.\d+)+|\[[\d, ]+\])")


def chosen_columns(
    table: Table, column: Column, shape: Shape
) -> tuple[list[NDArray[Any]], tuple[str, ...], str]:
    """The rows of each chain in the chosen columns, the names of those, and a note."""
    if any(values.ndim != 1 for _, values in table) or len({len(v) for _, v in table}) > 1:
        raise InputError("a table needs flat columns of one length; pass its array of draws itself")
    numbers = [
        each for each in table if CHAIN_NUMBER.fullmatch(each[0]) and _numbers_chains(each[1])
    ]
    numbers = numbers if table[1:] else []
    rest = [each for each in table if not any(each is other for other in numbers)]
    chosen = _unasked(rest, shape) if column is None else _asked(table, column)
    names = tuple(name for name, _ in chosen)
    if shape.width not in (None, len(chosen)):
        raise InputError(
            f"a state has {shape.width} entries, but the columns are {listing(names)}; "
            "name them, as in --column a,b"
        )
    rows = np.column_stack([values for _, values in chosen])
    notes = []
    if column is None and len(chosen) < len(rest):
        notes.append(f"the draws were read from {listing(names)}")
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


def _is_bookkeeping(name: str, values: NDArray[Any]) -> bool:
    counts_rows = values.dtype.kind in "iuf" and len(values) > 2 and np.all(np.diff(values) == 1)
    return bool(_BOOKKEEPING.fullmatch(name) or counts_rows)


def _unasked(table: Table, shape: Shape) -> Table:
    named = [each for each in table if each[0] and not _is_bookkeeping(*each)] or table
    if not named:
        raise InputError("the table has no column of draws; name one with --column")
    are_chains = all(_ONE_OF_THE_CHAINS.fullmatch(name) for name, _ in named)
    if shape.width is None and len(named) > 1 and not are_chains:
        raise InputError(
            f"the law is for one column, but there are {listing([name for name, _ in named])}; "
            f"choose one, as in --column {named[0][0]}, or list several that are chains"
        )
    variables = [found[1] if (found := _ENTRY.fullmatch(name)) else name for name, _ in named]
    groups = groupby(zip(variables, named, strict=True), key=lambda pair: pair[0])
    return [each for _, pairs in groups for each in sorted((x for _, x in pairs), key=_indices)]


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
        found = found or sorted((each for each in table if entry.fullmatch(each[0])), key=_indices)
        if not found:
            raise unknown_name("column", wanted, filter(None, names))
        chosen += found
    if not chosen:
        raise InputError("column names no column")
    return chosen


def _indices(entry: tuple[str, Any]) -> list[int]:
    """Row by row, as a law takes a matrix. Stan and JAGS write theirs column by column."""
    found = _ENTRY.fullmatch(entry[0])
    return list(map(int, re.findall(r"\d+", found[2]))) if found else []
