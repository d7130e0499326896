"""One source as samples of at most 8 bits, held until they make a block."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.entropy import bits, layout
from rngcheck.errors import InputError
from rngcheck.sources.batches import Rest, Stop, joined
from rngcheck.sources.words.opening import Outputs
from rngcheck.sources.words.pacing import RawStream
from rngcheck.statistics.entropy.each_bit import MOST_STUDIED, BitFigure, each_bit

#: The standard asks for so many samples, and a function or a program is asked for them.
STANDARD_SAMPLES = 10**6
#: The most that are assessed as one. Their bit string and its suffix array fit in 2 GB.
BLOCK_SAMPLES = 10**7


@dataclass(frozen=True)
class Block:
    """`samples` of `width` bits, from sample `start` of their capture on."""

    samples: NDArray[np.uint8]
    start: int
    width: int


class Capture:
    """`count` samples have been read, of at most `limit`."""

    def __init__(
        self,
        outputs: Outputs,
        name: str,
        n: int | None,
        positions: tuple[int, ...] | None,
        packed: str | None,
    ) -> None:
        self.outputs, self.name, self.positions, self.packed = outputs, name, positions, packed
        is_read_whole = outputs.is_finite or outputs.is_pipe
        self.limit = n or (None if is_read_whole else STANDARD_SAMPLES)
        self.count, self.has_ended = 0, False
        #: True once a bit that was not chosen has been 1.
        self.has_other_bits = False
        self._raw = RawStream(outputs, None)
        #: Values that came beyond what was asked for.
        self._spare: NDArray[Any] = np.empty(0, np.uint8)
        self._spare_bits: NDArray[np.uint8] = np.empty(0, np.uint8)
        self._head: list[NDArray[Any]] = []
        self._held: list[NDArray[np.uint8]] = []
        self._given, self._largest = 0, 1

    @property
    def is_done(self) -> bool:
        return self.has_ended or self.count == self.limit

    @property
    def bits_held(self) -> int:
        """Those of the samples that are not yet in a block."""
        width = len(self.positions) if self.positions else self._largest.bit_length()
        return (self.count - self._given) * width

    def read_to(self, target: int, late: Stop) -> None:
        """Fewer come only at the end of the data or at the limit, or after a break."""
        wanted = min(target, self.limit or target) - self.count
        samples = self._bits(wanted, late) if self.packed else self._samples(wanted, late)
        self._held.append(samples)
        self.count += len(samples)
        self._largest = max(self._largest, int(samples.max(initial=0)))
        self.has_ended = len(samples) < wanted and not (is_broken() or late())

    def blocks(self, is_last: bool) -> Iterator[Block]:
        """Those that are ready. Few samples are credited less, so no short block is left over."""
        while held := self.count - self._given:
            if held < BLOCK_SAMPLES + STANDARD_SAMPLES and not is_last:
                return
            size = held if held <= BLOCK_SAMPLES else min(BLOCK_SAMPLES, held - STANDARD_SAMPLES)
            samples = np.concatenate(self._held)
            samples, self._held = samples[:size], [samples[size:]]
            start, self._given = self._given, self._given + size
            in_use = max(int(samples.max()).bit_length(), 1)
            yield Block(samples, start, len(self.positions) if self.positions else in_use)

    def rest(self) -> Rest:
        if self.has_ended:
            return "none"
        if not self.outputs.is_finite:
            return "unknown" if self.outputs.may_end else "endless"
        has_more = True
        with until_break():
            try:
                has_more = bool(len(self._spare_bits) or len(self._spare) or len(self._raw.next(1)))
            except InputError:  # What lies beyond the limit is not ours to refuse.
                return "some"
        return "some" if has_more or is_broken() else "none"

    def bit_figures(self) -> list[BitFigure]:
        """Those of the first values, as they came."""
        return each_bit(bits.whole_numbers(joined(self._head), self.name))

    def caveats(self) -> Iterator[str]:
        """Signs that the samples are not laid out as they were read."""
        if not self._head:
            return
        head = joined(self._head)
        if self.packed:
            yield from layout.unfilled(head, self._word_bits())
        elif self.outputs.plain_bytes:
            yield from layout.wider_words(head)

    def _samples(self, wanted: int, late: Stop) -> NDArray[np.uint8]:
        values = self._values(wanted, late)
        if not len(values):
            return values.astype(np.uint8)
        if not self.positions and (values.min() < 0 or values.max() >= 2**bits.WIDEST):
            raise self._too_wide(values, late)
        if self.count < MOST_STUDIED:
            self._head.append(values[:MOST_STUDIED])
        if self.positions:
            others = np.uint64(2**64 - 1 - sum(1 << at for at in self.positions))
            self.has_other_bits |= bool((values.astype(np.uint64) & others).any())
            return bits.selected(values, self.positions)
        return values.astype(np.uint8)

    def _too_wide(self, values: NDArray[Any], late: Stop) -> InputError:
        """Its table of bits needs more than a few values."""
        parts = [*self._head, values, self._values(MOST_STUDIED - self.count - len(values), late)]
        values = bits.whole_numbers(joined([part for part in parts if len(part)]), self.name)
        return bits.too_wide(self.name, values, each_bit(values))

    def _word_bits(self) -> int:
        modulus = 256 if self.outputs.unframed else self.outputs.modulus or 256
        if modulus & (modulus - 1):
            raise InputError(
                f"the outputs of {self.name} do not fill whole bits, so none are packed"
            )
        return modulus.bit_length() - 1

    def _bits(self, wanted: int, late: Stop) -> NDArray[np.uint8]:
        width, held = self._word_bits(), self._spare_bits
        if len(words := self._values(-((len(held) - wanted) // width), late)):
            if self.count < MOST_STUDIED:
                self._head.append(words[:MOST_STUDIED])
            held = np.append(held, bits.unpacked(words, width, str(self.packed), self.name))
        self._spare_bits = held[wanted:]
        return held[:wanted]

    def _values(self, wanted: int, late: Stop) -> NDArray[Any]:
        if wanted <= 0:
            return self._spare[:0]
        if (missing := wanted - len(self._spare)) > 0:
            is_bytes = self.outputs.unframed  # They come as words of four.
            # Stored data never makes us wait, so the clock has no say within a step.
            stop = None if self.outputs.is_stored else late
            more = self._raw.at_least(-(-missing // 4) if is_bytes else missing, stop)
            parts = [self._spare, more.view(np.uint8) if is_bytes else more]
            self._spare = joined([part for part in parts if len(part)])
        values, self._spare = self._spare[:wanted], self._spare[wanted:]
        return bits.whole_numbers(values, self.name) if len(values) else values
