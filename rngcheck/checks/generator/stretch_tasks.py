"""What workers do with a stream that they open themselves. Every function here is a pure task."""

import copy
from collections import ChainMap, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rngcheck.breaks import break_cause, is_subjects_fault, remembering_breaks, until_break
from rngcheck.checks.generator.depth import WordTest
from rngcheck.checks.generator.feed import WordFeed
from rngcheck.deadline import raise_if_late
from rngcheck.engine.interrupts import giving_way
from rngcheck.engine.parcels import Parcel
from rngcheck.errors import SubjectError
from rngcheck.figure import Figure
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.encoding.base import Encoding
from rngcheck.sources.words.pacing import RawStream
from rngcheck.sources.words.stream import WordStream
from rngcheck.sources.words.stretches import Opener
from rngcheck.statistics.base import Result
from rngcheck.statistics.words.deepening import Deepening, Maker, Step, StepResult
from rngcheck.statistics.words.near_repeats.pairing import KeyTable, Places, compacted
from rngcheck.statistics.words.near_repeats.statistic import NearRepeats

Reader = TypeVar("Reader", WordTest, Step)


@dataclass(frozen=True)
class Source:
    """A stream that `opener` can open at multiples of `grain`."""

    opener: Opener
    grain: int
    encoding: Encoding
    seed: int

    def feed_from(self, position: int, earlier: WordFeed | None = None) -> WordFeed:
        """The `earlier` feed is used on, or else closed."""
        feed, nearest = earlier, position - position % self.grain
        if feed is None or feed.count < nearest:
            if feed is not None:
                feed.stream.close()
            raw = RawStream(self.opener(nearest), None, nearest)
            stream = WordStream(raw, self.encoding, start=nearest, keep_out_of_range=True)
            feed = WordFeed(stream, self.seed, start=nearest)
        deque(feed((), position), maxlen=0)
        return feed


# Counting


class End(NamedTuple):
    """Where the data ended, and the subject's error or hang if that is why."""

    position: int
    error: BaseException | None


class Counted(NamedTuple):
    """The accumulators of each statistic by name, and the seconds spent waiting for the source."""

    accumulators: list[dict[str, Any]]
    seconds: float
    end: End | None

    @classmethod
    def of(cls, statistics: Sequence[WordTest], seconds: float, end: End | None) -> "Counted":
        narrowed = [
            {x: _narrow(getattr(each, x)) for x in each.accumulators} for each in statistics
        ]
        return cls(narrowed, seconds, end)


class Stretch(NamedTuple):
    """What was counted, and apart from that the places that near-repeats picked."""

    counted: Counted
    places: list[Places]


def count_stretch(source: Parcel[Source], blanks: Parcel[list[WordTest]], span: range) -> Stretch:
    statistics, reached, seconds = blanks.open(), span.start, 0.0
    with remembering_breaks():
        with until_break(), (feed := source.open().feed_from(span.start)).stream:
            for count in feed(statistics, span.stop):
                reached, seconds = count, feed.stream.seconds
                raise_if_late()
        error = break_cause()
    if error is not None and not is_subjects_fault(error):
        raise error
    places: list[Places] = []
    for each in statistics:
        if isinstance(each, NearRepeats):
            places, each.waiting = compacted(each.waiting), ()
    end = End(reached, error) if reached < span.stop else None
    return Stretch(Counted.of(statistics, seconds, end), places)


def merge_stretches(blanks: Parcel[list[WordTest]], *parts: Stretch) -> Stretch:
    places = compacted(each for part in parts for each in part.places)
    return Stretch(merge_counts(blanks, *map(counts_of, parts)), places)


def counts_of(stretch: Stretch) -> Counted:
    return stretch.counted


def merge_counts(blanks: Parcel[list[WordTest]], *parts: Counted) -> Counted:
    statistics = blanks.open()
    for part in parts:
        for statistic, accumulators in zip(statistics, part.accumulators, strict=True):
            add_to(statistic, accumulators)
    end = next((part.end for part in parts if part.end), None)
    return Counted.of(statistics, sum(part.seconds for part in parts), end)


def add_to(statistic: WordTest, accumulators: dict[str, Any]) -> None:
    later = copy.copy(statistic)
    for name, value in accumulators.items():
        own = getattr(statistic, name)
        setattr(later, name, value.astype(own.dtype) if isinstance(own, np.ndarray) else value)
    statistic.merge(later)


def _narrow(value: Any) -> Any:
    """Counts in the smallest type that holds them."""
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iu" or not value.size:
        return value
    narrow = np.result_type(*(np.min_scalar_type(int(end)) for end in (value.min(), value.max())))
    return value.astype(narrow) if narrow.itemsize < value.itemsize else value


# Near-repeats


def places_of(keys: Sequence[int], stretch: Stretch) -> list[Places]:
    """Runs where the stretch is, so that each place travels to one worker."""
    return [each for each in stretch.places if each.key in keys]


def pair_places(tables: list[KeyTable], *parts: list[Places]) -> list[KeyTable]:
    later = {table.key: table.copy() for table in tables}
    for places in chain.from_iterable(parts):
        later[places.key].pair_up(places)
    return list(later.values())


def pair_counts(tables: list[KeyTable]) -> dict[int, Any]:
    return {table.key: table.counts for table in tables}


# Searches


class Evaluation(NamedTuple):
    """What a report needs of a statistic. Bounds need the statistic itself, which is large."""

    result: Result
    finished: bool
    #: These two are None unless it has just read.
    figures: Sequence[Figure] | None = None
    bounding: WordTest | None = None


class Searches(NamedTuple):
    """Statistics that do not spread. `evaluations` has those that have just changed, by name."""

    statistics: list[WordTest]
    evaluations: dict[str, Evaluation]


#: For each origin, the steps that begin there, by the names of their statistics.
Steps = dict[int, dict[str, Maker]]
#: For a statistic's name and a step's origin, the step's result. None if the data ended first.
StepResults = dict[tuple[str, int], StepResult | None]


def steps_of(statistics: Sequence[WordTest]) -> Steps:
    """Those that have no result yet."""
    steps: Steps = {}
    for each in statistics:
        for step in each.steps if isinstance(each, Deepening) else ():
            if not step.finished:
                steps.setdefault(step.origin, {})[each.name] = step.make
    return steps


def search_steps(source: Parcel[Source], steps: Parcel[Steps], within: range) -> StepResults:
    """The steps that begin at the start of `within`, together as they share views of a block."""
    own = {name: Step(within.start, make) for name, make in steps.open()[within.start].items()}
    # Whatever the subject raises here, a stretch meets too, and there it is the run's ending.
    with suppress(SubjectError):
        for block, active in _wanted(source.open(), list(own.values()), within):
            for step in active:
                giving_way(partial(step.update, block))
    return {(name, step.origin): step.outcome for name, step in own.items()}


def search(
    source: Parcel[Source], stretch: range, is_look: bool, before: Searches, *steps: StepResults
) -> Searches:
    """The statistics after `stretch`. Evaluating may change one, which only a look may do."""
    reading = {
        each.name: copy.deepcopy(each)
        for each in before.statistics
        if not each.finished and each.next_wanted(stretch.start) < stretch.stop
    }
    for block, active in _wanted(source.open(), list(reading.values()), stretch):
        for each in active:
            each.update(block)
    outcomes = ChainMap(*steps)
    after = Searches([], {})
    for earlier in before.statistics:
        each = reading.get(earlier.name, earlier)
        if isinstance(each, Deepening):
            own = {origin: outcomes[name, origin] for name, origin in outcomes if name == each.name}
            each = each.gone_on(stretch.stop, own)
        after.statistics.append(each)
        if each.name in reading:
            seen = each if is_look else copy.deepcopy(each)
            after.evaluations[each.name] = Evaluation(
                seen.evaluate(), seen.finished, seen.figures(), seen if seen.bound_names else None
            )
        elif each is not earlier:
            after.evaluations[each.name] = Evaluation(each.evaluate(), each.finished)
    return after


def evaluations_of(searches: Searches) -> dict[str, Evaluation]:
    return searches.evaluations


def _wanted(
    source: Source, readers: Sequence[Reader], stretch: range
) -> Iterator[tuple[WordBlock, list[Reader]]]:
    """Each block that one of the `readers` wants, with those that have not finished."""
    feed, position = None, stretch.start
    try:
        while active := [each for each in readers if not each.finished]:
            position = min(each.next_wanted(position) for each in active)
            if position >= stretch.stop:
                return
            feed = source.feed_from(position, feed)
            block = next(feed.blocks(stretch.stop), None)
            if block is None or block.start < position:
                return
            yield block, active
            position = feed.count = block.start + len(block)
    finally:
        if feed is not None:
            feed.stream.close()
