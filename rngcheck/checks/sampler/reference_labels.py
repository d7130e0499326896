"""Labels as numbers, for a two-sample check."""

import math
import zlib
from bisect import bisect_left
from collections import Counter
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Draws
from rngcheck.laws.base import Floats
from rngcheck.statistics.references.versus import Frequencies

_MOST_KNOWN, _MOST_NAMED, _MOST_NUMERALS = 2**16, 4096, 100


class _Codes(dict[str, int]):
    """Known labels get the odd numbers, and any other gets the even one of its gap among them."""

    def __init__(self, known: list[str]) -> None:
        super().__init__((label, 2 * rank + 1) for rank, label in enumerate(known))
        self.known = known

    def __missing__(self, label: Any) -> int:
        text = _spelled(label)
        return self.get(text, 2 * bisect_left(self.known, text))


class Labels:
    """Codes labels in alphabetical order. In a table, the columns that hold numbers keep them.

    The known labels are those of the first `studied` draws. The order is the same whichever they
    are. With one code for all others, that code would be rare in those draws and common elsewhere.
    """

    def __init__(self, reference: Draws, studied: int) -> None:
        rows = reference.reshape(len(reference), -1)
        self.is_label = np.array([not _holds_numbers(column) for column in rows.T])
        counts = _counted(rows[:studied, self.is_label])
        known = sorted(counts)
        if len(known) > _MOST_KNOWN:
            # Quantiles keep every common label, and leave no gap with much mass.
            below = np.cumsum([counts[label] for label in known])
            places = np.searchsorted(below, np.linspace(1, below[-1], _MOST_KNOWN))
            known = [known[at] for at in np.unique(places)]
        self.codes = _Codes(known)

    @staticmethod
    def are_in(draws: Draws) -> bool:
        kinds = (str, bytes, tuple)
        return draws.dtype.kind in "US" or (
            draws.dtype.kind == "O" and any(isinstance(each, kinds) for each in draws.flat)
        )

    def __call__(self, draws: Draws) -> Draws:
        rows = draws.reshape(-1, len(self.is_label))
        coded = np.empty(rows.shape, np.int64 if self.is_label.all() else float)
        for at, column in enumerate(rows.T.tolist()):
            code = self.codes.__getitem__ if self.is_label[at] else _number
            coded[:, at] = list(map(code, column))
        return coded.reshape(draws.shape)

    @staticmethod
    def spelled(column: Draws) -> Draws:
        return (
            column if column.dtype.kind == "U" else np.array(list(map(_spelled, column.tolist())))
        )

    @property
    def singles(self) -> Floats:
        """The codes that stand for one label."""
        return np.array(list(self.codes.values()), float)

    def names(self, draws: Draws) -> list[str]:
        """What each code is called. A gap is named after its commonest label in `draws`, if any."""
        names = [""] * (2 * len(self.codes) + 1)
        rows = draws.reshape(-1, len(self.is_label))
        for label, _ in reversed(_counted(rows[:, self.is_label]).most_common()):
            code = self.codes[label]
            names[code] = f"{label!r}{' and labels near it' if names[code] else ''}"
        names[1::2] = map(repr, self.codes)
        return names

    def decoded(self, row: list[Any]) -> list[Any]:
        """A row of the studied draws."""
        known, pairs = self.codes.known, zip(row, self.is_label, strict=True)
        return [known[(int(each) - 1) // 2] if is_label else each for each, is_label in pairs]


def label_frequencies(column: Draws) -> Frequencies:
    """By a hash, which is the same whatever else was drawn."""
    counts = _counted(column)
    return np.array(list(map(_hash, counts)), float), np.array(list(counts.values()), np.int64)


def names_by_hash(*sides: Draws) -> dict[float, str]:
    """For the commonest labels of each side."""
    common = (_counted(each[:_MOST_KNOWN]).most_common(_MOST_NAMED) for each in sides)
    return {_hash(label): repr(label) for side in common for label, _ in side}


def _hash(label: str) -> int:
    return zlib.crc32(label.encode(errors="replace"))


def _counted(labels: Draws) -> Counter[str]:
    counts = Counter(labels.ravel().tolist())
    for label in [each for each in counts if not isinstance(each, str)]:
        counts[_spelled(label)] += counts.pop(label)
    return counts


def _spelled(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_spelled, label))})"
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def _number(entry: Any) -> float:
    try:
        return float(entry)
    except (TypeError, ValueError):
        return np.nan


def _holds_numbers(column: Draws) -> bool:
    """NumPy turns the numbers beside labels into text, but a few numerals may be labels too."""
    distinct = set(column.tolist())
    if not all(math.isfinite(_number(each)) for each in distinct):
        return False
    is_text = any(isinstance(each, str | bytes) for each in distinct)
    return not is_text or len(distinct) > _MOST_NUMERALS
