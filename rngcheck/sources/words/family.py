"""The first outputs of many streams, all read in one range."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rngcheck.breaks import raise_if_broken
from rngcheck.deadline import OutOfTime
from rngcheck.errors import InputError, subject_code
from rngcheck.sources.batches import Stop, joined
from rngcheck.sources.global_generators import GlobalGenerators
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.encoding.base import SAMPLE_SIZE, UNTHINKABLE, Encoding
from rngcheck.sources.words.encoding.declared import Declared
from rngcheck.sources.words.encoding.settling import choose_encoding
from rngcheck.sources.words.opening import Outputs, outputs_of
from rngcheck.sources.words.pacing import RawStream
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.tails.kolmogorov import distance_p
from rngcheck.wording import format_integer

_KEY = 0x57E


class Coverage(NamedTuple):
    """Outputs that were `tested`, `trimmed` to a group's shortest, or `replaced` as out of range.

    `shortest` is a stream's length and number, and `has_rest` says that finite data went on.
    `has_run_dry` says that a producer ended early.
    """

    tested: int = 0
    trimmed: int = 0
    replaced: int = 0
    shortest: tuple[float, int] = (np.inf, 0)
    has_rest: bool = False
    has_run_dry: bool = False

    @classmethod
    def of(cls, drawn: "list[Drawn]", first: int, replaced: int = 0) -> "Coverage":
        """Of one group, which starts with stream `first`."""
        lengths = [len(each.outputs) for each in drawn]
        least = min(lengths)
        return cls(
            least * len(drawn),
            sum(lengths) - least * len(drawn),
            replaced,
            (least, first + lengths.index(least)),
            any(each.has_rest for each in drawn),
            any(each.has_run_dry for each in drawn),
        )

    def joined(self, later: "Coverage") -> "Coverage":
        return Coverage(
            self.tested + later.tested,
            self.trimmed + later.trimmed,
            self.replaced + later.replaced,
            min(self.shortest, later.shortest),
            self.has_rest or later.has_rest,
            self.has_run_dry or later.has_run_dry,
        )


@dataclass(frozen=True, eq=False)
class StreamGroup:
    """Row i of `values` is the start of stream `first + i`. Uneven streams are also `uncut`."""

    values: Words
    range: WordRange
    first: int = 0
    seed: int = 0
    coverage: Coverage = Coverage()  # noqa: RUF009 (it is a tuple)
    uncut: tuple[Words, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def rows(self) -> "tuple[Words, ...] | Words":
        return self.uncut or self.values

    @cached_property
    def fair_words(self) -> Words:
        """The outputs as uniform integers of `range.bits` bits; unchanged for a power of two."""
        if self.range.is_binary:
            return self.values
        block = WordBlock(self.values.ravel(), self.range, self.first, self.seed)
        return block.words.reshape(self.values.shape) >> (self.range.width - self.range.bits)


class Drawn(NamedTuple):
    """One stream's outputs as they came, and their range if the user or the source states it."""

    outputs: NDArray[Any]
    declared: Declared | None
    has_rest: bool
    has_run_dry: bool = False


@dataclass(frozen=True)
class Family:
    """Streams `make_stream(0)`, `make_stream(1)`, ..., each made once and read for `length`.

    Once `late()` is true, drawing raises OutOfTime.
    """

    make_stream: Callable[[int], Any]
    length: int
    declared: Declared | None
    seed: int
    late: Stop = bool
    globals: GlobalGenerators = field(default_factory=GlobalGenerators)

    def draw(self, index: int) -> Drawn:
        # Two streams are the least to compare, so only a stuck call keeps them from being made.
        if index > 1 and self.late():
            raise OutOfTime
        with self.seeded():
            with subject_code("make_stream", shown=f"make_stream({index})"):
                source = self.source_of(self.make_stream(index))
            outputs = outputs_of(source, at_most=self.declared.high if self.declared else None)
            with closing(outputs):
                return self._read(outputs)

    def source_of(self, made: Any) -> Any:
        """What `make_stream` gave, as a generator source."""
        return made

    def seeded(self) -> AbstractContextManager[None]:
        """The global generators go on from stream to stream, so that copies of them are seen."""
        return self.globals.seeded_by(self._rng)

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(_KEY,)))

    def _read(self, outputs: Outputs) -> Drawn:
        raw, drawn, missing = RawStream(outputs, self.declared), [], self.length
        while missing > 0 and len(more := raw.next(missing)):
            drawn.append(more)
            if (missing := missing - len(more)) > 0 and self.late():
                raise OutOfTime
        has_rest = outputs.is_finite and (missing < 0 or len(raw.next(1)) > 0)
        raise_if_broken()
        has_run_dry = missing > 0 and not outputs.is_stored
        return Drawn(joined(drawn)[: self.length], raw.declared, has_rest, has_run_dry)

    def group(self, drawn: list[Drawn], encoding: Encoding, first: int) -> StreamGroup:
        _refuse_two_ranges(drawn, first)
        rows, replaced = [], 0
        for index, each in enumerate(drawn, first):
            words, out_of_range = encoding.split(each.outputs, index * self.length)
            if out_of_range is not None:
                encoding.words(each.outputs)  # Refuses a value that no sound stream could give.
                replaced += len(out_of_range.values)
            rows.append(words)
        coverage, width = Coverage.of(drawn, first, replaced), min(map(len, rows))
        values = np.stack([row[:width] for row in rows])
        uncut = tuple(rows) if coverage.trimmed else ()
        return StreamGroup(values, encoding.range, first, self.seed, coverage, uncut)


def shared_encoding(drawn: list[Drawn]) -> Encoding:
    """The range that the streams show together; one alone may be all zeros."""
    share = SAMPLE_SIZE // len(drawn)
    parts = [each.outputs[-share:] for each in drawn if len(each.outputs)]
    sample = joined(parts)
    encoding = choose_encoding(sample, drawn[0].declared)
    if drawn[0].declared is None and sample.dtype.kind == "f":
        _refuse_another_law(sample, encoding)
    return encoding


def _refuse_two_ranges(drawn: list[Drawn], first: int) -> None:
    stated = {each.declared.high: at for at, each in enumerate(drawn, first) if each.declared}
    if len(stated) > 1:
        (high, one), (other_high, other), *_ = stated.items()
        raise InputError(
            f"stream {one:,} goes up to {format_integer(high)} and stream {other:,} up to "
            f"{format_integer(other_high)}; give all in one range, as with the generators' random()"
        )


def _refuse_another_law(sample: NDArray[Any], encoding: Encoding) -> None:
    """Floats with a range of their own never claimed to be uniform, so they cannot fail for it."""
    values = np.unique(sample[np.isfinite(sample)]).astype(np.float64)  # Equal streams count once.
    if len(values) < 2 or all(test != "range" for test, _ in encoding.caveats):
        return
    shares = (values - values[0]) / (values[-1] - values[0])
    gap = np.abs(shares - np.linspace(0, 1, len(values))).max()
    # Only the values between the two ends are free.
    if distance_p(gap, len(values) - 2, too_even=False) < UNTHINKABLE:
        raise InputError(
            f"the streams give floats from {values[0]:.4g} to {values[-1]:.4g} that are not "
            "uniform, and only uniform outputs can be compared; let make_stream give the "
            "generator itself, or declare their law with law="
        )
