"""Any generator source as a stream of words in a known range."""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import is_broken, raise_if_broken
from rngcheck.errors import InputError
from rngcheck.sources.batches import Rest, Stop, joined
from rngcheck.sources.words.encoding.base import Encoding
from rngcheck.sources.words.encoding.declared import declared_range
from rngcheck.sources.words.encoding.settling import choose_encoding, sample_size
from rngcheck.sources.words.framing import narrowed
from rngcheck.sources.words.opening import Outputs, outputs_of
from rngcheck.sources.words.out_of_range import OutOfRange
from rngcheck.sources.words.pacing import RawStream
from rngcheck.sources.words.word_range import Words

# Once the time is up, so many values that have already come are still worth testing.
_MOST_OWED = 2**18
_WIDEST_VALUE_BYTES = 32


class WordStream:
    """Reads a source once, front to back. Use `open_words` to make one.

    `start` is the position of the first value. A value that refutes the range raises InputError,
    unless the stream is to `keep_out_of_range` for `take_out_of_range`.
    """

    def __init__(
        self, raw: RawStream, encoding: Encoding, *, start: int = 0, keep_out_of_range: bool = False
    ) -> None:
        self.name = raw.outputs.name
        self.raw = raw
        self.position, self.keep_out_of_range = start, keep_out_of_range
        self.head_size = 0
        self._unread: deque[NDArray[Any]] = deque()
        self.sampled = 0
        self.settle(encoding)

    def settle(self, encoding: Encoding) -> None:
        """Read what follows in this way."""
        self.encoding, self.range = encoding, encoding.range
        #: The first outputs as they came, up to `head_size`.
        self.head: list[NDArray[Any]] = []
        self._spare: Words = np.empty(0, self.range.dtype)
        self._out_of_range: list[OutOfRange] = []

    def start_anew(self, encoding: Encoding) -> None:
        """Read what follows in this way, as a stream of its own."""
        self.position = self.sampled = 0
        self.settle(encoding)

    @property
    def can_rewind(self) -> bool:
        """True if all that was read is still in `head`."""
        return sum(map(len, self.head)) == self.position

    def rewind(self, encoding: Encoding) -> None:
        """Read from the first value again, in this way."""
        self._unread.extendleft(reversed(self.head))
        self.position = 0
        self.settle(encoding)

    @property
    def caveats(self) -> tuple[tuple[str, str], ...]:
        """A test name and a warning for each inference that may decide the verdict."""
        return (*self.raw.outputs.caveats, *self.encoding.caveats)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the source was read, and what had to be inferred."""
        return tuple(filter(None, (*self.raw.outputs.notes(), self.encoding.note)))

    @property
    def warnings(self) -> list[str]:
        """What was odd about the file."""
        return list(self.raw.outputs.warnings())

    @property
    def is_finite(self) -> bool:
        return self.raw.outputs.is_finite

    @property
    def is_word_for_word(self) -> bool:
        """True if word n of the stream comes from output n of the source."""
        return self.range.parts == 1 and not self.raw.is_recut

    @property
    def seconds(self) -> float:
        """Time spent waiting for the source."""
        return self.raw.seconds

    @property
    def owes_values(self) -> bool:
        """True while values are unread that settled the range, or that came with the last ones."""
        unread = sum(map(len, self._unread))
        return self.position < self.sampled or 0 < unread <= _MOST_OWED

    def rest(self, tested: int, has_ended: bool) -> Rest:
        """What is left after `tested` words. Only data with an end can be asked without a wait."""
        if has_ended and not is_broken():
            return "none"
        if not self.is_finite:
            return "unknown" if self.raw.outputs.may_end else "endless"
        with suppress(InputError):  # There is more, if only something unreadable.
            is_read = self.position * self.range.parts <= tested and not self.has_more()
            return "none" if is_read and not is_broken() else "some"
        return "some"

    def has_more(self) -> bool:
        """Whether a value is unread. This may wait for the source."""
        if not self._unread and len(raw := self.raw.next(1)):
            self._unread.append(raw)
        return bool(self._unread) or len(self._spare) > 0

    def sample(self, count: int, stop: Stop | None) -> NDArray[Any]:
        """The first `count` values, which stay unread; fewer at the end or after a break."""
        parts = list(self._unread)
        missing = count - sum(map(len, parts))
        if not (parts and stop and stop()) and len(more := self.raw.at_least(missing, stop)):
            parts.append(more)
        self._unread = deque(parts)
        sample = joined([part[:count] for part in parts])[:count]
        self.sampled = len(sample)
        return sample

    def read(self, count: int, stop: Stop | None = None) -> Words:
        """The next `count` words; fewer at the end, once `stop()` is true, or after a break."""
        parts = [self._spare] if len(self._spare) else []
        missing = count - len(self._spare)
        while missing > 0 and len(raw := self.next_raw(missing, stop)):
            parts.append(self._words(raw))
            missing -= len(parts[-1])
        words = parts[0] if len(parts) == 1 else np.concatenate([self._spare[:0], *parts])
        self._spare = words[count:].copy()
        return words[:count]

    def take_out_of_range(self) -> tuple[OutOfRange, ...]:
        """Those read since the last call."""
        taken, self._out_of_range = self._out_of_range, []
        return tuple(taken)

    def next_raw(self, words: int, stop: Stop | None = None) -> NDArray[Any]:
        """Some more outputs as they came, for at most so many words."""
        count, raw = -(-words // self.range.parts), self._spare[:0]
        if self._unread:
            raw = self._unread.popleft()
        elif not (stop and stop()):
            raw = self.raw.next(count)
        if len(raw) > count:
            self._unread.appendleft(raw[count:])
        return raw[:count]

    def _words(self, raw: NDArray[Any]) -> Words:
        start, self.position = self.position, self.position + len(raw)
        if start < self.head_size:
            self.head.append(raw[: self.head_size - start].copy())
        if not self.keep_out_of_range:
            return self.encoding.words(raw, start)
        words, out_of_range = self.encoding.split(raw, start)
        if out_of_range is not None:
            self._out_of_range.append(out_of_range)
        return words

    def close(self) -> None:
        self.raw.outputs.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def open_words(
    source: Any,
    *,
    bits: int | None = None,
    modulus: int | None = None,
    range: Any = None,
    format: str | None = None,
    column: str | int | None = None,
    seed: int | None = 0,
    stop: Stop | None = None,
    time_budget: float | None = None,
    max_bytes: int | None = None,
    keep_out_of_range: bool = False,
) -> WordStream:
    """Open any generator source. `seed` decides the outputs of a class or a function.

    The encoding is settled on the values that come before `stop()`, within `time_budget` seconds of
    waiting, and that `max_bytes` of words hold.
    """
    declared = declared_range(bits, modulus, range)
    outputs = source
    if not isinstance(source, Outputs):
        at_most = None if declared is None else declared.high
        outputs = outputs_of(source, format, column, at_most=at_most, seed=seed)
    try:
        warning = ""
        if declared is None and (outputs.unframed or outputs.plain_bytes):
            outputs, warning = narrowed(outputs)
        raw = RawStream(outputs, declared)
        raw.is_recut |= bool(warning)
        unsampled = choose_encoding(np.empty(0, np.uint32), outputs.modulus)
        stream = WordStream(raw, unsampled, keep_out_of_range=keep_out_of_range)

        def is_late() -> bool:
            is_slow = (
                time_budget is not None and raw.seconds > time_budget and not outputs.is_finite
            )
            return is_slow or bool(stop and stop())

        if declared is not None or outputs.modulus is None:
            encoding = _sampled_encoding(stream, is_late, max_bytes)
            caveats = [("bytes", warning)] if warning else []
            stream.settle(replace(encoding, caveats=(*caveats, *encoding.caveats)))
    except BaseException:
        outputs.close()
        raise
    return stream


def _sampled_encoding(stream: WordStream, stop: Stop, max_bytes: int | None) -> Encoding:
    """It rests on no value that the run will not test, so that a replay settles the same."""

    def sample_for(value_bytes: int) -> NDArray[Any]:
        most = 2**63 if max_bytes is None else max(max_bytes // value_bytes, 1)
        sample: NDArray[Any] = np.empty(0)
        while (size := min(sample_size(sample), most)) > len(sample):
            sample = stream.sample(size, stop)
            if len(sample) < size:
                break
        return sample

    def bytes_of(encoding: Encoding) -> int:
        return encoding.range.dtype.itemsize * encoding.range.parts

    # A limit in bytes says how many values to wait for only once the first have shown their size.
    declared, sample = stream.raw.declared, sample_for(_WIDEST_VALUE_BYTES)
    if not len(sample):
        raise_if_broken()
    if sample.dtype.kind == "U":
        return choose_encoding(sample_for(4), declared)
    encoding = choose_encoding(sample, declared)
    fuller = sample_for(bytes_of(encoding))
    return encoding if len(fuller) == len(sample) else choose_encoding(fuller, declared)
