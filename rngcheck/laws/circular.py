"""Laws of angles, which samplers write from −π, from 0 or about the law's own centre."""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.laws.base import Floats, ScalarLaw


class Circular(ScalarLaw):
    """`turn` is the law on the one turn from `start`. The first draws show which turn is used."""

    is_fitted = False

    def __init__(self, turn: ScalarLaw, start: float, period: float, usual: float) -> None:
        self.turn, self.start, self.period, self.name = turn, start, period, turn.name
        self.error = max(turn.error, 1e-14)
        # Moving an angle by whole turns rounds it.
        self.blur = 4 * math.ulp(abs(start) + period)
        #: Where the turns begin that the draws may be written in; the first is the one in use.
        self.windows = list(dict.fromkeys([usual, -period / 2, 0.0, start]))
        self.support = usual, usual + period

    def fitted(self, pilot: Floats) -> ScalarLaw:
        beyond = [max(low - pilot[0], pilot[-1] - low - self.period, 0) for low in self.windows]
        law = copy.copy(self)
        law.windows = [
            low for low, by in zip(self.windows, beyond, strict=True) if by == min(beyond)
        ]
        law.support = low, high = law.windows[0], law.windows[0] + self.period
        law.remarks = (f"the angles are read as running from {low:.4g} to {high:.4g}",)
        law.is_fitted = True
        return law

    def coded(self, draws: NDArray[Any]) -> NDArray[Any]:
        """If the first draws fit several turns, a later one from any of them is moved into ours."""
        angles, (low, high) = super().coded(draws), self.support
        if not self.is_fitted or len(self.windows) == 1 or angles.dtype.kind == "O":
            return angles
        angles = angles.astype(float)
        inside = [(angles >= start) & (angles <= start + self.period) for start in self.windows]
        moved = low + (angles - low) % self.period
        return np.where(np.any(inside, axis=0) & ((angles < low) | (angles > high)), moved, angles)

    def below(self, x: Floats) -> Floats:
        low, high = self.support
        wound = self._wound(np.append(np.clip(x, low, high), low))
        return np.where(x >= high, 1.0, np.clip(wound[:-1] - wound[-1], 0, 1))

    def _wound(self, x: Floats) -> Floats:
        """The CDF, rising by 1 with each turn."""
        turns = np.floor((x - self.start) / self.period)
        within = np.clip(x - turns * self.period, self.start, self.start + self.period)
        return np.asarray(turns + self.turn.below(within))

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return self.turn.sample(rng, n)
