"""The null laws behind the statistics on words that are not plain counts."""

from typing import Any, cast

import numpy as np
from numpy.random import Generator

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.structure.linear_bias import LinearBias
from rngcheck.statistics.words.differences import Differences
from rngcheck.statistics.words.tuples import count_tuples
from rngcheck.statistics.words.weights import weight_probabilities
from rngcheck.tails.chi_square import cell_counts_tails, next_symbol_p
from rngcheck.tails.collisions import collisions_p, mean_collisions, spacings_p
from rngcheck.tails.kolmogorov import distance_p
from rngcheck.tails.martingales import FINE, share_p, uneven_p
from rngcheck.tails.sums import score_p
from validation.calibration.cases import Family, in_turn


def _overlapping(rng: Generator, case: tuple[int, int, int]) -> float:
    bits, length, size = case
    counts = np.zeros(2 ** (bits * length), np.uint32)
    symbols = rng.bit_generator.random_raw(size // 4).view(np.uint16) >> 16 - bits
    count_tuples(symbols, bits, length, counts)
    return next_symbol_p(counts.reshape(-1, 2**bits).astype(float), np.full(2**bits, 2.0**-bits))


def _scores(rng: Generator, case: tuple[int, int]) -> float:
    return score_p(rng.multinomial(case[0], _WEIGHTS), _WEIGHTS, (np.arange(33) - 16.0) ** case[1])[
        0
    ]


def _distances(rng: Generator, count: int) -> Any:
    p_values = []
    for size, rows in zip((64, 100, 400), np.array_split(np.arange(count), 3), strict=True):
        # Sums of exponentials are the ordered uniforms, without a sort.
        sums = rng.standard_exponential((len(rows), size + 1), np.float32).cumsum(axis=1)
        gaps = sums[:, :-1] / sums[:, -1:] - np.arange(size, dtype=np.float32) / size
        p_values.append(
            distance_p(
                np.maximum(gaps.max(axis=1), 1 / size - gaps.min(axis=1)).astype(float), size
            )
        )
    return np.concatenate(p_values)


@kernel
def _occupied(points: Any, last_round: Any, collisions: Any) -> None:
    for row in range(len(points)):
        for point in points[row]:
            collisions[row] += last_round[point] == row
            last_round[point] = row


def _collisions(rng: Generator, count: int) -> Any:
    p_values = []
    for size, rows in zip((64, 400, 2000), np.array_split(np.arange(count), 3), strict=True):
        seen = np.zeros(len(rows), np.int64)
        _occupied(
            rng.integers(2**16, size=(len(rows), size), dtype=np.uint16), np.full(2**16, -1), seen
        )
        p_values.append(collisions_p(seen, mean_collisions(size, 2.0**16)))
    return np.concatenate(p_values)


def _spacings(rng: Generator, case: tuple[int, int]) -> float:
    """Far fewer points than the battery takes, where the Poisson limit is at its worst."""
    points, bits = case
    sums = rng.standard_exponential(points).cumsum()
    days = np.floor((sums / sums[-1] + 0.5**bits * rng.random()) * 2**bits).astype(np.int64)
    spacings = np.diff(days, prepend=days[-1] - 2**bits)
    return spacings_p(
        points - len(set(spacings.tolist())), points**3 / 2 ** (bits + 2), points, 2.0**bits
    )


@kernel
def _byte_gaps(symbols: Any, last_seen: Any, counts: Any) -> None:
    for i in range(len(symbols)):
        counts[min((i - last_seen[symbols[i]] - 1) // 4, len(counts) - 1)] += 1
        last_seen[symbols[i]] = i


def _gaps(rng: Generator, count: int) -> Any:
    """The gap test for equal parts, scaled down from 65,536 values to 64."""
    size, counts, lengths = 4096, np.zeros((count, 33), np.int64), np.arange(1, 129)
    for row in counts:
        _byte_gaps(
            rng.bit_generator.random_raw(size // 8).view(np.uint8) >> 2, np.full(64, -size), row
        )
    means = ((size - lengths) * (63 / 64) ** lengths).reshape(-1, 4).sum(axis=1)
    return cell_counts_tails(counts[:, :-1], means / means.sum())[1]


@kernel
def _beside_repeats(symbols: Any, length: int, counts: Any) -> None:
    for row in range(len(symbols)):
        own, last = symbols[row], np.zeros(4**length, np.int64)
        for at in range(1, len(own) - length):
            key = 0
            for symbol in own[at : at + length]:
                key = 4 * key + symbol
            if last[key]:
                counts[row, 0, own[at + length] ^ own[last[key] + length]] += 1
                counts[row, 1, own[at - 1] - own[last[key] - 1] & 3] += 1
            last[key] = at


def _near_repeats(rng: Generator, count: int) -> Any:
    """Scaled down to four symbols, where keys and their neighbours overlap all the time."""
    p_values = []
    cases = ((40, 1), (60, 2), (300, 4), (1000, 3))
    for (size, length), rows in zip(cases, np.array_split(np.arange(count), 4), strict=True):
        counts = np.zeros((len(rows), 2, 4), np.int64)
        _beside_repeats(rng.integers(4, size=(len(rows), size), dtype=np.uint8), length, counts)
        tables = counts[np.arange(len(rows)), rows % 2]
        pairs = tables.sum(axis=1)
        each = [
            share_p(tables[:, 0], pairs, 1 / 4),
            share_p(tables[:, 1] + tables[:, 3], pairs, 1 / 2),
            uneven_p(tables[:, None], 4, FINE),
        ]
        p_values.append(np.choose(rows % 3, each))
    return np.concatenate(p_values)


def _differences(rng: Generator, case: tuple[int, int]) -> float:
    modulus, size = case
    statistic = Differences(modulus, size, frequencies=1)
    statistic.add(rng.integers(modulus, size=size))
    return cast(Evidence, statistic.evaluate()).p_value


def _linear_bias(rng: Generator, size: int) -> float:
    """Outputs of 10 bits, which have the fewest parities to search."""
    block = WordBlock(rng.integers(2**10, size=size, dtype=np.uint32), WordRange(2**10))
    return cast(Evidence, LinearBias(block.range).study(block)).p_value


_WEIGHTS = weight_probabilities(32)
FAMILIES = [
    Family(
        "overlapping tuples",
        "tuples, weights, remainders",
        "G statistic for each context, less 3%",
        in_turn(
            _overlapping, [(1, 6, 3840), (2, 3, 3840), (3, 2, 3840), (1, 7, 8192), (2, 4, 16384)]
        ),
    ),
    Family(
        "scores of counts",
        "weight-distribution, far-pairs, moments",
        "Chernoff's bound",
        in_turn(_scores, [(n, power) for n in (100, 10**4, 10**10) for power in (1, 2)]),
    ),
    Family(
        "Kolmogorov-Smirnov",
        "kolmogorov-smirnov",
        "DKW bound above, Kolmogorov's law below",
        _distances,
    ),
    Family("collisions", "collisions, ties", "Poisson bound", _collisions),
    Family(
        "birthday spacings",
        "birthday",
        "Poisson with an allowance in the mean",
        in_turn(_spacings, [(64, 16), (128, 17), (256, 20)]),
    ),
    Family("gaps between equal parts", "gaps-16", "G statistic, upper tail", _gaps),
    Family(
        "beside near-repeats",
        "near-repeats",
        "Ville's inequality on a likelihood ratio",
        _near_repeats,
    ),
    Family(
        "differences at all lags",
        "differences",
        "Bernstein's bound",
        in_turn(_differences, [(3, 1024), (6, 1024), (37, 1024), (1001, 2048)]),
    ),
    Family(
        "parities of outputs in a row",
        "linear-bias",
        "Hoeffding's bound, union bound",
        in_turn(_linear_bias, [2**8, 2**11, 2**14]),
        share=0.02,
    ),
]
