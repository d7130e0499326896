"""The permutation test of SP 800-90B, section 5.1, with no shuffle that cannot change its answer.

The standard ranks each statistic among those of 10,000 shuffles. Since the shuffles are numbered,
each statistic can go through them at its own pace, and gets the answer that it would in one pass.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import bdtrc

from rngcheck.statistics.entropy.iid.orderings import Ordering, Population, Samples
from rngcheck.statistics.entropy.iid.outcome import Counters, IidTest, Status
from rngcheck.statistics.entropy.iid.shuffle import shuffled
from rngcheck.statistics.entropy.iid.statistics import COMPRESSION, STATISTICS, Statistic

SHUFFLES = 10_000
#: A statistic is rejected if at most this many shuffles are as high, or as low, as the samples.
TAIL = 5
#: The most chance that a statistic is rejected early although all the shuffles would accept it.
EARLY_REJECTION_RISK = 1e-9

# These shuffles serve all the cheap statistics at once. For IID samples, nine in ten settle there.
_SHARED_SHUFFLES = 128
# Shuffles handed to `map_` at a time. Threads may finish a round in vain, and bzip2 is slow.
_ROUND, _COMPRESSION_ROUND = 32, 4


@dataclass
class Tally:
    """One statistic of the samples, and of the first shuffles."""

    statistic: Statistic
    value: float
    shuffled: list[float] = field(default_factory=list)
    larger: int = 0
    smaller: int = 0

    def add(self, value: float) -> None:
        self.shuffled.append(value)
        self.larger += value > self.value
        self.smaller += value < self.value

    @property
    def as_extreme(self) -> int:
        """The lesser of C0 + C1 and C1 + C2."""
        return len(self.shuffled) - max(self.larger, self.smaller)

    @property
    def is_accepted(self) -> bool:
        return self.as_extreme > TAIL

    @property
    def distance(self) -> float:
        """From the mean of the shuffles."""
        return abs(self.value - float(np.mean(self.shuffled)))

    @property
    def oddness(self) -> float:
        """The distance in standard deviations."""
        deviation = float(np.std(self.shuffled))
        return self.distance / deviation if deviation else math.inf


def permutation_tests(
    samples: Samples, seed: int, map_: Callable[..., Iterable[Any]] = map
) -> Iterator[IidTest]:
    """The statistics that were begun, in the standard's order. At most one fails."""
    original = Ordering(samples, Population.of(samples))
    advance = partial(_advance, original, seed, map_)
    tallies = [Tally(each, each.of(original)) for each in STATISTICS if each is not COMPRESSION]
    advance(tallies, _SHARED_SHUFFLES, _ROUND)
    still_open = [tally for tally in tallies if not tally.is_accepted]
    still_open.sort(key=lambda tally: -tally.oddness)
    rejected = next((t for t in still_open if is_out_of_reach(t, original.population)), None)
    while rejected is None and still_open:
        tally = still_open.pop(0)
        advance([tally], SHUFFLES, _ROUND)
        rejected = None if tally.is_accepted else tally
    if rejected is None:
        tallies.append(tally := Tally(COMPRESSION, COMPRESSION.of(original)))
        advance([tally], SHUFFLES, _COMPRESSION_ROUND)
        rejected = None if tally.is_accepted else tally
    return (_record(tally, tally is rejected, original.population) for tally in tallies)


def is_out_of_reach(tally: Tally, population: Population) -> bool:
    """Whether the remaining shuffles would reject too, but for EARLY_REJECTION_RISK.

    One swap moves a statistic by at most twice its sensitivity c. So over the shuffles of n samples
    it is sub-Gaussian with variance n·c² (Azuma-Hoeffding). That bounds how far the mean of the
    shuffles so far is from the true mean, and then the chance of one more to reach the samples.
    """
    if tally.statistic.sensitivity is None or tally.as_extreme:
        return False
    scale = tally.statistic.sensitivity(population) * math.sqrt(population.size)
    risk = EARLY_REJECTION_RISK / 2
    gap = tally.distance / scale - math.sqrt(2 * math.log(2 / risk) / len(tally.shuffled))
    return gap > 0 and bool(bdtrc(TAIL, SHUFFLES, math.exp(-(gap**2) / 2)) <= risk)


def _advance(
    original: Ordering,
    seed: int,
    map_: Callable[..., Iterable[Any]],
    tallies: list[Tally],
    until: int,
    round_size: int,
) -> None:
    """Take tallies of equal length up to shuffle `until`, or each to where it is accepted."""
    for start in range(len(tallies[0].shuffled), until, round_size):
        tallies = [tally for tally in tallies if not tally.is_accepted]
        measure = partial(_measure, original, [tally.statistic for tally in tallies], seed)
        for values in map_(measure, range(start, min(start + round_size, until))):
            for tally, value in zip(tallies, values, strict=True):
                if not tally.is_accepted:
                    tally.add(value)
            if all(tally.is_accepted for tally in tallies):
                return


def _measure(
    original: Ordering, statistics: list[Statistic], seed: int, number: int
) -> list[float]:
    ordering = Ordering(shuffled(original.samples, seed, number), original.population)
    return [statistic.of(ordering) for statistic in statistics]


def _record(tally: Tally, is_rejected: bool, population: Population) -> IidTest:
    done, statistic = len(tally.shuffled), tally.statistic
    counters = Counters(tally.larger, done - tally.larger - tally.smaller, tally.smaller)
    comparative = statistic.comparatives[tally.larger > tally.smaller]
    items = "blocks of 8 bits" if population.is_binary else "samples"
    finding = statistic.sentence.format(comparative, items=items)
    status: Status
    if is_rejected:
        which = f"all but {tally.as_extreme}" if tally.as_extreme else "any"
        status, saw = "failed", f"{finding} than in {which} of {done:,} shuffles"
        if done < SHUFFLES:
            saw += (
                f", by so much that all {SHUFFLES:,} would reject too, "
                f"but for a chance below {EARLY_REJECTION_RISK:.0e}"
            )
    elif tally.is_accepted:
        beaten = max(tally.larger, tally.smaller)
        status, saw = "passed", f"{finding} than in {beaten:,} of {done:,} shuffles, as may happen"
        if not beaten:
            saw = f"each of {done:,} shuffles gave the same value as the samples"
    else:
        status, saw = "not run", f"left open after {done:,} shuffles, as another test had rejected"
    return IidTest(statistic.name, status, saw, tally.value, counters)
