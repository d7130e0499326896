"""Failures of weighted values, and of values that depend on each other within a call."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rngcheck.checks.sampler.diagnosis.comparing import NOISE, TELLING, geometric, misfit
from rngcheck.checks.sampler.diagnosis.differences import Column, largest_difference
from rngcheck.checks.sampler.diagnosis.phrases import coordinate_names, from_finding
from rngcheck.checks.sampler.shares_features import RowFeatures
from rngcheck.checks.sampler.shares_plan import SharesPlan
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.settings import Settings
from rngcheck.laws.base import Floats
from rngcheck.laws.tables import Table
from rngcheck.report import Finding
from rngcheck.sources.draws.by_call import ByCall, Calls

# Far beyond the numbers of a run's own draws, from which their seeds come.
_POSITION, _KEY = 2**30, 0xD1A6
_VALUES, _MOST_CALLS, _SIMULATED = 2**17, 2**11, 2**15


@dataclass(frozen=True, eq=False)
class SharesCase:
    plan: SharesPlan
    source: ByCall
    first: Calls
    settings: Settings


def diagnose(
    case: SharesCase, failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis:
    with np.errstate(all="ignore"):
        is_of_shares = failures[0].test not in ("weights", "excluded", "support")
        found = _of_values(case) if is_of_shares else None
    return found or Diagnosis(from_finding(failures[0]))


def _calls(case: SharesCase) -> Calls:
    source, first = case.source, case.first
    if source.is_data:
        return first
    calls = min(_VALUES * len(first.sizes) // max(len(first.values), 1) + 1, _MOST_CALLS)
    count = _VALUES if source.counts_values else calls
    further: Calls = source.draw(case.settings.rng(0, _POSITION), count, position=_POSITION)
    return further if len(further.values) else first


def _of_values(case: SharesCase) -> Diagnosis | None:
    calls, rng, features = _calls(case), case.settings.rng(_KEY), case.plan.features
    law = features.plan.law
    if isinstance(features, RowFeatures):
        values = calls.values.astype(float)
        exact = features.reduction.law.sample(rng, _SIMULATED).astype(float)
    else:
        values = law.coded(calls.values).astype(float)[:, None]
        grid, levels = features.plan.grid, rng.random((_SIMULATED, 1))
        exact = np.interp(levels, grid.probabilities[1:-1], grid.borders)
        if law.is_discrete:
            borders = np.append(np.floor(grid.borders), np.floor(grid.borders[-1]) + 1)
            exact = borders[np.searchsorted(grid.probabilities[1:-1], levels)]
    weights = np.ones(len(values)) if calls.weights is None else calls.weights
    is_usable = np.isfinite(values).all(axis=1) & np.isfinite(weights) & (weights > 0)
    owners = np.repeat(np.arange(len(calls.sizes)), calls.sizes)
    groups = (owners if case.plan.is_by_call else np.arange(len(values)))[is_usable]
    values, weights = values[is_usable], weights[is_usable]
    if not len(values):
        return None
    rows = _resampled(values, weights, groups, rng)
    names = coordinate_names(values.shape[1])
    columns = list(map(Column, names, rows.T, exact.T))
    if isinstance(law, Table):
        spell = np.vectorize(lambda code: law.place(code).strip("'"), otypes=[str])
        codes, which = np.unique(np.append(rows, exact), return_inverse=True)
        columns = [Column(names[0], *np.split(spell(codes)[which], [len(rows)]))]
    found = largest_difference(columns, "where the law gives", len(columns))
    if found is None:
        return None
    lead = "With the weights" if case.plan.weighted else "Over all calls"
    fact, figure = f"{lead}, {found.text[0].lower()}{found.text[1:]}", found.figure("the law")
    holding = []
    if case.plan.weighted and (gap := misfit(rows, exact, geometric)) > TELLING:
        for cause, other, question in _reweightings(weights):
            redrawn = _resampled(values, other, groups, rng)
            # So few rows must still have shown a fault as large as the one at hand.
            is_telling = gap * min(len(redrawn) / len(rows), 1) ** 0.5 > TELLING
            if is_telling and misfit(redrawn, exact, geometric) <= NOISE:
                holding.append(Diagnosis(f"{fact} {question}", cause, figure=figure))
    if len(holding) == 1:
        return holding[0]
    advice = " A weight should be the law's density divided by the proposal's."
    return Diagnosis(fact + advice * case.plan.weighted, figure=figure)


def _reweightings(weights: Floats) -> Iterator[tuple[str, Floats, str]]:
    yield (
        "inverted-weights",
        weights.min() / weights,
        "The inverse weights fit the law: is the ratio upside down? A weight is the law's density "
        "divided by the proposal's.",
    )
    yield (
        "weighted-twice",
        np.ones(len(weights)),
        "Without the weights the values fit the law: were they resampled, and the weights kept?",
    )


def _resampled(
    values: Floats, weights: Floats, groups: np.ndarray, rng: np.random.Generator
) -> Floats:
    """Equally weighted rows. They are half the effective size, so they vary as independent ones do,
    give or take a fifth."""
    shares = weights / weights.max()
    shares /= shares.sum()
    count = max(int(0.5 / np.square(np.bincount(groups, shares)).sum()), 1)
    chosen = np.searchsorted(np.cumsum(shares), rng.random(count))
    return np.asarray(values.take(chosen, axis=0, mode="clip"))
