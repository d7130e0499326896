"""What the four predictors share (SP 800-90B, 6.3.7 to 6.3.10): a scoreboard and an estimate.

A predictor's record is packed: bit t of word w is about sample 64·w + t.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel, popcount
from rngcheck.statistics.entropy.estimate import (
    PARTS,
    Estimate,
    Guesses,
    entropy_of,
    largest_where,
    upper_limit,
)
from rngcheck.statistics.entropy.symbols import Symbols, signed

Words = NDArray[np.int64]

_CONFIDENCE = 0.99
#: The standard takes 10 steps towards its root x. NIST's program takes up to this many.
_ROOT_STEPS = 66


def blank_record(n: int, *rows: int) -> Words:
    """Room for one bit about each of n samples."""
    return np.zeros((*rows, (n + 63) // 64), np.int64)


@kernel
def follow_for_a_word(
    right: Words, silent: Words, scores: Words, leader: int, rivals: Words
) -> tuple[int, int, int]:
    """Take 64 guesses, each from the subpredictor that leads by then; the later wins a tie.

    `right` and `silent` have a word for each subpredictor. Gives the leader's two words and the
    new leader, and updates `scores`. `rivals` is scratch space.
    """
    # Only those who can draw level within this word need following guess by guess.
    count, top, leading = 0, scores[leader], right[leader]
    for each in range(len(right)):
        gain = popcount(right[each] & ~leading)
        if scores[each] + gain >= top and (gain > 0 or each >= leader):
            rivals[count] = each
            count += 1
        else:
            scores[each] += popcount(right[each])
    if count == 1:
        scores[leader] += popcount(leading)
        return leading, silent[leader], leader
    hits = passes = 0
    for place in range(64):
        hits |= right[leader] & 1 << place
        passes |= silent[leader] & 1 << place
        for index in range(count):
            each = rivals[index]
            is_right = right[each] >> place & 1
            scores[each] += is_right
            leader = each if scores[each] * is_right >= max(top, 1) else leader
            top = max(top, scores[each])
    return hits, passes, leader


@kernel
def follow_leader(right: Words, silent: Words) -> tuple[Words, Words, int]:
    """The leader's record and the last leader, from a row of words for each subpredictor."""
    rows, words = right.shape
    hits, passes = np.empty(words, np.int64), np.empty(words, np.int64)
    scores, rivals = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    now_right, now_silent = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    leader = signed(0)
    for word in range(words):
        for row in range(rows):
            now_right[row], now_silent[row] = right[row, word], silent[row, word]
        hits[word], passes[word], leader = follow_for_a_word(
            now_right, now_silent, scores, leader, rivals
        )
    return hits, passes, leader


@kernel
def _longest_run(hits: Words, passes: Words, n: int) -> tuple[int, int]:
    """The most hits with nothing but passes between them, and the index after the last."""
    run = longest = end = 0
    for index in range(n):
        hit, passed = hits[index >> 6] >> (index & 63) & 1, passes[index >> 6] >> (index & 63) & 1
        run = run + hit & -(hit | passed)
        if run > longest:
            longest, end = run, index + 1
    return longest, end


def record_of(is_hit: NDArray[np.bool_]) -> Words:
    """The packed record of one flag for each sample."""
    packed = np.packbits(is_hit, bitorder="little")
    return np.pad(packed, (0, -len(packed) % 8)).view("<i8").astype(np.int64, copy=False)


def count_guesses(hits: Words, n: int, made: int) -> Guesses:
    """Sum up the record of a predictor that guessed the last `made` of n samples."""
    longest, end = _longest_run(hits, blank_record(n), n)
    is_hit = np.unpackbits(hits.astype("<i8").view(np.uint8), count=n, bitorder="little")
    borders = [part * n // PARTS for part in range(PARTS + 1)]
    by_part = tuple(int(np.count_nonzero(is_hit[a:b])) for a, b in pairwise(borders))
    return Guesses(made, sum(by_part), longest, end - longest, by_part)


def _log_chance_of_no_run(chance: float, run: int, trials: int) -> float:
    """Feller's approximation, in terms of x − 1, which a double holds where x would round."""
    miss, excess = 1 - chance, 0.0
    for _ in range(_ROOT_STEPS):
        excess = miss * math.exp(run * math.log(chance) + (run + 1) * math.log1p(excess))
    return (
        math.log1p(-chance * excess / miss)
        - math.log1p(-run * excess)
        - (trials + 1) * math.log1p(excess)
    )


def local_chance(run: int, trials: int, floor: float) -> float | None:
    """The chance of a right guess that gives a run this long once in 100 captures.

    None if it is no more than `floor`.
    """

    def is_rare(chance: float) -> bool:
        return _log_chance_of_no_run(chance, run, trials) > math.log(_CONFIDENCE)

    # From here on such a run is common, and the iteration finds the wrong root.
    ceiling = run / (run + 1)
    return largest_where(is_rare, floor, ceiling) if floor < ceiling and is_rare(floor) else None


def judge_guesses(
    name: str, symbols: Symbols, first: int, hits: Words, habit: str, passes: Words | None = None
) -> Estimate:
    """The estimate of a predictor that guesses from index `first` on.

    `habit` says what it relies on. `passes` marks where it had no guess, if that is not to end a
    run: so NIST's program reads MultiMMC, and it can only lower the estimate. `Guesses` always has
    the unbroken run, since a claim may be refuted by it.
    """
    n, unit = len(symbols), symbols.unit
    guesses = count_guesses(hits, n, n - first)
    made, share = guesses.made, guesses.right / guesses.made
    run, end = guesses.longest_run, guesses.run_start + guesses.longest_run
    if passes is not None:
        run, end = _longest_run(hits, passes, n)
    overall = upper_limit(share, made) if share else 1 - (1 - _CONFIDENCE) ** (1 / made)
    blind = 1 / len(symbols.values)
    local = local_chance(run + 1, made, max(overall, blind))
    figures = {"N": made, "C": guesses.right, "r": run + 1, "p_global": share}
    figures["p_global_upper"] = overall
    if local is not None:
        figures["p_local"] = local
    if local is None or run == 0:
        cause = "this overall rate sets the figure"
        saw = f"{habit}; {share:.2%} of the guesses were right, and "
        saw += cause if overall >= blind and local is None else "that is no better than chance"
    elif run == guesses.longest_run:
        saw = (
            f"{symbols.spell(guesses.run_start, run)} at {unit} {guesses.run_start:,} "
            "was guessed without a miss, and this longest run sets the figure"
        )
    else:
        saw = (
            f"{run:,} guesses up to {unit} {end - 1:,} were right with no wrong one between, "
            "and this longest run sets the figure"
        )
    return Estimate(name, entropy_of(local or max(overall, blind)), figures, saw, guesses)
