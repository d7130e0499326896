"""Causes of a failure against a law of vectors, of paths, or of a kernel's chains."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from rngcheck.checks.sampler.diagnosis import kernels, processes, vector_items, vector_simplex
from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.comparing import Draw, Slip, confirmed, halves, written_like
from rngcheck.checks.sampler.diagnosis.differences import (
    Column,
    largest_difference,
    scatter_figure,
)
from rngcheck.checks.sampler.diagnosis.gathering import gathered, not_finite, own_rng
from rngcheck.checks.sampler.diagnosis.moved import moves
from rngcheck.checks.sampler.diagnosis.phrases import coordinate_names, from_finding
from rngcheck.checks.sampler.diagnosis.vector_normals import NormalSlips
from rngcheck.checks.sampler.diagnosis.vector_spheres import RoundSlips, lengths
from rngcheck.checks.sampler.kernel_plan import KernelPlan
from rngcheck.checks.sampler.vector_plan import VectorPlan
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.processes import PathLaw, ProcessLaw
from rngcheck.laws.vectors.base import VectorLaw, real_rows
from rngcheck.laws.vectors.choices import Subsets
from rngcheck.laws.vectors.elliptical import MultivariateNormal
from rngcheck.laws.vectors.shuffles import Permutations
from rngcheck.laws.vectors.simplex import Dirichlet
from rngcheck.laws.vectors.spheres import Round
from rngcheck.report import Finding

#: Beyond so many coordinates, too few rows are at hand to confirm an account of all of them.
MOST_EXPLAINED = 32
_LEAST_SIMULATED, _MOST_SIMULATED_NUMBERS, _MOST_DESCRIBED = 2**14, 2**18, 256
# SciPy draws the matrices of some laws one by one.
_FEW_SIMULATED = 2**11
_QUESTIONS = {"repeated-rows": "Is a generator seeded anew for each draw, from few seeds?"}


def diagnose(
    case: Case, failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    if isinstance(case.plan, KernelPlan):
        return kernels.diagnose(case, failures)
    found = None
    if isinstance(case.law, PathLaw | ProcessLaw):
        found = processes.diagnose(case, out_of_time)
    elif isinstance(case.plan, VectorPlan):
        law = case.plan.law
        if isinstance(law, Permutations | Subsets):
            found = vector_items.diagnose(case, law, out_of_time)
        else:
            found = _of_numbers(case, law, out_of_time)
    # A wrong law makes rows repeat too, so the question is asked only if nothing else failed.
    question = _QUESTIONS.get(failures[0].test, "") if len(failures) == 1 else ""
    return found or Diagnosis(from_finding(failures[0], question))


def _of_numbers(case: Case, law: VectorLaw, out_of_time: Callable[[], bool]) -> Diagnosis | None:
    rows, rng = law.rows(gathered(case)).astype(float), own_rng(case)
    if found := not_finite(rows):
        return found
    most = _FEW_SIMULATED if case.draws.ndim > 2 else _MOST_SIMULATED_NUMBERS // law.dimension
    size = max(min(max(len(rows), _LEAST_SIMULATED), most), 2)
    try:
        exact = real_rows(law.sample(rng, size)).astype(float)
    except InputError:  # The law has no sampler.
        return None
    names = coordinate_names(law.dimension, case.source.columns)
    if case.draws.ndim == 3 and case.draws.dtype.kind != "c":
        names = [f"entry [{i}, {j}]" for i, j in np.ndindex(case.draws.shape[1:])]
    slip = None
    if law.dimension <= MOST_EXPLAINED:
        slips = _slips(law, halves(rows)[0], exact, names, rng)
        slip = confirmed(rows, lambda n: exact[:n], slips, out_of_time)
    exact = written_like(rows)(exact)
    columns = list(map(Column, names[:_MOST_DESCRIBED], rows.T, exact.T))
    if isinstance(law, Round) or "sphere" in law.constraint:
        columns.append(Column("the distance from the centre", lengths(rows), lengths(exact)))
    elif not np.ptp(exact.sum(axis=1)) > 1e-9:
        columns.append(Column("the sum of a draw", rows.sum(axis=1), exact.sum(axis=1).round(9)))
    difference = largest_difference(
        columns, "where the law gives", min(law.dimension, _MOST_DESCRIBED)
    )
    figure = difference.figure("the law") if difference else None
    if law.dimension == 2 and not law.is_discrete and slip and slip.cause != "normalised-cube":
        figure = scatter_figure(columns[0], columns[1], "the law")
    if slip:
        return Diagnosis(slip.text, slip.cause, slip.fits, figure)
    return Diagnosis(difference.text, figure=figure) if difference else None


def _slips(
    law: VectorLaw, rows: Floats, exact: Floats, names: list[str], rng: np.random.Generator
) -> Iterator[Slip]:
    """The simplest first. They are fitted on `rows`."""
    fresh = cache(lambda: real_rows(law.sample(rng, len(exact))).astype(float))
    claim: Draw = lambda n: fresh()[:n]  # noqa: E731
    if isinstance(law, Round):
        on_round = RoundSlips(law, names, rng)
        yield from on_round.free()
        yield from on_round.fitted(rows)
    elif isinstance(law, MultivariateNormal):
        normal = NormalSlips(law, names, rng)
        yield from normal.free()
        yield from moves(rows, exact, claim, names, normal.fits)
        yield from normal.fitted(rows)
        return
    elif isinstance(law, Dirichlet):
        yield from vector_simplex.free_slips(law, rng)
    yield from moves(rows, exact, claim, names)
    if isinstance(law, Dirichlet):
        yield from vector_simplex.fitted_slips(law, rows, rng)
