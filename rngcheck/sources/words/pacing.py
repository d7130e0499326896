"""Paces the drawing of raw outputs, and cuts plain bytes into words."""

import numbers
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.words.opening import Outputs, Pull


class RawStream:
    """A source's outputs as they come. `modulus` is None if only the data can tell."""

    def __init__(self, outputs: Outputs, declared: int | None) -> None:
        self.outputs = outputs
        self.modulus = declared or outputs.modulus
        self.notes: list[str] = []
        #: Time spent waiting for the source.
        self.seconds = 0.0
        self._pull = outputs.pull
        self._pulled = 0
        self.is_recut = outputs.unframed and declared is not None
        if outputs.unframed and declared is not None:
            self._pull, width = _framed(outputs.pull, declared)
            self.notes.append(f"each {width} bits of data were taken as one output")

    def next(self, wanted: int) -> NDArray[Any]:
        """Some more outputs, and none only at the end."""
        if not self.outputs.compiled:
            # Requests grow with the data read, so that a slow source overruns a deadline by little.
            wanted = min(wanted, max(16, 1 << (self._pulled >> 3).bit_length()))
        started = time.monotonic()
        raw = self._pull(wanted)
        self.seconds += time.monotonic() - started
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


def declared_modulus(bits: int | None, modulus: int | None) -> int | None:
    """Validate the `bits` and `modulus` options."""
    if bits is not None and modulus is not None:
        raise InputError("give bits or modulus, not both")
    if bits is not None:
        if not isinstance(bits, numbers.Integral) or not 1 <= bits <= 1024:
            raise InputError(f"bits must be a whole number from 1 to 1024, not {bits!r}")
        return 1 << int(bits)
    if modulus is not None and (not isinstance(modulus, numbers.Integral) or modulus < 2):
        raise InputError(f"modulus must be a whole number of at least 2, not {modulus!r}")
    return None if modulus is None else int(modulus)


def _framed(pull: Pull, modulus: int) -> tuple[Pull, int]:
    """Recut 32-bit words of plain bytes into the widest outputs that lie in the range."""
    if modulus > 2**64:
        raise InputError("binary data holds at most 64 bits a word; declare fewer")
    head = pull(256)
    widths = [width for width in (32, 16, 8) if modulus <= 2**width] or [64]
    fitting = (width for width in widths if width < 64 and _fits(head, width, modulus))
    width = next(fitting, widths[0])
    held = [head]

    def recut(count: int) -> NDArray[Any]:
        words = held.pop() if held else pull(-(-count * width // 32))
        while width == 64 and len(words) % 2:
            more = pull(1)
            words = np.concatenate([words, more]) if len(more) else words[:-1]
        return words.view(f"<u{width // 8}")

    return recut, width


def _fits(words: NDArray[Any], width: int, modulus: int) -> bool:
    return not len(words) or int(words.view(f"<u{width // 8}").max()) < modulus
