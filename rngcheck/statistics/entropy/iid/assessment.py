"""Runs the IID tests, cheapest first, until the standard's answer is settled."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.entropy.iid.outcome import IidOutcome


def assess_iid(
    samples: NDArray[np.uint8], bits: int, seed: int, map_: Callable[..., Iterable[Any]] = map
) -> IidOutcome:
    """Test samples of `bits` bits. One seed gives one outcome, whatever `map_` does."""
    raise NotImplementedError
