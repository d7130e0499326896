import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngcheck import check_period, generators
from rngcheck.statistics.periods import binary, cycle
from rngcheck.statistics.periods.congruential import hull_dobell_failures, lcg_cycle
from rngcheck.statistics.periods.spectral import shortest_squared


def by_hand(step, state):
    seen = {}
    while state not in seen:
        seen[state] = len(seen)
        state = step(state)
    return seen[state], len(seen) - seen[state]


def tail_and_period(*arguments, **options):
    details = check_period(*arguments, **options, seed=1).details
    return details["tail"], details["period"]


@given(st.integers(2, 3000), st.integers(0, 3000), st.integers(0, 3000), st.integers(0, 3000))
def test_number_theory_and_brent_agree_with_following_the_sequence(m, a, c, x):
    expected = by_hand(lambda x: (a * x + c) % m, x % m)
    assert lcg_cycle(a, c, m, x % m) == expected
    assert tail_and_period(lambda x: (a * x + c) % m, start=x % m) == expected
    assert (expected[1] == m) == (not hull_dobell_failures(a, c, m))


@pytest.mark.parametrize(
    ("a", "m", "squares"),
    [
        (16807, 2**31 - 1, [282475250, 408197, 21682, 4439]),
        (69069, 2**32, [4243209856, 2072544, 52804, 6990]),
    ],
)
def test_published_spectral_values(a, m, squares):
    spectral = check_period(generators.LCG(a, 1, m)).details["spectral"]
    assert list(spectral) == list("2345678")
    assert list(spectral.values())[:4] == squares


@given(st.integers(1, 200), st.integers(2, 200))
def test_the_shortest_vector_against_brute_force(a, m):
    h = np.array(list(itertools.product(range(-7, 8), repeat=3)))
    dual = h[(h @ [1, a, a * a] % m == 0) & h.any(axis=1)]
    assert shortest_squared(a, m, 3) == (dual**2).sum(axis=1).min()


@pytest.mark.parametrize(
    ("source", "period"),
    [
        (generators.RANDU, 2**29),
        (generators.LCG(3**70 * 4 + 1, 1, 2**128), 2**128),
        (generators.LCG(2, 0, 2**127 - 1), 127),
        (generators.WichmannHill, 6_953_607_871_644),
        (generators.LFSR, 2**31 - 1),
        (generators.LFSR(1, taps=(4, 3, 2, 1)), 5),
        (generators.Xoshiro256StarStar, 2**256 - 1),
        (np.random.PCG64, 2**128),
        (random.Random, 2**19937 - 1),
    ],
    ids=lambda value: type(value).__name__,
)
def test_exact_periods(source, period):
    report = check_period(source, seed=1)
    assert (report.details["period"], report.passed) == (period, period >= 2**32)


def test_what_is_known_when_only_the_low_bit_is_linear():
    generator = generators.Xorshift128Plus(1)
    details = check_period(lambda n: generator.words(n)).details
    assert (details["period"], details["multiple_of"]) == (None, 2**128 - 1)


def test_mersenne_primes_and_irreducible_trinomials():
    assert [p for p in range(130) if binary.is_mersenne_prime(p)] == [
        2,
        3,
        5,
        7,
        13,
        17,
        19,
        31,
        61,
        89,
        107,
        127,
    ]
    assert [lag for lag in range(270, 277) if binary.is_irreducible(np.array([0, lag, 607]))] == [
        273
    ]


def test_the_tail_of_states_and_of_outputs():
    expected = by_hand(lambda x: x * x // 1000 % 10**6, 675248)
    assert tail_and_period(generators.MiddleSquare(digits=6, x0=675248)) == expected
    values = np.random.default_rng(1).random(150_000)
    assert tail_and_period(itertools.chain(values[:99], itertools.cycle(values[99:]))) == (
        99,
        149_901,
    )
    assert tail_and_period([5, 4] + [1, 2, 3] * 100) == (2, 3)


def test_beyond_the_history_brent_goes_on(monkeypatch):
    monkeypatch.setattr(cycle, "_HISTORY", 2**13)
    values = np.random.default_rng(1).random(150_000)
    assert tail_and_period(itertools.cycle(values)) == (0, 150_000)
    assert tail_and_period(itertools.chain([0.5], itertools.cycle(values))) == (None, 150_000)


def test_a_cheap_cycle_is_found_however_little_is_demanded():
    values = np.random.default_rng(1).random(150_000)
    assert check_period(itertools.cycle(values), at_least=2).details["period"] == 150_000
    stuck = check_period(lambda x: min(x + 1, 1000), start=0, at_least=2)
    assert (stuck.verdict, stuck.details["tail"], stuck.details["period"]) == ("fail", 1000, 1)


def test_no_repeat_is_reported_as_just_that():
    report = check_period(np.random.default_rng(1).random(5000))
    assert (report.verdict, report.details["period"]) == ("inconclusive", None)
    assert "no repeat within" in str(report)
    assert check_period(np.random.SFC64, at_least=10**5).passed
