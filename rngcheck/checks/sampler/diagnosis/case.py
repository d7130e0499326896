"""What the search for a cause may use."""

from collections.abc import Callable
from dataclasses import dataclass

from rngcheck.checks.sampler.plan import Draws, Plan
from rngcheck.deadline import OutOfTime
from rngcheck.engine.settings import Settings
from rngcheck.laws.base import Law
from rngcheck.sources.draws.opening import Sampler

# A run numbers its draws from 0, and takes its seeds from those numbers. These lie far beyond.
_FIRST_POSITION, _POSITIONS_PER_CALL = 2**30, 2**19


@dataclass
class Case:
    """A run that is over. `draws` are its first ones, as the subject gave them and in order."""

    law: Law
    plan: Plan
    draws: Draws
    settings: Settings
    source: Sampler
    #: The lengths of the blocks that make up `draws`. A function gave each in a call of its own.
    blocks: tuple[int, ...] = ()
    calls_made: int = 0
    #: How many of the whole run's draws fell into each cell of the plan's grid, if it has one.
    cell_counts: Draws | None = None
    is_late: Callable[[], bool] = bool

    @property
    def can_draw(self) -> bool:
        """False for data, of which there is no more than `draws`."""
        return not self.source.is_data

    def further(self, n: int) -> Draws:
        """About n draws from a new call, with seeds that nothing has used. Needs `can_draw`."""
        if self.is_late():
            raise OutOfTime
        position = _FIRST_POSITION + self.calls_made * _POSITIONS_PER_CALL
        self.calls_made += 1
        return self.source.draw(self.settings.rng(0, position), n, position=position)
