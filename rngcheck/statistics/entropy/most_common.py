"""The most common value estimate (SP 800-90B, 6.3.1)."""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel
from rngcheck.statistics.entropy.estimate import Estimate, entropy_of, too_short, upper_limit
from rngcheck.statistics.entropy.symbols import Symbols


@kernel
def _counts(codes: NDArray[np.uint8]) -> NDArray[np.int64]:
    # np.bincount would first copy the codes to eight times their size.
    counts = np.zeros(256, np.int64)
    for code in codes:
        counts[code] += 1
    return counts


def most_common_value(symbols: Symbols) -> Estimate:
    """The entropy that the commonest value leaves, were the symbols independent."""
    name, n = "most-common-value", len(symbols)
    if n < 2:
        return too_short(name, symbols, 2)
    counts = _counts(symbols.codes)
    count = int(counts.max())
    limit = upper_limit(count / n, n)
    value = symbols.values[counts.argmax()]
    return Estimate(
        name,
        entropy_of(limit),
        {"count": count, "p_hat": count / n, "p_upper": limit},
        f"the value {value} makes up {count / n:.2%} of the {symbols.unit}s",
    )
