"""Which statistics a generator check runs at each level, and on how much data."""

from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from rngcheck.sources.block import WordBlock, WordRange
from rngcheck.statistics.base import Statistic

Level = Literal["quick", "standard", "deep"]

#: Words at the first look. Blocks then double in step with the looks, up to LARGEST_BLOCK words.
FIRST_LOOK = 2**14
LARGEST_BLOCK = 2**20


@dataclass(frozen=True)
class Effort:
    """Bytes to read, and the seconds to wait for a slow source; None is no limit."""

    max_bytes: int | None
    patience: float | None


EFFORTS: dict[str, Effort] = {
    "quick": Effort(2**28, 6.0),
    "standard": Effort(2**32, 120.0),
    "deep": Effort(None, None),
}


def battery(word_range: WordRange, level: Level) -> list[Statistic[WordBlock]]:
    """Fresh statistics for one run, those that explain a failure best coming first."""
    tables = []
    for name in ("structure", "streaming"):
        try:  # TEMPORARY until both tables have landed: then import them plainly.
            tables.append(import_module(f"rngcheck.checks.batteries.{name}"))
        except ModuleNotFoundError as error:
            if error.name != f"rngcheck.checks.batteries.{name}":
                raise
    return [statistic for table in tables for statistic in table.statistics(word_range, level)]
