"""Containers whose items, taken in turn, are not the values in the order that they came."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.files.tallies import HoldsTallies, Tallies

# So many random values are in order once in 10^18 tables.
_TELLING_ROWS = 20


def refuse_other_containers(source: Any, name: str) -> None:
    """Raises HoldsTallies for counts, and InputError for what has lost or mixed its values."""
    if isinstance(source, Set):
        raise InputError("a set keeps neither the order nor the repeats of its values; give a list")
    if isinstance(source, Mapping) or _is_value_counts(source):
        raise HoldsTallies(_tallies(dict(source.items()), name))
    if hasattr(source, "iloc") and source.ndim == 2 and source.shape[1] > 1:
        for label, column in source.items():
            if len(column) >= _TELLING_ROWS and column.is_monotonic_increasing and column.is_unique:
                raise InputError(
                    f"the column {label!r} only rises, as row numbers or times do; give the "
                    "column of values alone"
                )


def _is_value_counts(source: Any) -> bool:
    """pandas names them "count", and either sorts them or names their index."""
    if not (hasattr(source, "iloc") and source.ndim == 1 and source.name == "count"):
        return False
    is_numbered = type(source.index).__name__ == "RangeIndex"
    return bool(source.is_monotonic_decreasing or (source.index.name and not is_numbered))


def _tallies(counts: dict[Any, Any], name: str) -> Tallies:
    are_counts = all(isinstance(n, int | np.integer) and 0 <= n < 2**53 for n in counts.values())
    if not are_counts or not any(counts.values()):
        raise InputError("a mapping must give the count of each value; else give a list of values")
    are_numbers = all(isinstance(key, int | float | np.number) for key in counts)
    is_plain = are_numbers and not any(isinstance(key, bool) for key in counts)
    values = np.array(list(counts)) if is_plain else np.array(list(map(str, counts)), object)
    note = f"read as tallies of {len(counts):,} values"
    return Tallies(name, values, np.array(list(counts.values()), np.int64), (note,))
