"""The bound behind the correlations between streams, and whole runs of check_streams."""

from typing import Any

import numpy as np

from rngcheck import check_streams
from rngcheck.report import Report
from rngcheck.statistics.streams.evenness import close_count_p, many_small_p
from rngcheck.tails.sums import subgaussian_p
from validation.calibration.cases import Family, WholeRun, in_turn
from validation.calibration.generator import MODULI
from validation.subjects.laws_and_rules import stream_law


def _weighted_sums(rng: np.random.Generator, count: int) -> Any:
    """Bit counts of 64-bit words in two streams, at the shortest length that is compared."""
    first, second = (2.0 * np.bitwise_count(rng.bit_generator.random_raw((2, count, 64))) - 64) / 8
    return subgaussian_p((first * second).sum(axis=1) / np.linalg.norm(first, axis=1))


def _even_counts(rng: np.random.Generator, case: tuple[int, int, float]) -> float:
    streams, length, probability = case
    counts = rng.binomial(length, probability, streams)
    return many_small_p(np.sort(close_count_p(counts, length, probability, probability)))[1]


def _run_of_a_law(seed: int, alpha: float) -> Report:
    rng = np.random.default_rng(seed)
    _, law, draw = stream_law(rng)
    rows = draw((int(2 ** rng.uniform(1, 6)), int(2 ** rng.uniform(5, 10))))
    return check_streams(lambda i: rows[i], len(rows), law=law, alpha=alpha, seed=seed)


def _run(seed: int, alpha: float) -> Report:
    rng = np.random.default_rng(seed)
    modulus = MODULI[seed % len(MODULI)]
    shape = (int(2 ** rng.uniform(1, 7)), int(2 ** rng.uniform(3, 8)))
    rows = rng.integers(modulus, size=shape, dtype=np.uint64)
    return check_streams(
        lambda i: rows[i], len(rows), modulus=modulus, alpha=alpha, seed=seed, strict=True
    )


FAMILIES = [
    Family(
        "correlation between streams",
        "value-, bit- and bit-count-correlation",
        "Hoeffding's bound, given one stream",
        _weighted_sums,
    ),
    Family(
        "streams that are too even",
        "evenness",
        "exact binomial, at each rank of the streams' own p-values",
        in_turn(_even_counts, [(2, 2**22, 0.5), (8, 2**16, 0.9), (64, 2**16, 0.3), (64, 64, 0.5)]),
    ),
]
RUNS = [WholeRun("check_streams", _run), WholeRun("check_streams with a law", _run_of_a_law)]
