"""Rotations, products and tables: whole families are found, and the null law holds when not."""

import numpy as np
import pytest
from flint import fmpz
from hypothesis import given, settings
from hypothesis import strategies as st

from rngcheck import check_generator, generators
from rngcheck.sources.words.word_range import Names, WordRange
from rngcheck.statistics.structure.bit_relations import BitRelations
from rngcheck.statistics.structure.masked import MaskedTriples
from rngcheck.statistics.structure.products import LaggedProduct
from rngcheck.statistics.structure.shuffle import TABLE_SIZES, ShuffleTable
from rngcheck.statistics.structure.strides import StrideDifferences
from rngcheck.statistics.words.serial import SerialCorrelation
from rngcheck.wording import format_integer
from tests.support import assert_valid_p_values, evaluated, finding

SEEDS = st.integers(0, 2**32)


def continued(start, size, step):
    x = list(start)
    while len(x) < size:
        x.append(step(x))
    return x


def randoms(seed, modulus, size):
    return np.random.default_rng(seed).integers(modulus, size=size, dtype=np.uint64).tolist()


def result_of(kind, values, modulus, *options):
    word_range = WordRange(modulus)
    return evaluated(kind(word_range, *options), np.array(values, word_range.dtype), word_range)


def turned(x, turn, bits=32):
    return (x << turn | x >> bits - turn) % 2**bits


def ranrot(seed, lags, turns, size=2**13, bits=32):
    def step(x):
        return sum(turned(x[-a], r, bits) for a, r in zip(lags, turns, strict=True)) % 2**bits

    return continued(randoms(seed, 2**bits, max(lags)), size, step)


def test_the_relation_is_spelled_as_the_generator_was_built():
    result = result_of(BitRelations, ranrot(1, (10, 17), (5, 3)), 2**32, 64, 1)
    assert result.message == "bit 0 of x[n] = bit 27 of x[n−10] xor bit 29 of x[n−17]"
    assert result.p_value < 1e-50
    assert (result.details["lags"], result.harmless) == ([10, 17], False)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([16, 24, 32, 64]), st.booleans(), st.data())
def test_rotations_are_found_at_any_lags(seed, bits, has_third, data):
    lags = data.draw(st.lists(st.integers(3, 500), min_size=2, max_size=2, unique=True))
    lags = [1] * has_third + sorted(lags)
    turns = [data.draw(st.integers(1, bits - 1)) for _ in lags]
    result = result_of(BitRelations, ranrot(seed, lags, turns, bits=bits), 2**bits, 1024, 1)
    assert result.p_value < 1e-100
    assert result.details["lags"] == lags


@settings(max_examples=6)
@given(SEEDS)
def test_three_rotated_taps_are_found_however_far_apart(seed):
    rng = np.random.default_rng(seed)
    lags = sorted(rng.choice(range(3, 64, 3), 3, replace=False).tolist())
    turns = rng.choice(range(1, 32), 3, replace=False).tolist()
    result = result_of(BitRelations, ranrot(seed, lags, turns, 2**14), 2**32, 64, 32)
    assert result.p_value < 1e-100
    assert (result.details["lags"], result.harmless) == (lags, False)


@pytest.mark.slow
@settings(max_examples=10)
@given(SEEDS, st.integers(12, 60), st.data())
def test_a_buffer_that_is_handed_out_backward_hides_nothing(seed, size, data):
    lags = (1, data.draw(st.integers(3, size - 3)), size)
    buffers = np.array(ranrot(seed, lags, (9, 17, 3), 2**15 // size * size + size)).reshape(
        -1, size
    )
    result = result_of(BitRelations, buffers[:, ::-1].ravel()[: 2**15], 2**32, 64, 64)
    assert result.p_value < 1e-50
    assert size % result.details["period"] == 0


@settings(max_examples=5)
@given(SEEDS, st.integers(5, 200), st.integers(1, 31))
def test_a_relation_among_the_steps_of_an_accumulator_is_found(seed, lag, turn):
    def step(x):
        return (x[-1] + (turned((x[-1] - x[-2]) % 2**32, turn) ^ x[-lag])) % 2**32

    values = continued(randoms(seed, 2**32, lag), 2**12, step)
    result = result_of(BitRelations, values, 2**32, 256, 1)
    assert result.p_value < 1e-100
    assert "of (x[n−1] − x[n−2])" in result.message
    assert lag in result.details["lags"]


def test_the_mersenne_twister_gets_a_warning_and_no_more():
    result = result_of(BitRelations, generators.MT19937(1).words(2**13), 2**32, 1024, 1)
    assert (result.details["terms"], result.harmless) == (5, True)


def test_a_relation_that_was_luck_is_not_confirmed():
    early = ranrot(1, (10, 17), (5, 3), BitRelations(WordRange(2**32), 64, 1).size // 2)
    results = [
        result_of(BitRelations, early + randoms(seed, 2**32, 1024), 2**32, 64, 1)
        for seed in range(150)
    ]
    assert all(each.details["terms"] == 3 for each in results)
    assert_valid_p_values([each.p_value for each in results])


def products(seed, a, b, modulus, size, scale=1):
    start = [each // scale * scale + 1 for each in randoms(seed, modulus - 1, b)]
    return continued(start, size, lambda x: x[-a] * x[-b] % modulus)


@settings(max_examples=20)
@given(
    SEEDS,
    st.lists(st.integers(5, 700), min_size=2, max_size=2, unique=True).map(sorted),
    st.sampled_from([(2**31 - 1, 1, 0), (2**61 - 1, 1, 1), (2**64, 2, 1), (2**33, 2, 1)]),
)
def test_products_are_found_at_any_lags(seed, lags, form):
    modulus, scale, offset = form
    values = [(y - offset) // scale for y in products(seed, *lags, modulus, 2**11, scale)]
    result = result_of(LaggedProduct, values, (modulus - 1 - offset) // scale + 1, 1024)
    assert result.p_value < 1e-100
    assert result.details["lags"] == lags
    assert "[n−{}]·".format(*lags) in result.message


@pytest.mark.slow
@settings(max_examples=12)
@given(SEEDS, st.integers(3, 60), st.integers(61, 120), st.integers(2**19, 2**63))
def test_the_modulus_of_a_product_need_not_be_known(seed, a, b, near):
    prime = next(each for each in range(near, 2 * near) if fmpz(each).is_prime())
    values = products(seed, a, b, prime, 2**11)
    word_range = WordRange(max(values) - min(values) + 1, Names(low=min(values)))
    words = np.array([each - min(values) for each in values], word_range.dtype)
    result = evaluated(LaggedProduct(word_range, 1024), words, word_range)
    assert result.message == f"x[n] = x[n−{a}]·x[n−{b}] (mod {format_integer(prime)})"


@pytest.mark.parametrize(("prime", "size"), [(2**31 - 1, 2**31), (10**12 + 39, 10**12)])
def test_a_prime_next_to_the_range_is_tried_at_long_lags(prime, size):
    result = result_of(LaggedProduct, products(1, 273, 607, prime, 2**11), size, 1024)
    assert (result.details["lags"], result.p_value < 1e-100) == ([273, 607], True)


def test_a_product_that_was_luck_is_not_confirmed():
    early = products(1, 5, 17, 65521, 512)
    result = result_of(LaggedProduct, early + randoms(2, 65521, 512), 65521, 256)
    assert (result.details["lags"], result.p_value) == ([5, 17], 1)


@pytest.mark.parametrize("lags", [(2, 5), (1, 7), (3, 7), (4, 9)])
def test_the_high_halves_of_products_lie_on_a_polynomial(lags):
    values = [y >> 32 for y in products(lags[0], *lags, 2**64, 2**17, 2)]
    result = result_of(StrideDifferences, values, 2**32, 11)
    assert result.p_value < 1e-20


def shuffled(values, size, pick):
    table, outputs = values[:size], [values[size]]
    for value in values[size + 1 :]:
        slot = pick(outputs[-1])
        outputs.append(table[slot])
        table[slot] = value
    return outputs


@settings(max_examples=6)
@given(SEEDS, st.sampled_from(TABLE_SIZES), st.booleans(), st.sampled_from([2**31 - 1, 2**64]))
def test_an_lcg_is_found_behind_a_table(seed, size, by_high_end, state):
    factor, modulus = randoms(seed, state // 8, 1)[0] * 8 + 5, min(state, 2**32)
    states = continued([seed * 2 + 1], 2**16 + 2048, lambda x: (x[-1] * factor + 1) % state)
    values = [each % state * modulus // state for each in states]
    outputs = shuffled(values, size, lambda x: x * size // modulus if by_high_end else x % size)
    result = result_of(ShuffleTable, outputs, modulus)
    assert result.p_value < 1e-100
    assert result.details["slots"] == size
    assert ("high bits" in result.message) == by_high_end


def test_a_table_is_found_in_packed_outputs():
    values = (generators.LCG(6364136223846793005, 1, 2**64, 1).words(2**16 + 33) >> 48).tolist()
    words = np.array(shuffled(values, 32, lambda x: x >> 11)[: 2**16], "<u2").view("<u4")
    report = check_generator(words, bits=32, seed=1)
    assert finding(report, "shuffle-table-in-16").details["slots"] == 32


def test_planes_behind_a_table_that_were_luck_are_not_confirmed():
    early = generators.LCG(69069, 1, 2**32, 1).words(4096).tolist()
    sources = (early + randoms(seed, 2**32, 2**16) for seed in range(12))
    results = [result_of(ShuffleTable, shuffled(x, 4, lambda y: y >> 30), 2**32) for x in sources]
    assert all(each.details["slots"] == 4 for each in results)
    assert_valid_p_values([each.p_value for each in results])


@settings(max_examples=4)
@given(SEEDS, st.integers(1, 5000))
def test_an_echo_whose_sign_a_counter_flips_is_found(seed, lag):
    rng, n = np.random.default_rng(seed), np.arange(2**17)
    x = rng.integers(2**32, size=len(n))
    x = np.where(rng.random(len(n)) < 0.06, x & -2 | (np.roll(x, lag) + n) & 1, x)
    result = result_of(SerialCorrelation, x, 2**32, 2**17)
    assert result.p_value < 1e-20
    assert result.message.endswith(f"at lag {lag:,}, with a sign that changes at every output")


def masked_sums(seed, near, far, size):
    sums = continued(randoms(seed, 2**64, far), size, lambda x: (x[-near] + x[-far]) % 2**64)
    step = np.uint64(randoms(seed, 2**64, 1)[0] | 1)
    return (np.array(sums, np.uint64) ^ np.arange(size, dtype=np.uint64) * step) >> 32


@settings(max_examples=4)
@given(SEEDS, st.integers(20, 500), st.integers(501, 1024))
def test_a_lagged_sum_is_found_under_xor_with_a_counter(seed, near, far):
    result = result_of(MaskedTriples, masked_sums(seed, near, far, 2**17), 2**32)
    assert result.p_value < 1e-30
    assert result.details["lags"] == [near, far]


def test_a_masked_sum_that_was_luck_is_not_confirmed():
    early = masked_sums(1, 273, 607, 2**16).tolist()
    results = [result_of(MaskedTriples, early + randoms(k, 2**32, 2**16), 2**32) for k in range(4)]
    assert all(each.details["lags"] == [273, 607] for each in results)
    assert_valid_p_values([each.p_value for each in results], informative=False)
