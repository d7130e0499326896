"""Any generator source as a stream of words in a known range."""

import numbers
import time
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.block import WordRange, Words
from rngcheck.sources.float_range import float_reading
from rngcheck.sources.integer_range import integer_reading
from rngcheck.sources.outputs import Outputs, Pull, outputs_of, seeded
from rngcheck.sources.reading import Reading

Stop = Callable[[], bool]

# Outputs that an undeclared range is inferred from, and the seconds allowed for drawing them.
_SAMPLE_SIZE = 2**16
_SAMPLE_SECONDS = 5.0


class WordStream:
    """Reads a source once, front to back. Use `open_words` to make one."""

    def __init__(self, outputs: Outputs, declared: int | None, stop: Stop | None = None) -> None:
        self.name = outputs.name
        #: Time spent waiting for the source.
        self.seconds = 0.0
        self._outputs = outputs
        self._pull = outputs.pull
        self._pulled = 0
        self._framing: list[str] = []
        if outputs.unframed and declared is not None:
            self._pull, width = _framed(outputs.pull, declared)
            self._framing.append(f"each {width} bits of data were taken as one output")
        modulus = declared or outputs.modulus
        sample = self._sample(_SAMPLE_SIZE if declared or not modulus else 0, stop)
        self._reading = _reading(sample, modulus)
        self.range = WordRange(self._reading.modulus)
        self._pending = self._converted(sample)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the source was read, and what had to be inferred."""
        return tuple(filter(None, (*self._outputs.notes(), *self._framing, self._reading.note)))

    @property
    def caveat(self) -> tuple[str, str] | None:
        """A test name and a warning, if the range itself deserves one."""
        return self._reading.caveat

    def read(self, count: int, stop: Stop | None = None) -> Words:
        """The next `count` words; fewer only at the end of the data or once `stop()` is true."""
        parts = [self._pending] if len(self._pending) else []
        missing = count - len(self._pending)
        while missing > 0 and not (stop and stop()) and len(raw := self._next(missing)):
            parts.append(self._converted(raw))
            missing -= len(parts[-1])
        words = parts[0] if len(parts) == 1 else np.concatenate([self._pending[:0], *parts])
        self._pending = words[count:]
        return words[:count]

    def close(self) -> None:
        self._outputs.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _next(self, wanted: int) -> NDArray[Any]:
        if not self._outputs.compiled:
            # Requests grow with the data read, so that a slow source overruns a deadline by little.
            wanted = min(wanted, max(16, 1 << (self._pulled >> 3).bit_length()))
        started = time.monotonic()
        raw = self._pull(wanted)
        self.seconds += time.monotonic() - started
        self._pulled += len(raw)
        return raw

    def _sample(self, count: int, stop: Stop | None) -> NDArray[Any]:
        parts: list[NDArray[Any]] = []
        while self._pulled < count and len(raw := self._next(count - self._pulled)):
            parts.append(raw)
            if self.seconds > _SAMPLE_SECONDS or (stop and stop()):
                break
        if len({part.dtype.kind for part in parts} & {"i", "u"}) > 1:
            parts = [part.astype(object) for part in parts]
        return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0, np.uint32)])

    def _converted(self, raw: NDArray[Any]) -> Words:
        words = self._reading.convert(raw) if len(raw) else raw
        # Kernels are compiled for one kind of array: aligned, contiguous and writable.
        return np.require(words, self.range.dtype, ["A", "C", "W", "E"])


def open_words(
    source: Any,
    *,
    bits: int | None = None,
    modulus: int | None = None,
    format: str | None = None,
    column: str | int | None = None,
    seed: int = 0,
    stop: Stop | None = None,
) -> WordStream:
    """Open any generator source. `seed` goes to a generator class or a `make(seed)` function."""
    declared = declared_modulus(bits, modulus)
    outputs = outputs_of(seeded(source, seed), format, column)
    try:
        return WordStream(outputs, declared, stop)
    except BaseException:
        outputs.close()
        raise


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


def _reading(sample: NDArray[Any], modulus: int | None) -> Reading:
    if not len(sample):
        return _whole_numbers_only(integer_reading(sample, modulus or 2**32))
    if sample.dtype.kind == "f":
        if not _is_whole(sample):
            return float_reading(sample, modulus)
        sample = _as_integers(sample)
    return _whole_numbers_only(integer_reading(sample, modulus))


def _whole_numbers_only(reading: Reading) -> Reading:
    return Reading(
        reading.modulus,
        lambda raw: reading.convert(_as_integers(raw)),
        reading.note,
        reading.caveat,
    )


def _is_whole(values: NDArray[Any]) -> bool:
    return bool(np.all(np.isfinite(values) & (values == np.floor(values))))


def _as_integers(raw: NDArray[Any]) -> NDArray[Any]:
    if raw.dtype.kind != "f":
        return raw
    if not _is_whole(raw):
        odd = raw[~(np.isfinite(raw) & (raw == np.floor(raw)))][0]
        raise InputError(f"the generator gave {odd} after giving whole numbers")
    if np.abs(raw).max() > 2 ** (np.finfo(raw.dtype).nmant + 1):
        raise InputError("whole numbers this large lose their low bits as floats; give integers")
    return raw.astype(np.int64)


def _framed(pull: Pull, modulus: int) -> tuple[Pull, int]:
    """Recut 32-bit words of plain bytes into the narrowest outputs that explain the range."""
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
