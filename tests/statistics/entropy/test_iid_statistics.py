import bz2
import itertools
import math
import statistics
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rngcheck.statistics.entropy.iid import chi_square
from rngcheck.statistics.entropy.iid.orderings import Ordering, Population
from rngcheck.statistics.entropy.iid.shuffle import shuffled
from rngcheck.statistics.entropy.iid.statistics import LAGS, STATISTICS
from rngcheck.statistics.entropy.iid.substring import longest_repeated_substring
from rngcheck.statistics.entropy.symbols import Symbols

quick = settings(max_examples=40, derandomize=True, deadline=None)


@st.composite
def captures(draw, longest=400, sizes=(1, 2, 2, 3, 5, 40)):
    rng, k = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.sampled_from(sizes))
    alphabet = rng.choice(256, k, replace=False).astype(np.uint8)
    return rng.choice(alphabet, draw(st.integers(2, longest)), p=rng.dirichlet(np.full(k, 3)))


def ordering_of(samples):
    samples = np.array(samples, np.uint8)
    return Ordering(samples, Population.of(samples))


def measured(samples):
    ordering = ordering_of(samples)
    return {statistic.name: statistic.of(ordering) for statistic in STATISTICS}


def runs(signs):
    return [len(list(run)) for _, run in itertools.groupby(signs)]


def literally(samples):
    levels = words = samples
    median = statistics.median(samples)
    if len(set(samples)) == 2:
        median = max(samples)
        text = "".join("01"[sample == median] for sample in samples)
        blocks = [text[i : i + 8].ljust(8, "0") for i in range(0, len(text), 8)]
        levels, words = [block.count("1") for block in blocks], [int(b, 2) for b in blocks]
    mean = Fraction(sum(samples), len(samples))
    rises = [a <= b for a, b in itertools.pairwise(levels)]
    halves = [sample >= median for sample in samples]
    waits, seen = [], []
    for word in words:
        if word in seen:
            waits.append(len(seen) + 1)
        seen = [] if word in seen else [*seen, word]
    lagged = {lag: list(zip(levels, levels[lag:], strict=False)) for lag in LAGS}
    return {
        "excursion": float(max(map(abs, itertools.accumulate(s - mean for s in samples)))),
        "directional-runs": len(runs(rises)),
        "longest-directional-run": max(runs(rises), default=0),
        "increases-decreases": max(rises.count(True), rises.count(False)),
        "median-runs": len(runs(halves)),
        "longest-median-run": max(runs(halves)),
        "average-collision": statistics.fmean(waits or [0]),
        "maximum-collision": max(waits, default=0),
        **{f"periodicity-{lag}": sum(a == b for a, b in lagged[lag]) for lag in LAGS},
        **{f"covariance-{lag}": sum(a * b for a, b in lagged[lag]) for lag in LAGS},
        "compression": len(bz2.compress(" ".join(map(str, samples)).encode(), 5)),
    }


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        ([2, 15, 4, 10, 9], {"excursion": 6}),
        (
            [2, 2, 2, 5, 7, 7, 9, 3, 1, 4, 4],
            {"directional-runs": 3, "longest-directional-run": 6, "increases-decreases": 8},
        ),
        ([5, 15, 12, 1, 13, 9, 4], {"median-runs": 5, "longest-median-run": 2}),
        ([2, 1, 1, 2, 0, 1, 0, 1, 1, 2], {"average-collision": 3, "maximum-collision": 4}),
        ([2, 1, 2, 1, 0, 1, 0, 1, 1, 2], {"periodicity-2": 5}),
        ([5, 2, 6, 10, 12, 3, 1], {"covariance-2": 164}),
    ],
)
def test_worked_examples(samples, expected):
    assert expected.items() <= measured(samples).items()


def test_the_conversions_pad_the_last_block_with_zeros():
    ordering = ordering_of([int(bit) for bit in "10001110110110110011"])
    assert ordering.levels.tolist() == [4, 6, 2]
    assert ordering.words.tolist() == [142, 219, 48]


@quick
@given(captures())
def test_statistics_follow_their_definitions(samples):
    assert measured(samples) == literally(samples.tolist())


@quick
@given(captures(longest=60))
def test_no_swap_moves_a_statistic_by_more_than_twice_its_sensitivity(samples):
    before = ordering_of(samples)
    for i, j in np.random.default_rng(0).integers(len(samples), size=(10, 2)):
        after = ordering_of(samples)
        after.samples[[i, j]] = samples[[j, i]]
        for each in STATISTICS:
            if each.sensitivity:
                moved = abs(each.of(after) - each.of(before))
                assert moved <= 2 * each.sensitivity(before.population), each.name


@pytest.mark.parametrize("size", [3, 4])
def test_every_order_is_as_likely(size):
    samples = np.arange(size, dtype=np.uint8)
    counts = Counter(shuffled(samples, 1, number).tobytes() for number in range(2400))
    assert set(counts) == set(map(bytes, itertools.permutations(range(size))))
    assert stats.chisquare(list(counts.values())).pvalue > 1e-6


def pooled(expected):
    bins = [[]]
    for cell in sorted(expected, key=lambda cell: (expected[cell], cell)):
        if sum(expected[each] for each in bins[-1]) >= 5:
            bins.append([])
        bins[-1].append(cell)
    if len(bins) > 1 and sum(expected[each] for each in bins[-1]) < 5:
        bins[-2:] = [bins[-2] + bins[-1]]
    return bins


def pearson(seen, expected, bins):
    counts = Counter(seen)
    sums = [(sum(counts[c] for c in cells), sum(expected[c] for c in cells)) for cells in bins]
    return float(sum((observed - mean) ** 2 / mean for observed, mean in sums))


def shares(samples):
    return {value: Fraction(count, len(samples)) for value, count in Counter(samples).items()}


def assert_scores(test, score, freedom):
    if freedom < 1:
        assert test.status == "not run"
    else:
        assert (test.value, test.degrees_of_freedom) == (pytest.approx(score), freedom)
        assert test.p_value == pytest.approx(stats.chi2.sf(score, freedom))


@quick
@given(captures(sizes=(3, 4, 5, 6)))
def test_independence_follows_its_definition(samples):
    listed, share = samples.tolist(), shares(samples.tolist())
    expected = {(a, b): share[a] * share[b] * (len(listed) // 2) for a in share for b in share}
    bins, test = pooled(expected), chi_square.independence(Symbols.of(samples))
    assert test.degrees_of_freedom == (len(bins) - len(share) if len(bins) > len(share) else None)
    # The standard does not order pairs whose different shares have the same product.
    factors = list(itertools.combinations_with_replacement(set(share.values()), 2))
    if len({a * b for a, b in factors}) == len(factors):
        pairs = zip(listed[::2], listed[1::2], strict=False)
        assert_scores(test, pearson(pairs, expected, bins), len(bins) - len(share))


@quick
@given(captures(longest=3000, sizes=(2,)))
def test_binary_independence_follows_its_definition(samples):
    listed, share = samples.tolist(), shares(samples.tolist())
    rarer = 1 - max(share.values())
    m = max((m for m in range(2, 12) if rarer**m * (len(listed) // m) >= 5), default=1)
    test = chi_square.binary_independence(Symbols.of(samples))
    if m == 1:
        assert (test.status, test.p_value) == ("failed", None)
        return
    blocks = [tuple(listed[i : i + m]) for i in range(0, len(listed) - m + 1, m)]
    cells = itertools.product(share, repeat=m)
    expected = {cell: len(blocks) * math.prod(share[bit] for bit in cell) for cell in cells}
    assert_scores(test, pearson(blocks, expected, [[cell] for cell in expected]), 2**m - 2)


@quick
@given(captures(longest=2000).filter(lambda samples: len(samples) >= 10))
def test_goodness_of_fit_follows_its_definition(samples):
    listed, length = samples.tolist(), len(samples) // 10
    expected = {value: share * length for value, share in shares(listed).items()}
    is_binary = len(expected) == 2
    bins = [[value] for value in expected] if is_binary else pooled(expected)
    score = sum(pearson(listed[i * length :][:length], expected, bins) for i in range(10))
    test = chi_square.goodness_of_fit(Symbols.of(samples), is_binary)
    assert_scores(test, score, 9 * (len(bins) - 1))


@quick
@given(captures(longest=40))
def test_the_substring_test_follows_its_definition(samples):
    text, n = samples.tobytes(), len(samples)
    length = max(w for w in range(n) if len({text[i : i + w] for i in range(n - w + 1)}) <= n - w)
    collision = float(sum(share**2 for share in shares(text).values()))
    test = longest_repeated_substring(Symbols.of(samples))
    assert test.value == length
    chance = 1 - (1 - collision**length) ** math.comb(n - length + 1, 2)
    assert test.p_value == pytest.approx(chance)
