"""Near-repeats: the pairs against a plain count, their null law, and chaotic generators."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.words.near_repeats.kernels import MARGIN, Sieves
from rngcheck.statistics.words.near_repeats.keys import Key, Shape
from rngcheck.statistics.words.near_repeats.pairing import pair_up
from rngcheck.statistics.words.near_repeats.plan import Stage
from rngcheck.statistics.words.near_repeats.statistic import NearRepeats
from rngcheck.statistics.words.near_repeats.testing import evidence_of
from rngcheck.statistics.words.units import Units
from rngcheck.tails.martingales import FINE, share_p
from tests.support import assert_valid_p_values, evaluated, packed, rotated

READINGS = [
    Units(bits, word_bits, high_first)
    for bits, word_bits in ((8, 8), (8, 32), (16, 32), (16, 64), (21, 21), (32, 64), (64, 64))
    for high_first in {False, bits < word_bits}
]


def counted(keys, words, zeros, slot_bits, start=0):
    counts = np.zeros((len(keys), 2, 6, 256), np.int64)
    tables = np.zeros((len(keys), 2**slot_bits), np.uint64)
    for key, slots, entries in Sieves(keys, zeros).picked(words, start, slot_bits):
        pair_up(slots, entries, tables[key], counts[key])
    return counts


def plainly_counted(key, outputs, zeros, start):
    size, length, in_a_word = key.units.bits, key.shape.length, key.units.in_a_word
    sieve_shift = {"low": 0, "middle": (size - zeros) // 2, "high": size - zeros}[key.shape.place]
    counts, last = np.zeros((2, 6, 256), np.int64), {}
    for word in range(MARGIN, len(outputs) // in_a_word - MARGIN):
        at = word * in_a_word + key.first
        if outputs[at] >> sieve_shift & 2**zeros - 1:
            continue
        run = [each >> key.shift & 2**key.bits - 1 for each in outputs[at : at + length]]
        name = (*run, (start + word) % 2**key.phase)
        around = [
            outputs[at + distance + (length - 1) * (distance > 0)] >> shift & 255
            for distance, shift in key.neighbours
        ]
        for lane, (new, old) in enumerate(zip(around, last.get(name, ()), strict=False)):
            counts[0, lane, new ^ old] += 1
            counts[1, lane, (new - old) % 256] += 1
        last[name] = around
    return counts


@settings(max_examples=40)
@given(
    st.sampled_from(READINGS),
    st.builds(
        Shape,
        st.integers(1, 3),
        st.sampled_from(["low", "middle", "high"]),
        phase=st.integers(0, 2),
    ),
    st.integers(0, 2),
    st.integers(0, 2**40),
)
def test_the_pairs_are_those_of_a_plain_count(units, shape, zeros, start):
    size = (10 * 64 + 2 * MARGIN) * units.in_a_word
    outputs = np.random.default_rng(start).integers(2**units.bits, size=size, dtype=np.uint64)
    key = Key(units, shape, 2)
    expected = plainly_counted(key, outputs.tolist(), zeros, start)
    assert expected.any()
    assert np.array_equal(counted([key], packed(outputs, units), zeros, 22, start)[0], expected)


@settings(max_examples=20)
@given(st.integers(0, 9), st.integers(3, 10), st.integers(0, 2**40))
def test_a_key_with_few_bits_in_a_word_is_sieved_as_tightly_and_keeps_its_pairs(
    phase, zeros, start
):
    """Each place comes twice, so all that are kept must pair."""
    half = np.random.default_rng(start).integers(2**32, size=2**18, dtype=np.uint32)
    key = Key(Units(32, 32), Shape(13, "low", phase=phase), 3)
    counts = counted([key], np.tile(half, 2), zeros, 22, start)[0]
    assert counts[0, 0, 0] == counts[0, 0].sum() == pytest.approx(2 ** (18 - zeros), rel=0.35)


def test_the_share_of_an_event_is_weighed_by_a_mixture_of_beta_binomials():
    mixture = np.mean([stats.betabinom.pmf(19, 300, a, 255 * a) for a in FINE])
    assert share_p(19, 300, 1 / 256) == pytest.approx(
        stats.binom.pmf(19, 300, 1 / 256) / mixture, rel=1e-3
    )


@pytest.mark.parametrize("bits", [8, 16, 32, 64])
def test_the_bytes_around_pairs_are_uniform_under_the_null(bits):
    word_range = WordRange(2**bits)
    keys, rng = Stage(14, 12).keys(word_range), np.random.default_rng(bits)
    tables, p_values = [], []
    for _ in range(20):
        counts = counted(keys, rng.integers(2**bits, size=2**16, dtype=word_range.dtype), 2, 12)
        p_values += [each.p_value for each in evidence_of(keys, counts, word_range)]
        tables += [table for table in counts[:, 0].reshape(-1, 256) if table.sum() > 1280]
    assert_valid_p_values(p_values, informative=False)
    assert len(tables) > 200
    assert_valid_p_values(stats.chisquare(tables, axis=1).pvalue)


def chaotic(seed, size):
    """Many runs of one generator with three 16-bit words, drawn from a family by `seed`."""
    rng = np.random.default_rng(seed)
    a, b, c = rng.integers(2**16, size=(3, size // 512), dtype=np.uint16)
    turn, factor = int(rng.integers(5, 12)), np.uint16(rng.integers(2**12, 2**15) * 2 + 1)
    outputs = []
    for _ in range(512):
        a, b, c = b, c, (a * factor ^ rotated(b, turn)) + rotated(c, 16 - turn) * factor
        outputs.append(c)
    return np.array(outputs).T.ravel()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("units", [Units(16, 16), Units(16, 32, True), Units(16, 64)], ids=str)
def test_a_chaotic_generator_is_caught_however_it_is_packed(units, seed):
    word_range = WordRange(2**units.word_bits)
    result = evaluated(
        NearRepeats(word_range, 19),
        packed(chaotic(seed, 2**21 * max(units.in_a_word, 2)), units),
        word_range,
    )
    assert result.p_value < 1e-20


@pytest.mark.parametrize("modulus", [2**32, 2**31 - 1, 2**53])
def test_the_message_says_what_follows_what(modulus):
    """The top byte of every third output is a function of those of the two before it."""
    rng, word_range = np.random.default_rng(1), WordRange(modulus)
    tops, table = rng.integers(256, size=(2**16, 3)), rng.integers(256, size=(256, 256))
    tops[:, 2] = table[tops[:, 0], tops[:, 1]]
    shares = (tops.ravel() + rng.random(tops.size)) / 256
    values = (shares * modulus).astype(word_range.dtype)
    result = evaluated(NearRepeats(word_range, 19), values, word_range)
    top = word_range.bits - 1
    said = rf"to {top} of 2 outputs in a row come again, the xor of bits {top - 7} to {top} of the "
    assert re.search(said + "outputs after them is 0x00: ", result.message)
    assert result.p_value < 1e-100


@given(st.integers(20, 50), st.sampled_from([32, 64]), st.integers(19, 22))
def test_memory_is_fixed_while_the_sieve_tightens_and_the_keys_grow(power, bits, most):
    word_range = WordRange(2**bits)
    stage, later = (Stage.at(2**each, word_range, most) for each in (power, power + 5))
    assert stage.slot_bits <= later.slot_bits <= most
    kept_in_a_doubling = power - stage.zeros(2**power)
    assert stage.slot_bits - 3 <= kept_in_a_doubling <= stage.slot_bits
    assert later.keys(word_range)[0].bits > stage.keys(word_range)[0].bits


def test_copies_on_workers_give_the_result_of_one_pass():
    word_range = WordRange(2**16)
    values = chaotic(0, 2**18).astype(np.uint32)
    whole, merged = NearRepeats(word_range, 19), NearRepeats(word_range, 19)
    for start in range(0, len(values), 2**16):
        block, copy = WordBlock(values[start : start + 2**16], word_range, start), merged.blank()
        whole.update(block)
        copy.update(block)
        merged.merge(copy)
    assert merged.evaluate() == whole.evaluate()
