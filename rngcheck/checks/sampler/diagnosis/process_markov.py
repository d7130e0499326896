"""Which move of a Markov process is off, and by how much."""

import numpy as np
from scipy import special

from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.comparing import NOISE, TELLING, halves, share_z
from rngcheck.checks.sampler.diagnosis.differences import Column, column_figure
from rngcheck.checks.sampler.diagnosis.gathering import gathered, own_rng
from rngcheck.checks.sampler.diagnosis.phrases import number, percents
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.laws.base import Floats
from rngcheck.laws.processes.chains import LongPath, Paths
from rngcheck.laws.processes.steps import Matrix

_MOST_STATES, _MOST_SHOWN, _NUMBERS = 256, 24, 2**15
# Beyond so many standard deviations, a CDF tells no more.
_FAR = 8


def diagnose(case: Case, law: Paths) -> Diagnosis | None:
    # A further call would not go on from where one long path, or a stream of them, left off.
    draws = (
        case.draws[: 2 * _NUMBERS] if isinstance(law, LongPath) else gathered(case, 2 * _NUMBERS)
    )
    rows = law.rows(draws).astype(float)
    if not isinstance(law.step, Matrix):
        return _of_steps(case, law, rows[: max(_NUMBERS // rows.shape[1], 1)])
    states, table = law.states(rows), law.step.table
    if len(table) > _MOST_STATES or not law.step.has(states).all():
        return None
    moves = (states[:, :-1] * len(table) + states[:, 1:]).astype(int).ravel()
    return _of_matrix(table, moves)


def _counted(moves: np.ndarray, size: int) -> Floats:
    return np.bincount(moves, minlength=size**2).reshape(size, size).astype(float)


def _gaps(counts: Floats, table: Floats) -> Floats:
    totals = counts.sum(axis=1, keepdims=True)
    return np.asarray(np.abs(np.nan_to_num(share_z(counts, totals, table))))


def _of_matrix(table: Floats, moves: np.ndarray) -> Diagnosis | None:
    size = len(table)
    counts = _counted(moves, size)
    gaps = _gaps(counts, table)
    before, after = divmod(int(gaps.argmax()), size)
    if gaps.max() < NOISE:
        return None
    total = counts[before].sum()
    seen, expected = percents(counts[before, after] / total, table[before, after])
    fact = (
        f"From state {before}, the chain goes to state {after} in {seen} of {total:,.0f} moves, "
        f"not {expected}."
    )
    shown = np.sort(np.argsort(-gaps[before], kind="stable")[:_MOST_SHOWN])
    places = np.arange(len(shown))
    layers = (
        Layer("bars", places, np.round(100 * counts[before, shown] / total, 3), label="the paths"),
        Layer("points", places, 100 * table[before, shown], role="fault", label="the matrix"),
    )
    panel = Panel(layers, "next state", "% of the moves", x_ticks=tuple(map(str, shown)))
    figure = Figure(f"The moves from state {before}", "The bars should reach the points.", (panel,))
    cause, question = "", ""
    is_told = gaps.max() > TELLING
    is_told &= all(
        _gaps(_counted(each, size), table)[before].max() > NOISE for each in halves(moves)
    )
    is_alone = np.delete(gaps, before, axis=0).max(initial=0) < NOISE
    if is_told and not is_alone and _gaps(counts, (table / table.sum(axis=0)).T).max() < NOISE:
        cause, question = "transposed-matrix", " Is a column of the matrix read in place of a row?"
    elif is_told and is_alone:
        cause = "wrong-transition"
        question = f" No other state shows a fault: is row {before} of the matrix wrong?"
    return Diagnosis(fact + question, cause, figure=figure)


def _of_steps(case: Case, law: Paths, rows: Floats) -> Diagnosis | None:
    """Each move as a normal score of the law that the state before it gives."""
    rows, rng = rows[np.isfinite(rows).all(axis=1)], own_rng(case)
    if not len(rows):
        return None
    levels = law.reduce(rows, rng).middle[:, law.opening is not None :].ravel()
    before = law.states(rows)[:, :-1].ravel()
    if len(levels) < 2 or not np.isfinite(levels).all():
        return None
    scores = special.ndtri(levels).clip(-_FAR, _FAR)
    mean, spread = scores.mean(), scores.std()
    slope = np.nan_to_num(np.corrcoef(before, scores)[0, 1])
    sizes = np.abs([mean / max(spread, 1), (spread - 1) * 2**0.5, 2 * slope])
    if sizes.max() * len(scores) ** 0.5 < NOISE * (1 + (sizes.argmax() == 2)):
        return None
    texts = (
        f"The next state is too {'high' if mean > 0 else 'low'}, by about {number(abs(mean), 2)} "
        "standard deviations of a step. Is a constant in the step wrong?",
        f"The steps are about {number(spread, 2 if abs(spread - 1) > 0.1 else 4)} times as widely "
        "spread as the law says. Is the scale of the noise wrong?",
        f"The higher the state, the {'higher' if slope > 0 else 'lower'} the next one lies against "
        f"the law (correlation {slope:+.2g}). Is the factor on the last state too "
        f"{'large' if slope > 0 else 'small'}?",
    )
    column = Column("the step, in standard deviations", scores, rng.standard_normal(_NUMBERS))
    at = int(sizes.argmax())
    return Diagnosis(texts[at], figure=column_figure(column, "the law") if at < 2 else None)
