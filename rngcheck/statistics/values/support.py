"""Values that the law cannot give, and the two most extreme values."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic, strongest
from rngcheck.statistics.confidence import chance_interval
from rngcheck.statistics.values.sample import Sample
from rngcheck.wording import at_most

LEAST_DRAWS = 30


def shown(draw: Any) -> str:
    text = repr(np.asarray(draw).tolist())
    return text if len(text) <= 70 else f"{text[:70]}…"


class Support(Statistic[Sample]):
    """One impossible draw settles it: its p-value is 0."""

    name = "support"
    looks_for = "NaN, infinities and other values that the law cannot give."
    tallies = ("wrong", "total", "examples")
    bound_names = ("impossible",)

    def __init__(self, fault: str) -> None:
        self.fault = fault
        self.wrong = self.total = 0
        self.examples: list[str] = []

    def update(self, chunk: Sample) -> None:
        self.total += len(chunk)
        if chunk.impossible.any():
            self.wrong += int(chunk.impossible.sum())
            at = int(chunk.impossible.argmax())
            draw = chunk.raw[at]
            finite = chunk.raw.dtype.kind != "f" or np.isfinite(draw).all()
            fault = self.fault if finite else "is not finite"
            self.examples.append(f"draw {chunk.start + at:,} is {shown(draw)}, which {fault}")

    def evaluate(self) -> Evidence | Shortfall:
        if self.wrong:
            return Evidence(
                0.0, f"{self.examples[0]}; {self.wrong:,} of {self.total:,} are impossible"
            )
        if self.total < LEAST_DRAWS:
            return Shortfall(f"needs {LEAST_DRAWS} draws")
        return Evidence(1.0, "every draw is possible")

    def bounds(self, risk: float) -> Iterator[Bound]:
        rate = float(chance_interval(self.wrong, self.total, risk)[1])
        text = f"NaN or other impossible values at a rate of {at_most(rate)}"
        yield Bound("impossible", rate, text)


class Extremes(Statistic[Sample]):
    """The least and the greatest of n values. Null law: P(max ≥ x) ≤ n·P(X ≥ x)."""

    name = "extremes"
    looks_for = "A single value that is too far out to be chance."

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.least, self.greatest, self.total = np.inf, -np.inf, 0

    def update(self, chunk: Sample) -> None:
        self.least = chunk.values.min(initial=self.least)
        self.greatest = chunk.values.max(initial=self.greatest)
        self.total += len(chunk.values)

    def merge(self, later: Self) -> None:
        self.least, self.greatest = min(self.least, later.least), max(self.greatest, later.greatest)
        self.total += later.total

    def evaluate(self) -> Evidence | Shortfall:
        return strongest(self._evidence(), f"needs {LEAST_DRAWS} draws")

    def _evidence(self) -> Iterator[Evidence]:
        if self.total < LEAST_DRAWS:
            return
        grid, law, precision = self.grid, self.grid.law, self.grid.precision
        for side, (value, tail) in enumerate([(self.least, law.below), (self.greatest, law.above)]):
            x = np.clip([value], -precision.largest, precision.largest)
            inward = (2 * precision.spacing(x) + law.blur) * (1 - 2 * side)
            chance = tail(x - side if precision.is_whole and abs(value) < 2**53 else x + inward)[0]
            # Beyond the grid a CDF may misbehave, but the chance can only be smaller.
            outermost = 1 - grid.least[-1] if side else grid.most[0]
            if value > grid.borders[-1] if side else value <= grid.borders[0]:
                chance = chance if 0 <= chance <= outermost + 1e-15 else outermost
            # Coarse uniforms put a little mass on a finite end itself.
            floor = grid.errors[-side] + precision.grain * np.isfinite(law.support[side])
            p_value = self.total * (2 * np.nan_to_num(chance, nan=1) + floor)
            yield Evidence(
                float(np.clip(p_value, 0, 1)),
                f"the {'greatest' if side else 'least'} of {self.total:,} values is "
                f"{law.place(value)}; the law goes that far with chance {max(chance, 0):.2g}",
            )
