"""Which statistics a generator check runs at each level, and on how much data."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.structure.lags import LaggedMultiplier, ThreeTerm
from rngcheck.statistics.structure.lattice import Lattice
from rngcheck.statistics.structure.linear_complexity import LinearComplexity
from rngcheck.statistics.structure.strides import StrideDifferences
from rngcheck.statistics.words import classic
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.birthday import BirthdaySpacings
from rngcheck.statistics.words.bit_frequency import BitFrequency
from rngcheck.statistics.words.bit_pairs import BitPairs
from rngcheck.statistics.words.chi_square import ByteCounts, HalfWordCounts, ValueCounts
from rngcheck.statistics.words.collisions import Collisions
from rngcheck.statistics.words.far_pairs import FarPairs
from rngcheck.statistics.words.gaps import Gaps, HalfWordGaps
from rngcheck.statistics.words.kolmogorov import Kolmogorov
from rngcheck.statistics.words.points import Grid
from rngcheck.statistics.words.random_walk import RandomWalk
from rngcheck.statistics.words.rank import LargeRank, SmallRank
from rngcheck.statistics.words.refill import AnyRefill, RoundRefill
from rngcheck.statistics.words.remainders import Remainders
from rngcheck.statistics.words.repeats import NearRepeats
from rngcheck.statistics.words.repetition import LowBitRepetition, Repetition
from rngcheck.statistics.words.scan.statistic import Scan
from rngcheck.statistics.words.serial import SerialCorrelation, Spectrum
from rngcheck.statistics.words.short_lags import ShortLags
from rngcheck.statistics.words.tuples import FieldTuples, LaggedTriples
from rngcheck.statistics.words.views import End
from rngcheck.statistics.words.weights import BlockWeightTuples, WeightTuples, XorWeights

Level = Literal["quick", "standard", "deep"]
Table = Iterator[Statistic[WordBlock]]

#: Words at the first look. Blocks then double in step with the looks, up to LARGEST_BLOCK words.
FIRST_LOOK = 2**14
LARGEST_BLOCK = 2**20
_ENDS: tuple[End, ...] = ("high", "low")


@dataclass(frozen=True)
class Effort:
    """Bytes to read, and the seconds to wait for a slow source; None is no limit."""

    max_bytes: int | None
    patience: float | None


EFFORTS: dict[str, Effort] = {
    "quick": Effort(2**29, 5.0),
    "standard": Effort(3 * 2**32, 120.0),
    "deep": Effort(None, None),
}


def battery(
    word_range: WordRange, level: Level, word_bytes: int | None = None, is_finite: bool = False
) -> list[Statistic[WordBlock]]:
    """Fresh statistics for one run, those that explain a failure best coming first.

    `word_bytes` is what one output takes in the user's data, if that is binary.
    """
    quick = level == "quick"
    tables = (_frequencies, _short_lags, _dependence, _geometry, _classic)
    rest = [statistic for table in tables for statistic in table(word_range, quick)]
    # The long levels are so cheap for each byte that the whole scan would add a sixth to them.
    scan = Scan(word_range, Pace() if quick or is_finite else Pace(2**25, 64), word_bytes)
    return [*_explaining(word_range, quick), scan, *rest]


def _pace(quick: bool, every: int) -> Pace:
    return Pace(2**21 if quick else 2**24, every)


def _explaining(words: WordRange, quick: bool) -> Table:
    yield Repetition(words, _pace(quick, 1 if quick else 4))
    yield Lattice(words, (2, 3, 4, 6, 8, 16, 48))
    yield ThreeTerm(words)
    yield LaggedMultiplier(words)
    yield BitFrequency(words, _pace(quick, 1 if quick else 2))
    yield LinearComplexity(words, 100_000 if quick else 400_000)
    if words.is_binary and words.bits >= 8:
        yield StrideDifferences(words, 19 if quick else 23)
        yield LowBitRepetition(words, _pace(quick, 8 if quick else 16))
    yield LaggedTriples()


def _frequencies(words: WordRange, quick: bool) -> Table:
    pace = _pace(quick, 2 if quick else 4)
    if words.modulus <= 2**16:
        yield ValueCounts(words, pace)
    else:
        yield NearRepeats(words, _pace(quick, 2 if quick else 8))
        yield ByteCounts(words, pace)
        yield HalfWordCounts(words, pace)
    yield Kolmogorov(words, pace)


def _short_lags(words: WordRange, quick: bool) -> Table:
    # Wider outputs repeat too seldom for a lack to show, and NearRepeats sees a surplus.
    if words.bits <= 28:
        yield ShortLags(words, _pace(quick, 4 if quick else 16))
    for part_bits in (8, 16):
        if words.is_binary and words.bits in (16, 32, 64) and part_bits < words.bits:
            yield ShortLags(words, _pace(quick, 32 if quick else 128), part_bits)


def _dependence(words: WordRange, quick: bool) -> Table:
    yield BitPairs(words, _pace(quick, 4 if quick else 16), range(1), range(0))
    yield BitPairs(words, _pace(quick, 32 if quick else 64), range(1, 3), range(3, 35))
    yield SerialCorrelation(words, 2**22 if quick else 2**24)
    yield Spectrum(words, 2**22 if quick else 2**24)
    yield FarPairs(words, 2**17 if quick else 2**20, 2**26 if quick else 2**32)
    yield RoundRefill(words, _pace(quick, 8))
    yield AnyRefill(words, *((2**19, 2048) if quick else (2**21, 4096)))
    yield HalfWordGaps(words, _pace(quick, 2))
    for end in _ENDS:
        for bits, length in ((7, 2), (5, 3), (1, 14)):
            yield FieldTuples(words, _pace(quick, 16 if quick else 32), end, bits, length)
    yield Remainders(words, _pace(quick, 2 if quick else 4))
    yield XorWeights(words, _pace(quick, 4 if quick else 8), 64, (0, 1, 2, 4, 8, 32, 128, 256))
    yield XorWeights(words, _pace(quick, 16), 32, (0, 1, 2, 4))
    yield WeightTuples(words, _pace(quick, 2), words.packed.width)
    yield WeightTuples(words, _pace(quick, 16), 16)
    yield WeightTuples(words, _pace(quick, 32), 8)
    yield BlockWeightTuples(words, _pace(quick, 8))
    yield SmallRank(words)
    yield LargeRank(words, 2048 if quick else 4096)


def _geometry(words: WordRange, quick: bool) -> Table:
    for end in _ENDS:
        if end == "high" or words.width == 64:
            yield Collisions(words, Grid(end, 1, 32), 2**20)
            yield BirthdaySpacings(words, Grid(end, 1, 32), 2**11, 128 if quick else 4096)
        for dimension in (2, 3, 4, 8):
            yield BirthdaySpacings(
                words, Grid(end, dimension, 48 // dimension), 2**17, 2 if quick else 32
            )
        yield BirthdaySpacings(words, Grid(end, 8, 4, 64), 2**12, 4 if quick else 32)
    yield Collisions(words, Grid("high", 1, 32), *((2**20, 5) if quick else (2**22, 7)))
    if not quick:
        # One after the other, as each holds 128 MB.
        yield BirthdaySpacings(words, Grid("high", 2, 32), 2**23, 1, start=2**25)
        yield BirthdaySpacings(words, Grid("low", 4, 16), 2**23, 1, start=2**26)


def _classic(words: WordRange, quick: bool) -> Table:
    pace = _pace(quick, 128)
    for end in _ENDS:
        yield Gaps(words, pace, end, 3)
        yield Gaps(words, _pace(quick, 16), end, 9)
        for kind in (
            classic.Runs,
            classic.Poker,
            classic.Coupons,
            classic.Maximum,
            classic.Permutations,
        ):
            yield kind(words, pace, end)
        yield RandomWalk(words, pace, end)
