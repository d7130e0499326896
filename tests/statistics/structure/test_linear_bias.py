import itertools

import numpy as np
import pytest

from rngcheck import check_generator
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Shortfall
from rngcheck.statistics.structure.linear_bias import LinearBias
from rngcheck.tails.sums import subgaussian_p
from tests.support import assert_valid_p_values, evaluated, finding


def result_of(values, bits):
    word_range = WordRange(2**bits)
    return evaluated(LinearBias(word_range), np.array(values, word_range.dtype), word_range)


def parities(values, masks):
    terms = [np.roll(values, lag) & np.uint64(mask) for lag, mask in enumerate(masks)]
    return np.bitwise_count(terms).sum(axis=0) % 2


def leaning(rng, bits, size, masks, share):
    """In a `share` of the outputs, bit 0 makes the parity even. Only the first mask may have it."""
    values = rng.integers(2**bits, size=size, dtype=np.uint64)
    return values ^ parities(values, masks) * (rng.random(size) < share)


def three_words(rng, bits, size):
    """The plain sum of a step of two sums, an xor and a rotation by a random turn."""
    turn, full = int(rng.integers(2, bits - 1)), 2**bits - 1
    a, b, c = rng.integers(2**bits, size=3, dtype=np.uint64).tolist()
    for _ in range(size):
        a, b, c = b ^ c, (c << turn | c >> bits - turn) + a & full, a + b & full
        yield c


def test_the_oddest_parity_against_a_plain_search():
    values = leaning(np.random.default_rng(1), 10, 300, [1, 0, 0, 0, 0b11000000], 0.7)
    leads = {}
    for pair in (0b11 << place for place in range(9)):
        choices = (0, 1, pair, pair ^ 1)
        table = [
            [(-1) ** parities(values, [0] * lag + [m]).astype(int)[6:] for m in choices]
            for lag in range(7)
        ]
        every = np.einsum("an,bn,cn,dn,en,fn,gn->abcdefg", *np.array(table)).ravel()
        leads.update(zip(itertools.product(choices, repeat=7), every.tolist(), strict=True))
    del leads[(0,) * 7]
    lead = max(map(abs, leads.values()))
    found = result_of(values, 10)
    assert found.p_value == pytest.approx(
        subgaussian_p(lead / 294**0.5) * 9 * 4**7, rel=1e-9, abs=0
    )
    assert found.details == {"masks": [1, 0, 0, 0, 0b11000000]}
    assert found.message.startswith("the xor of bit 0 of x[n], bits 6 and 7 of x[n−4] is 1 in")


def test_it_says_how_much_it_needs():
    assert result_of(range(255), 8) == Shortfall("needs 256 values", is_fixed=True)


def test_p_values_hold_under_the_null():
    rng = np.random.default_rng(1)
    cases = itertools.product((8, 16, 31, 64), (2**8, 2**11, 2**14), range(5))
    found = [
        result_of(rng.integers(2**bits, size=size, dtype=np.uint64), bits).p_value
        for bits, size, _ in cases
    ]
    assert_valid_p_values(found, informative=False)


@pytest.mark.parametrize("bits", [8, 16, 31, 64])
@pytest.mark.parametrize("seed", range(3))
def test_a_slight_lean_is_found_at_any_place_and_lags(bits, seed):
    rng = np.random.default_rng([bits, seed])
    pair = 0b11 << int(rng.integers(1, bits - 1))
    between = rng.choice([0, 1], rng.integers(8 if bits == 8 else 6)).tolist()
    masks = [1, *(pair * is_taken for is_taken in between), pair]
    found = result_of(leaning(rng, bits, 2**16, masks, 0.06), bits)
    assert found.p_value < 1e-12
    assert found.details == {"masks": masks}


@pytest.mark.parametrize("bits", [16, 24, 32, 64])
@pytest.mark.parametrize("seed", range(3))
def test_a_step_that_mixes_little_fails_and_its_parity_leans_later_too(bits, seed):
    values = np.fromiter(three_words(np.random.default_rng([bits, seed]), bits, 2**17), np.uint64)
    found = result_of(values[: 2**16], bits)
    assert found.p_value < 1e-12
    later = parities(values[2**16 :], found.details["masks"])
    assert subgaussian_p((2.0 * later - 1).sum() / 2**8) < 1e-12


def test_standard_finds_it_among_packed_outputs():
    outputs = np.fromiter(three_words(np.random.default_rng(1), 16, 2**15), "<u2")
    found = finding(check_generator(outputs.tobytes(), "standard", seed=1), "linear-bias-in-16")
    assert found.status == "fail"
    assert found.message.startswith("read as 16-bit outputs, the low end of each word first: the")
