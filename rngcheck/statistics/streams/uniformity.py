"""Each stream on its own, as the tests between streams take their outputs to be uniform.

Two streams that lean the same way look correlated. Here each bit, and each sixteenth of the range,
is counted within one stream against the exact binomial law, with Bonferroni's correction. That
holds however the streams depend on each other.
"""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.words.family import StreamGroup
from rngcheck.statistics.base import Evidence, Shortfall, Statistic
from rngcheck.statistics.streams.correlation import BIT_OUTPUTS, SHORTEST
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_p

_CELLS = 16
# A lean b looks like a correlation of b², so this many show any that 2^16 outputs could mistake.
_OUTPUTS = 2**14


class Uniformity(Statistic[StreamGroup]):
    name = "uniformity"
    looks_for = "A stream that is stuck or uneven, which would look like a relation to others."
    accumulators = ("comparisons",)

    def __init__(self) -> None:
        self.comparisons = 0
        #: The least p-value, its stream, and what was seen there.
        self.worst = (np.inf, 0, "")

    def update(self, chunk: StreamGroup) -> None:
        if chunk.values.shape[1] < SHORTEST:
            return
        for events, counts, trials, probabilities in _counts(chunk):
            self.comparisons += counts.size
            # For each event, only the streams with the most and the fewest can have the least p.
            rows = np.stack([counts.argmax(axis=0), counts.argmin(axis=0)])
            p_values = binomial_p(np.take_along_axis(counts, rows, axis=0), trials, probabilities)
            end, event = np.unravel_index(p_values.argmin(), p_values.shape)
            row = int(rows[end, event])
            seen = (
                f"{counts[row, event] / trials:.1%} of its first {trials:,} outputs "
                f"{events[event]}, expected {probabilities[event]:.1%}"
            )
            if p_values[end, event] < self.worst[0]:
                self.worst = (float(p_values[end, event]), chunk.first + row, seen)

    def merge(self, later: Self) -> None:
        super().merge(later)
        self.worst = min(self.worst, later.worst)

    def evaluate(self) -> Evidence | Shortfall:
        if not self.comparisons:
            return Shortfall(f"needs streams of at least {SHORTEST} outputs", is_fixed=True)
        p_value, stream, seen = self.worst
        return Evidence(
            capped(p_value * self.comparisons),
            f"in stream {stream:,}, {seen}",
            details={"stream": stream},
        )


def _counts(group: StreamGroup) -> Iterator[tuple[list[str], NDArray[Any], int, NDArray[Any]]]:
    """Events in words, their counts by stream (row), the outputs counted, and probabilities."""
    modulus, names, values = group.range.modulus, group.range.names, group.values[:, :_OUTPUTS]
    step = -(-modulus // _CELLS)
    cells = [(low, min(low + step, modulus) - 1) for low in range(0, modulus, step)]
    events = [
        f"are {names.spell(low)}" + ("" if low == high else f" to {names.spell(high)}")
        for low, high in cells
    ]
    counts = [np.bincount(row, minlength=len(cells)) for row in (values // step).astype(np.uint8)]
    probabilities = np.array([(high - low + 1) / modulus for low, high in cells])
    yield events, np.stack(counts), values.shape[1], probabilities
    if group.range.is_binary and modulus > _CELLS:
        words, bits = values[:, :BIT_OUTPUTS], range(group.range.bits)
        octets = [(words >> low).astype(np.uint8) for low in bits[::8]]
        ones = np.column_stack([(octets[bit // 8] >> bit % 8 & 1).sum(1, np.int16) for bit in bits])
        yield [f"have bit {bit} set" for bit in bits], ones, words.shape[1], np.full(len(bits), 0.5)
