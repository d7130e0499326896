"""The searches name the relation that a generator was built with."""

import numpy as np
import pytest
from flint import fmpz_mod_poly_ctx
from hypothesis import given
from hypothesis import strategies as st

from rngcheck import generators
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.structure.berlekamp_massey import shortest_recurrence, violations
from rngcheck.statistics.structure.lags import LaggedMultiplier, ThreeTerm
from rngcheck.statistics.structure.lattice import Lattice, Planes
from rngcheck.statistics.structure.lcg_recovery import recover_lcg
from rngcheck.statistics.structure.linear_complexity import LinearComplexity


def found(kind, values, modulus, *options):
    word_range = WordRange(modulus)
    statistic = kind(word_range, *options)
    statistic.update(WordBlock(values.astype(word_range.dtype), word_range))
    result = statistic.evaluate()
    assert result.p_value < 1e-30
    return result


def test_randu_has_its_famous_planes():
    result = found(Lattice, generators.RANDU(1).words(1000), 2**31, (2, 3, 4))
    assert result.message.startswith(
        "9·x[n] − 6·x[n+1] + x[n+2] ≡ 0 (mod 2^31): all triples lie on 15 planes"
    )
    assert (result.details["a"], result.details["c"], result.details["m"], result.harmless) == (
        65539,
        0,
        2**31,
        False,
    )


@pytest.mark.parametrize(
    ("generator", "shift", "harmless"),
    [
        (generators.DRand48(1), 17, False),
        (generators.WichmannHill(1), 0, False),
        (generators.LCG(3**70, 1, 2**127 - 1, 1), 32, True),
        (generators.MRG32k3a(1), 0, True),
    ],
    ids=repr,
)
def test_truncated_and_combined_generators_are_exposed(generator, shift, harmless):
    result = found(
        Lattice,
        generator.words(2**18) >> shift,
        generator.modulus >> shift,
        (2, 3, 4, 6, 8, 16, 48),
    )
    assert result.harmless == harmless


@given(st.sampled_from([86436, 2**31 - 1, 2**32, 10**9 + 7, 2**48]), st.data())
def test_a_recovered_lcg_gives_the_same_stream(m, data):
    a, c = (data.draw(st.integers(0, 2**60)) * 0x9E3779B97F4A7C15 % m for _ in range(2))
    outputs = generators.LCG(a, c, m, x0=1).words(200).tolist()
    if len(set(outputs)) == 200:
        assert (
            generators.LCG(*recover_lcg(outputs, m), x0=outputs[0]).words(199).tolist()
            == outputs[1:]
        )


def test_the_modulus_is_recovered_too():
    assert recover_lcg(generators.MINSTD(1).words(99).tolist(), 2**32) == (16807, 0, 2**31 - 1)
    assert recover_lcg(generators.MT19937(1).words(99).tolist(), 2**32) is None


@pytest.mark.parametrize(
    ("lags", "bits", "shift"),
    [((24, 55), 32, 0), ((3, 31), 32, 1), ((37_001, 100_000), 64, 0), ((273, 607), 32, 17)],
)
@pytest.mark.parametrize("seed", range(3))
def test_lags_are_found(lags, bits, shift, seed):
    values = generators.LaggedFibonacci(seed, lags, bits).words(2**19) >> shift
    assert found(ThreeTerm, values, 2 ** (bits - shift)).details["lags"] == list(lags)


@pytest.mark.parametrize(
    ("combine", "spelt"),
    [
        (lambda a, b: a - b, "x[n] ≈ x[n−103] − x[n−250]"),
        (lambda a, b: b - a, "x[n] ≈ −x[n−103] + x[n−250]"),
        (lambda a, b: a ^ b, "x[n] = x[n−103] xor x[n−250]"),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_each_operation_is_named(combine, spelt, seed):
    x = np.random.default_rng(seed).integers(2**32, size=250 + 103 * 20, dtype=np.uint32)
    for at in range(250, len(x), 103):
        x[at : at + 103] = combine(x[at - 103 : at], x[at - 250 :][:103])
    assert found(ThreeTerm, x, 2**32).message.startswith(spelt)


def test_a_long_lag_multiply_with_carry():
    x, carry = np.random.default_rng(1).integers(2**32, size=777).tolist(), 1
    for n in range(2**18):
        carry, low = divmod(12345 * x[n] + carry, 2**32)
        x.append(low)
    assert found(LaggedMultiplier, np.array(x), 2**32).details == {"lag": 777, "multiplier": 12345}


@given(st.lists(st.integers(0, 1), min_size=1, max_size=150), st.integers(0, 400))
def test_berlekamp_massey_against_flint(cycle, extra):
    bits = np.resize(cycle, 2 * len(cycle) + extra).astype(np.uint8)
    degree, lags = shortest_recurrence(bits)
    assert degree == fmpz_mod_poly_ctx(2).minpoly(bits.tolist()).degree()
    assert violations(bits, lags, degree, len(bits) - degree) == 0


def test_few_terms_are_a_flaw_and_many_a_warning():
    short = found(LinearComplexity, generators.LFSR(1).words(1000), 2, 1000)
    assert (short.message, short.harmless) == ("bit 0 obeys b[n] = b[n−28] xor b[n−31]", False)
    long = found(LinearComplexity, generators.MT19937(1).words(2**16), 2**32, 50_000)
    assert (long.details, long.harmless) == ({"degree": 19937, "terms": 135, "bit": 0}, True)


def test_planes_that_hold_only_in_part_are_not_called_none():
    words = np.random.default_rng(1).integers(2**32, size=2**14)
    words[2::4] = words[1::4]
    statistic = Lattice(WordRange(2**32), (2,))
    statistic.tried[2] = [Planes((1,))]
    statistic.update(WordBlock(words.astype(np.uint32), statistic.range))
    # A quarter of the steps are 0, and an eighth of the rest are small.
    share, rest = statistic.evaluate().message.split("%", 1)
    assert float(share) == pytest.approx(100 * (1 / 4 + 3 / 32), abs=3)
    assert rest.endswith("expected 12.5%")
