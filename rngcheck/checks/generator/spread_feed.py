"""Leads workers through a stream that they generate themselves, a round of stretches at a time."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rngcheck.breaks import raise_if_broken
from rngcheck.checks.generator import batteries
from rngcheck.checks.generator import stretch_tasks as tasks
from rngcheck.checks.generator.depth import WordTest
from rngcheck.checks.generator.feed import WordFeed
from rngcheck.checks.generator.rounds import SHORTEST_STRETCH, Round, Rounds
from rngcheck.checks.generator.stretch_tasks import Evaluation, Source
from rngcheck.deadline import GRACE_SECONDS, OutOfTime, raise_if_late
from rngcheck.engine.executors import worker_count
from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.task_graph import Node, TaskGraph
from rngcheck.figure import Figure
from rngcheck.sources.words.block import WordBlock
from rngcheck.statistics.base import Bound, Result, Statistic
from rngcheck.statistics.words.near_repeats.plan import STAGE_GROWTH
from rngcheck.statistics.words.near_repeats.statistic import NearRepeats

# Each group of searches generates the start of the stream anew, and all take seconds together.
MOST_SEARCH_GROUPS = 4
# Each part of a round costs a task for its counts and one for each group of keys. Beyond so many
# the parts are merged first, which costs a copy of their places.
MOST_PICKS = 256
# A source that takes longer for the shortest stretch may use up a time budget within a few.
_SLOW_SECONDS = 0.5


class Delegated(Statistic[WordBlock]):
    """A statistic that does not spread. Once it has moved to a worker, this has its evaluation."""

    def __init__(self, statistic: WordTest) -> None:
        self.stand_for(statistic)
        self.statistic = statistic
        self._evaluation: Evaluation | None = None
        self._figures: Sequence[Figure] | None = None

    def take(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self._figures = self._figures if evaluation.figures is None else evaluation.figures
        self.statistic = evaluation.bounding or self.statistic

    @property
    def finished(self) -> bool:
        return (self._evaluation or self.statistic).finished

    def update(self, chunk: WordBlock) -> None:
        self.statistic.update(chunk)

    def evaluate(self) -> Result:
        return self._evaluation.result if self._evaluation else self.statistic.evaluate()

    def bounds(self, risk: float) -> Iterable[Bound]:
        return self.statistic.bounds(risk)

    def figures(self) -> Sequence[Figure]:
        return self.statistic.figures() if self._figures is None else self._figures


class SpreadFeed:
    """A `looks.Feed` for its own `statistics` that gives the result of `local` alone.

    The start is read here, so that a gross fault needs no workers. From then on they run
    ahead, also during a look, and this process only adds up each round. Close it to stop them.
    """

    def __init__(
        self,
        statistics: Sequence[WordTest],
        local: WordFeed,
        source: Source,
        limit: int | None,
        executor: Any,
        is_timed: bool,
    ) -> None:
        self.statistics = [each if each.spreads else Delegated(each) for each in statistics]
        self.local, self.source, self.graph = local, source, TaskGraph(executor)
        self.rounds = Rounds(worker_count(executor), source.grain, limit, is_timed)
        #: How far the results have come. The local stream is read only as far as its head.
        self.count = 0
        self._pipeline: _Pipeline | None = None

    @property
    def has_handed_over(self) -> bool:
        return self._pipeline is not None

    @property
    def owes_an_error(self) -> bool:
        """True if the subject is known to break further on, so that the run must not end before."""
        return self._pipeline is not None and self._pipeline.error is not None

    def __call__(self, statistics: Sequence[WordTest], target: int) -> Iterator[int]:
        stream = self.local.stream
        if not self.has_handed_over and self.count < self._read_here():
            own = [x.statistic if isinstance(x, Delegated) else x for x in statistics]
            for count in self.local(own, target):
                self.count = count
                yield count
            return
        if self._pipeline is None:
            self._pipeline = _Pipeline(statistics, self.source, self.graph, self.rounds, self.count)
        while self.count < target and (taken := self._pipeline.next_round()):
            deque(self.local((), min(taken.end, stream.head_size)), maxlen=0)
            raise_if_broken()
            with uninterrupted():
                taken.add_to(statistics)
                self.count = taken.end
            stream.raw.seconds += taken.seconds
            self.local.on_progress(self.count)
            yield self.count

    def close(self) -> None:
        self.graph.close()

    def _read_here(self) -> int:
        """A clock may stop the workers before their first round, so a run with one starts here."""
        stream = self.local.stream
        is_slow = stream.seconds * SHORTEST_STRETCH > _SLOW_SECONDS * stream.position
        first = SHORTEST_STRETCH if is_slow or self.rounds.is_timed else batteries.FIRST_LOOK
        return max(first, self.source.grain, stream.sampled)


@dataclass(frozen=True)
class _Taken:
    """What a round adds to the statistics, by name. A worker waited `seconds` for the source."""

    end: int
    seconds: float
    accumulators: dict[str, dict[str, Any]]
    pair_counts: dict[int, Any]
    evaluations: dict[str, Evaluation]

    def add_to(self, active: Sequence[WordTest]) -> None:
        for each in active:
            if isinstance(each, NearRepeats):
                for table in each.tables:
                    table.counts = self.pair_counts[table.key]
            elif not isinstance(each, Delegated):
                tasks.add_to(each, self.accumulators[each.name])
            elif each.name in self.evaluations:
                each.take(self.evaluations[each.name])


@dataclass(frozen=True)
class _States:
    """What stays on the workers from round to round: groups of keys' tables, and of searches."""

    position: int
    tables: list[Node]
    searches: list[Node]


@dataclass(frozen=True)
class _Submitted:
    """One round. Its `counts`, `pair_counts` and `evaluations` come to this process."""

    busy_workers: int
    has_steps: bool
    counts: Node
    pair_counts: list[Node]
    evaluations: list[Node]
    after: _States


class _Pipeline:
    """The rounds that the workers have been given."""

    def __init__(
        self, active: Sequence[WordTest], source: Source, graph: TaskGraph, rounds: Rounds, at: int
    ) -> None:
        self.graph, self.rounds = graph, rounds
        spreading = [each for each in active if each.spreads]
        staying = [each.statistic for each in active if isinstance(each, Delegated)]
        tables = [x for each in spreading if isinstance(each, NearRepeats) for x in each.tables]
        groups = _split(staying, min(rounds.workers, MOST_SEARCH_GROUPS))
        key_groups = _split(tables, rounds.workers)
        self.keys = [[table.key for table in group] for group in key_groups]
        self.names = [each.name for each in spreading]
        self.source = graph.share(source)
        self.blanks = graph.share([each.blank() for each in spreading])
        steps = tasks.steps_of(staying)
        self.origins, self.steps = sorted(steps), graph.share(steps)
        self.taken = _States(
            at,
            [graph.held(group) for group in key_groups],
            [graph.held(tasks.Searches(group, {})) for group in groups],
        )
        self.start = at
        self.error: BaseException | None = None
        self.pending: deque[_Submitted] = deque()
        #: Held so that a dead worker's tables can be paired again from what the others still have.
        self.places: deque[tuple[int, list[Node]]] = deque()

    def next_round(self) -> _Taken | None:
        """None at the end of the data. The subject's error comes after all that it gave before."""
        try:
            taken = self._next_round()
        except OutOfTime as cut:
            raise self.error or cut from None
        if taken is None and self.error is not None:
            raise self.error
        return taken

    def _next_round(self) -> _Taken | None:
        self._fill()
        if not self.pending:
            return None
        submitted = self.pending.popleft()
        counted = self.graph.result(submitted.counts)
        if counted.end is not None:
            # The other tasks may have read past the end, so the round is done again up to there.
            self.rounds.limit, self.error = counted.end.position, counted.end.error or self.error
            self.pending.clear()
            while self.places and self.places[-1][0] > self.taken.position:
                self.places.pop()
            self.graph.clear_queue()
            return self._next_round()
        pair_counts = self._gathered(submitted.pair_counts, submitted.has_steps)
        evaluations = self._gathered(submitted.evaluations, submitted.has_steps)
        self.taken = submitted.after
        self._fill()
        accumulators = dict(zip(self.names, counted.accumulators, strict=True))
        seconds = counted.seconds / submitted.busy_workers
        return _Taken(self.taken.position, seconds, accumulators, pair_counts, evaluations)

    def _gathered(self, nodes: Sequence[Node], has_steps: bool) -> dict[Any, Any]:
        """A step may be silent for minutes, which is no sign of a hang."""
        gathered: dict[Any, Any] = {}
        for node in nodes:
            raise_if_late(GRACE_SECONDS)
            gathered |= self.graph.result(node, may_hang=not has_steps)
        return gathered

    def _fill(self) -> None:
        done = self.taken.position
        while self.places and self.places[0][0] * STAGE_GROWTH <= done:
            self.places.popleft()
        while True:
            last = self.pending[-1].after if self.pending else self.taken
            if (following := self.rounds.following(last.position, done)) is None:
                return
            self.pending.append(self._submit(following, last))

    def _submit(self, round_: Round, before: _States) -> _Submitted:
        graph, span = self.graph, round_.span
        steps = self._steps(span)
        searches = [
            graph.submit(tasks.search, self.source, span, round_.is_look, inputs=[each, *steps])
            for each in before.searches
        ]
        evaluations = [graph.submit(tasks.evaluations_of, inputs=[each]) for each in searches]
        stretches = [
            graph.submit(tasks.count_stretch, self.source, self.blanks, each)
            for each in round_.stretches
        ]
        stretches = graph.merged(
            tasks.merge_stretches,
            self.blanks,
            nodes=stretches,
            most=MOST_PICKS // (len(self.keys) + 1),
        )
        counts = [graph.submit(tasks.counts_of, inputs=[each]) for each in stretches]
        (total,) = graph.merged(tasks.merge_counts, self.blanks, nodes=counts)
        tables = []
        for keys, earlier in zip(self.keys, before.tables, strict=True):
            places = [graph.submit(tasks.places_of, keys, inputs=[each]) for each in stretches]
            tables.append(graph.submit(tasks.pair_places, inputs=[earlier, *places]))
            if graph.is_dask:
                self.places.append((span.stop, places))
        busy = min(self.rounds.workers, len(round_.stretches))
        pair_counts = [graph.submit(tasks.pair_counts, inputs=[each]) for each in tables]
        return _Submitted(
            busy, bool(steps), total, pair_counts, evaluations, _States(span.stop, tables, searches)
        )

    def _steps(self, span: range) -> list[Node]:
        """Those that begin in `span`. One that had begun before the handover starts again."""
        start, end = 0 if span.start == self.start else span.start, self.rounds.end
        return [
            self.graph.submit(tasks.search_steps, self.source, self.steps, range(at, end))
            for at in self.origins
            if start <= at < span.stop
        ]


def _split(items: Sequence[Any], most: int) -> list[list[Any]]:
    """Neighbours stay together, as they share views of a block."""
    parts = min(most, len(items))
    return [
        list(items[len(items) * at // parts : len(items) * (at + 1) // parts])
        for at in range(parts)
    ]
