"""Draws of any kind as keys and ranks, from which their order can be read without a law."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.phrases import coordinate_names, number, quoted
from rngcheck.checks.sampler.plan import Draws
from rngcheck.laws.base import Floats
from rngcheck.statistics.values.law_free import Keys, mixed, rank_scores

_MOST_RANKED_COLUMNS = 8


def keys_of(draws: Draws) -> Keys:
    """A number for each draw, the same for equal draws."""
    if draws.dtype.hasobject:
        entries = (getattr(each, "times", each) for each in draws.flat)
        texts = (x.tobytes() if isinstance(x, np.ndarray) else repr(x).encode() for x in entries)
        sums = [zlib.crc32(text) << 32 | zlib.crc32(text[::-1]) for text in texts]
        draws = np.array(sums, np.uint64).reshape(draws.shape)
    octets = np.ascontiguousarray(draws).reshape(len(draws), -1).view(np.uint8)
    words = np.pad(octets, ((0, 0), (0, -octets.shape[1] % 8))).view(np.uint64)
    places = mixed(np.arange(1, words.shape[1] + 1, dtype=np.uint64))
    return np.asarray(mixed(mixed(words) + places).sum(axis=1, dtype=np.uint64))


@dataclass(frozen=True, eq=False)
class Ordered:
    """Draws in the order in which they came, a row each."""

    rows: Draws
    names: list[str]

    @classmethod
    def of(cls, case: Case, draws: Draws) -> "Ordered":
        rows = draws.reshape(len(draws), -1)
        return cls(rows, coordinate_names(rows.shape[1], case.source.columns))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return int(self.rows.shape[1])

    @property
    def are_numbers(self) -> bool:
        return self.rows.dtype.kind in "biuf"

    @cached_property
    def keys(self) -> Keys:
        return keys_of(self.rows)

    @cached_property
    def scores(self) -> list[Floats]:
        """The ranks in the first columns."""
        columns = self.rows.T[:_MOST_RANKED_COLUMNS]
        return [rank_scores(each.astype(str) if each.dtype.hasobject else each) for each in columns]

    def shown(self, column: int = 0) -> tuple[Floats, str]:
        """What a figure plots for a column, and its label."""
        if self.are_numbers:
            return self.rows[:, column].astype(float), self.names[column].removeprefix("the ")
        return np.round(self.scores[column], 3), "rank of the label"

    def within(self, column: int) -> str:
        return f" in {self.names[column]}" if self.width > 1 else ""


def spelled_draw(draw: Any) -> str:
    entries = np.ravel(draw)
    texts = [number(float(x), 4) if isinstance(x, np.floating) else quoted(x) for x in entries[:3]]
    return texts[0] if len(entries) == 1 else f"({', '.join(texts)}{', …' * (len(entries) > 3)})"
