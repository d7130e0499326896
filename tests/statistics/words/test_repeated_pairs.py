import numpy as np
import pytest

from rngcheck.checks.generator.batteries import battery
from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Shortfall
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.pair_kernels import LAGS
from rngcheck.statistics.words.repeated_pairs import RepeatedPairs
from rngcheck.statistics.words.units import Units
from tests.support import assert_valid_p_values, evaluated, packed

LAYOUTS = [Units(8, 8), *(Units(8, bits, end) for bits in (16, 32, 64) for end in (False, True))]


def counted(data, units=LAYOUTS[0]):
    statistic = RepeatedPairs(units, Pace())
    statistic.update(WordBlock(packed(data, units), WordRange(2**units.word_bits)))
    return statistic


@kernel
def stirred(table, stirs, follows, data):
    """Where it `follows`, a byte is looked up from the last, in a table stirred like RC4's."""
    j = 0
    for at in range(1, len(data)):
        for i in range(stirs * at, stirs * (at + 1)):
            j = (j + table[i % 256]) % 256
            table[i % 256], table[j] = table[j], table[i % 256]
        if follows[at]:
            data[at] = table[data[at - 1]]
    return data


def from_a_stirred_table(rng, size):
    follows = rng.random(size) < rng.uniform(0.08, 0.16)
    data = rng.integers(256, size=size, dtype=np.uint8)
    return stirred(rng.permutation(256), rng.integers(1, 5), follows, data)


@pytest.mark.parametrize("units", LAYOUTS, ids=str)
@pytest.mark.parametrize("values", [3, 20, 256])
def test_counts_against_a_plain_count(units, values):
    data = np.random.default_rng(values).integers(256 - values, 256, size=10_000)
    statistic, trials, repeats = counted(data, units), 0, 0
    assert len(data) - 100 < statistic.places < len(data)
    for at in range(21, 21 + statistic.places):
        earlier = at - 21 + np.flatnonzero(data[at - 21 : at - 1] == data[at])
        if len(earlier) and data[earlier[-1] + 1] != data[at]:
            trials += 1
            repeats += data[earlier[-1] + 1] == data[at + 1]
    assert (statistic.trials, statistic.repeats) == (trials, repeats)


@pytest.mark.parametrize("bits", [16, 32, 64])
def test_reversed_pages_count_as_their_bytes_do(bits):
    data = np.random.default_rng(bits).integers(20, size=40_000)
    whole = counted(data, Units(8, bits, high_first=True))
    pages = [counted(data[start : start + 2**14]) for start in range(0, len(data), 2**14)]
    for name in RepeatedPairs.accumulators:
        assert getattr(whole, name) == sum(getattr(page, name) for page in pages)


def test_it_says_how_many_bytes_it_needs():
    assert counted(np.arange(85)).evaluate() == Shortfall("needs 86 bytes", is_fixed=True)
    assert counted(np.arange(86)).evaluate().p_value == 1


def test_p_values_hold_under_the_null():
    rng = np.random.default_rng(1)
    samples = (rng.integers(256, size=2 ** (7 + run % 12)) for run in range(400))
    assert_valid_p_values([counted(each).evaluate().p_value for each in samples])


@pytest.mark.parametrize("seed", range(len(LAYOUTS)))
def test_a_stirred_table_fails_in_every_layout(seed):
    data = from_a_stirred_table(np.random.default_rng(seed), 2**22)
    assert counted(data, LAYOUTS[seed]).evaluate().p_value < 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_too_few_repeats_fail(seed):
    rng = np.random.default_rng(seed)
    data = rng.integers(256, size=2**22, dtype=np.uint8)
    for lag in rng.choice(LAGS, len(LAGS) // 2, replace=False):
        is_same = data[lag:] == data[:-lag]
        data[lag + 1 :] += is_same[:-1] & is_same[1:]
    statistic = counted(data)
    assert statistic.repeats < statistic.trials / 256
    assert statistic.evaluate().p_value < 1e-12


@pytest.mark.parametrize("units", [LAYOUTS[0], Units(8, 32, True), Units(8, 64)], ids=str)
def test_the_long_levels_run_it(units):
    words = packed(from_a_stirred_table(np.random.default_rng(1), 2**22), units)
    name = "repeated-pairs" + "-high-first" * units.high_first
    levels = (battery(WordRange(2**units.word_bits), level) for level in ("standard", "deep"))
    for statistic in (next(each for each in level if each.name == name) for level in levels):
        found = evaluated(statistic, words, statistic.range)
        assert found.p_value < 1e-12
        assert found.message.startswith(f"{units.preface}a pair of bytes comes again 2 to 21 bytes")
