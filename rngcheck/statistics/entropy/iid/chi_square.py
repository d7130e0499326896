"""The chi-square tests of SP 800-90B, 5.2.1 to 5.2.4, with the standard's own bins and levels."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from rngcheck.statistics.entropy.iid.outcome import LEVEL, IidTest
from rngcheck.statistics.entropy.symbols import Symbols
from rngcheck.wording import against

INDEPENDENCE, GOODNESS_OF_FIT = "chi-square-independence", "chi-square-goodness-of-fit"
#: The least expected count of a bin.
_EXPECTED = 5
_LONGEST_BLOCK = 11
_PARTS = 10


def independence(symbols: Symbols) -> IidTest:
    """Are the pairs of samples as common as their two values predict?"""
    n, k, pairs = len(symbols), len(symbols.values), len(symbols) // 2
    counts = np.bincount(symbols.codes)
    weights = np.outer(counts, counts).ravel()
    # The standard leaves the order of equally likely pairs open. In NIST's program it falls to
    # the rounding of shares that are summed sample by sample, and so it does here.
    shares = np.cumsum(np.full(counts.max(), 1 / n))[counts - 1]
    order = np.lexsort((np.outer(shares, shares).ravel() * pairs, weights))
    bin_of = _bins(weights, order, pairs)
    bins = int(bin_of.max()) + 1
    if bins <= k:
        return IidTest(INDEPENDENCE, "not run", _too_few(symbols))
    cells = symbols.codes[: 2 * pairs : 2].astype(np.intp) * k + symbols.codes[1::2]
    observed = np.bincount(bin_of[cells], minlength=bins)
    expected = np.bincount(bin_of, weights * (pairs / n**2))
    test = _judge(INDEPENDENCE, observed, expected, bins - k, "the counts of pairs of samples")
    # Bins that mix many values do not lose the k − 1 degrees of freedom that the standard takes.
    if test.status == "failed" and bins < k * k and chdtrc(bins - 1, test.value) >= LEVEL:
        doubt = f"; with so few samples for {k} values, this test rejects too many IID sources"
        return replace(test, saw=test.saw + doubt)
    return test


def binary_independence(symbols: Symbols) -> IidTest:
    """Are the blocks of up to 11 bits as common as their bits predict?"""
    n, ones = len(symbols), int(np.count_nonzero(symbols.codes))
    rarer = min(ones, n - ones)
    lengths = range(_LONGEST_BLOCK, 1, -1)
    m = next((m for m in lengths if rarer**m * (n // m) >= _EXPECTED * n**m), None)
    if m is None:
        saw = (
            f"the rarer value makes up {rarer:,} of {n:,} samples, too few to test pairs of bits, "
            "and the standard counts that as a failure"
        )
        return IidTest(INDEPENDENCE, "failed", saw)
    blocks = np.zeros(n // m, np.uint16)
    for place in range(m):
        blocks = 2 * blocks + symbols.codes[place : n // m * m : m]
    observed = np.bincount(blocks, minlength=2**m)
    weight = np.bitwise_count(np.arange(2**m))
    expected = (ones / n) ** weight * (1 - ones / n) ** (m - weight) * len(blocks)
    test = _judge(INDEPENDENCE, observed, expected, 2**m - 2, f"the counts of blocks of {m} bits")
    if test.status == "passed":
        return test
    worst = int(np.argmax((observed - expected) ** 2 / expected))
    example = f"; {worst:0{m}b} came {against(observed[worst], expected[worst])}"
    return replace(test, saw=test.saw + example)


def goodness_of_fit(symbols: Symbols, is_binary: bool) -> IidTest:
    """Do the values have the same shares in each tenth of the samples?"""
    counts, length = np.bincount(symbols.codes), len(symbols) // _PARTS
    order = np.argsort(counts, kind="stable")
    bin_of = np.arange(len(counts)) if is_binary else _bins(counts, order, length)
    bins = int(bin_of.max()) + 1
    if bins < 2 or not length:
        return IidTest(GOODNESS_OF_FIT, "not run", _too_few(symbols))
    parts = symbols.codes[: _PARTS * length].reshape(_PARTS, length)
    observed = np.array([np.bincount(bin_of[part], minlength=bins) for part in parts])
    expected = np.bincount(bin_of, counts * (length / len(symbols)))
    what = "the counts of the values in each tenth of the samples"
    return _judge(GOODNESS_OF_FIT, observed, expected, (_PARTS - 1) * (bins - 1), what)


def _bins(weights: NDArray[Any], order: NDArray[np.intp], trials: int) -> NDArray[np.intp]:
    """Each cell's bin. A bin takes cells in `order` until it expects enough of the trials."""
    needed = _EXPECTED * int(weights.sum())
    bins, full, filled = [], 0, 0
    for weight in weights[order].tolist():
        bins.append(full)
        filled += weight * trials
        if filled >= needed:
            full, filled = full + 1, 0
    bin_of = np.empty_like(order)
    bin_of[order] = np.minimum(bins, max(full - 1, 0))
    return bin_of


def _judge(
    name: str, observed: NDArray[Any], expected: NDArray[Any], freedom: int, what: str
) -> IidTest:
    score = math.fsum(((observed - expected) ** 2 / expected).ravel())
    p_value = float(chdtrc(freedom, score))
    passed = p_value >= LEVEL
    saw = (
        f"{what} vary {'no ' if passed else ''}more than chance allows "
        f"(chi-square {score:,.1f}, expected {freedom:,})"
    )
    return IidTest(name, "passed" if passed else "failed", saw, score, None, p_value, freedom)


def _too_few(symbols: Symbols) -> str:
    if len(symbols.values) == 1:
        return "all the samples are equal"
    return f"{len(symbols):,} samples of these {len(symbols.values)} values fill too few bins"
