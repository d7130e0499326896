"""A trusted sampler or data set as a law with a known error."""

import math
from contextlib import closing

import numpy as np

from rngcheck.checks.sampler.plan import as_floats
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.laws.reference import Reference
from rngcheck.sources.draws.opening import open_sampler

_DRAWS_OF_A_SAMPLER, _MOST_DATA = 2**22, 2**24


class Empirical(ScalarLaw):
    """Off by more than `error` with probability `risk`, by the Dvoretzky-Kiefer-Wolfowitz bound."""

    def __init__(self, values: Floats, risk: float, name: str) -> None:
        self.values, self.name = np.sort(values), name
        self.error = math.sqrt(math.log(2 / risk) / (2 * len(values)))
        self.is_discrete = not np.any(values % 1)

    def below(self, x: Floats) -> Floats:
        return np.asarray(np.searchsorted(self.values, x, "right") / len(self.values))


def empirical_law(reference: Reference, rng: np.random.Generator, risk: float) -> ScalarLaw:
    with closing(open_sampler(reference.source, role="the reference")) as source:
        draws = source.draw(rng, _MOST_DATA if source.is_data else _DRAWS_OF_A_SAMPLER)
    if draws.ndim > 1 or draws.dtype.kind in "US":
        raise InputError(
            "check_chain compares with a reference of single numbers; check one entry at a time"
        )
    values = as_floats(draws)
    if not len(values) or not np.isfinite(values).all():
        raise InputError("the reference must hold finite numbers")
    return Empirical(values, risk, reference.name)
