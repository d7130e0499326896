"""Reads saved results: a table of n, estimate and perhaps standard_error, or low and high."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngcheck.breaks import raise_if_broken
from rngcheck.errors import InputError
from rngcheck.sources.estimates.results import BAR_NAMES, Floats, Results
from rngcheck.sources.files import open_data

_NAMES = {
    "n": ("n", "size", "samplesize", "samples", "nsamples", "evaluations", "points", "paths"),
    "estimate": ("estimate", "value", "mean", "result", "integral", "est"),
    "standard_error": tuple(name.replace("_", "") for name in BAR_NAMES),
    "low": ("low", "lower", "lo", "cilow", "cilower", "conflow"),
    "high": ("high", "upper", "hi", "cihigh", "ciupper", "confhigh"),
}
# These say which run a row is.
_LABELS = ("seed", "run", "rep", "replicate", "trial", "id", "index")
_LAYOUTS = (("n", "estimate"), ("n", "estimate", "standard_error"))
_INTERVAL_LAYOUTS = (("n", "low", "high"), ("n", "estimate", "low", "high"))
_ROWS_AT_ONCE = 2**16
# Of a program, which may be endless. It is more runs than a function ever gets by default.
_MOST_ROWS = 2**18
# Counts repeat by chance, but so many different rows do not all come a multiple of k times.
_LEAST_COPIED = 40


@dataclass(frozen=True)
class Table:
    """The results by growing n."""

    results: dict[int, Results]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_whole: bool = True


def open_table(source: Any, has_intervals: bool, on_pipe: Callable[[str], None]) -> Table:
    """`source` is a path, a binary file, an array of rows, a DataFrame or a dict of columns."""
    if isinstance(source, Mapping | np.ndarray | list) or hasattr(source, "columns"):
        return _by_size(*_in_memory(source), (), has_intervals)
    data = open_data(source, "table")
    try:
        if not (data.is_finite or data.is_command):
            on_pipe(data.name)
        blocks, is_whole = [], True
        while is_whole and len(block := data.read(_ROWS_AT_ONCE)):
            blocks.append(block)
            if data.is_command and sum(map(len, blocks)) > _MOST_ROWS:
                blocks, is_whole = [np.concatenate(blocks)[:_MOST_ROWS]], False
                data.notes.append(f"only the first {_MOST_ROWS:,} rows of a command are read")
        if not blocks:
            raise_if_broken()
            raise InputError(f"{data.name} has no results")
        rows = np.concatenate(blocks).astype(float).reshape(-1, max(len(data.names), 1))
        table = _by_size(rows, data.names or ("",), data.row_numbers, has_intervals)
        notes, warnings = [*data.notes, *table.notes], [*data.warnings, *table.warnings]
        return Table(table.results, notes, warnings, is_whole)
    finally:
        data.close()


def _in_memory(source: Any) -> tuple[Floats, tuple[str, ...]]:
    names = getattr(getattr(source, "dtype", None), "names", None)
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        names = [name for name in getattr(source, "columns", source) if _is_numeric(source[name])]
    try:
        rows = np.column_stack([source[name] for name in names]) if names else np.asarray(source)
        rows = rows.astype(float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or not len(rows):
        raise InputError("saved results must be rows of n, estimate and perhaps standard_error")
    return rows, tuple(map(str, names or [""] * rows.shape[1]))


def _is_numeric(column: Any) -> bool:
    return np.asarray(column).dtype.kind in "fiu"


def _by_size(
    rows: Floats, names: tuple[str, ...], row_numbers: tuple[int, ...], has_intervals: bool
) -> Table:
    places, is_guessed = _places(names, row_numbers, has_intervals)
    rows, warnings = _without_copies(rows, places)
    sizes = rows[:, places["n"]]
    if odd := [size for size in np.unique(sizes) if not (size >= 1 and size.is_integer())]:
        raise InputError(f"the column n must hold sample sizes, but has {odd[0]:g}")
    if "standard_error" in places and (rows[:, places["standard_error"]] < 0).any():
        raise InputError("the table has a negative standard error; for (low, high) give --interval")
    order = np.argsort(sizes, kind="stable")
    distinct, starts = np.unique(sizes[order], return_index=True)
    results = {}
    for size, group in zip(distinct, np.split(rows[order], starts[1:]), strict=True):
        value, bar, low, high = (
            group[:, [places[role]]] if role in places else None for role in list(_NAMES)[1:]
        )
        results[int(size)] = Results(group[:, places["n"]], value, bar, low, high, None, is_guessed)
    read_as = ", ".join(
        f"{names[at] or f'column {at + 1}'} as {role}" for role, at in places.items()
    )
    is_plain = not is_guessed and len(places) == len(names)
    return Table(results, [] if is_plain else [f"read {read_as}"], warnings)


def _without_copies(rows: Floats, places: dict[str, int]) -> tuple[Floats, list[str]]:
    """Jobs that share a seed write the same rows, which would count as independent runs."""
    read = rows[:, list(places.values())]
    _, firsts, counts = np.unique(read, axis=0, return_index=True, return_counts=True)
    copies = int(np.gcd.reduce(counts))
    if copies == 1 or len(firsts) - len(np.unique(rows[:, places["n"]])) < _LEAST_COPIED:
        return rows, []
    warning = f"every run is there {copies} times, as if jobs shared a seed, and was counted once"
    return rows[np.sort(np.repeat(firsts, counts // copies))], [warning]


def _places(
    names: tuple[str, ...], row_numbers: tuple[int, ...], has_intervals: bool
) -> tuple[dict[str, int], bool]:
    """The column of each role, and whether any was told by its position."""
    plain = [re.sub(r"[^a-z]", "", name.lower()) for name in names]
    named = {
        role: plain.index(found)
        for role, spellings in _NAMES.items()
        if (found := next((each for each in spellings if each in plain), None))
    }
    if not has_intervals and "low" in named and "high" in named:
        raise InputError("the table has intervals; give their level, as in --interval 0.95")
    layouts = (*_INTERVAL_LAYOUTS, _LAYOUTS[1]) if has_intervals else _LAYOUTS
    if fitting := [layout for layout in layouts if named.keys() >= set(layout)]:
        return {role: named[role] for role in max(fitting, key=len)}, False
    rest = [
        at
        for at, name in enumerate(plain)
        if at not in named.values() and at not in row_numbers and name not in _LABELS
    ]
    for layout in layouts:
        missing = [role for role in layout if role not in named]
        if named.keys() <= set(layout) and len(missing) == len(rest):
            return {**named, **dict(zip(missing, rest, strict=True))}, True
    wanted = "n, low and high" if has_intervals else "n, estimate and perhaps standard_error"
    found = ", ".join(filter(None, names)) or f"{len(names)} without names"
    raise InputError(f"the table needs the columns {wanted}, but has {found}")
