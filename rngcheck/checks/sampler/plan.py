"""What a plan is: how draws become numbers, and which statistics see them."""

import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.grid import Grid
from rngcheck.laws.vectors import Mask
from rngcheck.statistics.base import Statistic
from rngcheck.statistics.values import marginal
from rngcheck.statistics.values.dependence import Neighbours, SerialCorrelation, Triples
from rngcheck.statistics.values.halves import Halves
from rngcheck.statistics.values.positions import Positions
from rngcheck.statistics.values.sample import Locator, Sample
from rngcheck.statistics.values.support import shown
from rngcheck.wording import masked

Draws = NDArray[Any]
Battery = list[Statistic[Sample]]

# The more expensive statistics read this many values; the counts in cells go on for all of them.
PREFIX = 2**22


@dataclass(frozen=True)
class Caveat:
    """A warning about how the draws were read. It involves no chance."""

    test: str
    fact: str
    looks_for: str
    #: Advice on the options of check_sampler, which other checks leave out.
    remedy: str = ""

    @property
    def message(self) -> str:
        return f"{self.fact}. {self.remedy}" if self.remedy else self.fact


class Plan(ABC):
    """Made from the first draws. It is sent to workers, so it holds no open file."""

    locator: Locator
    width = 1

    def __init__(self) -> None:
        #: What was inferred or allowed for, in words and as figures for `report.details`.
        self.notes: list[str] = []
        self.details: dict[str, Any] = {}
        self.caveats: list[Caveat] = []

    @property
    def sparse(self) -> int:
        """Up to so many draws a look is expensive, so every second one is left out."""
        return 0

    @abstractmethod
    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        """The numbers that the draws map to, a row each, and which draws are impossible."""

    @abstractmethod
    def battery(self) -> Battery:
        """Fresh statistics, those that explain a failure best coming first."""

    def sample(self, raw: Draws, start: int, seed: int) -> Sample:
        rng = smearing_rng(seed, start)
        with np.errstate(all="ignore"):
            values, impossible = self.numbers(raw, rng)
        values = values[~impossible] if impossible.any() else values
        flat = np.require(values.ravel(), float, ["C", "W", "A"])
        return Sample(raw, flat, impossible, self.locator, start, seed, self.width)


def smearing_rng(seed: int, start: int) -> np.random.Generator:
    """Spreads the atoms of a law into uniforms, for the chunk that begins at `start`."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0x5EA, start)))


def as_floats(raw: Draws) -> Floats:
    try:
        odd = raw.dtype.kind == "O" and any(
            each is None or isinstance(each, str) for each in raw.flat
        )
        if odd or raw.dtype.kind not in "biufO":
            raise TypeError
        return raw.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        culprits = (at for at, each in enumerate(raw.flat) if not isinstance(each, numbers.Real))
        found = raw.ravel()[next(culprits, 0) :][:3]
        raise InputError(
            f"the sampler must give real numbers, but gave {masked(shown(found))}"
        ) from None


def dependence_battery() -> Battery:
    return [
        SerialCorrelation(PREFIX),
        Triples(),
        Neighbours(PREFIX // 2),
        Positions(PREFIX // 2),
        Halves(PREFIX // 2),
    ]


def shape_battery(grid: Grid) -> Battery:
    return [kind(grid) for kind in marginal.SHAPE_TESTS]
