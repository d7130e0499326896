"""Any generator source as a stream of words in a known range."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.sources.block import Words
from rngcheck.sources.float_range import float_reading
from rngcheck.sources.integer_range import integer_reading
from rngcheck.sources.outputs import Outputs, outputs_of, seeded
from rngcheck.sources.raw import RawStream, Stop, declared_modulus
from rngcheck.sources.reading import Reading

#: Outputs that an undeclared range is inferred from.
SAMPLE_SIZE = 2**16
_SAMPLE_SECONDS = 5.0


class WordStream:
    """Reads a source once, front to back. Use `open_words` to make one."""

    def __init__(
        self, raw: RawStream, reading: Reading, sample: NDArray[Any] | None = None
    ) -> None:
        self.name = raw.outputs.name
        self._raw = raw
        self.reading = reading
        self.range = self.reading.range
        #: A test name and a warning, if the range itself deserves one.
        self.caveat = self.reading.caveat
        self._pending = reading.words(np.empty(0) if sample is None else sample)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the source was read, and what had to be inferred."""
        notes = (*self._raw.outputs.notes(), *self._raw.notes, self.reading.note)
        return tuple(filter(None, notes))

    @property
    def is_word_for_word(self) -> bool:
        """True if word n of the stream comes from output n of the source."""
        return not (self.reading.drops or self._raw.is_recut)

    @property
    def seconds(self) -> float:
        """Time spent waiting for the source."""
        return self._raw.seconds

    def read(self, count: int, stop: Stop | None = None) -> Words:
        """The next `count` words; fewer only at the end of the data or once `stop()` is true."""
        parts = [self._pending] if len(self._pending) else []
        missing = count - len(self._pending)
        while missing > 0 and not (stop and stop()) and len(raw := self._raw.next(missing)):
            parts.append(self.reading.words(raw))
            missing -= len(parts[-1])
        words = parts[0] if len(parts) == 1 else np.concatenate([self._pending[:0], *parts])
        self._pending = words[count:]
        return words[:count]

    def close(self) -> None:
        self._raw.outputs.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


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
    opened = isinstance(source, Outputs)
    outputs = source if opened else outputs_of(seeded(source, seed), format, column)
    try:
        raw = RawStream(outputs, declared)
        wanted = 0 if outputs.modulus and not declared else SAMPLE_SIZE
        sample = raw.at_least(
            wanted, lambda: raw.seconds > _SAMPLE_SECONDS or (stop is not None and stop())
        )
        return WordStream(raw, choose_reading(sample, raw.modulus), sample)
    except BaseException:
        outputs.close()
        raise


def choose_reading(sample: NDArray[Any], modulus: int | None) -> Reading:
    """Read outputs like `sample` as floats in [0, 1] or, if they are all whole, as integers."""
    if sample.dtype.kind == "f" and not _whole(sample).all():
        return float_reading(sample, modulus)
    reading = integer_reading(_as_integers(sample), modulus if len(sample) else modulus or 2**32)
    return replace(reading, convert=lambda raw: reading.convert(_as_integers(raw)))


def _whole(values: NDArray[Any]) -> Any:
    return np.isfinite(values) & (values == np.floor(values))


def _as_integers(raw: NDArray[Any]) -> NDArray[Any]:
    if raw.dtype.kind != "f":
        return raw
    if not (whole := _whole(raw)).all():
        raise InputError(f"the generator gave {raw[~whole][0]} after giving whole numbers")
    if np.abs(raw).max(initial=0) > 2 ** (np.finfo(raw.dtype).nmant + 1):
        raise InputError("whole numbers this large lose their low bits as floats; give integers")
    return raw.astype(np.int64)
