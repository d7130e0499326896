"""Chooses the plan for a law, from the law and the first draws."""

from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Draws, Plan
from rngcheck.checks.sampler.reference_plan import ReferencePlan
from rngcheck.checks.sampler.reference_supply import Supply, reference_width
from rngcheck.checks.sampler.scalar_plan import ScalarPlan, single_numbers
from rngcheck.checks.sampler.vector_plan import VectorPlan
from rngcheck.deadline import interruptible
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.processes.events import PoissonProcess
from rngcheck.laws.reference import Reference
from rngcheck.laws.tables import Table
from rngcheck.laws.vectors import VectorLaw
from rngcheck.statistics.textbook.summary import MOST_VALUES

DEFAULT_DRAWS = 2**22


def row_length(law: Law) -> int | None:
    """How many numbers make one draw; None for single numbers."""
    if isinstance(law, Reference) and (width := reference_width(law)) > 1:
        return width
    return law.dimension if isinstance(law, VectorLaw | PoissonProcess) else None


def pools(law: Law) -> bool:
    """True if each entry of an array is a draw. A table's outcomes may be whole rows."""
    has_rows = isinstance(law, Table) and any(isinstance(each, tuple) for each in law.outcomes)
    return isinstance(law, ScalarLaw) and not has_rows


def require_shape(law: Law, draw: Draws) -> None:
    """For the first of draws that come one by one, each of which may be a whole simulation."""
    if isinstance(law, ScalarLaw) and draw.size > 1 and not draw.dtype.names:
        single_numbers(law, draw)
    elif isinstance(law, VectorLaw) and draw.dtype.kind in "fc":
        law.rows(draw)


def default_draws(law: Law) -> int:
    """How many draws a function is asked for, if the user names no amount."""
    return max(_fitting(DEFAULT_DRAWS, law), min(4096, _fitting(2**26, law)), 64)


def first_draws(law: Law, is_saved: bool = False) -> int:
    """The size of the first chunk, from which the plan is made. Later ones double.

    Saved numbers were often made in one call, so they are kept together if they fit: only then
    can their second half be held against the first.
    """
    if is_saved and isinstance(law, ScalarLaw):
        return MOST_VALUES  # The textbook tests read so many in any case.
    if isinstance(law, Reference) and row_length(law):
        return max(min(2**16, _fitting(2**21, law)), 2)  # Half of it is searched.
    return min(2**14, largest_chunk(law))


def largest_chunk(law: Law) -> int:
    return max(_fitting(2**18, law), min(256, _fitting(2**20, law)), 2)


def _fitting(numbers: int, law: Law) -> int:
    """A power of two of draws that hold at most so many numbers."""
    return numbers >> ((row_length(law) or 1) - 1).bit_length()


def plan_for(
    law: Law, first: Draws, tolerance: float | None, settings: Settings, rounding: Any = None
) -> Plan:
    """The amount that the run means to read has no say, so that a run cut short can be replayed."""
    is_short = len(first) < first_draws(law)
    count = len(first) if is_short else default_draws(law)
    with np.errstate(all="ignore"):
        if isinstance(law, ScalarLaw):
            return ScalarPlan(law, first, count, tolerance, rounding)
        if isinstance(law, VectorLaw):
            return VectorPlan(law, first, rounding)
        if not isinstance(law, Reference):
            raise InputError("laws.invariant cannot be nested")
        with interruptible():  # A large reference takes seconds to count and to search.
            return ReferencePlan(law, Supply(law, first, is_short, settings), first, rounding)
