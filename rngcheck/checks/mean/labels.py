"""Observations whose entries have labels, as in a dict or a pandas Series, become plain rows."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.sources.containers import raise_for_tallies
from rngcheck.sources.draws.opening import Draw
from rngcheck.sources.draws.tensors import as_array
from rngcheck.statistics.means.claim import quoted


def by_label(item: Any) -> Mapping[Any, Any] | None:
    """The entries of a dict or a Series, or the columns of a DataFrame."""
    if isinstance(item, Mapping):
        return item
    if not hasattr(item, "iloc"):
        return None
    if len(entries := dict(item.items())) < len(item.keys()):
        raise InputError("a label comes twice; to match entries by position, give .to_numpy()")
    return entries


def by_header(header: list[str], read: Draw, *arguments: Any, **keywords: Any) -> dict[str, Any]:
    """The rows of a file as columns under their names."""
    if len(set(header)) < len(header):
        raise InputError("two columns have one name; give the claim as a list in their order")
    return dict(zip(header, read(*arguments, **keywords).T, strict=True))


class Labels:
    """Puts entries in the order of the `claimed` labels, or else of the first observation's."""

    def __init__(self, claimed: tuple[Hashable, ...]) -> None:
        self.order, self.are_claimed = claimed, bool(claimed)
        #: Labels of the first observation of which nothing is claimed. None until it has come.
        self.unclaimed: list[Hashable] | None = None

    def saved(self, subject: Any) -> Any:
        """Rows for saved observations. Any other subject is handed back."""
        raise_for_tallies(subject)
        return self.rows(subject)

    def applied(self, function: Draw, *arguments: Any, **keywords: Any) -> Any:
        return self.rows(function(*arguments, **keywords), is_drawn=True)

    def rows(self, many: Any, is_drawn: bool = False) -> Any:
        """Of a table by its columns, or of observations in a row. A Series is one plain column."""
        if isinstance(many, Iterator):
            return self._each(many) if is_drawn else many
        if isinstance(many, list | tuple) and many and by_label(many[0]) is not None:
            return list(map(self._row, many))
        if getattr(many, "ndim", 2) != 2 or (table := by_label(many)) is None:
            return many
        columns = [as_array(each) for each in self._ordered(table)]
        if len({each.shape for each in columns}) > 1 or columns[0].ndim != 1:
            raise InputError("a table needs one number for each observation under every label")
        return np.column_stack(columns)

    def _each(self, observations: Iterator[Any]) -> Iterator[Any]:
        """Only the first of a chunk is looked at, so plain ones cost nothing."""
        for first in observations:
            if getattr(first, "ndim", 1) != 1 or by_label(first) is None:
                yield first
                yield from observations
            else:
                yield self._row(first)
                yield from map(self._row, observations)

    def _row(self, observation: Any) -> list[Any]:
        if (entries := by_label(observation)) is None:
            raise InputError("some observations have labels and others have none")
        values = [each if np.isscalar(each) else as_array(each) for each in self._ordered(entries)]
        if any(getattr(each, "ndim", 0) for each in values):
            raise InputError("an observation needs one number under each label, not an array")
        return [each[()] if isinstance(each, np.ndarray) else each for each in values]

    def _ordered(self, entries: Mapping[Any, Any]) -> list[Any]:
        if self.unclaimed is None:
            self.order = self.order or tuple(entries)
            self.unclaimed = [each for each in entries if each not in self.order]
        if not self.order:
            raise InputError("an observation has no entries")
        if not isinstance(entries, Counter):  # To which a missing label is a 0.
            for label in self.order:
                if label not in entries:
                    raise InputError(
                        f"an observation has no entry {quoted(label)}; "
                        f"it has {listed(list(entries)) or 'none'}"
                    )
        if not self.are_claimed and (new := entries.keys() - self.order):
            raise InputError(
                f"an observation has the entry {listed(list(new))}, which the first had not; "
                "give the claim by label too"
            )
        return [entries[label] for label in self.order]


def listed(labels: list[Hashable], most: int = 8) -> str:
    return ", ".join(map(quoted, labels[:most])) + ", ..." * (len(labels) > most)
