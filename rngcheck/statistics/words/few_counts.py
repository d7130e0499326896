"""Tests of equally likely cells that hold for any number of values, however few."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special

from rngcheck.statistics.base import Evidence
from rngcheck.statistics.tails import binomial_tails
from rngcheck.statistics.words.collisions import collisions_p, mean_collisions
from rngcheck.wording import against

# Dirichlet laws of the cells' chances, from a few cells that take all to a mild unevenness.
_CONCENTRATIONS = (1 / 8, 1 / 2, 2, 8, 32)
# Beyond this the gamma functions lose their digits, and the count of repeats says as much.
_MOST_CELLS = 2**16


def uneven_p(counts: Any, cells: int) -> Any:
    """For rows of `counts` (empty cells may be left out), that each row's cells are equally likely.

    The likelihood ratio of a mixture of uneven laws has mean 1, so by Markov's inequality its
    inverse is a p-value. That holds also if the rows are those of a chain's transitions. It
    broadcasts over any axes before the last two.
    """
    rows = np.atleast_2d(counts)
    totals = rows.sum(axis=-1)
    logs = [
        (special.gammaln(a + rows) - special.gammaln(a)).sum(axis=(-2, -1))
        - (special.gammaln(a * cells + totals) - special.gammaln(a * cells)).sum(axis=-1)
        for a in _CONCENTRATIONS
    ]
    log_ratio = np.logaddexp.reduce(logs) - np.log(len(logs)) + totals.sum(axis=-1) * np.log(cells)
    return np.exp(-np.maximum(log_ratio, 0))


def commonest(faces: Any, counts: Any, cells: int, name: Callable[[int], str]) -> Evidence:
    """The cell among `faces` with the greatest count. Null law: binomial, exact."""
    total, at = int(counts.sum()), int(counts.argmax())
    p_value = float(binomial_tails(counts[at], total, 1 / cells)[1]) * cells
    seen = against(counts[at], total / cells)
    return Evidence(min(p_value, 1.0), f"{name(int(faces[at]))}: {seen}")


def weigh_few(
    faces: Any, counts: Any, cells: int, name: Callable[[int], str]
) -> Iterator[Evidence]:
    """The commonest of the `faces` that came, all their `counts`, and how many there are."""
    total, most = int(counts.sum()), commonest(faces, counts, cells, name)
    yield most
    if cells <= _MOST_CELLS:
        yield Evidence(float(uneven_p(counts, cells)), f"the counts are uneven; {most.message}")
    repeats = mean_collisions(total, float(cells))
    yield Evidence(
        float(collisions_p(total - len(faces), repeats)),
        f"{len(faces):,} of {total:,} values are different, expected {total - repeats:,.1f}",
    )
