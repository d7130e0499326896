"""The plan for a Poisson process."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from rngcheck.checks.sampler.plan import Battery, Draws, Plan, smearing_rng
from rngcheck.checks.sampler.process_pictures import events_figure
from rngcheck.checks.sampler.vector_plan import MANY_UNCERTAIN, hiding, narrowness
from rngcheck.laws.base import Floats
from rngcheck.laws.processes.events import PoissonProcess
from rngcheck.laws.vectors.base import Mask, Span
from rngcheck.precision.declared import spelled
from rngcheck.precision.rows import Rounding
from rngcheck.statistics.processes.event_total import EventTotal
from rngcheck.statistics.processes.memory import Memory
from rngcheck.statistics.processes.paths import Impossible, Series
from rngcheck.statistics.processes.steps import Column, Quantity
from rngcheck.statistics.values.sample import Locator
from rngcheck.wording import at_most

_CELLS = 2048


class EventPlan(Plan):
    """A list gives three kinds of uniforms: its count, and given that, its times and its waits.

    If m events are still to come in the share r of the whole rate, the next leaves the share
    r·U^(1/m), where U is uniform and independent of all before it.
    """

    def __init__(self, law: PoissonProcess, first: Draws, rounding: Any = None) -> None:
        super().__init__()
        self.law, self.locator = law, Locator(np.arange(1, _CELLS) / _CELLS)
        times = _flat(first)[0]
        self.rounding = Rounding.of(times[:, None] if len(times) else np.zeros((1, 1)), rounding)
        self.picture = events_figure(law, [each.times for each in first[:8]])
        low, high = self.sample(first, 0, 0).spans["wait"]
        blur = float((high - low).mean()) if len(low) else 0.0
        found = str(self.rounding)
        self.details |= {"dtype": str(times.dtype), "rounding": found, "allowance": blur / 2}
        self.caveats += narrowness(self.rounding, times)
        if self.rounding.is_printed:
            verb = "are" if self.rounding.is_declared else "look"
            self.notes.append(
                f"the times {verb} rounded to {found}, so the CDF of a wait may be off by about "
                f"{at_most(blur / 2)} unseen"
            )
            if blur > MANY_UNCERTAIN and not self.rounding.is_declared:
                advice = f"if that is meant, declare it with {spelled(self.rounding.column(0))}"
                cause = f"in {found}, a wait is known only to within {blur:.0%} of its law"
                self.caveats.append(hiding(cause, advice))

    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        times, counts = _flat(raw)
        is_wrong = np.logical_or.reduce(list(self._faults(times.astype(float), counts).values()))
        owners = np.repeat(np.arange(len(raw)), counts)
        return counts.astype(float), np.bincount(owners[is_wrong], minlength=len(raw)) > 0

    def _errors(self, times: Floats) -> Floats:
        # A time near zero may still come from a uniform over the whole horizon.
        own = self.rounding.errors(np.nan_to_num(times, posinf=0, neginf=0)[:, None])[:, 0]
        return np.asarray(own + self.rounding.unit * self.law.horizon / 4)

    def _faults(self, times: Floats, counts: NDArray[Any]) -> dict[str, Mask]:
        errors, horizon = self._errors(times), self.law.horizon
        is_outside = (times + errors < 0) | (times - errors > horizon)
        return {
            "is not finite": ~np.isfinite(times),
            f"lies outside the horizon, 0 to {horizon:g}": is_outside,
            "is earlier than the event before it": (_ranks(counts) > 0)
            & (times < np.roll(times, 1)),
            "is where the rate is 0": self.law.is_silent(times, errors),
        }

    def explain(self, draw: Any, number: int) -> str:
        times = draw.times.astype(float)
        faults = self._faults(times, np.array([len(times)]))
        fault = next(text for text, is_wrong in faults.items() if is_wrong.any())
        at = faults[fault].argmax()
        return f"list {number:,} has an event at t = {times[at]:.9g}, which {fault}"

    def sample(self, raw: Draws, start: int, seed: int) -> Series:
        rng = smearing_rng(seed, start)
        with np.errstate(all="ignore"):
            lengths, impossible = self.numbers(raw, rng)
            times, counts = _flat(raw[~impossible])
            spans = {
                "count": self._counts(lengths, rng),
                **self._events(times.astype(float), counts),
            }
        spans = {name: self._widened(*span) for name, span in spans.items()}
        low, high = map(np.concatenate, zip(spans["count"], spans["wait"], strict=True))
        spans["step"] = low, high
        return Series(raw, lengths, impossible, self.locator, start, seed, spans=spans)

    def _counts(self, counts: NDArray[Any], rng: np.random.Generator) -> Span:
        smear, ends = rng.random(len(counts)), []
        for mean in self.law.mean * (1 + self.law.error), self.law.mean * (1 - self.law.error):
            below = np.where(counts > 0, special.pdtr(counts - 1, mean), 0)
            ends.append(below + (special.pdtr(counts, mean) - below) * smear)
        return ends[0], ends[1]

    def _events(self, times: Floats, counts: NDArray[Any]) -> dict[str, Span]:
        errors, ranks = self._errors(times), _ranks(counts)
        low, high = self.law.share_before(times - errors), self.law.share_before(times + errors)
        most_left, least_left = (np.where(ranks, 1 - np.roll(each, 1), 1) for each in (low, high))
        to_come = np.repeat(counts, counts) - ranks
        shortest = 1 - np.fmin((1 - low) / least_left, 1) ** to_come
        longest = 1 - np.fmax((1 - high) / most_left, 0) ** to_come
        return {"event time": (low, high), "wait": (shortest, longest)}

    def _widened(self, low: Floats, high: Floats) -> Span:
        margin = self.law.error + self.rounding.grain
        return np.clip(low - margin, 0, 1)[:, None], np.clip(high + margin, 0, 1)[:, None]

    def battery(self) -> Battery:
        count = Quantity("the number of events", self._count_at)
        time = Quantity("the time of an event", self._time_at)
        wait = Quantity("the wait for the next event", _quantile)
        step = Quantity("a count or a wait", _quantile)
        return [
            Impossible(self.explain, self.picture),
            EventTotal(self.law.mean, self.law.error),
            Column(count, "count", "A number of events that is not Poisson.", False),
            Column(time, "event time", "Events at the wrong times.", False),
            Column(wait, "wait", "Events that cluster, or that keep their distance.", False),
            Column(
                step, "step", "Counts and waits that, taken together, have the wrong law.", True
            ),
            Memory("wait"),
            _CountMemory("count"),
        ]

    def _count_at(self, level: float) -> str:
        return f"about {stats.poisson.ppf(level, self.law.mean):,.0f}"

    def _time_at(self, level: float) -> str:
        return f"t = {self.law.time_at(level):.6g}"


class _CountMemory(Memory):
    name = "successive-lists"
    looks_for = "Lists whose numbers of events go together with those of earlier lists."


def _quantile(level: float) -> str:
    return f"its {level:.12g} quantile" if level > 0.999 else f"its {level:.4g} quantile"


def _flat(lists: Draws) -> tuple[NDArray[Any], NDArray[Any]]:
    """The times of all lists in one array, and how many each list has."""
    parts = [each.times for each in lists]
    times = np.concatenate([each for each in parts if len(each)] or [np.empty(0)])
    return times, np.fromiter(map(len, parts), np.int64, len(parts))


def _ranks(counts: NDArray[Any]) -> NDArray[Any]:
    """For each event, how many come before it in its list."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))
