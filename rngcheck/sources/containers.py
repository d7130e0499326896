"""What a container means, the same for every check: values in their order, tallies, or a file."""

import os
import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.command import Command
from rngcheck.sources.files.request import Request
from rngcheck.sources.files.tallies import HoldsTallies, Tallies
from rngcheck.sources.files.tally_signs import Counts, judged
from rngcheck.wording import name_of

# So many random values are in order once in 10^18 tables.
_TELLING_ROWS = 20
# Judging takes a few microseconds a key, so a longer Series is judged by its start.
_MOST_JUDGED = 2**16
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_PLAIN = Request("data", "values")
_NO_COUNTS = "a mapping must give the count of each value; else give a list of values"


def is_file(source: Any) -> bool:
    """True for a path, an open file, the bytes of one, or a program that writes them."""
    kinds = (str, os.PathLike, bytes, bytearray, memoryview, Command)
    return isinstance(source, kinds) or hasattr(source, "read")


def is_read_whole(source: Any) -> bool:
    """True for a file or a pipe. A program has a function's default amount and time budget."""
    return is_file(source) and not isinstance(source, Command)


def can_reopen(source: object) -> bool:
    """True for data that gives the same values when it is opened again."""
    if isinstance(source, str | os.PathLike):
        return os.path.isfile(source)  # noqa: PTH113 (it takes any text without raising)
    kinds = (bytes, bytearray, memoryview, list, tuple, range)
    return isinstance(source, kinds) or hasattr(source, "__array__")


def refuse_file_options(source: Any, format: str | None, column: Any) -> None:
    if format is not None or column is not None:
        raise InputError(f"format and column apply to files, not to {name_of(source)}")


def raise_for_tallies(source: Any, request: Request = _PLAIN) -> None:
    """Raises HoldsTallies for counts in a dict, a Counter, pairs or a table of pandas."""
    if counts := _sorted_pairs(source):
        raise HoldsTallies(_tallies(counts, "data"))
    if isinstance(source, Mapping) and all(map(np.isscalar, source.values())):
        raise HoldsTallies(_tallies(dict(source.items()), name_of(source)))
    if (series := _keyed_series(source)) is not None and _are_counts(series, request):
        raise HoldsTallies(_tallies(dict(series.items()), name_of(source)))


def require_sequence(source: Any, request: Request = _PLAIN) -> None:
    """Raises unless the items of `source` are its values, in the order that they came."""
    raise_for_tallies(source, request)
    if isinstance(source, Set):
        raise InputError("a set keeps neither the order nor the repeats of its values; give a list")
    if isinstance(source, Mapping):
        raise InputError(_NO_COUNTS)


def refuse_counting_column(source: Any) -> None:
    """For a table whose cells are all to be taken as values."""
    if hasattr(source, "iloc") and source.ndim == 2 and source.shape[1] > 1:
        for label, column in source.items():
            if len(column) >= _TELLING_ROWS and column.is_monotonic_increasing and column.is_unique:
                raise InputError(
                    f"the column {label!r} only rises, as row numbers or times do; give the "
                    "column of values alone"
                )


def _sorted_pairs(source: Any) -> dict[Any, Any] | None:
    """What `np.unique(return_counts=True)` sorts by value, and `most_common()` by count."""
    if isinstance(source, tuple) and [getattr(each, "ndim", 0) for each in source] == [1, 1]:
        keys, counts = map(np.asarray, source)
        is_sorted = len(keys) == len(counts) > 1 and bool(np.all(keys[:-1] < keys[1:]))
    elif isinstance(source, list) and source[1:] and all(map(_is_pair, source)):
        keys, counts = (np.array(each, object) for each in zip(*source, strict=True))
        is_sorted = len(set(keys)) == len(keys) and bool(np.all(counts[:-1] >= counts[1:]))
    else:
        return None
    pairs = dict(zip(keys.tolist(), counts.tolist(), strict=True)) if is_sorted else {}
    return pairs if all(isinstance(n, int) and n > 0 for n in pairs.values()) else None


def _is_pair(item: Any) -> bool:
    return type(item) is tuple and len(item) == 2 and np.isscalar(item[0]) and type(item[1]) is int


def _keyed_series(source: Any) -> Any:
    """A pandas object as one column under one level of different keys, if it is so."""
    if not hasattr(source, "iloc"):
        return None
    if source.ndim == 2 and list(source.columns[1:]) == ["count"]:
        source = source.set_index(source.columns[0])
    series = source.iloc[:, 0] if source.shape[1:] == (1,) else source
    if series.ndim > 1 or series.index.nlevels > 1 or len(series) < 2:
        return None
    keys = series.index.get_level_values(0)
    return series.set_axis(keys) if keys.dtype.kind not in "mM" and keys.is_unique else None


def _are_counts(series: Any, request: Request) -> bool:
    """`value_counts()` names them "count" and sorts them. Other whole numbers beside keys are
    judged as they would be in a file, unless the keys just number the rows."""
    key_name, name = (str(each or "") for each in (series.index.name, series.name))
    if name == "proportion" or (name == "count" and series.is_monotonic_decreasing):
        return True
    if request.want == "tokens":  # Tokens that are numbers look like any counts.
        return name == "count"
    keys = series.index
    is_numbered = type(keys).__name__ == "RangeIndex" and not (
        key_name or keys[0] or name == "count"
    )
    are_whole = series.dtype.kind in "iu" and not series.hasnans and series.min() >= 0
    if is_numbered or not are_whole:
        return False
    # A table's rows may have been shuffled or filtered, under any name.
    series = (series.sort_index() if keys.dtype.kind in "iuf" else series).iloc[:_MOST_JUDGED]
    counts = Counts.of(series.tolist())
    names = (key_name, name if counts.are_few or key_name else "")
    judgement = judged(list(map(str, series.index)), counts, names, request)
    if judgement == "unclear":
        raise InputError(
            "the Series may hold values, or the count of each value in its index; give "
            "series.to_numpy() for values, or series.to_dict() for counts"
        )
    return judgement == "tallies"


def _tallies(counts: dict[Any, Any], name: str) -> Tallies:
    are_counts = all(
        isinstance(n, int | np.integer) and not isinstance(n, bool) and 0 <= n < 2**53
        for n in counts.values()
    )
    if not are_counts or not any(counts.values()):
        raise InputError(_NO_COUNTS)
    if all(isinstance(key, str) and _PLAIN_INTEGER.fullmatch(key) for key in counts):
        counts = {int(key): count for key, count in counts.items()}  # As JSON spells its keys.
    are_numbers = all(isinstance(key, int | float | np.number) for key in counts)
    is_plain = are_numbers and not any(isinstance(key, bool) for key in counts)
    values = np.array(list(counts)) if is_plain else np.array(list(map(str, counts)), object)
    note = f"read as tallies of {len(counts):,} values"
    return Tallies(name, values, np.array(list(counts.values()), np.int64), (note,))
