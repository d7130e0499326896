"""What a report says of the rounding that was inferred and of the allowances that were made."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Caveat
from rngcheck.laws.grid import Grid
from rngcheck.precision.declared import spelled
from rngcheck.precision.formats import WAYS, Precision, bits_of
from rngcheck.wording import at_most

#: Rounding hides a real part of the law if one value stands for this much of its continuous
#: mass. A standard normal law has twice as much at one decimal, and a fifth of it at two.
HIDDEN_MASS = 0.02
_LOOKS_FOR = "Values that are coarser than the law, for no declared reason."


def hidden_mass(grid: Grid) -> float:
    """The most mass that rounding puts on one value and that the law does not put there itself."""
    spread = (np.diff(grid.probabilities) - grid.atoms) / grid.values_per_cell
    return float(spread[1:-1].max(initial=0))


def _is_inferred(grid: Grid, dtype: np.dtype[Any]) -> bool:
    """True for a rounding that neither the user, the type nor the law's own atoms account for."""
    precision = grid.precision
    is_coarse = precision.is_rounded or precision.bits < bits_of(dtype)
    on_atoms = grid.unresolved.sum() < HIDDEN_MASS
    return is_coarse and not (precision.is_declared or precision.is_whole or on_atoms)


def notes(grid: Grid, dtype: np.dtype[Any]) -> Iterator[str]:
    law, precision = grid.law, grid.precision
    yield from law.remarks
    if _is_inferred(grid, dtype):
        yield f"the values look rounded to {precision}, so nothing finer was tested"
    if law.error > precision.grain:
        yield f"an error of {at_most(law.error)} in the law's CDF is allowed for"
    for flaw in grid.flaws:
        if flaw.size > precision.grain:
            where = "" if np.isnan(flaw.at) else f" near {law.place(flaw.at)}"
            yield (
                f"an error of {at_most(flaw.size)} in the law's CDF is allowed for{where}, "
                f"as {flaw.cause}"
            )


def caveats(grid: Grid, dtype: np.dtype[Any]) -> Iterator[Caveat]:
    if not _is_inferred(grid, dtype):
        return
    precision, hidden = grid.precision, hidden_mass(grid)
    if precision.bits <= 11 < bits_of(dtype):  # A half type matters more than how it was printed.
        precision = Precision(precision.bits)
    remedy = f'If that is meant, give {spelled(precision)}; if not, rounding="none"'
    if not precision.is_rounded:
        message = f"the values are {dtype}, but hold no more than {precision} does"
        yield Caveat("precision", message, _LOOKS_FOR, remedy)
    elif hidden > HIDDEN_MASS or precision.lattice or grid.law.is_discrete:
        message = (
            f"the values look rounded to {precision}, which puts up to {100 * hidden:.2g}% of the "
            f"law on one value and widens the bounds"
        )
        yield Caveat("rounding", message, _LOOKS_FOR, remedy)


def details(grid: Grid) -> dict[str, Any]:
    """Each allowance is a probability: how far the CDF of sound values may be from the law's."""
    precision = grid.precision
    widths = [
        np.maximum(each.most - grid.probabilities[1:-1], grid.probabilities[1:-1] - each.least)[
            grid.piles == 0
        ]
        for each in grid.readings.values()
    ]
    allowances = {
        "uniforms": precision.grain,
        "cdf": float(grid.errors.max()),
        "rounding": float(np.max(widths, initial=0)),
    }
    way = "" if precision.how == "nearest" else f", {WAYS[precision.how]}"
    return {"rounding": f"{precision}{way}", "allowances": allowances}
