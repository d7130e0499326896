"""The known ways in which counts of equally likely values go wrong, fitted and confirmed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, CONFIRMING_Z
from rngcheck.tails.chi_square import MIN_EXPECTED, cell_counts_tails
from rngcheck.tails.counts import poisson_tails
from rngcheck.wording import format_integer, instead, joined_names

# A shape is named only if the counts make it 20 times as likely as any with another cause.
_CLEAR_GAIN = float(np.log(20))
_MOST_BINS = 1024
# A remainder of a number so many times the range would take 10^8 values to notice.
_MOST_ROUNDS = 2**12
_SOURCES = sorted({*(2**bits for bits in range(2, 65)), *(10**digits for digits in range(1, 10))})
_MOST_LISTED = 4


@dataclass(frozen=True)
class Tally:
    """Of the ranks below `size`, those in `ranks`, which rise, came `counts` times."""

    ranks: Any
    counts: Any
    size: int

    @classmethod
    def of(cls, counts: Any) -> "Tally":
        seen = np.flatnonzero(counts)
        return cls(seen.astype(np.uint64), counts[seen], len(counts))

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def between(self, borders: list[int]) -> Any:
        """The counts from each border up to the next. The last border is `size`."""
        starts = np.searchsorted(self.ranks, np.array(borders[:-1], np.uint64))
        return np.diff(np.append(0, self.counts.cumsum())[[*starts, -1]])

    def borders(self, bins: int) -> list[int]:
        return sorted({self.size * each // bins for each in range(bins + 1)})

    def halves(self) -> tuple["Tally", "Tally"]:
        """As if a coin had sent each value to one of them."""
        first = np.random.default_rng(self.total).binomial(self.counts, 0.5)
        return Tally(self.ranks, first, self.size), Tally(
            self.ranks, self.counts - first, self.size
        )


@dataclass(frozen=True)
class Shape:
    """The ranks from each of the `borders` to the next have one of the relative `levels`.

    `source` is the size of the range that a remainder was taken of, and `rank` the odd one out.
    """

    cause: str
    borders: list[int]
    levels: Any
    source: int = 0
    rank: int = 0

    def shares(self, borders: list[int]) -> Any:
        """The probabilities between `borders`, among which are its own."""
        own = np.searchsorted(
            np.array(self.borders, object), np.array(borders[:-1], object), "right"
        )
        masses = self.levels[own - 1] * widths(borders)
        return masses / masses.sum()

    def gain(self, tally: Tally) -> float:
        """The log-likelihood ratio against even counts."""
        ratios = self.shares(self.borders) * tally.size / widths(self.borders)
        return float(special.xlogy(tally.between(self.borders), ratios).sum())

    def fits(self, tally: Tally) -> bool:
        bins = int(np.clip(tally.total // (4 * MIN_EXPECTED), 2, _MOST_BINS))
        for count in {bins, min(bins, 8)}:
            borders = sorted({*tally.borders(count), *self.borders})
            counts, shares = tally.between(borders), self.shares(borders)
            tails = poisson_tails(counts, tally.total * shares)
            is_full = tally.total * shares >= MIN_EXPECTED
            if np.min(tails) * 2 * len(counts) < CONFIRMING_P:
                return False
            if is_full.sum() > 1:
                full = shares[is_full] / shares[is_full].sum()
                if cell_counts_tails(counts[is_full], full)[1] < CONFIRMING_P:
                    return False
        return True


def widths(borders: list[int]) -> Any:
    return np.diff(np.array(borders, object)).astype(float)


def is_even(tally: Tally) -> bool:
    return Shape("", [0, tally.size], np.ones(1)).fits(tally)


def confirmed_shape(tally: Tally, has_order: bool = True) -> Shape | None:
    """The shape that one half of the counts suggests, if the other half bears it out.

    Only values that have an order can be remainders, or have ends.
    """
    first, second = tally.halves()
    shapes = [*_odd_ones(first), *(_of_arithmetic(tally.size) if has_order else ())]
    best = max(shapes, key=lambda each: each.gain(first) - _cost(each))
    if best.gain(second) < CONFIRMING_Z**2 / 2:
        return None
    if not best.source and best.cause != "rounding":
        best = _odd_one(tally, best.rank)
    if not best.fits(tally):
        return None
    close = [each for each in shapes if each.gain(tally) > best.gain(tally) - _CLEAR_GAIN]
    if any(each.cause != best.cause for each in close):
        # One value that stands out is all that a remainder and a loaded die then have in common.
        odd = max(_odd_ones(tally), key=lambda each: each.gain(tally))
        is_shared = odd.gain(tally) > best.gain(tally) - _CLEAR_GAIN and odd.fits(tally)
        return odd if is_shared else None
    if best.source and len({each.source for each in close}) > 1:
        return Shape(best.cause, best.borders, best.levels, source=-1)
    return best


def _cost(shape: Shape) -> float:
    """Akaike's penalty for a level that was fitted."""
    return float(not shape.source and shape.cause != "rounding")


def _of_arithmetic(size: int) -> Iterator[Shape]:
    for source in _SOURCES:
        rounds, extra = divmod(source, size)
        if 0 < rounds <= _MOST_ROUNDS and extra:
            yield Shape("modulo-bias", [0, extra, size], np.array([rounds + 1.0, rounds]), source)
    if size > 2:
        yield Shape("rounding", [0, 1, size - 1, size], np.array([0.5, 1, 0.5]))


def _odd_ones(tally: Tally) -> Iterator[Shape]:
    yield _odd_one(tally, int(tally.ranks[tally.counts.argmax()]))
    if tally.size > 2 and tally.total >= MIN_EXPECTED * tally.size:
        counts = np.bincount(tally.ranks.astype(np.intp), tally.counts, tally.size)
        yield _odd_one(tally, int(counts.argmin()))


def _odd_one(tally: Tally, rank: int) -> Shape:
    borders = sorted({0, rank, rank + 1, tally.size})
    at = borders.index(rank)
    own = float(tally.between(borders)[at])
    # Half a count keeps a level above 0, which other values could refute outright.
    levels = np.full(len(borders) - 1, max(tally.total - own, 0.5) / (tally.size - 1))
    is_favoured = own * tally.size > tally.total
    levels[at] = max(own, 0.5)
    return Shape("favoured-outcome" if is_favoured else "rare-outcome", borders, levels, rank=rank)


def in_words(shape: Shape, tally: Tally, spell: Callable[[int], str], noun: str) -> str:
    """`noun` is what one of the values is called."""
    size, counts = tally.size, tally.between(shape.borders)
    each = counts / widths(shape.borders)
    if shape.cause == "rounding":
        return (
            f"The {noun}s {spell(0)} and {spell(size - 1)} come half as often as the others. "
            "Was a float rounded to the nearest whole number, where it should be rounded down?"
        )
    if shape.cause == "modulo-bias":
        last, times = shape.borders[1] - 1, f"{each[0] / max(each[1], 1e-300):.3g}"
        which = (
            f"{noun}s {spell(0)} to {spell(last)} each come" if last else f"{noun} {spell(0)} comes"
        )
        source = (
            f"a number below {format_integer(shape.source)}"
            if shape.source > 0
            else "a larger number"
        )
        surplus = "its largest values"
        if shape.source > 0:
            surplus = f"the numbers from {shape.source - shape.source % size:,} on"
        return (
            f"The {which} {times} times as often as the others. This is modulo bias: was "
            f"{source} reduced with % {size}? Throw away {surplus} and draw again, "
            "or use a library's function for whole numbers."
        )
    share = counts[shape.borders.index(shape.rank)] / tally.total
    seen = f"The {noun} {spell(shape.rank)} comes {instead(share, 1 / size)}"
    if size == 2:
        return f"{seen}. Is the threshold between the two off centre?"
    if shape.cause == "rare-outcome":
        slip = "Does a smaller part of the random numbers lead to it, as after % or a comparison?"
    elif shape.rank in (0, size - 1):
        slip = "Is it listed twice, or do numbers beyond the range end up there, as after min or %?"
    else:
        slip = "Is it listed twice, or given as a default?"
    return f"{seen}, and the others are even. {slip}"


def missing(tally: Tally) -> list[int]:
    """The ranks that never came, if each half of the values should have shown them all."""
    expected = tally.total / tally.size
    if expected < 2 * np.log(tally.size / CONFIRMING_P):
        return []
    absent = np.setdiff1d(np.arange(tally.size), tally.ranks[tally.counts > 0].astype(np.intp))
    return list(absent.tolist())


def missing_in_words(
    absent: list[int], tally: Tally, spell: Callable[[int], str], noun: str
) -> str:
    names = joined_names([*map(spell, absent)], _MOST_LISTED)
    which = f"{noun} {names} never comes, though it"
    if absent[1:]:
        which = f"{noun}s {names} never come, though each"
    slip = "Is the table of outcomes incomplete, or the random number too coarse to reach them all?"
    if absent in ([0], [tally.size - 1]):
        slip = "Is an index off by one, as when the upper limit of a range is left out?"
    return f"The {which} should have come about {tally.total / tally.size:,.0f} times. {slip}"
