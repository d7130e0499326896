"""The usual slips in simulating a Poisson process."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.comparing import Slip, confirmed, halves
from rngcheck.checks.sampler.diagnosis.differences import Column, largest_difference
from rngcheck.checks.sampler.diagnosis.gathering import gathered, own_rng
from rngcheck.checks.sampler.diagnosis.moved import TOLERANCES
from rngcheck.checks.sampler.diagnosis.phrases import apart, number
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.base import Floats
from rngcheck.laws.processes.events import PoissonProcess
from rngcheck.statistics.values.spelling import roundest

_LISTS, _LEAST_SIMULATED = 2**12, 2**13
# So many lists with one event past the horizon are a rule, not an accident.
_FEWEST_LISTS = 20
# NumPy draws no Poisson count with a larger mean.
_MOST_EVENTS = 1e15


def diagnose(case: Case, law: PoissonProcess, out_of_time: Callable[[], bool]) -> Diagnosis | None:
    lists = [each.times.astype(float) for each in gathered(case, _LISTS)]
    late = np.array([np.count_nonzero(each > law.horizon) for each in lists])
    if len(lists) >= _FEWEST_LISTS and (late <= 1).all() and late.mean() > 0.9:
        return Diagnosis(
            f"Each list ends with one event after the horizon, t = {law.horizon:g}. Is a time "
            "appended before it is compared with the horizon?",
            "event-past-horizon",
        )
    times = np.concatenate(lists)
    if late.any() or not np.isfinite(times).all() or any((np.diff(x) < 0).any() for x in lists):
        return None  # The finding shows such a list.
    rows = np.array(
        [(len(x), x[0], x[-1]) if len(x) else (0, law.horizon, 0) for x in lists], float
    )
    rng = own_rng(case)
    claim = partial(_summaries, law, law.mean, rng)
    slip = confirmed(rows, claim, _slips(law, halves(rows)[0], rng), out_of_time)
    exact = claim(_LEAST_SIMULATED)
    columns = [
        Column("the number of events in a list", rows[:, 0], exact[:, 0]),
        Column("the time of an event", times[: 2**16], _times(law, rng.random(2**15))),
        Column("the time of the first event", *(x[x[:, 0] > 0, 1] for x in (rows, exact))),
    ]
    difference = largest_difference(columns, "where the law gives")
    figure = difference.figure("the law") if difference else None
    if slip:
        return Diagnosis(slip.text, slip.cause, slip.fits, figure)
    return Diagnosis(difference.text, figure=figure) if difference else None


def _times(law: PoissonProcess, shares: Floats) -> Floats:
    return np.asarray(np.interp(shares, law.shares, law.edges))


def _summaries(law: PoissonProcess, mean: float, rng: np.random.Generator, n: int) -> Floats:
    return _with_counts(law, rng.poisson(mean, n), rng)


def _with_counts(law: PoissonProcess, counts: np.ndarray, rng: np.random.Generator) -> Floats:
    """Of each list: the number of events, the time of the first, and that of the last."""
    last = np.where(counts > 0, rng.random(len(counts)) ** (1 / counts), 0)
    first = last * (1 - np.where(counts > 1, rng.random(len(counts)) ** (1 / (counts - 1)), 0))
    firsts = np.where(counts > 0, _times(law, first), law.horizon)
    return np.column_stack([counts, firsts, _times(law, last) * (counts > 0)])


def _slips(law: PoissonProcess, rows: Floats, rng: np.random.Generator) -> Iterator[Slip]:
    def at_rate(cause: str, factor: float, question: str, is_fitted: bool) -> Slip:
        seen, expected = apart(factor * law.mean, law.mean)
        rate, fits = f"{number(factor, 6)} times the claimed rate", ""
        if not callable(law.rate):
            rate = f"rate {number(factor * law.rate, 4)}, not {number(law.rate, 4)}"
            fits = f"poisson_process({factor * law.rate:.10g}, {law.horizon:.15g})"
        text = (
            f"The events come at {rate}: a list has {seen} on average, not {expected}. {question}"
        )
        return Slip(cause, text, partial(_summaries, law, factor * law.mean, rng), fits, is_fitted)

    unit = 1 if callable(law.rate) else law.rate
    if not callable(law.rate) and law.horizon / unit < _MOST_EVENTS:
        question = "Is the rate used as the mean wait? NumPy's exponential takes 1 / rate."
        yield at_rate("rate-for-scale", unit**-2, question, False)
        question = "Is the number of events drawn with the rate as its mean, not rate * horizon?"
        yield at_rate("horizon-left-out", 1 / law.horizon, question, False)
    count, mean = int(rows[0, 0]), rows[:, 0].mean()
    text = f"Every list has exactly {count:,} events. Their number should be a Poisson draw."
    yield Slip("fixed-count", text, lambda n: _with_counts(law, np.full(n, count), rng), "", True)
    for tolerance in TOLERANCES:
        rate = roundest(
            unit * mean / law.mean, tolerance * unit * (mean / len(rows)) ** 0.5 / law.mean
        )
        if rate:
            yield at_rate(
                "wrong-rate", rate / unit, "Is the rate, or its unit of time, wrong?", True
            )
