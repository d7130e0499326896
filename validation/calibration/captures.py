"""The scan for bad stretches, and repeats of values and of pairs at short lags."""

from typing import Any, cast

import numpy as np
from numpy.random import Generator

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.repeated_pairs import RepeatedPairs
from rngcheck.statistics.words.scan.events import events_for
from rngcheck.statistics.words.scan.martingales import martingales_of
from rngcheck.statistics.words.scan.pieces import BEST, FIELDS, score_piece
from rngcheck.statistics.words.short_lags import repeat_probability
from rngcheck.statistics.words.units import Units
from rngcheck.tails.counts import binomial_p
from rngcheck.tails.martingales import scan_p
from validation.calibration.cases import Family, in_turn

_SCANNED = [(2**64, 4), (2**64, 32), (2**31 - 1, 16), (256, 8), (2, 16), (6, 8), (1000, 32)]
_REPEATED = [(2, 16), (6, 64), (20, 256), (256, 256)]


def _stretches(rng: Generator, count: int) -> Any:
    """Each event alone with a cut at every unit, where the union bound has the least to spare."""
    p_values = []
    for (modulus, units), runs in zip(_SCANNED, _shares(count, len(_SCANNED)), strict=True):
        counter, cuts = events_for(WordRange(modulus)), np.arange(units + 1)
        for index, own in enumerate(_shares(runs, len(counter.events))):
            values = rng.integers(modulus, size=(own + 1) * units * counter.unit, dtype=np.uint64)
            rows = np.empty((own + 1, units), np.uint8)
            counter.count(index, values.astype(counter.dtype), rows.reshape(-1))
            martingales = martingales_of(counter.events[index], counter.allowance)
            scores = np.empty((len(martingales.slopes), FIELDS))
            for row in rows[:own]:
                score_piece(row, cuts, martingales.slopes, martingales.fees, 0, 1, scores)
                p_values.append(scan_p(scores[:, BEST].max(), units, len(scores)))
    return np.array(p_values)


def _repeats(rng: Generator, count: int) -> Any:
    """The counts are taken from real sequences, so that their independence is tested too."""
    p_values = []
    for (modulus, size), runs in zip(_REPEATED, _shares(count, len(_REPEATED)), strict=True):
        values, half = rng.integers(modulus, size=(runs, size), dtype=np.uint8), runs // 2
        repeats = (values[:half, 2:] == values[:half, :-2]).sum(axis=1)
        groups = values[half:].reshape(runs - half, size // 4, 4)
        pairs = [groups[..., one] == groups[..., other] for one in range(4) for other in range(one)]
        p_values.append(binomial_p(repeats, size - 2, 1 / modulus))
        probability = repeat_probability(4, modulus) if modulus >= 4 else 1.0
        p_values.append(binomial_p(np.any(pairs, axis=0).sum(axis=1), size // 4, probability))
    return np.concatenate(p_values)


def _repeated_pairs(rng: Generator, size: int) -> float:
    statistic = RepeatedPairs(Units(8, 64), Pace())
    statistic.update(WordBlock(rng.bit_generator.random_raw(size // 8), statistic.range))
    return cast(Evidence, statistic.evaluate()).p_value


def _shares(count: int, parts: int) -> list[int]:
    return [(count + part) // parts for part in range(parts)]


FAMILIES = [
    Family("best stretch", "bad-stretch", "Ville's inequality for each start", _stretches),
    Family("repeats at short lags", "short-lags", "binomial, exact", _repeats),
    Family(
        "repeated pairs of bytes",
        "repeated-pairs",
        "Freedman's inequality",
        in_turn(_repeated_pairs, [2**9, 2**12, 2**15, 2**18]),
    ),
]
