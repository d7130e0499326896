"""The null laws that the tests of tokens add, and whole runs of check_tokens."""

from typing import Any

import numpy as np

from rngcheck.checks.tokens.check import check_tokens
from rngcheck.report import Report
from rngcheck.statistics.tokens.birthday import mean_repeats
from rngcheck.tails.chi_square import MIN_EXPECTED, independence_p
from rngcheck.tails.collisions import collisions_tails
from rngcheck.tails.counts import binomial_tails
from rngcheck.tails.order import rises_p
from validation.calibration.cases import Family, WholeRun
from validation.subjects import tokens as subjects
from validation.subjects.choosing import pick
from validation.subjects.token_formats import Uuid7

_BATCH = 2500


def _in_batches(simulate: Any, cases: list[Any]) -> Any:
    def family(rng: np.random.Generator, count: int) -> Any:
        batches = range(-(-count // _BATCH))
        return np.concatenate([simulate(rng, *cases[at % len(cases)]) for at in batches])[:count]

    return family


def _pair_tables(rng: np.random.Generator, size: int) -> Any:
    """Overlapping pairs, at the least length at which a table of this size is tested."""
    streams = rng.integers(size, size=(_BATCH, int(4 * MIN_EXPECTED) * size**2), dtype=np.int32)
    cells = streams[:, :-1] * size + streams[:, 1:] + np.arange(_BATCH)[:, None] * size**2
    counts = np.bincount(cells.ravel(), minlength=_BATCH * size**2)
    return independence_p(counts.reshape(_BATCH, size, size).astype(float))


def _drift(rng: np.random.Generator, count: int, size: int) -> Any:
    steps = np.sign(np.diff(rng.integers(size, size=(_BATCH, count))))
    return rises_p(steps.sum(axis=1), count - 1)


def _duplicates(rng: np.random.Generator, count: int, bits: int) -> Any:
    tokens = np.sort(rng.integers(2**bits, size=(_BATCH, count)))
    seen = np.count_nonzero(np.diff(tokens) == 0, axis=1)
    return np.minimum(1, 2 * np.minimum(*collisions_tails(seen, mean_repeats(count, bits))))


def _few_repeats(rng: np.random.Generator, length: int, size: int) -> Any:
    tokens = rng.integers(size, size=(length, _BATCH, 30), dtype=np.int8)
    seen = sum((tokens[step:] == tokens[:-step]).sum(axis=(0, 2)) for step in range(1, length))
    return binomial_tails(seen, 30 * length * (length - 1) // 2, 1 / size)[0]


def _counted(rng: np.random.Generator, count: int) -> subjects.Made:
    layout = Uuid7.chosen(rng)
    return str(layout), layout.tokens(rng, count, 10 ** rng.uniform(-2, 1))


def _run(seed: int, alpha: float) -> Report:
    """Formats that give no warning by design, since a whole run is strict."""
    rng = np.random.default_rng(seed)
    makers = (subjects.plain, subjects.encoded, subjects.pins, subjects.standards, _counted)
    _, tokens = pick(rng, makers)(rng, int(30 * 30 ** rng.random()))
    return check_tokens(tokens, alpha=alpha, seed=seed, strict=True)


FAMILIES = [
    Family(
        "pairs in tokens",
        "pairs",
        "G test of independence",
        _in_batches(_pair_tables, [(2,), (3,), (4,), (2,), (8,)]),
    ),
    Family(
        "rises among tokens",
        "counter",
        "sub-Gaussian bound on Eulerian numbers",
        _in_batches(_drift, [(30, 10**9), (30, 3), (400, 10**9), (400, 16)]),
    ),
    Family(
        "duplicate tokens",
        "duplicates, uniqueness, shared-stretches",
        "Poisson bound",
        _in_batches(_duplicates, [(30, 20), (30, 6), (300, 12), (300, 7)]),
    ),
    Family(
        "repeats within tokens",
        "repeats",
        "binomial lower tail",
        _in_batches(_few_repeats, [(4, 10), (8, 2), (12, 16), (16, 62)]),
    ),
]
RUNS = [WholeRun("check_tokens", _run)]
