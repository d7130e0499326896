"""Brownian motion, by its increments."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.processes.base import PathLaw, ProcessLaw
from rngcheck.laws.vectors.base import FAR_SIGMAS, Mask, Reduced, Span, numbers
from rngcheck.laws.vectors.standard import Standard


class Brownian(PathLaw, ProcessLaw):
    """The increments of the path, or of its logarithm, are independent and normal."""

    base = Standard(normal=True)
    noun, clock = "increment", "t"

    def __init__(
        self, times: Floats, drift: float, sigma: float, start: float, geometric: bool
    ) -> None:
        self.times, self.sigma, self.start, self.geometric = times, sigma, start, geometric
        self.origin = float(np.log(start)) if geometric else start
        self.slope = drift - sigma**2 / 2 if geometric else drift
        self.knots = np.union1d([0.0], times)
        self.dimension, self.width = len(times), len(self.knots) - 1
        self.name = (
            f"{'geometric ' if geometric else ''}Brownian motion from {start:g} "
            f"with drift {drift:g} and sigma {sigma:g}"
        )
        if geometric:
            self.pitfall = (
                "the claimed mean is start·exp(drift·t), so the logarithm has the drift "
                f"{self.slope:.6g}: that is drift − sigma²/2, with Itô's term"
            )

    def part(self, index: int) -> str:
        what = "the log increment" if self.geometric else "the increment"
        return f"{what} from t = {self.knots[index]:.6g} to {self.knots[index + 1]:.6g}"

    def place(self, level: float) -> str:
        return f"{special.ndtri(level):.3g}σ"

    def moments(self) -> Floats:
        return self.times

    def moment(self, entry: int) -> str:
        return f"t = {self.times[entry]:.6g}"

    def rows(self, draws: NDArray[Any]) -> NDArray[Any]:
        if draws.ndim == 2 and draws.shape[1] != self.dimension:
            hint = "; if each path is a column, give the transpose"
            if abs(draws.shape[1] - self.dimension) == 1:
                hint = "; if the paths hold their start, the times must begin with 0, and else not"
            raise InputError(
                f"each row must be one path, seen at the {self.dimension:,} times, but a row has "
                f"{draws.shape[1]:,} entries{hint}"
            )
        return super().rows(draws)

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        (low, high), is_wrong = self._increments(rows)
        return Reduced(special.ndtr(low), special.ndtr(high), np.asarray(is_wrong.any(axis=1)))

    def fault(self, row: Floats) -> str:
        (low, high), is_wrong = self._increments(row[None])
        entry = int(is_wrong.argmax())
        where = f"is at {row[entry]:.9g} at {self.moment(entry)}"
        if not self.times[entry]:
            return f"{where}, but must start at {self.start:.9g}"
        if self.geometric and row[entry] <= 0:
            return f"{where}, but must stay positive"
        index = entry - (self.dimension - self.width)
        size = np.clip(0, low[0, index], high[0, index])
        return f"{where}, so {self.part(index)} is {size:.3g}σ, further than the law can reach"

    def _increments(self, rows: Floats) -> tuple[Span, Mask]:
        """The standard increments as spans, and the entries that cannot be."""
        errors = self.rounding.errors(rows)
        low, high = rows - errors, rows + errors
        is_wrong = np.zeros(rows.shape, bool)
        if self.geometric:
            is_wrong = high <= 0
            low, high = np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0))
        # An entry near zero is still a sum of the start, the drift and the noise.
        terms = abs(self.origin) + abs(self.slope) * self.times + self.sigma * self.times**0.5
        arithmetic = 2 * self.rounding.unit * terms
        low, high = low - arithmetic - self.origin, high + arithmetic - self.origin
        first = self.dimension - self.width
        is_wrong[:, :first] |= (low[:, :first] > 0) | (high[:, :first] < 0)
        low, high = (np.pad(each[:, first:], ((0, 0), (1, 0))) for each in (low, high))
        lengths = np.diff(self.knots)
        means, scales = self.slope * lengths, self.sigma * lengths**0.5
        least = (low[:, 1:] - high[:, :-1] - means) / scales
        most = (high[:, 1:] - low[:, :-1] - means) / scales
        is_wrong[:, first:] |= (least > FAR_SIGMAS) | (most < -FAR_SIGMAS)
        return (least, most), is_wrong

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        lengths = np.diff(self.times, prepend=0)
        noise = self.sigma * lengths**0.5 * rng.standard_normal((n, self.dimension))
        moves = np.cumsum(self.slope * lengths + noise, axis=1)
        return self.start * np.exp(moves) if self.geometric else self.start + moves


def brownian(
    times: Any, drift: float = 0, sigma: float = 1, start: float = 0, geometric: bool = False
) -> Brownian:
    """Brownian motion that is at `start` at time 0. A draw is a path, seen at the `times`.

    If `geometric`, the logarithm is a Brownian motion, and the mean is ``start·exp(drift·t)``.
    """
    moments = numbers("times", times, 1)
    if moments[0] < 0 or moments[-1] <= 0 or (np.diff(moments) <= 0).any():
        raise InputError("times must rise, begin at 0 or later, and go beyond 0")
    origin = float(numbers("start", start, 0))
    if geometric and origin <= 0:
        raise InputError(f"geometric Brownian motion needs a positive start, not {origin:g}")
    spread = float(numbers("sigma", sigma, 0, positive=True))
    return Brownian(moments, float(numbers("drift", drift, 0)), spread, origin, bool(geometric))
