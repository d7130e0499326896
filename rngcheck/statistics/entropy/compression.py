"""The compression estimate (SP 800-90B, 6.3.4), for binary data."""

import math

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import (
    QUANTILE,
    Estimate,
    entropy_of,
    largest_where,
    too_short,
)
from rngcheck.statistics.entropy.symbols import Symbols

_BLOCK_BITS = 6
_VALUES = 1 << _BLOCK_BITS
#: The standard's factor for the dependence between successive distances.
_DEVIATION_FACTOR = 0.5907
#: Distances that are less likely than this no longer change a double.
_NEGLIGIBLE = 1e-20


@kernel
def _distances(codes: NDArray[np.uint8]) -> NDArray[np.int32]:
    """For each block, how far back its value last came, or its own number if it is new."""
    distances = np.empty(len(codes) // _BLOCK_BITS, np.int32)
    last_seen = np.zeros(_VALUES, np.int64)
    for block in range(len(distances)):
        value = 0
        for place in range(_BLOCK_BITS):
            value = 2 * value + codes[block * _BLOCK_BITS + place]
        distances[block] = block + 1 - last_seen[value]
        last_seen[value] = block + 1
    return distances


@kernel
def _contribution(chance: float, logs: NDArray[np.float64], warm_up: int) -> float:
    """The standard's G: what a value of this chance adds to the mean log distance.

    Its double sum is taken by distance, each weighted by the number of blocks that can have it.
    """
    blocks = len(logs)
    total, absent = 0.0, 1.0
    for distance in range(1, blocks + 1):
        weight = chance * (blocks - max(distance, warm_up)) + (distance > warm_up)
        total += logs[distance - 1] * absent * weight
        absent *= 1 - chance
        if absent < _NEGLIGIBLE:
            break
    return chance * total / (blocks - warm_up)


def compression(symbols: Symbols, warm_up: int = 1000) -> Estimate:
    """The entropy of a source with one likely block that would compress as well as these bits.

    The first `warm_up` blocks only fill the dictionary.
    """
    needed = (warm_up + 2) * _BLOCK_BITS
    if len(symbols) < needed:
        return too_short("compression", symbols, needed)
    seen = np.log2(_distances(symbols.codes)[warm_up:])
    tested, mean = len(seen), float(seen.mean())
    deviation = _DEVIATION_FACTOR * math.sqrt(np.square(seen).sum() / (tested - 1) - mean**2)
    lower = mean - QUANTILE * deviation / math.sqrt(tested)
    logs = np.log2(np.arange(1.0, warm_up + tested + 1))

    def expected(chance: float) -> float:
        others = _contribution((1 - chance) / (_VALUES - 1), logs, warm_up)
        return _contribution(chance, logs, warm_up) + (_VALUES - 1) * others

    chance = 1 / _VALUES
    if (fair := expected(chance)) > lower:
        chance = largest_where(lambda p: expected(p) > lower, chance, 1.0)
    return Estimate(
        "compression",
        entropy_of(chance) / _BLOCK_BITS,
        {"mean": mean, "deviation": deviation, "mean_lower": lower, "p": chance},
        f"a block of {_BLOCK_BITS} {symbols.unit}s typically comes again after {2**mean:.2f} "
        f"blocks, which the standard's safety margin lowers to {2**lower:.2f}, against "
        f"{2**fair:.2f} for a fair coin",
    )
