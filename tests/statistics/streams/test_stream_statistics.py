import numpy as np
import pytest
from scipy import stats

from rngcheck.sources.words.family import StreamGroup
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.streams.correlation import (
    BitCorrelation,
    ValueCorrelation,
    WeightCorrelation,
)
from rngcheck.statistics.streams.first_outputs import FirstOutputs
from rngcheck.statistics.streams.overlap import Overlap
from rngcheck.statistics.streams.resemblance import Resemblance
from tests.support import assert_valid_p_values

MAKERS = {
    "overlap": lambda word_range: Overlap(word_range, 256),
    "first-outputs": FirstOutputs,
    "resemblance": Resemblance,
    "values": lambda word_range: ValueCorrelation(),
    "bits": lambda word_range: BitCorrelation(),
    "weights": lambda word_range: WeightCorrelation(),
}


def rows(seed, modulus=2**32, shape=(8, 256)):
    return np.random.default_rng(seed).integers(modulus, size=shape, dtype=WordRange(modulus).dtype)


def evidence(name, values, modulus=2**32, seed=0):
    statistic = MAKERS[name](WordRange(modulus))
    statistic.update(StreamGroup(values, WordRange(modulus), seed=seed))
    return statistic.evaluate()


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("modulus", [2, 10, 2**31 - 1, 2**64])
def test_null_distribution(name, modulus):
    shape = (200, 2) if name == "first-outputs" else (8, 256)
    p_values = [evidence(name, rows(s, modulus, shape), modulus, s).p_value for s in range(100)]
    assert_valid_p_values(p_values, informative=name != "overlap")


@pytest.mark.parametrize("name", ["values", "bits", "weights"])
def test_correlation_of_two_bit_streams_by_hand(name):
    values = np.zeros((2, 100), np.uint32)
    values[1, :30] = 1
    # 70 agreements less 30 disagreements give z = 4; the pair and its distance are both counted.
    result = evidence(name, values, modulus=2)
    assert result.p_value == pytest.approx(2 * 2 * np.exp(-8))
    assert "correlation +0.4" in result.message


def test_resemblance_matches_the_binomial_test():
    values = np.zeros((2, 64), np.uint32)
    values[1, :20] = 1
    assert evidence("resemblance", values, 2).p_value == pytest.approx(
        stats.binomtest(44, 64).pvalue
    )


def test_first_outputs_by_hand():
    # 32 equal bits: 2 / 2^32, times 2 comparisons in each of 1 + 5 + 2 views.
    result = evidence("first-outputs", np.ones((32, 1), np.uint32), 2)
    assert result.p_value == pytest.approx(16 * 2.0**-31)


@pytest.mark.parametrize("modulus", [2, 10, 2**32])
@pytest.mark.parametrize("swap", [False, True])
def test_overlap_gives_the_offset_and_the_union_bound(modulus, swap):
    long = rows(1, modulus, 400)
    values = np.stack([long[:256], long[37:293]][:: -1 if swap else 1])
    result = evidence("overlap", values, modulus)
    assert result.message == f"stream {1 - swap} is stream {0 + swap} advanced by 37 outputs"
    width = {2: 128, 10: 39, 2**32: 4}[modulus]
    assert result.p_value == pytest.approx(512**2 / 2 / modulus**width)


def shared_bit(values):
    values[5] = values[5] & ~np.uint32(1 << 13) | values[2] & np.uint32(1 << 13)


def opposite(values):
    values[5] = ~values[2]


def rotated(values):
    values[5] = values[2] << 16 | values[2] >> 16


@pytest.mark.parametrize(
    ("name", "fault"),
    [("bits", shared_bit), ("values", opposite), ("resemblance", opposite), ("weights", rotated)],
)
def test_a_related_pair_is_named(name, fault):
    values = rows(1)
    fault(values)
    result = evidence(name, values)
    assert result.p_value < 1e-12
    assert result.message.startswith("streams 2 and 5")


def test_first_outputs_in_arithmetic_progression():
    values = rows(1, shape=(64, 8))
    values[:, 3] = np.arange(64, dtype=np.uint32) * np.uint32(0x9E3779B9)
    result = evidence("first-outputs", values)
    assert result.p_value < 1e-12
    assert "output 3" in result.message
