"""Causes of a failure against a reference."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rngcheck.checks.sampler.diagnosis import kernels
from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.comparing import Slip, confirmed, halves, written_like
from rngcheck.checks.sampler.diagnosis.differences import Column, largest_difference
from rngcheck.checks.sampler.diagnosis.gathering import gathered, not_finite, own_rng
from rngcheck.checks.sampler.diagnosis.moved import moves
from rngcheck.checks.sampler.diagnosis.phrases import coordinate_names, from_finding
from rngcheck.checks.sampler.diagnosis.vectors import MOST_EXPLAINED
from rngcheck.checks.sampler.kernel_plan import KernelPlan
from rngcheck.checks.sampler.plan import Draws
from rngcheck.checks.sampler.reference_plan import ReferencePlan
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import real_rows
from rngcheck.report import Finding

_MOST_DESCRIBED, _LABELS = 256, 2**15
_AGAINST = "where the reference has"


def diagnose(
    case: Case, failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    if isinstance(case.plan, KernelPlan):
        return kernels.diagnose(case, failures)
    assert isinstance(case.plan, ReferencePlan)
    names = coordinate_names(case.plan.size, case.source.columns)
    if case.plan.labels:
        found = _of_labels(case, case.plan, names)
    else:
        found = _of_numbers(case, case.plan, names, out_of_time)
    return found or Diagnosis(from_finding(failures[0]))


def _reference(case: Case, plan: ReferencePlan, count: int) -> Draws:
    """In random order, as saved data may be sorted."""
    held = plan.supply.excerpt
    if plan.supply.sampler and not plan.supply.sampler.one_by_one and len(held) < count:
        held = np.asarray(plan.supply.fresh(2**30, count, case.settings.seed))
    return held[own_rng(case).permutation(len(held))]


def _of_labels(case: Case, plan: ReferencePlan, names: list[str]) -> Diagnosis | None:
    assert plan.labels
    draws = gathered(case, _LABELS)
    sides = [
        each.reshape(len(each), -1)
        for each in (draws, _reference(case, plan, len(draws))[:_LABELS])
    ]
    coded = [plan.labels(each) for each in sides]
    columns = [
        Column(name, *(plan.labels.spelled(each[:, at]) for each in sides))
        if plan.labels.is_label[at]
        else Column(name, *(each[np.isfinite(each[:, at]), at] for each in coded))
        for at, name in enumerate(names[:_MOST_DESCRIBED])
    ]
    found = largest_difference(columns, _AGAINST)
    return Diagnosis(found.text, figure=found.figure("the reference")) if found else None


def _of_numbers(
    case: Case, plan: ReferencePlan, names: list[str], out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    rows = real_rows(gathered(case)).astype(float)
    if bad := not_finite(rows):
        return bad
    theirs = real_rows(_reference(case, plan, len(rows))).astype(float)
    slip = None
    if plan.size <= MOST_EXPLAINED:
        slips = _slips(halves(rows)[0], theirs, names, own_rng(case))
        slip = confirmed(rows, lambda n: theirs[:n], slips, out_of_time)
    theirs = written_like(rows)(theirs) if (rows % 1).any() else theirs
    columns = list(map(Column, names[:_MOST_DESCRIBED], rows.T, theirs.T))
    found = largest_difference(columns, _AGAINST, len(columns))
    figure = found.figure("the reference") if found else None
    if slip:
        return Diagnosis(
            slip.text.replace("{fact} ", f"{found.text} " if found else ""),
            slip.cause,
            figure=figure,
        )
    return Diagnosis(found.text, figure=figure) if found else None


def _slips(
    rows: Floats, theirs: Floats, names: list[str], rng: np.random.Generator
) -> Iterator[Slip]:
    if len(names) > 1:
        text = (
            "{fact} Each column has the right law by itself: is each drawn apart from the others?"
        )
        yield Slip("correlation-left-out", text, lambda n: rng.permuted(theirs[:n], axis=0))
    fitting, held = halves(theirs)
    yield from moves(rows, fitting, lambda n: held[:n], names)
