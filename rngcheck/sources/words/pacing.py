"""Paces the drawing of raw outputs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import is_broken, until_break
from rngcheck.generators import clock
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.words.encoding.declared import Declared, as_declared
from rngcheck.sources.words.framing import framed
from rngcheck.sources.words.opening import Outputs

_NOTHING: NDArray[Any] = np.empty(0, np.uint32)


class RawStream:
    """A source's outputs as they come. `declared` is None if only the data can tell their range.

    One that opens at `start` makes the requests of one that had read up to there, since a
    function's values may depend on how many it is asked for.
    """

    def __init__(self, outputs: Outputs, declared: Declared | int | None, start: int = 0) -> None:
        stated = as_declared(declared)
        self.is_recut = outputs.unframed and stated is not None
        self.outputs = framed(outputs, stated) if stated and outputs.unframed else outputs
        self.declared = stated or as_declared(outputs.modulus)
        #: Time spent waiting for the source.
        self.seconds = 0.0
        self._pulled = start
        self._is_broken = False

    @property
    def modulus(self) -> int | None:
        """That of outputs which are known to be 0 .. modulus − 1."""
        return None if self.declared is None else self.declared.modulus

    def next(self, wanted: int) -> NDArray[Any]:
        """Some more outputs, and none only at the end or after a break."""
        raw = _NOTHING
        if self._is_broken:
            return raw
        if not (self.outputs.compiled or self.outputs.is_stored):
            # Requests grow with the data read, so that a slow source overruns a deadline by little.
            wanted = min(wanted, max(16, 1 << (self._pulled >> 3).bit_length()))
        started = clock.now()
        with until_break():
            raw = self.outputs.pull(wanted)
        self._is_broken = is_broken()
        self.seconds += clock.now() - started
        self._pulled += len(raw)
        return raw

    def at_least(self, count: int, stop: Stop | None = None) -> NDArray[Any]:
        """`count` outputs or more; fewer only at the end or once `stop()` is true."""
        parts: list[NDArray[Any]] = []
        while count > 0 and len(raw := self.next(count)):
            parts.append(raw)
            count -= len(raw)
            if stop and stop():
                break
        return joined(parts)
