"""Each generator against published outputs or an independent implementation."""

import numpy as np
import pytest
import randomgen
from hypothesis import given
from hypothesis import strategies as st

from rngcheck import generators


def with_state(generator, **values):
    generator.state = {"state": values}
    return generator


@pytest.mark.parametrize("name", ["MT19937", "PCG64", "Philox"])
def test_numpy_gives_the_same_stream_and_doubles(name):
    ours, theirs = getattr(generators, name), getattr(np.random, name)
    assert np.array_equal(ours(7).words(2000), theirs(7).random_raw(2000))
    for method in (lambda rng: rng.random(99), lambda rng: rng.integers(1000, size=99)):
        assert np.array_equal(*(method(np.random.Generator(kind(7))) for kind in (ours, theirs)))


def test_published_lcg_outputs():
    assert generators.MINSTD(x0=1).words(10_000)[-1] == 1043618065  # Park and Miller, 1988
    assert generators.RANDU(x0=1).words(4).tolist() == [65539, 393225, 1769499, 7077969]
    assert np.random.Generator(generators.DRand48(x0=0x330E)).random() == pytest.approx(
        0.170828036106
    )


@given(
    st.sampled_from([2, 10, 2**31 - 1, 2**32, 2**61 - 1, 2**64, 2**89 - 1, 2**96, 2**128, 3**100]),
    st.data(),
)
def test_any_lcg_follows_its_formula(m, data):
    a, c, x = (data.draw(st.integers(0, m - 1)) for _ in range(3))
    outputs = generators.LCG(a, c, m, x0=x).words(20).tolist()
    for output in outputs:
        x = (a * x + c) % m
        assert output == (x if m <= 2**64 else x * 2**64 // m)


def test_xoshiro_against_randomgen():
    theirs = randomgen.Xoshiro256(3)
    ours = with_state(generators.Xoshiro256StarStar(), s=theirs.state["s"].tolist())
    assert np.array_equal(ours.jumped().words(50), theirs.jumped().random_raw(50))
    assert np.array_equal(ours.words(50), theirs.random_raw(50))


def test_splitmix_published_outputs():
    assert with_state(generators.SplitMix64(), x=1234567).words(2).tolist() == [
        6457827717110365317,
        3203168211198807973,
    ]


def test_mrg32k3a_published_outputs():
    """The first doubles of L'Ecuyer's default stream."""
    words = with_state(generators.MRG32k3a(), x=[12345] * 3, y=[12345] * 3).words(3)
    assert words / (2**32 - 208) == pytest.approx([0.1270111220, 0.3185275654, 0.3091860156])


def test_wichmann_hill_follows_as_183():
    doubles = np.random.Generator(with_state(generators.WichmannHill(), x=1, y=2, z=3)).random(5)
    parts = [(1, 171, 30269), (2, 172, 30307), (3, 170, 30323)]
    assert doubles == pytest.approx(
        [sum(x * a**n % m / m for x, a, m in parts) % 1 for n in range(1, 6)]
    )


def test_xorshift128plus_follows_the_paper():
    s0, s1 = 1, 2
    for output in with_state(generators.Xorshift128Plus(), s=[1, 2]).words(30).tolist():
        assert output == (s0 + s1) % 2**64
        s0 ^= s0 << 23 & 2**64 - 1
        s0, s1 = s1, s0 ^ s1 ^ s0 >> 18 ^ s1 >> 5


def test_recurrences_hold():
    x = generators.LaggedFibonacci(1).words(500)
    assert np.array_equal(x[55:], x[31:-24] + x[:-55])
    b = generators.LFSR(1).words(500)
    assert np.array_equal(b[31:], b[3:-28] ^ b[:-31])
    assert generators.MiddleSquare(digits=6, x0=675248).words(3).tolist() == [
        959861,
        333139,
        981593,
    ]
