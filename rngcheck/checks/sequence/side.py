"""One side of a comparison, opened: its outputs, held until they have been compared."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.words.opening import Outputs
from rngcheck.sources.words.pacing import RawStream
from rngcheck.statistics.sequences.forms import HEAD, Stretch


@dataclass(frozen=True)
class View:
    """How many raw outputs make one that is compared, and as which `dtype` if they are bytes."""

    span: int = 1
    dtype: str = ""
    note: str = ""

    def of(self, raw: NDArray[Any], modulus: int | None) -> Stretch:
        if self.span == 1 and not self.dtype:
            return Stretch(raw, modulus)
        raw = raw[: len(raw) // self.span * self.span]
        if self.dtype:
            return Stretch(raw.astype("<u4").view(self.dtype), 2**64 if "u" in self.dtype else None)
        high, low = raw.astype(np.uint64).reshape(-1, 2).T
        return Stretch(high >> 5 << 26 | low >> 6, 2**53)


_WIDE = View(2, "<u8", "bytes were read as 64-bit words")
_FLOATS = (
    View(2, "<f8", "bytes were read as doubles"),
    View(1, "<f4", "bytes were read as float32"),
)
PAIRED = View(2, note="32-bit words make one double in twos, of 27 and 26 bits, as MT19937's do")


class Side:
    """`how` says how it was seeded. A function of a size was `asked` for so many outputs."""

    def __init__(
        self, outputs: Outputs, seed: int | None = None, how: str = "", asked: int | None = None
    ) -> None:
        self.outputs, self.seed, self.how, self.asked = outputs, seed, how, asked
        self.raw = RawStream(outputs, None)
        self.view = View()
        self.has_ended = False
        #: Raw outputs that have come so far.
        self.pulled = 0
        self._held: list[NDArray[Any]] = []
        #: Outputs that were compared and let go.
        self.dropped = 0

    def hold(self, count: float, late: Stop = bool) -> None:
        """Draw until `count` outputs are held, the source ends, or it is `late`."""
        while not self.has_ended and (missing := count * self.view.span - self._count()) > 0:
            more = self.raw.next(int(min(missing, 2**20)))
            self.has_ended = not len(more)
            self.pulled += len(more)
            self._held += [more.astype(np.uint8) if more.dtype == bool else more] * bool(len(more))
            if late():
                return

    def held(self, view: View | None = None) -> Stretch:
        raw = joined(self._held)
        self._held = [raw] if len(raw) else []
        return (view or self.view).of(raw, self.outputs.modulus)

    def drop(self, count: int) -> None:
        raw = joined(self._held)[count * self.view.span :]
        self._held = [raw] if len(raw) else []
        self.dropped += count

    def _count(self) -> int:
        return self.pulled - self.dropped * self.view.span

    def views_beside(self, other: "Side") -> list[View]:
        """The readings of the raw outputs that could match the `other` side, likeliest first."""
        ours, theirs = (each.held(View())[:HEAD] for each in (self, other))
        views = [View()]
        if not (ours.is_words and len(ours) and len(theirs)):
            return views
        if self.outputs.unframed and theirs.is_floats:
            views += [_WIDE, *_FLOATS]
        elif self.outputs.unframed and theirs.is_words and not other.outputs.unframed:
            is_wide = (theirs.modulus or int(theirs.values.max())) > 2**32
            views = [_WIDE, *views, *_FLOATS] if is_wide else [*views, _WIDE, *_FLOATS]
        is_32_bits = ours.values.min() >= 0 and int(ours.values.max()).bit_length() == 32
        return [*views, PAIRED] if theirs.is_floats and is_32_bits else views
