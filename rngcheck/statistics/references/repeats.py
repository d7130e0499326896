"""Rows that repeat more, or less, than the reference's."""

from typing import Any, cast

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.references.features import row_keys
from rngcheck.statistics.references.versus import LEAST_DRAWS, Compared, Stretch
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.counts import binomial_p

_MOST_ROWS = 2**20


def lone_repeats(keys: Any, others: Any) -> int:
    """How many different keys come twice or more, and never among the `others`."""
    keys, others = np.sort(keys), np.sort(others)
    repeated = np.unique(keys[1:][keys[1:] == keys[:-1]])
    places = np.searchsorted(others, repeated).clip(max=len(others) - 1)
    return int(np.count_nonzero(others[places] != repeated))


class RepeatsVersus(Statistic[Sample]):
    """Among equally many rows of each side, a row that repeats on one side alone is as likely to
    do so on either. Null law: binomial; that both totals are fixed only evens the split out.

    Repeats of real numbers may come from coarse uniforms, so they are only a warning.
    """

    name = "repeated-rows"
    looks_for = "Whole draws that repeat too often, as when each comes from a short seed."
    accumulators = ("ours", "theirs")

    def __init__(self, is_single: bool, is_whole: bool) -> None:
        self.is_single, self.is_whole = is_single and not is_whole, is_whole
        self.held: list[Any] = []
        self.ours: list[Any] = []
        self.theirs: list[Any] = []

    def _keys(self, entries: Floats) -> Any:
        with np.errstate(over="ignore"):
            return row_keys(entries.astype(np.float32).astype(float) if self.is_single else entries)

    def hold(self, stretch: Stretch) -> None:
        if sum(map(len, self.held)) < _MOST_ROWS:
            self.held.append(self._keys(stretch.entries))

    def update(self, chunk: Sample) -> None:
        if chunk.start < _MOST_ROWS:
            both = cast(Compared, chunk)
            self.ours.append(self._keys(both.ours.entries))
            self.theirs += [] if both.theirs is None else [self._keys(both.theirs.entries)]

    @property
    def finished(self) -> bool:
        return sum(map(len, self.ours)) >= _MOST_ROWS

    def evaluate(self) -> Evidence | Shortfall:
        size = min(sum(map(len, self.ours)), sum(map(len, self.held + self.theirs)))
        if size < LEAST_DRAWS:
            return Shortfall(f"needs {LEAST_DRAWS} draws", is_fixed=True)
        ours, theirs = (
            np.concatenate(each)[:size] for each in (self.ours, self.held + self.theirs)
        )
        mine, other = lone_repeats(ours, theirs), lone_repeats(theirs, ours)
        return Evidence(
            float(binomial_p(mine, mine + other, 0.5)),
            f"among {size:,} draws of each, {mine:,} rows repeat in the subject alone and "
            f"{other:,} in the reference alone",
            harmless=not self.is_whole,
        )
