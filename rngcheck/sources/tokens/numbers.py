"""Digits that together spell a number from a range, such as 32 bits in decimal or 128 in base 58.

Its leading digits are neither uniform nor independent. But once the digits so far differ from
those of both ends of the range, all later ones are.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.tokens.alphabets import orders
from rngcheck.sources.tokens.grouping import Group
from rngcheck.sources.tokens.tables import Table, ranks_in
from rngcheck.tails.collisions import log_subsets

# Beyond this many leading bits, no amount of data would notice the ends of the range.
_LEADING_BITS = 36
# By how much a range must raise the log-likelihood. Chance gives about 2, and a range that gains
# less leaves out fewer tokens than a test could notice.
_LEAST_GAIN = 9.0
_COST_OF_AN_ODD_START = 3.0
# An end of the range is further than this many mean gaps from the last value once in 10^11.
_REACH = 25


@dataclass(frozen=True)
class Number:
    """The leading `columns`, most significant first, went from `low` to `high` in `count` tokens.

    `rest` more digits follow them.
    """

    columns: tuple[int, ...]
    digits: str
    low: int
    high: int
    count: int
    rest: int

    @property
    def bits(self) -> float:
        return math.log2(self.high - self.low + 1)

    @property
    def coverage(self) -> float:
        """Its share of all that the columns could spell."""
        return float((self.high - self.low + 1) / len(self.digits) ** len(self.columns))

    def values(self, table: Table) -> NDArray[np.int64]:
        return values_of(table[:, self.columns], self.digits)

    def at_an_end(self, values: NDArray[np.int64]) -> NDArray[np.bool_]:
        """For each digit, whether the ones before it leave it only a part of the alphabet."""
        units = len(self.digits) ** np.arange(len(self.columns), 0, -1)
        before = values[:, None] // units
        return np.asarray((before <= self.low // units) | (before >= self.high // units))

    def round_ends(self) -> tuple[bool, bool]:
        """Whether each end may be 0, a power of two, or one digit followed by zeros."""
        reach = _REACH * (self.high - self.low + 1) / self.count
        return self._has_round(self.low - reach, self.low), self._has_round(
            self.high, self.high + 1 + reach
        )

    def _has_round(self, least: float, most: float) -> bool:
        base = len(self.digits)
        if least <= 0 or base ** (len(self.columns) - 1) <= 1:
            return least <= 1 or most <= base + _REACH
        shift = self.rest * math.log2(base)
        unit = base ** int(math.log(most, base) + 1e-9)
        is_binary = math.floor(math.log2(most + 1) + shift) >= math.log2(least) + shift
        return is_binary or most // unit * unit >= least - 1


def values_of(table: Table, digits: str) -> NDArray[np.int64]:
    units = len(digits) ** np.arange(table.shape[1] - 1, -1, -1)
    return np.asarray(ranks_in(digits, table).astype(np.int64) @ units)


def leading_digits(base: int) -> int:
    return max(2, int(_LEADING_BITS / math.log2(base)))


def find_numbers(table: Table, groups: Sequence[Group]) -> list[Number]:
    """In each run of neighbouring columns, the range that explains it best, if any does."""
    group_of = {column: group for group in groups for column in group.columns}
    columns = np.array([at for at in sorted(group_of) if table[:, at].all()], int)
    found = []
    for run in np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1):
        readings = [
            reading
            for way in (run.tolist(), run[::-1].tolist())
            for reading in _readings(table, way, group_of)
        ]
        gain, best = max(readings, key=lambda each: each[0], default=(0.0, None))
        if best is not None and gain > _LEAST_GAIN:
            found.append(best)
    return found


def _readings(
    table: Table, run: list[int], group_of: dict[int, Group]
) -> Iterator[tuple[float, Number]]:
    if len(run) < 2:
        return
    base = max((group_of[each] for each in run[-2:]), key=lambda each: len(each.alphabet))
    if not base.alphabet.isascii():
        return
    size, count = len(base.alphabet), len(table)
    own = [at for at, each in enumerate(run[:-1]) if group_of[each] is not base]
    starts = [at for at in own if at - 1 not in own or at + 1 not in own][-3:]
    for start in dict.fromkeys([0, *starts] if run[0] < run[1] else [0]):
        columns = run[start : start + leading_digits(size)]
        groups = [group_of[each] for each in columns]
        if not all(each.seen <= set(base.alphabet) for each in groups):
            continue
        plain = count * math.log(len(groups[0].alphabet))
        plain += sum(_cost(each, size, count) for each in groups[1:])
        for digits in orders(base.alphabet)[: None if start in own else 1]:
            values: Any = values_of(table[:, columns], digits)
            low, high = int(values.min()), int(values.max())
            rest = len(run) - start - len(columns)
            number = Number(tuple(columns), digits, low, high, count, rest)
            # Other orders can give as tight a range, but seldom one that begins at 0 or 1.
            oddness = _COST_OF_AN_ODD_START if low >= 2 * size ** (len(columns) - 1) else 0
            yield plain - count * math.log(high - low + 1) - oddness, number


def _cost(group: Group, size: int, count: int) -> float:
    """The negative log-likelihood of a column, which pays for naming an alphabet of its own."""
    own = min(len(group.alphabet), size)
    return min(count * math.log(size), count * math.log(own) + log_subsets(size, own))
