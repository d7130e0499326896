"""Outputs that are tuples, such as points, or a value with a counter. They are read end to end."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rngcheck.engine.budget import undecided
from rngcheck.report import Finding
from rngcheck.sources.batches import joined
from rngcheck.statistics.base import Undecided
from rngcheck.statistics.periods.cycle import Cycle
from rngcheck.statistics.periods.following import follow_outputs


def in_tuples(cycle: Cycle, length: int) -> Cycle:
    """The cycle of the tuples, from that of their entries in a row."""
    if length == 1:
        return cycle
    details, at_least = dict(cycle.details), cycle.at_least // length
    if "multiple_of" in details:
        details["multiple_of"] = at_least = cycle.at_least // math.gcd(cycle.at_least, length)
    return replace(
        cycle,
        period=cycle.period and cycle.period // math.gcd(cycle.period, length),
        tail=cycle.tail and -(-cycle.tail // length),
        at_least=at_least,
        count=cycle.count // length,
        confirmed=cycle.confirmed and cycle.confirmed // length,
        broken=cycle.broken and (cycle.broken[0], cycle.broken[1] // length),
        details=details,
    )


def cycles_of_entries(head: list[Any], length: int, enough: int) -> Iterator[Cycle]:
    values = joined(head)
    for place in range(min(length, len(values))):
        yield follow_outputs(lambda count: values[:0], values[place::length].copy(), enough)


def entry_findings(entries: Sequence[Cycle], at_least: int) -> list[Finding]:
    """Only the user knows which entries are meant to be random, so a short one bars a pass."""
    for place, entry in enumerate(entries):
        if entry.period is not None and entry.period < at_least:
            doubt = Undecided(
                f"entry [{place}] of the tuples has a period of only {entry.period:,}",
                "return only the entries that are meant to be random",
            )
            return [undecided("entries", "One entry of a tuple with a short cycle.", doubt)]
    return []
