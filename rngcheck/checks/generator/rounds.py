"""How a stream is cut up for workers. No result depends on it.

A stretch is one task. A round is the stretches whose results are added up at once, and so the
least that a break loses.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from rngcheck.checks.generator import batteries
from rngcheck.engine.looks import look_targets

# In words. Starting a task costs as much as 2^21, and the longest takes some two seconds.
SHORTEST_STRETCH, _LONGEST_STRETCH = 2**22, 2**27
# In a round, which costs a copy of the tables of near-repeats.
_STRETCHES_A_WORKER = 8
# A round's results take a few more tasks, each of which may have to wait for a stretch to end.
_ROUNDS_AHEAD = 2
# So far ahead of a run's results the workers may be, which is lost if it fails.
_MOST_LEAD = 8
_ENDLESS = 2**128


@dataclass(frozen=True)
class Round:
    span: range
    stretches: list[range]
    is_look: bool


@dataclass
class Rounds:
    """Borders are multiples of `grain`. A run that `is_timed` will be cut, so has short rounds."""

    workers: int
    grain: int
    limit: int | None
    is_timed: bool = False

    @property
    def end(self) -> int:
        return _ENDLESS if self.limit is None else self.limit

    def lead(self, done: int) -> int:
        """How many words the workers may run ahead of the results up to `done`."""
        early = max(_MOST_LEAD * done, self.workers * _LONGEST_STRETCH // 2)
        return min(early, _ROUNDS_AHEAD * self._longest)

    def following(self, start: int, done: int) -> Round | None:
        """The round from `start`, unless the data ends or that is too far ahead of `done`."""
        if start >= self.end or start - done >= self.lead(done):
            return None
        longest = self._longest
        looks = look_targets(batteries.FIRST_LOOK, self.limit, batteries.SPARSE_LOOKS)
        look = next(each for each in looks if each > start)
        if self.is_timed:
            shortest = _power_of_two(2 * self.workers) * self._shortest
            longest = min(longest, max(_power_of_two(start // 4), shortest))
        span = range(start, min(start + longest, look))
        return Round(span, list(self._stretches(span)), span.stop == look)

    @property
    def _longest(self) -> int:
        """Of a round. It has work for all, however far apart the seeds are."""
        longest = _power_of_two(self.workers * _STRETCHES_A_WORKER * _LONGEST_STRETCH)
        return max(longest, _power_of_two(2 * self.workers) * self.grain)

    @property
    def _shortest(self) -> int:
        return max(SHORTEST_STRETCH, self.grain)

    def _stretches(self, span: range) -> Iterator[range]:
        """They shrink near the end of the run, so that all workers finish together."""
        at = span.start
        while at < span.stop:
            share = min(len(span) // self.workers, (self.end - at) // (2 * self.workers))
            size = max(_power_of_two(min(share, _LONGEST_STRETCH)), self._shortest)
            yield range(at, min(at + size, span.stop))
            at += size


def _power_of_two(at_most: int) -> int:
    return 1 << (at_most | 1).bit_length() - 1
