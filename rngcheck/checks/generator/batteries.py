"""Which statistics a generator check runs at each level, and on how much data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from rngcheck.checks.generator.depth import Depth, Level, WordTest
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.structure.bit_relations import BitRelations
from rngcheck.statistics.structure.lags import MAX_LAG, LaggedMultiplier, ThreeTerm
from rngcheck.statistics.structure.lattice import Lattice
from rngcheck.statistics.structure.linear_bias import SAMPLE_BITS, LinearBias
from rngcheck.statistics.structure.linear_complexity import LinearComplexity
from rngcheck.statistics.structure.masked import MaskedTriples
from rngcheck.statistics.structure.products import LaggedProduct
from rngcheck.statistics.structure.shuffle import ShuffleTable
from rngcheck.statistics.structure.strides import StrideDifferences
from rngcheck.statistics.words import classic
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.birthday import BirthdaySpacings
from rngcheck.statistics.words.bit_frequency import BitFrequency
from rngcheck.statistics.words.bit_pairs import BitPairs
from rngcheck.statistics.words.chi_square import (
    MOST_COUNTED_VALUES,
    ByteCounts,
    HalfWordCounts,
    ValueCounts,
)
from rngcheck.statistics.words.collisions import Collisions
from rngcheck.statistics.words.differences import MODULI, Differences
from rngcheck.statistics.words.far_pairs import FarPairs
from rngcheck.statistics.words.gaps import Gaps, HalfWordGaps
from rngcheck.statistics.words.kolmogorov import Kolmogorov
from rngcheck.statistics.words.narrowed import Narrowed
from rngcheck.statistics.words.near_repeats.statistic import LEAST_BITS, NearRepeats
from rngcheck.statistics.words.points import Grid
from rngcheck.statistics.words.random_walk import RandomWalk
from rngcheck.statistics.words.rank import LargeRank, SmallRank
from rngcheck.statistics.words.refill import AnyRefill, RoundRefill
from rngcheck.statistics.words.remainders import Remainders
from rngcheck.statistics.words.repeated_pairs import RepeatedPairs
from rngcheck.statistics.words.repeats import RepeatedWords
from rngcheck.statistics.words.repetition import (
    KEPT,
    MANY_KEPT,
    LowBitRepetition,
    MirroredRepetition,
    Repetition,
)
from rngcheck.statistics.words.scan.statistic import Scan
from rngcheck.statistics.words.serial import SerialCorrelation, Spectrum
from rngcheck.statistics.words.short_lags import ShortLags
from rngcheck.statistics.words.tuples import FieldTuples, LaggedTriples
from rngcheck.statistics.words.units import Units, narrow_units
from rngcheck.statistics.words.views import End
from rngcheck.statistics.words.weights import BlockWeightTuples, WeightTuples, XorWeights

Table = Iterator[WordTest]

#: Words at the first look, and in the first block.
FIRST_LOOK = 2**14
#: Up to here a look costs more than the counting before it, so looks come at every fourfold.
SPARSE_LOOKS = 2**22
_ENDS: tuple[End, ...] = ("high", "low")


@dataclass(frozen=True)
class Effort:
    """Bytes to read, and the seconds to wait for a slow source; None is no limit."""

    max_bytes: int | None
    time_budget: float | None


EFFORTS: dict[str, Effort] = {
    "quick": Effort(2**29, 5.0),
    "standard": Effort(3 * 2**32, 120.0),
    "deep": Effort(None, None),
}


def battery(
    word_range: WordRange, level: Level, word_bytes: int | None = None, is_finite: bool = False
) -> list[WordTest]:
    """Fresh statistics for one run, those that explain a failure best coming first.

    `word_bytes` is what one output takes in the user's data, if that is binary.
    """
    depth = Depth(word_range, level)
    tables = (_frequencies, _short_lags, _dependence, _geometry, _classic, _hidden, _packed)
    rest = [statistic for table in tables for statistic in table(word_range, depth)]
    # The long levels are so cheap for each byte that the whole scan would add a sixth to them.
    pace = Pace() if level == "quick" or is_finite else Pace(2**25, 64)
    return [*_explaining(word_range, depth), Scan(word_range, pace, word_bytes), *rest]


def _explaining(words: WordRange, depth: Depth) -> Table:
    yield Repetition(words, depth.pace(1, 4), kept=MANY_KEPT if words.bits <= 16 else KEPT)
    yield Lattice(words, (2, 3, 4, 6, 8, 16, depth.pick(36, 48)))
    yield depth.grown(lambda k: ThreeTerm(words, MAX_LAG * k**2), 1, 17)
    yield depth.grown(lambda k: LaggedMultiplier(words, MAX_LAG * k**2), 1, 7)
    yield depth.grown(lambda k: LaggedProduct(words, depth.pick(2**11, 2**13) * k**2), 20, 160)
    yield BitFrequency(words, depth.pace(1, 2))
    yield depth.grown(
        lambda k: LinearComplexity(words, depth.pick(100_000, 400_000) * k), 24, 96, 384
    )
    if words.is_binary and words.bits >= 8:
        yield StrideDifferences(words, {"quick": 20, "standard": 23, "deep": 32}[depth.level])
        yield LowBitRepetition(words, depth.pace(8, 16))
    yield depth.grown(lambda k: LaggedTriples(k**3), 30, 240, 1920)


def _frequencies(words: WordRange, depth: Depth) -> Table:
    pace = depth.pace(4, 4)
    if words.modulus <= MOST_COUNTED_VALUES:
        yield ValueCounts(words, pace)
    if words.modulus > 2**16:
        yield RepeatedWords(words, depth.pace(4, 32))
        yield ByteCounts(words, pace)
        yield HalfWordCounts(words, pace)
    yield Kolmogorov(words, pace)


def _short_lags(words: WordRange, depth: Depth) -> Table:
    # Wider outputs repeat too seldom for a lack to show, and RepeatedWords sees a surplus.
    if words.bits <= 28:
        yield ShortLags(words, depth.pace(4, 16))
    if words.is_binary and words.bits in (16, 32, 64):
        yield ShortLags(words, depth.pace(32, 128), 8)
    if words.is_binary and words.bits in (32, 64):
        # Longer lags are cells of HalfWordGaps, which costs ten times as much.
        yield ShortLags(words, depth.pace(2, 2), 16, lags=2)
    if words.is_binary and words.bits in (8, 16, 32, 64) and depth.level != "quick":
        yield RepeatedPairs(Units(8, words.bits), Pace())
        # Read from the wrong end, 64-bit words still show three quarters of the repeated pairs.
        if words.bits in (16, 32):
            yield RepeatedPairs(Units(8, words.bits, high_first=True), Pace())


def _dependence(words: WordRange, depth: Depth) -> Table:
    yield BitPairs(words, depth.pace(8, 16), range(1), range(0))
    yield BitPairs(words, depth.pace(128, 256), range(1, 3), range(3, 35))
    for kind in (SerialCorrelation, Spectrum):
        yield depth.grown(partial(_by_power, kind, depth), 40, 160, 640, 2560)
    if words.modulus in MODULI:
        yield Differences(words.modulus, depth.pick(2**18, 2**21), frequencies=32)
    farthest = {"quick": 2**26, "standard": 2**32, "deep": 2**44}[depth.level]
    yield FarPairs(words, depth.pick(2**17, 2**20), farthest)
    yield RoundRefill(words, depth.pace(8, 64))
    size, longest = depth.pick((2**19, 2048), (2**20, 4096))
    yield depth.grown(lambda k: AnyRefill(words, size * k, longest * k), 28, 144, 576)
    yield HalfWordGaps(words, depth.pace(8, 64))
    for end in _ENDS:
        for bits, length in ((7, 2), (5, 3), (1, 14)):
            yield FieldTuples(words, depth.pace(16, 64), end, bits, length)
    yield Remainders(words, depth.pace(4, 32))
    yield XorWeights(words, depth.pace(8, 32), 64, (0, 1, 2, 4, 8, 32, 128, 256))
    yield XorWeights(words, depth.pace(16, 64), 32, (0, 1, 2, 4))
    yield WeightTuples(words, depth.pace(4, 256 // words.packed.width), words.packed.width)
    yield WeightTuples(words, depth.pace(16, 64), 16)
    yield WeightTuples(words, depth.pace(32, 128), 8)
    yield BlockWeightTuples(words, depth.pace(16, 64))
    yield SmallRank(words)
    yield depth.grown(lambda k: LargeRank(words, depth.pick(2048, 4096) * k), 44, 352)


def _by_power(kind: Callable[[WordRange, int], WordTest], depth: Depth, k: int) -> WordTest:
    return kind(depth.words, depth.pick(2**22, 2**24) * k**2)


def _geometry(words: WordRange, depth: Depth) -> Table:
    for end in _ENDS:
        if end == "high" or words.width == 64:
            yield Collisions(words, Grid(end, 1, 32), 2**20)
            yield BirthdaySpacings(words, Grid(end, 1, 32), 2**11, depth.pick(128, 1024))
        for dimension in (2, 3, 4, 8):
            grid = Grid(end, dimension, 48 // dimension)
            yield BirthdaySpacings(words, grid, 2**17, depth.pick(2, 8))
        yield BirthdaySpacings(words, Grid(end, 8, 4, 64), 2**12, depth.pick(4, 32))
    yield Collisions(words, Grid("high", 1, 32), *depth.pick((2**20, 5), (2**21, 6)))
    if depth.level != "quick":
        # One after the other, as each holds 128 MB or more.
        high, low = Grid("high", 2, 32), Grid("low", 4, 16)
        yield depth.grown(lambda k: BirthdaySpacings(words, high, 2**23 * k, 1, 2**25), 18, 72)
        yield depth.grown(lambda k: BirthdaySpacings(words, low, 2**23 * k, 1, 2**26), 22, 88)


def _classic(words: WordRange, depth: Depth) -> Table:
    pace = depth.pace(128, 256)
    for end in _ENDS:
        yield Gaps(words, pace, end, 3)
        yield Gaps(words, depth.pace(16, 64), end, 9)
        for kind in (
            classic.Runs,
            classic.Poker,
            classic.Coupons,
            classic.Maximum,
            classic.Permutations,
        ):
            yield kind(words, pace, end)
        yield RandomWalk(words, pace, end)


def _hidden(words: WordRange, depth: Depth) -> Table:
    """Structure that the counts miss. Any gross fault shows here too, but is explained worse."""
    if words.is_binary and words.bits >= 8:
        lag, period = depth.pick((2**10, 128), (2**13, 256))
        # A period costs the square of the bits, and buffers of wide words tend to be shorter.
        period = period * 32 // max(words.bits, 32)
        yield depth.grown(lambda k: BitRelations(words, lag * k**2, period * k), 26, 208)
    yield ShuffleTable(words)
    yield MirroredRepetition(words, 2**20)
    if depth.level != "quick":
        yield MaskedTriples(words)
        if words.is_binary and words.bits >= 8:
            yield LinearBias(words)
    if words.bits >= LEAST_BITS:
        yield NearRepeats(words, depth.pick(18, 22))


def _packed(words: WordRange, depth: Depth) -> Table:
    """Searches among narrow outputs, of which the wide words would show only one in each."""
    for bits in (32, 16, 8):
        for units in narrow_units(words, bits):
            if bits >= 16:
                yield Narrowed(units, ThreeTerm, depth.pick(2**15, 2**17))
            # Files and pipes nearly always hold the low end first.
            if not units.high_first or (depth.level != "quick" and units.in_a_word == 2):
                size = depth.pick(3 * 2**17, 3 * 2**18)
                yield Narrowed(units, partial(SerialCorrelation, size=size), size)
                scale = depth.pick(1 / 8, 1 / 4)
                yield Narrowed(units, partial(_triples, scale), int(2**21 * scale))
                if bits >= 16:
                    yield Narrowed(units, ShuffleTable, 2**16)
                if depth.level != "quick":
                    yield Narrowed(units, LinearBias, SAMPLE_BITS // bits)


def _triples(scale: float, _: WordRange) -> WordTest:
    return LaggedTriples(scale)
