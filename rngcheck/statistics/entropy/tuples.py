"""The t-tuple and longest repeated substring estimates (SP 800-90B, 6.3.5 and 6.3.6).

The first reads the tuples that are common, and the second the longer ones that are not.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import Estimate, entropy_of, upper_limit
from rngcheck.statistics.entropy.suffixes import Suffixes, sorted_suffixes
from rngcheck.statistics.entropy.symbols import Symbols

_T_TUPLE, _SUBSTRING = "t-tuple", "longest-repeated-substring"


@kernel
def _count_tuples(
    shared: NDArray[np.int32], pairs: NDArray[np.int64], cutoff: int
) -> tuple[int, tuple[int, int, int]]:
    """Count in `pairs[w]` the pairs of suffixes that share exactly w symbols.

    Also give the greatest length at which a tuple occurs `cutoff` times, and of such tuples the
    one that is likeliest per symbol, as its length and the range of its suffixes' ranks.
    A range is tried only at the full length that its suffixes share, where it scores highest.
    """
    n = len(shared)
    longest_common, best, best_score = 0, (0, 0, 0), -math.inf
    # Ranks whose shared lengths rise strictly, starting with the last that shared nothing.
    rising = np.empty(len(pairs) + 1, np.int32)
    top = rising[0] = 0
    for end in range(1, n + 1):
        next_length = shared[end] if end < n else 0
        while top > 0 and shared[rising[top]] >= next_length:
            lowest, first = int(rising[top]), int(rising[top - 1])
            length = int(shared[lowest])
            top -= 1
            pairs[length] += (lowest - first) * (end - lowest)
            if end - first >= cutoff and length > 0:
                longest_common = max(longest_common, length)
                score = math.log((end - first) / (n - length + 1)) / length
                if score > best_score:
                    best, best_score = (length, first, end), score
        if next_length > 0:
            top += 1
            rising[top] = end
        else:
            rising[0] = end
    return longest_common, best


@kernel
def _likeliest_match(pairs: NDArray[np.int64], n: int, shortest: int) -> tuple[float, int, int]:
    """The highest chance per symbol that two tuples match, their length, and how many pairs do."""
    best, matching = (0.0, 0, 0), 0
    for length in range(len(pairs) - 1, shortest - 1, -1):
        if pairs[length]:
            matching += pairs[length]
            chance = (matching / ((n - length + 1) * (n - length) // 2)) ** (1 / length)
            if chance > best[0]:
                best = (chance, length, matching)
    return best


def _t_tuple(
    symbols: Symbols, starts: NDArray[np.int32], length: int, longest_common: int
) -> Estimate:
    n = len(symbols)
    chance = (len(starts) / (n - length + 1)) ** (1 / length)
    limit, first = upper_limit(chance, n), int(starts.min())
    return Estimate(
        _T_TUPLE,
        entropy_of(limit),
        {"t": longest_common, "length": length, "p_hat": chance, "p_upper": limit},
        f"{symbols.spell(first, length)} occurs {len(starts):,} times, "
        f"first at {symbols.unit} {first:,}{' (overlaps count)' * (length > 1)}",
    )


def _longest_repeat_in_words(symbols: Symbols, suffixes: Suffixes) -> str:
    rank = int(suffixes.shared.argmax())
    length, unit = int(suffixes.shared[rank]), symbols.unit
    first, second = sorted(suffixes.starts[rank - 1 : rank + 1].tolist())
    if second == first + 1:
        return f"{symbols.spell(first, length + 1)} at {unit} {first:,}"
    if length == 1:
        return f"{unit} {first:,} comes again at {second:,}"
    return f"the {length:,} {unit}s from {first:,} come again at {second:,}"


def _substring(
    symbols: Symbols, suffixes: Suffixes, pairs: NDArray[np.int64], shortest: int
) -> Estimate:
    n, longest = len(symbols), len(pairs) - 1
    chance, length, matching = _likeliest_match(pairs, n, shortest)
    limit, saw = upper_limit(chance, n), _longest_repeat_in_words(symbols, suffixes)
    # Near its full length, the longest repeat itself is what sets the figure.
    if 2 * length < longest:
        stretches = f"{symbols.unit}s" if length == 1 else f"{length:,}-{symbols.unit} stretches"
        saw = f"{matching:,} pairs of {stretches} are equal; the longest repeat: {saw}"
    figures = {"u": shortest, "v": longest, "length": length, "p_hat": chance, "p_upper": limit}
    return Estimate(_SUBSTRING, entropy_of(limit), figures, saw)


def tuple_estimates(symbols: Symbols, cutoff: int = 35) -> tuple[Estimate, Estimate]:
    """Both estimates, from one sort. A tuple is common if it occurs `cutoff` times."""
    common = Estimate(_T_TUPLE, None, {}, f"needs a value that occurs {cutoff} times")
    rare = Estimate(_SUBSTRING, None, {}, f"needs a stretch that occurs 2 to {cutoff - 1} times")
    if len(symbols) < 2:
        return common, rare
    suffixes = sorted_suffixes(symbols)
    longest = int(suffixes.shared.max())
    pairs = np.zeros(longest + 1, np.int64)
    longest_common, (length, first, end) = _count_tuples(suffixes.shared, pairs, cutoff)
    if longest_common:
        common = _t_tuple(symbols, suffixes.starts[first:end], length, longest_common)
    if longest > longest_common:
        rare = _substring(symbols, suffixes, pairs, longest_common + 1)
    return common, rare
