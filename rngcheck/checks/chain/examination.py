"""All that is measured of one quantity. It needs no other, so workers can share the quantities."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from rngcheck.checks.chain.quantities import Quantity
from rngcheck.checks.chain.stalls import what_is_seen
from rngcheck.figure import Figure
from rngcheck.laws.base import ScalarLaw
from rngcheck.statistics.base import Bound, Evidence, Shortfall
from rngcheck.statistics.chains import occupation, pictures
from rngcheck.statistics.chains.batches import FEWEST_BATCHES, TIMES_PER_BATCH, Batches
from rngcheck.statistics.chains.cells import Cells, Claim
from rngcheck.statistics.chains.distance import cdf_bound, rounding_of
from rngcheck.statistics.chains.mixing import Mixing, mixing_of
from rngcheck.statistics.chains.trace import Trace
from rngcheck.tails.combining import capped

#: The least effective size at which the batches are many enough and long enough.
LEAST_EFFECTIVE = FEWEST_BATCHES * TIMES_PER_BATCH
#: Beyond this, a tenth of the variance lies between the halves of the chains.
MOST_R_HAT = 1.05
# Batches that are six correlation times long should not be correlated at all. Chance alone gives
# the fewest batches a correlation time of this many in about one run of 200.
_MOST_SLOWNESS = 4.0


@dataclass(frozen=True)
class Examination:
    """`obstacle` says why the quantity has not mixed. Then it has no `tests` and no `bound`."""

    label: str
    mixing: Mixing
    coupling: float
    obstacle: str
    figures: tuple[Figure, ...]
    tests: dict[str, Evidence | Shortfall] = field(default_factory=dict)
    bound: Bound | None = None
    rounding: float = 0.0


def examine(lengths: list[int], starts: list[int], risk: float, quantity: Quantity) -> Examination:
    trace = Trace(quantity.values, lengths)
    mixing, label = mixing_of(trace), quantity.label or "value"
    picture = pictures.trace_figure(trace.split(trace.values), label, mixing, starts)
    reason = obstacle(trace, mixing, quantity.has_units, quantity.law)
    found = Examination(quantity.label, mixing, trace.coupling, reason, (picture,))
    if found.obstacle or quantity.law is None:
        return found
    claim = Claim(trace, quantity.law, quantity.error)
    batches = Batches(Cells(claim, mixing.effective))
    if batches.slowness() > _MOST_SLOWNESS * batches.copies:
        slow = "the chains disagree, or drift" if lengths[1:] else "the chain drifts"
        return replace(found, obstacle=f"{slow} more slowly than the effective size allows for")
    tests = {"shares": occupation.shares_test(batches)}
    if not quantity.is_projection:
        tests["extremes"] = occupation.extremes_test(batches.cells)
        tests["walls"] = occupation.walls_test(batches)
    tests["coverage"] = occupation.coverage_test(batches)
    return replace(
        found,
        figures=(pictures.shares_figure(batches, label), picture),
        tests={name: _labelled(each, quantity) for name, each in tests.items()},
        bound=cdf_bound(batches, risk),
        rounding=max(rounding_of(claim), 0 if quantity.is_projection else quantity.error),
    )


def obstacle(
    trace: Trace, mixing: Mixing, has_units: bool = False, law: ScalarLaw | None = None
) -> str:
    """What keeps the trace from counting as mixed, if anything."""
    if not any(np.ptp(chain) for chain in trace.split(trace.ranks)):
        return what_is_seen(trace, has_units, True, law)
    effective, disagree = mixing.effective / round(trace.coupling), mixing.r_hat > MOST_R_HAT
    if disagree:
        parts = "the chains" if len(trace.lengths) > 1 else "its two halves"
        measured = f"{parts} disagree (R-hat {mixing.r_hat:.3f}, above {MOST_R_HAT})"
    elif effective < LEAST_EFFECTIVE:
        measured = (
            f"its {len(trace):,} draws are worth about {effective:,.0f} independent ones, and a "
            f"test needs {LEAST_EFFECTIVE}; run it at least "
            f"{math.ceil(LEAST_EFFECTIVE / effective)} times as long"
        )
    else:
        return ""
    with np.errstate(all="ignore"):
        seen = what_is_seen(trace, has_units, disagree, law)
    return f"{seen}. So {measured}" if seen else measured + "; run it longer" * disagree


def _labelled(result: Evidence | Shortfall, quantity: Quantity) -> Evidence | Shortfall:
    if isinstance(result, Shortfall):
        return result
    message = f"{quantity.label}: {result.message}" if quantity.label else result.message
    return replace(result, message=message, p_value=capped(result.p_value * quantity.rivals))
