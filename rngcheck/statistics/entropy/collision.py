"""The collision estimate (SP 800-90B, 6.3.2), for binary data."""

import math

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import QUANTILE, Estimate, entropy_of, too_short
from rngcheck.statistics.entropy.symbols import Symbols


@kernel
def _waits(codes: NDArray[np.uint8]) -> tuple[int, int]:
    """How many waits for a repeated value there are, and how many of them take three bits."""
    waits = long_waits = start = 0
    while start + 1 < len(codes):
        is_long = int(codes[start] != codes[start + 1])
        start += 2 + is_long
        if start <= len(codes):
            waits += 1
            long_waits += is_long
    return waits, long_waits


def collision(symbols: Symbols) -> Estimate:
    """The entropy of the bent coin that would repeat a value as soon as these bits do."""
    waits, long_waits = _waits(symbols.codes)
    if waits < 2:
        return too_short("collision", symbols, 6)
    mean = 2 + long_waits / waits
    deviation = math.sqrt(long_waits * (waits - long_waits) / (waits * (waits - 1)))
    lower = max(2.0, mean - QUANTILE * deviation / math.sqrt(waits))
    # For bits the standard's equation is a quadratic: the mean wait is 2 + 2p(1 − p).
    chance = 0.5 + math.sqrt(max(0.0, 1.25 - lower / 2))
    return Estimate(
        "collision",
        entropy_of(chance),
        {"v": waits, "mean": mean, "deviation": deviation, "mean_lower": lower, "p": chance},
        f"a value comes again after {mean:.4f} {symbols.unit}s on average, "
        "against 2.5 for a fair coin",
    )
