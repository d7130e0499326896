"""Who spends the CPU time of a deep run on Dask, and from its trace a model of a far longer one."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rngcheck import generators
from rngcheck.checks.generator import batteries, stretch_tasks
from rngcheck.checks.generator.rounds import Rounds
from rngcheck.checks.generator.spread_feed import MOST_PICKS, MOST_SEARCH_GROUPS
from rngcheck.engine.task_graph import FAN_IN, TaskGraph
from rngcheck.sources.words.stream import open_words
from rngcheck.sources.words.stretches import jumping
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.words.near_repeats.statistic import NearRepeats
from validation.benchmarks.dask_cluster import GIB, Trace, deep, traced, two_workers, warm_up
from validation.harness import print_table

TRACED, MODELLED, WORD_BYTES = 64 * GIB, 100 * 2**40, 8
KEYS = len(NearRepeats(WordRange(2**64), 22).tables)
#: The one figure that is assumed: bytes a second into one machine, as on 10 Gbit Ethernet.
BANDWIDTH = 1e9


@dataclass(frozen=True)
class Costs:
    """Seconds, unless a name says bytes. `steps` has those of the large searches, by origin."""

    word: float
    first_searches: float
    pairing_a_round: float
    bytes_a_stretch: float
    scheduler_a_task: float
    leader_a_round: float
    steps: dict[int, float]

    @classmethod
    def of(cls, trace: Trace, steps: dict[int, float]) -> "Costs":
        """All of the workers' time that no other cost explains is charged to the words."""
        rounds = len(trace.of("pair_places")) / 2
        searches, pairing, stepped = (
            sum(each.seconds for each in trace.of(kind))
            for kind in ("search", "pair_places", "search_steps")
        )
        return cls(
            (trace.workers - searches - pairing - stepped) / (TRACED / WORD_BYTES),
            searches,
            2 * statistics.median(each.seconds for each in trace.of("pair_places")[-8:]),
            statistics.median(each.size for each in trace.of("count_stretch")[-16:]),
            trace.scheduler / len(trace.tasks),
            trace.leader / rounds,
            steps,
        )


def steps_seconds(client: Any) -> dict[int, float]:
    """Every large search as a task of its own, since most lie beyond the traced run."""
    generator = generators.PCG64(1)
    stream, opener = open_words(generators.PCG64(1)), jumping(generator)
    assert opener is not None
    graph, steps = (
        TaskGraph(client),
        stretch_tasks.steps_of(batteries.battery(stream.range, "deep")),
    )
    shared = graph.share(stretch_tasks.Source(opener, 1, stream.encoding, 1)), graph.share(steps)

    def seconds(origin: int) -> float:
        def run() -> None:
            graph.result(graph.submit(stretch_tasks.search_steps, *shared, range(origin, 2**62)))

        return traced(client, run).workers

    return {origin: seconds(origin) for origin in sorted(steps)}


def modelled(costs: Costs, workers: int) -> Iterator[tuple[str, float]]:
    """For each round that the run would have, what takes longest, and how long.

    The workers' total is shared evenly. A large search runs on one worker, and holds up the others
    for as long as it outlasts the rounds that they may run ahead.
    """
    rounds, at = Rounds(workers, 1, MODELLED // WORD_BYTES), batteries.FIRST_LOOK
    yield "the first searches", costs.first_searches / min(workers, MOST_SEARCH_GROUPS)
    while round_ := rounds.following(at, at):
        span, stretches, at = round_.span, len(round_.stretches), round_.span.stop
        steps = [seconds for origin, seconds in costs.steps.items() if origin in span]
        tasks = parts = stretches
        picks = 1 + min(workers, KEYS)
        while parts > MOST_PICKS // picks:
            parts = math.ceil(parts / FAN_IN)
            tasks += parts
        tasks += (parts + 2) * picks + 2 * min(workers, MOST_SEARCH_GROUPS)
        limits = {
            "counting": (len(span) * costs.word + costs.pairing_a_round + sum(steps)) / workers,
            "the scheduler": tasks * costs.scheduler_a_task,
            "the leader": costs.leader_a_round,
            "the network": stretches / parts * costs.bytes_a_stretch / BANDWIDTH,
        }
        yield max(limits.items(), key=lambda limit: limit[1])
        ahead = rounds.lead(span.start) * costs.word / workers
        yield "waiting for a large search", max(0, max(steps, default=0) - ahead)


def main() -> None:
    warm_up()
    with two_workers() as client:
        trace = traced(client, lambda: deep(TRACED, client))
        costs = Costs.of(trace, steps_seconds(client))
    shares = {"leader": trace.leader, "scheduler": trace.scheduler, "workers": trace.workers}
    print_table(
        ["64 GiB on two workers", "CPU s", "Share"],
        ([who, used, f"{used / sum(shares.values()):.1%}"] for who, used in shares.items()),
    )
    print()
    kinds = {kind: trace.of(kind) for kind in sorted({each.kind for each in trace.tasks})}
    print_table(
        ["Task", "Number", "Seconds", "MB of results"],
        (
            [kind, len(own), sum(x.seconds for x in own), sum(x.size for x in own) // 10**6]
            for kind, own in kinds.items()
        ),
    )
    print(f"\n{costs}\n")
    for workers in (10, 100):
        seconds: Counter[str] = Counter()
        for limit, taken in modelled(costs, workers):
            seconds[limit] += taken  # type: ignore[assignment]
        parts = ", ".join(f"{limit} {taken:,.0f}" for limit, taken in seconds.most_common())
        print(f"Model of 100 TiB on {workers} workers: {seconds.total():,.0f} s ({parts})")


if __name__ == "__main__":
    main()
