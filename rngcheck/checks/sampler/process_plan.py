"""The plan for Brownian motion and for Markov processes."""

from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Battery, Draws
from rngcheck.checks.sampler.process_pictures import paths_figure
from rngcheck.checks.sampler.vector_plan import VectorPlan
from rngcheck.laws.base import Floats
from rngcheck.laws.processes import PathLaw
from rngcheck.laws.processes.chains import LongPath, Paths
from rngcheck.laws.processes.steps import Matrix
from rngcheck.statistics.processes.by_state import ByState
from rngcheck.statistics.processes.free_steps import FreeSteps
from rngcheck.statistics.processes.memory import Memory
from rngcheck.statistics.processes.paths import Impossible, Moves
from rngcheck.statistics.processes.steps import Column, Quantity, Steps
from rngcheck.statistics.processes.transitions import Transitions
from rngcheck.statistics.values.support import Support
from rngcheck.statistics.vectors.coordinates import Coordinates
from rngcheck.statistics.vectors.repeats import RepeatedRowBlocks
from rngcheck.statistics.vectors.rows import OnRows, Rows


class PathPlan(VectorPlan):
    law: PathLaw

    def __init__(self, law: PathLaw, first: Draws, rounding: Any = None) -> None:
        super().__init__(law, first, rounding)
        rows = self.law.rows(first).astype(float)
        if isinstance(self.law, LongPath):
            self.details["dtype"] = str(first.dtype["after"])
            length = np.append(np.flatnonzero(first["step"][1:] == 0) + 1, len(rows))[0]
            path = np.append(rows[0, 0], rows[:length, 1])
            self.picture = paths_figure(np.arange(float(len(path))), path[None], self.law.clock)
        else:
            self.picture = paths_figure(self.law.moments(), rows, self.law.clock)
        self.first_states = self._states(rows)[:, :-1].ravel()

    def _states(self, rows: Floats) -> Floats:
        return self.law.states(rows) if isinstance(self.law, Paths) else rows[:0]

    def sample(self, raw: Draws, start: int, seed: int) -> Rows:
        rows, law = super().sample(raw, start, seed), self.law
        if not isinstance(law, Paths):
            return rows
        states = law.states(law.rows(raw).astype(float))[~rows.impossible]
        earlier = np.pad(states[:, :-2], ((0, 0), (1, 0)), constant_values=np.nan)
        spans = {}
        if isinstance(law, LongPath):
            is_first = raw["step"] == 0
            earlier[1:, 0] = np.where(is_first[~rows.impossible][1:], np.nan, states[:-1, 0])
            if law.entry:
                rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0x5EB, start)))
                with np.errstate(all="ignore"):
                    entry = law.entry.reduce(law.rows(raw[is_first])[:, :1].astype(float), rng)
                rows.impossible[is_first] |= entry.impossible
                margin = 0 if law.entry.is_discrete else law.entry.error + law.rounding.grain
                low, high = entry.low[~entry.impossible], entry.high[~entry.impossible]
                spans["first state"] = np.fmax(low - margin, 0), np.fmin(high + margin, 1)
        before, after = states[:, :-1].ravel(), states[:, 1:].ravel()
        return Moves(**vars(rows), earlier=earlier.ravel(), before=before, after=after, spans=spans)

    def explain(self, draw: Any, number: int) -> str:
        law, who = self.law, f"path {number:,}"
        row = law.rows(np.array([draw]))[0].astype(float)
        if isinstance(law, LongPath):
            law, who = law.from_step(int(draw["step"])), "the path"
            who += f" that holds move {number:,} of the run" * (number != int(draw["step"]))
        if not np.isfinite(row).all():
            at = int(np.isfinite(row).argmin())
            return f"{who} is {row[at]} at {law.moment(at)}"
        with np.errstate(all="ignore"):
            return f"{who} {law.fault(row)}"

    def battery(self) -> Battery:
        law = self.law
        battery: Battery = [Impossible(self.explain, self.picture)]
        if isinstance(law, Paths) and isinstance(law.step, Matrix):
            battery.append(Transitions(law.step))
        elif isinstance(law, Paths):
            battery.append(ByState(self.first_states, law.is_discrete))
        if isinstance(law, Paths):
            battery.append(FreeSteps(law.is_forced))
        if isinstance(law, LongPath) and law.entry:
            first = Quantity("the first state", law.entry.place)
            battery.append(Column(first, "first state", "First states with the wrong law.", False))
        battery += [Steps(law, law.noun), Memory(law.noun)]
        if isinstance(law, LongPath):
            # The other tests take the draws as independent, but two rounded moves share a state.
            return battery
        # Paths whose first states are not claimed may come in any order, even in equal blocks.
        replaced = (Support, Coordinates, *([] if law.has_start else [RepeatedRowBlocks]))
        others = [each for each in super().battery() if not isinstance(each, replaced)]
        if not law.has_start and self.marginal is None:
            # Rounding blurs each path in its own way, and so shows the order of the first states.
            others = [each for each in others if isinstance(getattr(each, "test", each), OnRows)]
        return battery + others
