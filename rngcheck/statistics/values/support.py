"""Values that the law cannot give."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.intervals import probability_interval
from rngcheck.wording import at_most

LEAST_DRAWS = 30


def shown(draw: Any) -> str:
    text = repr(np.asarray(draw).tolist())
    return text if len(text) <= 70 else f"{text[:70]}…"


class Support(Statistic[Sample]):
    """One impossible draw settles it: its p-value is 0."""

    name = "support"
    looks_for = "NaN, infinities and other values that the law cannot give."
    accumulators = ("wrong", "total", "examples")
    bound_names = ("impossible",)
    spends_alpha = False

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
        rate = float(probability_interval(self.wrong, self.total, risk)[1])
        text = f"NaN or other impossible values at a rate of {at_most(rate)}"
        yield Bound("impossible", rate, text)
