import itertools
import random
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngcheck import InputError, check_period, generators
from rngcheck.statistics.periods import binary, following
from rngcheck.statistics.periods.congruential import hull_dobell_failures, lcg_cycle
from rngcheck.statistics.periods.spectral import shortest_squared
from tests.support import before_the_hang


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
    details = check_period(lambda n: generator.words(n), max_outputs=2**20).details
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
    monkeypatch.setattr(following, "_HISTORY", 2**13)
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


def reseeding(make, every, fresh):
    """An iterator of batches that goes back to its seed, or on to a `fresh` one."""
    return (make(1 + turn * fresh, every) for turn in itertools.count())


def xorshift(seed, count):
    return generators.LFSR(seed, taps=(63, 62)).words(count)


def lcg(seed, count):
    return generators.LCG(6364136223846793005, 1, 2**64, seed=seed).words(count)


def minstd(seed, count):
    return generators.LCG(16807, 0, 2**31 - 1, seed=seed).words(count)


@pytest.mark.parametrize("make", [xorshift, lcg, minstd])
@pytest.mark.parametrize("every", [5000, 98_305, 1_234_567])
def test_a_recurrence_that_starts_again_has_that_period(make, every):
    report = check_period(reseeding(make, every, fresh=False))
    assert (report.verdict, report.details["period"], report.details["tail"]) == ("fail", every, 0)


@pytest.mark.parametrize("make", [xorshift, lcg, minstd])
def test_a_recurrence_that_breaks_certifies_nothing(make):
    report = check_period(reseeding(make, 700_000, fresh=True), max_outputs=2**21)
    assert (report.verdict, report.details["period"]) == ("inconclusive", None)
    assert "up to output 700,0" in report.notes[-1]


def test_a_recurrence_is_confirmed_and_says_how_far():
    outputs = lcg(1, 2**20 + 5)
    report = check_period(outputs)
    assert (report.verdict, report.details["confirmed"]) == ("pass", 2**20 + 5)
    assert "goes on; confirmed as far as output 1,048,581" in report.findings[0].message
    short = check_period(outputs[:5000])
    assert (short.verdict, short.details["period"]) == ("inconclusive", 2**64)
    assert "a pass needs 1,048,576" in short.findings[0].message
    assert check_period(outputs[:5000], at_least=4000).passed


@pytest.mark.parametrize("stuck", [slice(0, 200_000), slice(97_000, 99_000)])
def test_a_stuck_stretch_is_no_cycle(stuck):
    values = np.random.default_rng(1).random(2**19)
    values[stuck] = 0
    report = check_period(values, at_least=2**18)
    assert (report.verdict, report.details["period"]) == ("pass", None)
    assert "follow a cycle of 1 up to output" in report.notes[-1]


def test_outputs_that_show_little_of_the_state():
    rare = np.random.default_rng(1).random(300_000) < 1e-4
    assert check_period(rare).details["period"] is None
    assert tail_and_period(itertools.repeat(rare)) == (0, 300_000)
    assert tail_and_period([2**70 * (k % 7) for k in range(999)]) == (0, 7)


def test_a_few_repeating_values_do_not_pass():
    assert check_period([1, 2, 3] * 5, at_least=10).verdict == "inconclusive"
    assert check_period([7] * 5, at_least=2).verdict == "inconclusive"


def ending_with(ending, outputs):
    yield outputs
    ending()


def interrupt():
    raise KeyboardInterrupt


def test_ctrl_c_keeps_what_was_shown_but_cannot_pass():
    report = check_period(ending_with(interrupt, lcg(1, 2**20 + 1)))
    assert (report.verdict, report.stopped) == ("inconclusive", "interrupt")
    assert report.details["confirmed"] == 2**20 + 1
    steps = check_period(lambda x: x + 1 if x < 999 else interrupt(), start=0, at_least=10)
    assert (steps.verdict, steps.count) == ("inconclusive", 999)


@pytest.mark.slow
def test_a_stuck_source_is_cut_by_the_clock():
    stalling = ending_with(lambda: time.sleep(60), lcg(1, 3000))
    report = check_period(stalling, 2000, max_time=0.2, seed=1)
    again = check_period(lcg(1, 9000), 2000, max_outputs=3000, seed=1)
    assert again.findings == before_the_hang(report)
    stuck = check_period(lambda x: x + 1 if x < 50 else time.sleep(60), start=0, max_time=0.05)
    again = check_period(lambda x: x + 1, start=0, max_outputs=stuck.count)
    assert (stuck.count, before_the_hang(stuck)) == (50, again.findings)


@pytest.mark.parametrize(
    ("outputs", "period"),
    [
        (lambda: minstd(1, 5000) / (2**31 - 1), 2**31 - 2),
        (lambda: generators.LCG(69069, 1, 2**32, seed=1).words(5000) / 2**32, 2**32),
        (lambda: lcg(1, 5000).view(np.int64), 2**64),
        (lambda: generators.LFSR(1).words(5000).astype(np.uint32).view(np.int32), 2**31 - 1),
    ],
)
def test_a_rule_is_found_behind_floats_and_signs(outputs, period):
    assert tail_and_period(outputs()) == (0, period)


def test_a_rule_behind_floats_is_confirmed_too():
    floats = (each / (2**31 - 1) for each in reseeding(minstd, 123_456, fresh=False))
    assert tail_and_period(floats) == (0, 123_456)


def xorshift_step(x):
    x ^= x << 13 & 0xFFFFFFFF
    x ^= x >> 17
    return x ^ x << 5 & 0xFFFFFFFF


@pytest.mark.parametrize(
    ("step", "period"), [(lambda x: 16807 * x % (2**31 - 1), 2**31 - 2), (xorshift_step, 2**32 - 1)]
)
def test_a_step_function_with_a_rule_need_not_be_walked(step, period):
    assert tail_and_period(step, start=1, max_outputs=5000) == (0, period)


@pytest.mark.parametrize("states", [2, 10, 100, 10_000])
def test_a_step_that_is_no_function_of_the_state_gets_no_period(states):
    draw = random.Random(1).randrange
    with pytest.raises(InputError, match="different results for one state"):
        check_period(lambda x: draw(states), start=1)


def test_steps_that_end_in_none_or_nan():
    with pytest.raises(InputError, match="must return the next state"):
        check_period(lambda state: state.reverse(), start=[1, 2])
    assert tail_and_period(lambda x: x * 1e200 - x, start=1.0) == (3, 1)
