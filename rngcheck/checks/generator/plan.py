"""What a run of check_generator tests, and how much it reads."""

import math
from dataclasses import dataclass

from rngcheck.checks.generator import batteries
from rngcheck.checks.generator.depth import Level
from rngcheck.engine.criterion import PassCriterion, most_values_for
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.stream import WordStream
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.words.base import Counting, Pace
from rngcheck.statistics.words.bit_frequency import PartBitFrequency
from rngcheck.statistics.words.order import Order
from rngcheck.statistics.words.range_check import RangeCheck

# The CDF is counted in at least one stretch in four, scattered; twice that is sure to be enough.
_WORDS_FOR_EACH_COUNTED = 8
# A sound source's bound is below 4/√n in 99 runs of 100, and one value in four may be counted.
_VALUES_AT_UNIT_TOLERANCE = 4**2 * 4
# Up to here, counts of the values themselves explain a failure better than any bits.
_MOST_FACES = 2**16


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    level: Level
    max_bytes: int | None
    tolerance: float | None
    has_time_limit: bool

    @property
    def time_budget(self) -> float | None:
        """The seconds to wait for a slow source, if the user has set no limit."""
        is_limited = self.max_bytes is not None or self.has_time_limit
        return None if is_limited else batteries.EFFORTS[self.level].time_budget

    @property
    def is_endless(self) -> bool:
        """True if only the subject, the clock or Ctrl-C can end the run."""
        return self.max_bytes is None and batteries.EFFORTS[self.level].max_bytes is None


@dataclass(frozen=True)
class Amount:
    """Read up to `limit` words. After `untimed` of them, wait `time_budget` seconds in all."""

    limit: int | None
    criterion: PassCriterion
    time_budget: float | None
    untimed: int


def amount_for(request: Request, stream: WordStream, alpha: float) -> Amount:
    """Data is read to its end, and a generator for as long as the level and the tolerance ask."""
    word_size, parts, tolerance = stream.range.dtype.itemsize, stream.range.parts, request.tolerance
    level_bytes = None if stream.is_finite else batteries.EFFORTS[request.level].max_bytes
    limit = usual = None if level_bytes is None else level_bytes // word_size
    if request.max_bytes is not None:
        limit = request.max_bytes // word_size
    elif usual is not None and tolerance is not None:
        limit = max(usual, most_values_for(tolerance, alpha) * _WORDS_FOR_EACH_COUNTED * parts)
    return Amount(
        limit,
        PassCriterion(tolerance=tolerance, enough=usual),
        None if stream.is_finite else request.time_budget,
        0 if tolerance is None else math.ceil(_VALUES_AT_UNIT_TOLERANCE / tolerance**2),
    )


def statistics_for(
    stream: WordStream, level: Level, range_check: RangeCheck
) -> list[Statistic[WordBlock]]:
    """The level's battery and the tests of this encoding, those that explain best coming first."""
    words = stream.range
    word_bytes = stream.raw.outputs.value_bytes
    battery = batteries.battery(words, level, word_bytes, stream.is_finite)
    for each in battery if stream.is_finite else ():
        if each.plain_tests and isinstance(each, Counting):
            each.pace = Pace()  # Stored data is all there is, so the plain tests leave none out.
    parts = range(words.parts) if words.parts > 1 else ()
    first: list[Statistic[WordBlock]] = [range_check]
    first += [PartBitFrequency(words, Pace(2**21, 4), part) for part in parts]
    are_faces = words.modulus <= _MOST_FACES and not words.is_binary
    if words.names.are_words and not are_faces:
        return [*first, *battery, Order(words)]
    counts = [each for each in battery if each.name in ("chi-square", "kolmogorov-smirnov")]
    return [*first, *counts, Order(words), *(each for each in battery if each not in counts)]
