"""Poisson processes. Given their number, the events are uniform on the clock of the rate."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, called
from rngcheck.laws.processes.base import ProcessLaw
from rngcheck.laws.vectors.base import Mask, numbers

# A rate is tabulated in so many even cells, and as many that shrink toward a pole at time 0.
_CELLS, _EARLIEST = 2**16, 1e-30
# To handle a list costs about as much as so many events in it.
_LIST_COST = 16
#: A table that may misplace more of the events than this cannot stand for the rate.
_MOST_ERROR = 0.01


class PoissonProcess(ProcessLaw):
    """`shares` is the part of the `mean` number of events that comes before each of the `edges`.

    `error` is the share of the events that this table may misplace. `dimension` is only the usual
    size of a list, by which a run chooses how many to draw.
    """

    def __init__(self, rate: float | Callable[..., Any], horizon: float) -> None:
        self.rate, self.horizon, self.error = rate, horizon, 0.0
        if callable(rate):
            parts = np.union1d(np.linspace(0, 1, _CELLS + 1), np.geomspace(_EARLIEST, 1, _CELLS))
            self.edges = horizon * parts
            rates = self._rates(self.edges[:-1] / 2 + self.edges[1:] / 2)
        else:
            self.edges, rates = np.array([0, horizon]), np.array([rate])
        widths = np.diff(self.edges)
        totals = np.cumsum(rates * widths)
        self.mean = float(totals[-1])
        if not 0 < self.mean < math.inf:
            raise InputError("the rate must have a positive, finite integral up to the horizon")
        self.shares = np.concatenate([[0], totals / self.mean])
        if callable(rate):
            # Between two midpoints, the table is off by at most the change of the rate.
            changes = np.abs(np.diff(rates)) @ (widths[:-1] + widths[1:]) / 4
            self.error = float(changes / self.mean + self.shares[1])
        if self.error > _MOST_ERROR:
            raise InputError("the rate changes too fast to be tabulated; check a shorter horizon")
        self.dimension = math.ceil(self.mean) + _LIST_COST
        speed = "a changing rate" if callable(rate) else f"rate {rate:g}"
        self.name = f"a Poisson process with {speed} up to t = {horizon:g}"

    def _rates(self, times: Floats) -> Floats:
        assert callable(self.rate)
        rates = called("the rate", self.rate, times)
        if (is_bad := ~(np.isfinite(rates) & (rates >= 0))).any():
            at = int(is_bad.argmax())
            raise InputError(
                f"the rate must be finite and not negative, but at t = {times[at]:.6g} "
                f"it is {rates[at]:.6g}"
            )
        return rates

    def share_before(self, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self.edges, self.shares))

    def time_at(self, share: float) -> float:
        return float(np.interp(share, self.shares, self.edges))

    def is_silent(self, times: Floats, errors: Floats) -> Mask:
        """True where the rate is 0, and also all around."""
        if not callable(self.rate):
            return np.zeros(len(times), bool)
        reach = errors + self.horizon / _CELLS
        is_silent = self.share_before(times - reach) == self.share_before(times + reach)
        is_silent &= (times > 0) & (times < self.horizon)
        if is_silent.any():
            is_silent[is_silent] = self._rates(times[is_silent]) == 0
        return np.asarray(is_silent)


def poisson_process(rate: Any, horizon: float) -> PoissonProcess:
    """A draw is the list of event times from 0 to `horizon`. `rate` may be a function of time."""
    speed = rate if callable(rate) else float(numbers("rate", rate, 0, positive=True))
    return PoissonProcess(speed, float(numbers("horizon", horizon, 0, positive=True)))
