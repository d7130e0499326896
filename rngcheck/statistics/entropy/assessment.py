"""The estimators of SP 800-90B together, on the samples and on their bit string."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.statistics.entropy.collision import collision
from rngcheck.statistics.entropy.compression import compression
from rngcheck.statistics.entropy.estimate import Estimate
from rngcheck.statistics.entropy.lag import lag
from rngcheck.statistics.entropy.lz78y import lz78y
from rngcheck.statistics.entropy.markov import markov
from rngcheck.statistics.entropy.most_common import most_common_value
from rngcheck.statistics.entropy.multi_mcw import multi_mcw
from rngcheck.statistics.entropy.multi_mmc import multi_mmc
from rngcheck.statistics.entropy.symbols import Symbols, bit_string
from rngcheck.statistics.entropy.tuples import tuple_estimates

#: Counts and positions are held in 32 bits.
_MOST_BITS = 2**31 - 1

Job = Callable[[], tuple[Estimate, ...]]


def _lowest(estimates: Iterable[Estimate]) -> Estimate | None:
    ran = (estimate for estimate in estimates if estimate.entropy is not None)
    return min(ran, key=lambda estimate: estimate.entropy or 0.0, default=None)


@dataclass(frozen=True)
class Assessment:
    """The estimates of one capture. Its figures are None if no estimator could run."""

    original: tuple[Estimate, ...]
    #: Empty if left out, and for binary data, which is any that takes at most two values.
    bitstring: tuple[Estimate, ...]
    bits: int

    @property
    def h_original(self) -> float | None:
        """The lowest estimate on the samples, per sample."""
        lowest = _lowest(self.original)
        return None if lowest is None else lowest.entropy

    @property
    def h_bitstring(self) -> float | None:
        """The lowest estimate on the bit string, per bit."""
        lowest = _lowest(self.bitstring)
        return None if lowest is None else lowest.entropy

    @property
    def min_entropy(self) -> float | None:
        """What the standard credits to each sample (3.1.3)."""
        original, per_bit = self.h_original, self.h_bitstring
        if original is None or per_bit is None:
            return original
        return min(original, self.bits * per_bit)

    @property
    def deciding(self) -> tuple[Estimate, bool] | None:
        """The estimate that sets `min_entropy`, and whether it is one of the bit string."""
        on_bits = self.min_entropy != self.h_original
        lowest = _lowest(self.bitstring if on_bits else self.original)
        return None if lowest is None else (lowest, on_bits)


def _jobs(symbols: Symbols, iid: bool) -> list[Job]:
    """The estimators that apply, in the standard's order."""

    def job(estimator: Callable[[Symbols], Estimate]) -> Job:
        return lambda: (estimator(symbols),)

    if iid:
        return [job(most_common_value)]
    for_bits = [job(collision), job(markov), job(compression)] if symbols.is_binary else []
    return [
        job(most_common_value),
        *for_bits,
        lambda: tuple_estimates(symbols),
        job(multi_mcw),
        job(lag),
        job(multi_mmc),
        job(lz78y),
    ]


def assess(
    samples: NDArray[np.uint8],
    bits: int,
    map_: Callable[..., Iterable[Any]] = map,
    *,
    iid: bool = False,
    with_bit_string: bool = True,
) -> Assessment:
    """Run the estimators on samples of `bits` bits each. For `iid` ones there is only one (6.1).

    `map_(function, jobs)` must keep the order. It may use threads, as the kernels release the GIL.
    """
    if not 1 <= bits <= 8:
        raise InputError(f"SP 800-90B assesses samples of 1 to 8 bits, not {bits}.")
    if (largest := int(samples.max(initial=0))) >> bits:
        raise InputError(f"The sample {largest} does not fit in {bits} bit{'s' * (bits > 1)}.")
    if len(samples) * bits > _MOST_BITS:
        raise InputError(f"At most {_MOST_BITS:,} bits can be assessed in one piece.")
    symbols = Symbols.of(samples)
    on_samples = _jobs(symbols, iid)
    has_bit_string = with_bit_string and not symbols.is_binary
    on_bits = _jobs(bit_string(samples, bits), iid) if has_bit_string else []
    results = list(map_(lambda job: job(), on_samples + on_bits))
    split = len(on_samples)
    return Assessment(sum(results[:split], ()), sum(results[split:], ()), bits)
