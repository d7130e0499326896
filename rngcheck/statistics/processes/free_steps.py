"""Steps that could have gone another way. Only they are evidence for a pass."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.statistics.base import Evidence, Statistic, Undecided
from rngcheck.tails import FEWEST_TO_PASS


class FreeSteps(Statistic[Any]):
    """Takes `Moves`. `is_forced(before, after)` marks those that the law made certain."""

    name = "free-steps"
    looks_for = "Paths whose steps are nearly all forced, as in an absorbing state."
    accumulators = ("free", "total")
    spends_alpha = False

    def __init__(self, is_forced: Callable[[Any, Any], Any]) -> None:
        self.is_forced, self.free, self.total = is_forced, 0, 0

    def update(self, chunk: Any) -> None:
        if self.free < FEWEST_TO_PASS and len(chunk.before):
            self.free += int(np.count_nonzero(~self.is_forced(chunk.before, chunk.after)))
            self.total += len(chunk.before)

    def evaluate(self) -> Evidence | Undecided:
        if self.free >= FEWEST_TO_PASS:
            return Evidence(1.0, "enough steps could have gone another way")
        if self.free == self.total:
            return Undecided(f"{self.total:,} steps are too few for a pass", "give more")
        message = f"only {self.free:,} of {self.total:,} steps could have gone another way"
        return Undecided(message, "give more paths, from a state that is not absorbing")
