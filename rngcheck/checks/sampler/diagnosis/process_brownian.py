"""The usual slips in simulating Brownian motion."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.comparing import Slip, confirmed, halves
from rngcheck.checks.sampler.diagnosis.differences import Column, largest_difference
from rngcheck.checks.sampler.diagnosis.gathering import gathered, not_finite, own_rng
from rngcheck.checks.sampler.diagnosis.moved import TOLERANCES
from rngcheck.checks.sampler.diagnosis.phrases import apart, number, vector
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.base import Floats
from rngcheck.laws.processes.motion import Brownian
from rngcheck.statistics.values.spelling import roundest

_NUMBERS, _MOST_SPELLED_TIMES, _LEAST_SIMULATED = 2**21, 64, 2**13
_SUM_LEFT_OUT = (
    "Each point of a path is a single step from the start. Are the steps not added up, as by "
    "cumsum?"
)


def diagnose(case: Case, law: Brownian, out_of_time: Callable[[], bool]) -> Diagnosis | None:
    paths = law.rows(gathered(case, _NUMBERS))
    slips = _Slips(law, own_rng(case))
    levels = paths[:, law.dimension - law.width - 1 + slips.knots[1:]].astype(float)
    if found := not_finite(levels):
        return found
    if law.geometric and levels.min() <= 0:
        return None
    if law.dimension > law.width and not np.allclose(
        paths[:, 0], law.start, 1e-3, 1e-3 * law.sigma
    ):
        return None  # The finding names the start.
    rows = np.diff(np.log(levels) if law.geometric else levels, prepend=law.origin)
    claim = partial(slips.draw, slips.means, slips.deviations)
    slip = confirmed(rows, claim, slips.all(halves(rows)[0]), out_of_time, _features)
    exact = claim(max(len(rows), _LEAST_SIMULATED))
    what, times = (
        "the logarithm of the path" if law.geometric else "the path",
        law.knots[slips.knots],
    )
    columns = [
        Column(
            f"{what} at t = {times[-1]:.4g}", *(law.origin + x.sum(axis=1) for x in (rows, exact))
        ),
        *(
            Column(f"the change of {what} from t = {start:.4g} to {end:.4g}", ours, theirs)
            for start, end, ours, theirs in zip(times, times[1:], rows.T, exact.T, strict=False)
        ),
    ]
    difference = largest_difference(columns, "where the law gives")
    figure = difference.figure("the law") if difference else None
    if slip:
        return Diagnosis(slip.text, slip.cause, slip.fits, figure)
    return Diagnosis(difference.text, figure=figure) if difference else None


def _features(pattern: Floats) -> Callable[[Floats], Sequence[Floats]]:
    means, deviations = pattern.mean(axis=0), pattern.std(axis=0)

    def features(rows: Floats) -> Sequence[Floats]:
        scores = ((rows - means) / deviations).T
        total = (rows - means).sum(axis=1) / np.linalg.norm(deviations)
        return [*scores, total, np.abs(total), np.square(scores).mean(axis=0)]

    return features


class _Slips:
    """A path is taken as its changes over the first step, the last, and two stretches between."""

    def __init__(self, law: Brownian, rng: np.random.Generator) -> None:
        self.law, self.rng, self.dt = law, rng, np.diff(law.knots)
        self.knots = np.unique([0, 1, law.width // 2, law.width - 1, law.width])
        self.drift = law.slope + law.geometric * law.sigma**2 / 2
        self.means, self.deviations = law.slope * self.dt, law.sigma * self.dt**0.5

    def _summed(self, steps: Floats) -> Floats:
        return np.add.reduceat(steps, self.knots[:-1])

    def draw(self, means: Floats, deviations: Floats, n: int) -> Floats:
        noise = self.rng.standard_normal((n, len(self.knots) - 1))
        return self._summed(means) + np.sqrt(self._summed(deviations**2)) * noise

    def _unsummed(self, n: int) -> Floats:
        at = self.knots[1:] - 1
        levels = self.rng.normal(self.means[at], self.deviations[at], (n, len(at)))
        return np.diff(levels, prepend=0)

    def _text(self, slope: float, sigma: float) -> str:
        law = self.law
        times = vector(law.times, 15)
        if np.allclose(
            law.times, np.linspace(law.times[0], law.times[-1], len(law.times)), 1e-14, 0
        ):
            times = f"linspace({law.times[0]:.15g}, {law.times[-1]:.15g}, {len(law.times)})"
        if len(law.times) == 1 or (times[0] == "[" and len(law.times) > _MOST_SPELLED_TIMES):
            return ""
        drift = slope + law.geometric * sigma**2 / 2
        numbers = f"{drift:.10g}, {sigma:.10g}, {law.start:.15g}"
        return f"brownian({times}, {numbers}{', geometric=True' * law.geometric})"

    def _noise(self, cause: str, deviations: Floats, question: str) -> Slip:
        seen, expected = apart(deviations[0], self.deviations[0])
        step = "the logarithm's step" if self.law.geometric else "a step"
        text = f"Over dt = {self.dt[0]:.4g}, {step} has standard deviation {seen}, not {expected}."
        return Slip(cause, f"{text} {question}", partial(self.draw, self.means, deviations))

    def _drift(self, cause: str, means: Floats, question: str) -> Slip:
        seen, expected = apart(means.sum() / self.dt.sum(), self.law.slope)
        what = "The logarithm of the path" if self.law.geometric else "The path"
        text = f"{what} drifts by {seen} per unit of time, not {expected}. {question}"
        return Slip(cause, text, partial(self.draw, means, self.deviations))

    def all(self, rows: Floats) -> Iterator[Slip]:
        sigma, dt, right = self.law.sigma, self.dt, "It needs sigma * sqrt(dt)."
        yield self._noise("dt-for-root", sigma * dt, f"Is the noise scaled by dt? {right}")
        yield self._noise("dt-left-out", sigma + 0 * dt, f"Is dt left out of the noise? {right}")
        question = f"Is the variance used as the standard deviation? {right}"
        for deviations in (sigma**2 * dt**0.5, sigma**2 * dt):
            if not np.allclose(deviations, sigma * dt):
                yield self._noise("variance-for-deviation", deviations, question)
        yield Slip("sum-left-out", _SUM_LEFT_OUT, self._unsummed)
        # Where the two slips give the same paths, the commoner one is named.
        if not (self.law.geometric and np.allclose(self.law.slope, self.drift * dt)):
            question = "Is the drift not multiplied by dt?"
            yield self._drift("drift-without-dt", self.law.slope + 0 * dt, question)
        if self.law.geometric:
            question = "Is Itô's term left out? The exponent needs (drift - sigma**2 / 2) * dt."
            yield self._drift("ito-term-left-out", self.drift * dt, question)
        yield from self._fitted(rows)

    def _fitted(self, rows: Floats) -> Iterator[Slip]:
        law, spans = self.law, self._summed(self.dt)
        slope = rows.sum(axis=1).mean() / spans.sum()
        sigma = np.sqrt(np.mean((rows - slope * spans) ** 2 / spans))
        for tolerance in TOLERANCES:
            drift = slope + law.geometric * law.sigma**2 / 2
            drift = roundest(drift, tolerance * sigma / np.sqrt(len(rows) * spans.sum()))
            text = (
                f"The paths have drift {number(drift, 6)}, not {number(self.drift, 6)}; their "
                "noise is right. Is the drift wrong, or left out?"
            )
            yield self._refitted("wrong-drift", text, drift - self.drift + law.slope, law.sigma)
            spread = roundest(sigma, tolerance * sigma / np.sqrt(2 * rows.size))
            text = (
                f"The paths have sigma {number(spread, 6)}, not {number(law.sigma, 6)}. The "
                "noise of a step should be sigma * sqrt(dt) times a standard normal draw."
            )
            for kept in {law.slope, self.drift - law.geometric * spread**2 / 2} if spread else ():
                yield self._refitted("wrong-sigma", text, kept, spread)

    def _refitted(self, cause: str, text: str, slope: float, sigma: float) -> Slip:
        draw = partial(self.draw, slope * self.dt, sigma * self.dt**0.5)
        return Slip(cause, text, draw, self._text(slope, sigma), is_fitted=True)
