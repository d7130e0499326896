"""The estimators of SP 800-90B, 6.3, against its definitions written out slowly."""

import math
import os
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rngcheck.errors import InputError
from rngcheck.statistics.entropy.assessment import assess
from rngcheck.statistics.entropy.collision import collision
from rngcheck.statistics.entropy.compression import compression
from rngcheck.statistics.entropy.estimate import PARTS, QUANTILE
from rngcheck.statistics.entropy.lag import lag
from rngcheck.statistics.entropy.lz78y import lz78y
from rngcheck.statistics.entropy.markov import markov
from rngcheck.statistics.entropy.most_common import most_common_value
from rngcheck.statistics.entropy.multi_mcw import multi_mcw
from rngcheck.statistics.entropy.multi_mmc import multi_mmc
from rngcheck.statistics.entropy.prediction import local_chance
from rngcheck.statistics.entropy.refutation import PREDICTORS, Guessed
from rngcheck.statistics.entropy.suffixes import longest_repeat, sorted_suffixes
from rngcheck.statistics.entropy.symbols import Symbols, bit_string
from rngcheck.statistics.entropy.tuples import tuple_estimates

quickly = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def symbols_of(samples):
    return Symbols.of(np.array(list(samples), np.uint8))


@st.composite
def captures(draw, alphabets=(2, 2, 3, 5, 40)):
    """A pattern under any amount of noise, so that ties and long repeats are common."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    values, n = rng.choice(alphabets), rng.integers(20, 260)
    pattern = np.resize(rng.integers(0, values, rng.choice([1, 2, 7, 70])), n)
    is_noise = rng.random(n) < rng.choice([0, 0.05, 0.3, 1])
    return tuple((3 * np.where(is_noise, rng.integers(0, values, n), pattern)).tolist())


def follow_scoreboard(samples, first, count, guesses_at):
    """The winner's guess at each sample from `first` on."""
    scores, winner, chosen = [0] * count, 0, []
    for i in range(first, len(samples)):
        guesses = guesses_at(i)
        chosen.append(guesses[winner])
        for j, guess in enumerate(guesses):
            if guess == samples[i]:
                scores[j] += 1
                if scores[j] >= scores[winner]:
                    winner = j
    return chosen


def assert_guesses(estimate, samples, chosen):
    n, first = len(samples), len(samples) - len(chosen)
    marks = "0" * first + "".join(
        "01"[g == s] for g, s in zip(chosen, samples[first:], strict=True)
    )
    run, found = max(marks.split("0")), estimate.guesses
    assert (found.made, found.right, found.longest_run) == (len(chosen), marks.count("1"), len(run))
    assert found.run_start == marks.index(run)
    borders = [part * n // PARTS for part in range(PARTS + 1)]
    assert found.right_by_part == tuple(marks[a:b].count("1") for a, b in pairwise(borders))


def favourite(counts):
    return max(counts, key=lambda value: (counts[value], value))


@quickly
@given(captures())
def test_multi_mcw_follows_its_definition(samples):
    windows = (3, 5, 9, 19)

    def modes(i):
        latest_first = [samples[i - w : i][::-1] if i >= w else (None,) for w in windows]
        return [max(window, key=window.count) for window in latest_first]

    chosen = follow_scoreboard(samples, 3, 4, modes)
    assert_guesses(multi_mcw(symbols_of(samples), windows), samples, chosen)


@quickly
@given(captures(), st.sampled_from([128, 70, 3]))
def test_lag_follows_its_definition(samples, lags):
    def earlier(i):
        return [samples[i - d] if d <= i else None for d in range(1, lags + 1)]

    chosen = follow_scoreboard(samples, 1, lags, earlier)
    assert_guesses(lag(symbols_of(samples), lags), samples, chosen)


@quickly
@given(captures(), st.sampled_from([3, 4, 16]), st.sampled_from([5, 9, 20, 100_000]))
def test_multi_mmc_follows_its_definition(samples, orders, room):
    models, used = defaultdict(Counter), Counter()

    def guesses_at(i):
        guesses = []
        for d in range(1, orders + 1):
            if d >= i:
                guesses.append(None)
                continue
            counts = models[samples[i - 1 - d : i - 1]]
            if counts[samples[i - 1]] or used[d] < room:
                used[d] += not counts[samples[i - 1]]
                counts[samples[i - 1]] += 1
            counts = models[samples[i - d : i]]
            guesses.append(favourite(counts) if counts and None not in guesses else None)
        return guesses

    chosen = follow_scoreboard(samples, 2, orders, guesses_at)
    estimate = multi_mmc(symbols_of(samples), orders, room)
    assert_guesses(estimate, samples, chosen)
    offered = ["01"[g == s] for g, s in zip(chosen, samples[2:], strict=True) if g is not None]
    assert estimate.figures["r"] == len(max("".join(offered).split("0"))) + 1


@quickly
@given(captures(), st.sampled_from([4, 16]), st.sampled_from([6, 23, 100, 65_536]))
def test_lz78y_follows_its_definition(samples, longest, room):
    dictionary, chosen, lengths = {}, [], range(longest, 0, -1)
    for i in range(longest + 1, len(samples)):
        for context in (samples[i - 1 - j : i - 1] for j in lengths):
            if context in dictionary or len(dictionary) < room:
                dictionary.setdefault(context, Counter())[samples[i - 1]] += 1
        known = [counts for j in lengths if (counts := dictionary.get(samples[i - j : i]))]
        chosen.append(favourite(max(known, key=lambda c: max(c.values()))) if known else None)
    assert_guesses(lz78y(symbols_of(samples), longest, room), samples, chosen)


@quickly
@given(captures())
def test_suffixes_are_sorted_with_their_shared_lengths(samples):
    starts = sorted(range(len(samples)), key=lambda start: samples[start:])
    shared = [0]
    for a, b in pairwise(starts):
        is_same = [x == y for x, y in zip(samples[a:], samples[b:], strict=False)]
        shared.append([*is_same, False].index(False))
    found = sorted_suffixes(symbols_of(samples))
    assert (found.starts.tolist(), found.shared.tolist()) == (starts, shared)
    assert longest_repeat(symbols_of(samples)) == max(shared)


SORT_THEN_FORK = """
import os, signal, numpy as np
from rngcheck.statistics.entropy.suffixes import longest_repeat
from rngcheck.statistics.entropy.symbols import Symbols

symbols = Symbols.of(np.tile(np.random.default_rng(0).integers(0, 4, 5000, np.uint8), 4))
longest_repeat(symbols)
if not os.fork():
    signal.alarm(30)
    os._exit(longest_repeat(symbols) != 15_000)
assert os.wait()[1] == 0
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_process_that_has_sorted_can_fork_and_sort_again():
    two_threads = os.environ | {"OMP_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", SORT_THEN_FORK], env=two_threads, check=True)


@quickly
@given(captures(), st.sampled_from([3, 35]))
def test_tuple_estimates_follow_their_definitions(samples, cutoff):
    text, common, rare = bytes(samples), [], []
    for w in range(1, len(text)):
        places = len(text) - w + 1
        counts = Counter(text[i : i + w] for i in range(places)).values()
        if max(counts) >= cutoff:
            common.append((max(counts) / places) ** (1 / w))
        elif max(counts) > 1:
            rare.append((sum(math.comb(c, 2) for c in counts) / math.comb(places, 2)) ** (1 / w))
        else:
            break
    t_tuple, substring = tuple_estimates(symbols_of(samples), cutoff)
    assert t_tuple.figures.get("t", 0) == len(common)
    assert t_tuple.figures.get("p_hat", 0) == pytest.approx(max(common, default=0))
    assert substring.figures.get("p_hat", 0) == pytest.approx(max(rare, default=0))
    assert (t_tuple.entropy is None, substring.entropy is None) == (not common, not rare)


@quickly
@given(captures(alphabets=(2,)))
def test_markov_follows_its_definition(samples):
    bits = [int(sample > 0) for sample in samples]
    steps, leaving, ones = Counter(pairwise(bits)), Counter(bits[:-1]), np.mean(bits)
    p00, p01, p10, p11 = (steps[a, b] / (leaving[a] or 1) for a in (0, 1) for b in (0, 1))
    from_zero = max(p00**127, p01**64 * p10**63, p01 * p11**126)
    from_one = max(p11**127, p10**64 * p01**63, p10 * p00**126)
    expected = min(1, -math.log2(max((1 - ones) * from_zero, ones * from_one)) / 128)
    assert markov(symbols_of(samples)).entropy == pytest.approx(expected)


def test_most_common_value_of_a_small_case():
    estimate = most_common_value(symbols_of([17] * 8 + [0] * 6 + [200] * 6))
    assert estimate.entropy == pytest.approx(-math.log2(0.4 + 2.576 * (0.24 / 19) ** 0.5), abs=1e-4)
    assert estimate.saw == "the value 17 makes up 40.00% of the samples"


def test_collision_solves_the_standards_equation():
    # 60 waits of two bits, 40 of three, and a last pair that never collides.
    estimate = collision(symbols_of([1, 1] * 60 + [0, 1, 0] * 40 + [0, 1]))
    lower = 2.4 - QUANTILE * np.std([2] * 60 + [3] * 40, ddof=1) / 10
    p = 2**-estimate.entropy
    q = 1 - p
    f = q + 2 * q**2 + 2 * q**3  # Γ(3, z)·z^−3·e^z at z = 1/q
    half = (1 / p - 1 / q) / 2
    assert p / q**2 * (1 + half) * f - p / q * half == pytest.approx(lower)


def test_compression_solves_the_standards_equation():
    bits, warm_up, blocks = np.random.default_rng(1).random(6 * 80 + 4) < 0.8, 10, 80
    last, logs = {}, []
    for t in range(1, blocks + 1):
        block = bits[6 * t - 6 : 6 * t].tobytes()
        logs.append(math.log2(t - last.get(block, 0)))
        last[block] = t
    logs, v = np.array(logs[warm_up:]), blocks - warm_up
    deviation = 0.5907 * math.sqrt((logs**2).sum() / (v - 1) - logs.mean() ** 2)

    def g(z):
        terms = ((t, u) for t in range(warm_up + 1, blocks + 1) for u in range(1, t + 1))
        return sum(math.log2(u) * z ** (1 + (u < t)) * (1 - z) ** (u - 1) for t, u in terms) / v

    p = 2 ** (-6 * compression(symbols_of(bits), warm_up).entropy)
    assert g(p) + 63 * g((1 - p) / 63) == pytest.approx(logs.mean() - QUANTILE * deviation / v**0.5)


@pytest.mark.parametrize(("run", "trials"), [(2, 50), (10, 1000), (90, 2000), (400, 2000)])
def test_the_local_chance_gives_its_run_once_in_a_hundred(run, trials):
    p = local_chance(run, trials, 1e-9)
    streaks = np.zeros(run)
    streaks[0] = 1
    for _ in range(trials):
        streaks = np.append((1 - p) * streaks.sum(), p * streaks[:-1])
    assert streaks.sum() == pytest.approx(0.99, abs=1e-6)
    assert local_chance(run, trials, p * 1.001) is None


def test_the_bit_string_has_the_users_bits_with_the_highest_first():
    assert bit_string(np.array([1, 6], np.uint8), 3).codes.tolist() == [0, 0, 1, 1, 1, 0]


def by_name(estimates):
    return {estimate.name: estimate for estimate in estimates}


@pytest.mark.parametrize("likelier", [0.6, 0.75, 0.9])
def test_a_bent_coin_and_a_sticky_one_get_their_known_entropy(likelier):
    n = 50_000
    flips = (np.random.default_rng(2).random(n) > likelier).astype(np.uint8)
    # Each rests on a share of about n trials. Allow the standard's margin and five deviations.
    within = (QUANTILE + 5) * math.sqrt((1 - likelier) / likelier / n) / math.log(2)
    for samples, names in (
        (flips, ["most-common-value", "markov", "multi-mcw", "multi-mmc", "lz78y"]),
        (np.bitwise_xor.accumulate(flips), ["markov", "lag", "multi-mmc"]),
    ):
        found = assess(samples, 1)
        assert found.h_bitstring is None
        assert found.min_entropy < -math.log2(likelier) + within
        for name in names:
            rate = by_name(found.original)[name]
            entropy = -math.log2(rate.figures["p_global_upper"]) if rate.guesses else rate.entropy
            assert entropy == pytest.approx(-math.log2(likelier), abs=within), name


def test_faults_are_told_in_the_users_values():
    rng = np.random.default_rng(3)
    stuck = rng.integers(0, 2, 10_000, np.uint8)
    stuck[3999:4091] = [0, *[1] * 90, 0]
    found = by_name(assess(stuck, 1).original)
    assert "a run of 90 ones at sample 4,000" in found["longest-repeated-substring"].saw
    assert "ones occurs 35 times, first at sample 4,000" in found["t-tuple"].saw
    assert "longest run sets the figure" in found["multi-mcw"].saw

    copied = rng.integers(0, 100, 10_000, np.uint8)
    copied[9000:9212], copied[[5119, 5332]] = copied[5120:5332], 100
    assert tuple_estimates(Symbols.of(copied))[1].saw == (
        "the 212 samples from 5,120 come again at 9,000"
    )

    echo = rng.integers(0, 100, 10_000, np.uint8)
    for i in range(24, len(echo), 5):
        echo[i] = echo[i - 24]
    saw = lag(Symbols.of(echo)).saw
    assert saw.startswith("each sample repeats the one 24 places before it 2")
    assert "overall rate sets the figure" in saw


def test_the_lower_of_samples_and_bit_string_is_credited_on_any_threads():
    samples = np.random.default_rng(4).integers(0, 16, 6000, np.uint8)
    found = assess(samples, 4)
    assert (len(found.original), len(found.bitstring)) == (7, 10)
    assert found.min_entropy == min(found.h_original, 4 * found.h_bitstring)
    deciding, is_on_bits = found.deciding
    assert deciding.entropy * (4 if is_on_bits else 1) == found.min_entropy
    with ThreadPoolExecutor(2) as pool:
        assert assess(samples, 4, pool.map) == found


def test_fewer_estimators_give_the_same_figures():
    samples = np.random.default_rng(4).integers(0, 16, 6000, np.uint8)
    whole, as_iid = assess(samples, 4), assess(samples, 4, iid=True)
    assert (as_iid.original, as_iid.bitstring) == (whole.original[:1], whole.bitstring[:1])
    alone = assess(samples, 4, with_bit_string=False)
    assert (alone.original, alone.bitstring) == (whole.original, ())


def test_the_refutations_pay_for_every_predictor():
    samples = np.random.default_rng(4).integers(0, 2, 7000, np.uint8)
    assert len(Guessed.of(samples, 0, assess(samples, 1).original).by_predictor) == PREDICTORS


def test_tiny_captures_give_a_figure_or_say_what_they_need():
    tiny = [*(c for n in range(5) for c in product(range(3), repeat=n)), range(19), range(256)]
    for samples in tiny:
        found = assess(np.array(samples, np.uint8), 8)
        assert (found.min_entropy is None) == (found.deciding is None) == (len(samples) < 2)
        for estimate in found.original + found.bitstring:
            assert estimate.saw.startswith("needs") == (estimate.entropy is None)
            assert estimate.entropy is None or 0 <= estimate.entropy <= 8


def test_constant_data_has_no_entropy():
    found = assess(np.full(100_000, 7, np.uint8), 8)
    assert [estimate.entropy for estimate in found.original] == [0] * 10


@pytest.mark.parametrize(("bits", "cause"), [(0, "1 to 8"), (9, "1 to 8"), (2, "4 does not fit")])
def test_a_wrong_width_is_refused(bits, cause):
    with pytest.raises(InputError, match=cause):
        assess(np.arange(5, dtype=np.uint8), bits)
