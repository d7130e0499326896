"""Any generator source as a stream of words in a known range."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.sources.batches import Stop
from rngcheck.sources.words.opening import Outputs, outputs_of, seeded
from rngcheck.sources.words.pacing import RawStream, declared_modulus
from rngcheck.sources.words.reading.base import Reading
from rngcheck.sources.words.reading.settling import SAMPLE_SIZE, choose_reading
from rngcheck.sources.words.word_range import Words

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
