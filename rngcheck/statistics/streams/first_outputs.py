"""The first outputs across all streams, where a badly mixed seed shows.

For each of the first outputs, the column across streams is uniform and independent, and so are
the xors and differences of its neighbours. Each bit of these, and all bits together, are counted
against the exact binomial law, with Bonferroni's correction. It is valid at every size.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.sources.words.word_range import Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.streams.heads import HeadStatistic
from rngcheck.tails.combining import capped
from rngcheck.tails.counts import binomial_p

_FEWEST_STREAMS = 4
_OUTPUTS_SHOWN = 16


class FirstOutputs(HeadStatistic):
    name = "first-outputs"
    looks_for = "First outputs that follow the seed, as when it is copied into the state unmixed."

    def evaluate(self) -> Evidence | Shortfall:
        if sum(map(len, self.parts)) < _FEWEST_STREAMS or not self.heads.size:
            return Shortfall(f"needs at least {_FEWEST_STREAMS} streams", is_fixed=True)
        candidates, comparisons = [], 0
        for what, words in self._views():
            ones, streams = self._ones(words), len(words)
            comparisons += ones.size + len(ones)
            output, bit = np.unravel_index(np.abs(2 * ones - streams).argmax(), ones.shape)
            count = ones[output, bit]
            message = f"bit {bit} of {what.format(output)} is set in {count:,} of {streams:,} cases"
            candidates.append((float(binomial_p(count, streams, 0.5)), message))
            totals, trials = ones.sum(axis=1), streams * self.bits
            output = np.abs(2 * totals - trials).argmax()
            message = f"{totals[output] / trials:.1%} of the bits of {what.format(output)} are set"
            candidates.append((float(binomial_p(totals[output], trials, 0.5)), message))
        p_value, message = min(candidates, key=lambda candidate: candidate[0])
        return Evidence(capped(p_value * comparisons), message)

    def figures(self) -> Sequence[Figure]:
        heads = self.heads[:, :_OUTPUTS_SHOWN]
        panels = []
        for title, words in (("outputs", heads), ("xor of neighbours", heads[1:] ^ heads[:-1])):
            z = (2 * self._ones(words) - len(words)) / np.sqrt(len(words))
            layer = Layer(
                "heatmap", range(self.bits), range(len(z)), z=z.ravel().round(1), label="z"
            )
            panels.append(Panel((layer,), "bit", "output", title))
        caption = (
            "How far each bit of each early output leans across the streams, in standard errors. "
            "A sound family shows even noise within about ±4."
        )
        return (Figure("First outputs across streams", caption, tuple(panels)),)

    def _views(self) -> Iterator[tuple[str, Words]]:
        heads = self.heads
        yield "output {} across the streams", heads
        for power in range(len(heads).bit_length() - 1):
            apart = 2**power
            yield f"the xor of output {{}} of streams {apart} apart", heads[apart:] ^ heads[:-apart]
        steps = np.diff(heads, axis=0)
        yield "the step in output {} from stream to stream", steps
        yield "the change of step in output {} from stream to stream", np.diff(steps, axis=0)

    def _ones(self, words: Words) -> NDArray[Any]:
        """Set bits by output (row) and bit position (column)."""
        octets = np.ascontiguousarray(words, words.dtype.newbyteorder("<"))[..., None].view(
            np.uint8
        )
        bits = np.unpackbits(octets, axis=-1, count=self.bits, bitorder="little")
        ones: NDArray[Any] = bits.sum(axis=0, dtype=np.int32).astype(np.int64)
        return ones
