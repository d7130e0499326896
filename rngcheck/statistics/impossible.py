"""The first value that must not come."""

from abc import ABC
from typing import Any

from rngcheck.statistics.base import Chunk, Evidence, Statistic


class Impossible(Statistic[Chunk], ABC):
    """One such value settles it: its p-value is 0. `update` looks for one, and calls `found`."""

    accumulators = ("faults",)
    spends_alpha = False
    #: The message if none came.
    all_clear = "every value is possible"
    faults: tuple[Evidence, ...] = ()

    def found(self, message: str, **details: Any) -> None:
        self.faults = self.faults or (Evidence(0.0, message, details=details),)

    def evaluate(self) -> Evidence:
        return self.faults[0] if self.faults else Evidence(1.0, self.all_clear)
