"""Every statistic of the battery: its p-values under the null, and a fault that it must catch."""

import pickle
from collections import defaultdict

import numpy as np
import pytest

from rngcheck.checks.generator.batteries import battery
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence
from tests.support import assert_valid_p_values, evaluated

RANGE = WordRange(2**32)
SIZE = 2**21
# These have families of faults, in test_hidden_relations.py and test_near_repeats.py.
ELSEWHERE = ("lag-product", "bit-relation", "shuffle-table", "near-repeats")
NAMES = [each.name for each in battery(RANGE, "quick") if not each.name.startswith(ELSEWHERE)]


def words(seed, size=SIZE):
    return np.random.default_rng(seed).integers(2**32, size=size, dtype=np.uint32)


def sometimes(x, probability, replacement):
    return np.where(np.random.default_rng(9).random(len(x)) < probability, replacement, x).astype(
        np.uint32
    )


def sticky(x):
    return sometimes(x, 0.05, np.roll(x, 1))


def lcg(x):
    return np.cumprod(np.full(len(x), 69069, np.uint32), dtype=np.uint32)


def with_glitches(period):
    return lambda x: np.where(np.arange(len(x)) % period == 5, x >> 1, x)


def lagged(x, lag, combine):
    for at in range(lag, len(x), lag):
        x[at : at + lag] = combine(x[at - lag : at])[: len(x) - at]
    return x


def fibonacci(x):
    for at in range(9689, len(x) - 4187, 4187):
        x[at : at + 4187] = x[at - 9689 :][:4187] - x[at - 4187 : at]
    return x


def linear_bit(x):
    return x ^ (np.bitwise_count(x & 0x3FFFFFFF) & 1).astype(np.uint32) << 31 ^ x & 2**31


# The first key that a statistic's name starts with gives its fault.
FAULTS = {
    "lag-relation-in-16-high": lambda x: narrow_sums(x, ">u2"),
    "lag-relation-in-16": lambda x: narrow_sums(x, "<u2"),
    "lagged-triples-in-16": lambda x: narrow_sums(x, "<u2"),
    "lagged-triples-in-8": lambda x: narrow_sums(x, "<u1"),
    "serial-correlation-in": lambda x: sometimes(x, 0.1, x >> 16 << 16 | x >> 16),
    "repetition-low": lambda x: x & 0xFFFFFFFE | np.resize(x[:100_003] & 1, len(x)),
    "repetition-steps": lambda x: np.concatenate([x[:70_001], ~x[777:5777], x[75_001:]]),
    "repetition": lambda x: np.concatenate([x[:-50_000], x[777:50_777]]),
    "lattice": lcg,
    "lag-relation": fibonacci,
    "lag-multiplier": lambda x: lagged(x, 1001, lambda old: old * np.uint32(4095) + (old >> 20)),
    "bit-frequency": lambda x: sometimes(x, 0.01, x | 1 << 13),
    "linear-complexity": lambda x: x & 0xFFFFFFFE | fibonacci(words(5)) & 1,
    "stride": lambda x: (np.cumprod(np.full(len(x), 6364136223846793005, np.uint64)) >> 32).astype(
        np.uint32
    ),
    "lagged-triples": lambda x: fibonacci_in_noise(x),
    "bad-stretch": lambda x: np.concatenate([x[:99_999], x[:16] * 0, x[100_015:]]),
    "short-lags-8": lambda x: x ^ (x & 255 == x >> 8 & 255),
    "short-lags-16": lambda x: x ^ (x & 65535 == x >> 16) ^ (x & 65535 == np.roll(x, 1) >> 16),
    "repeated-words": lambda x: sometimes(x, 1e-5, np.roll(x, 3)),
    "chi-square-bytes": lambda x: sometimes(x, 0.2 * (x >> 8 & 255 == 77), words(3)),
    "chi-square-16": lambda x: sometimes(x, 1e-4, x & 0xFFFF0000),
    "kolmogorov": lambda x: sometimes(x, 0.01, x >> 1),
    "bit-pairs": lambda x: sometimes(x, 0.02, x & ~np.uint32(8) | x >> 24 & 8),
    "bit-correlation": lambda x: sometimes(x, 0.02, x & ~np.uint32(512) | np.roll(x, 20) & 512),
    "serial": lambda x: sometimes(x, 0.02, np.roll(x, 12_345)),
    "spectrum": lambda x: sometimes(x, 0.05 * (np.sin(np.arange(len(x)) / 7.3) > 0), x >> 1),
    "far-pairs": lambda x: sometimes(x, 0.05, np.roll(x, 2**20)),
    "refill-any": with_glitches(624),
    "refill": with_glitches(4096),
    "gaps-16": lambda x: sometimes(x, 1e-4, np.roll(x, 500)),
    "rank": linear_bit,
    "weight-scales": lambda x: np.where(
        np.arange(len(x)) // 2**14 % 2,
        sometimes(x, 0.3, x | 1 << 9),
        sometimes(x, 0.3, x & ~np.uint32(1 << 9)),
    ),
    "weight-tuples": lambda x: sometimes(x, 0.05, np.roll(x, 1)),
    "collisions-high-1x32-long": lambda x: x >> 2 << 2,
    "collisions": lambda x: np.arange(len(x), dtype=np.uint32) * np.uint32(0x9E3779B9),
    "birthday": lcg,
    "random-walk": lambda x: sometimes(x, 0.3, np.roll(x, 1)),
    "permutations": lambda x: sometimes(x, 0.05, np.roll(x, 1) + np.uint32(0x00100010)),
    "": sticky,
}


def narrow_sums(x, kind):
    outputs = fibonacci_in_noise(x * 0) >> 32 - 8 * int(kind[2])
    return outputs.astype(kind).view(f"{kind[0]}u4").astype(np.uint32)


def fibonacci_in_noise(x):
    sums = words(4, 2**16)
    for at in range(55, len(sums) - 24, 24):
        sums[at : at + 24] = sums[at - 55 :][:24] + sums[at - 24 : at]
    return sums + (x[: len(sums)] >> 1)


@pytest.mark.parametrize("name", NAMES)
def test_each_statistic_catches_its_fault(name):
    (statistic,) = (each for each in battery(RANGE, "quick") if each.name == name)
    fault = next(fault for start, fault in FAULTS.items() if name.startswith(start))
    assert evaluated(statistic, fault(words(1))).p_value < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("modulus", [2**32, 2**64, 10, 2**15, 2**31 - 1])
def test_p_values_hold_under_the_null(modulus):
    word_range, found = WordRange(modulus), defaultdict(list)
    for seed in range(12):
        size = 2**14 if seed else 2**20
        values = np.random.default_rng(seed).integers(modulus, size=size, dtype=word_range.dtype)
        block = WordBlock(values, word_range)
        for statistic in battery(word_range, "quick"):
            statistic.update(block)
            if isinstance(result := statistic.evaluate(), Evidence):
                found[statistic.name].append(result.p_value)
    assert len(found) > 45
    assert_valid_p_values(np.concatenate(list(found.values())))
    for p_values in found.values():
        assert_valid_p_values(p_values, informative=False)


@pytest.mark.parametrize("modulus", [2**32, 2**64, 10])
def test_copies_on_threads_share_nothing_that_changes(modulus):
    word_range = WordRange(modulus)
    values = np.random.default_rng(3).integers(modulus, size=2**15, dtype=word_range.dtype)
    for statistic in battery(word_range, "standard"):
        if statistic.spreads:
            before = pickle.dumps(statistic)
            statistic.blank().update(WordBlock(values, word_range))
            assert pickle.dumps(statistic) == before, statistic.name


def test_statistics_that_spread_merge_to_the_same_result():
    values = words(2, 2**16)
    halves = [WordBlock(values[at : at + 2**15], RANGE, at) for at in (0, 2**15)]
    spreading = [each for each in battery(RANGE, "standard") if each.spreads]
    assert len(spreading) > 30
    for whole in spreading:
        first, second = whole.blank(), whole.blank()
        for part, half in zip((first, second), halves, strict=True):
            part.update(half)
            whole.update(half)
        first.merge(second)
        assert first.evaluate() == whole.evaluate()
