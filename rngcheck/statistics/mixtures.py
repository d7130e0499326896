"""Tests of counts that hold even if the data decides how many there are.

Let each count have its chances given all that came before it. The likelihood ratio of any other law
is then a martingale, and so is an average of such ratios. By Ville's inequality it ever reaches 1/p
with chance at most p. The average over a Dirichlet law has a closed form.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

#: Dirichlet laws by their weight in the rarest cell, from a few cells that take all to a mild
#: unevenness.
COARSE = (1 / 8, 1 / 2, 2, 8, 32)
#: The same, on to chances that are off by 0.01%. Steps of four cost little of the evidence.
FINE = tuple(4.0**power for power in range(-3, 14))


def uneven_p(counts: Any, cells: int, concentrations: Sequence[float] = COARSE) -> Any:
    """For rows of `counts` (empty cells may be left out), that each row's cells are equally likely.

    The rows may be those of a chain's transitions. It broadcasts over any axes before the last two.
    """
    rows = np.atleast_2d(counts)
    totals = rows.sum(axis=-1)
    logs = [
        (special.gammaln(a + rows) - special.gammaln(a)).sum(axis=(-2, -1))
        - (special.gammaln(a * cells + totals) - special.gammaln(a * cells)).sum(axis=-1)
        for a in concentrations
    ]
    return _inverse_mean(logs, totals.sum(axis=-1) * np.log(cells))


def share_p(count: Any, trials: Any, chance: float) -> Any:
    """That an event of `chance`, at most 1/2, comes too often or too seldom. It broadcasts."""
    rest, odds = trials - count, (1 - chance) / chance
    logs = [special.betaln(a + count, a * odds + rest) - special.betaln(a, a * odds) for a in FINE]
    return _inverse_mean(logs, -count * np.log(chance) - rest * np.log1p(-chance))


def _inverse_mean(logs: Any, offset: Any) -> Any:
    return np.exp(-np.maximum(np.logaddexp.reduce(logs) - np.log(len(logs)) + offset, 0))
