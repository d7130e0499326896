"""The loop behind every rejection method: propose in batches until enough are accepted."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.samplers.inputs import count

#: Takes a number of trials and gives their proposals, and which of them are accepted.
Attempt = Callable[[int], tuple[NDArray[Any], NDArray[np.bool_]]]

# Even a request for one value makes this many trials, so that a wrong envelope shows.
_FIRST_BATCH = 2**10
# Numbers in a batch. More would leave the processor's cache.
_FULL_BATCH = 2**16


@dataclass(frozen=True, eq=False)
class Accepted:
    """What a rejection method gives. ``numpy.asarray`` of it is `values`.

    Attributes
    ----------
    values : ndarray
        The accepted proposals, along the first axis.
    trials : ndarray of int
        For each value, the proposals made since the one before, itself included.
    """

    values: NDArray[Any]
    trials: NDArray[np.intp]

    @property
    def acceptance(self) -> float:
        """Values per trial."""
        return len(self) / int(self.trials.sum()) if len(self) else math.nan

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)


def trial_budget(n: int, max_trials: int | None) -> int:
    return 10**7 + 1000 * n if max_trials is None else count("max_trials", max_trials, least=1)


def accept(n: int, attempt: Attempt, max_trials: int | None, width: int = 1) -> Accepted:
    """The first `n` accepted proposals, each of `width` numbers.

    Raises ValueError as soon as it is clear that `max_trials` will not be enough.
    """
    n = count("n", n)
    budget = trial_budget(n, max_trials)
    values: list[Any] = []
    positions: list[Any] = []
    found = tried = 0
    while found < n or not values:
        needed = 1.1 * (n - found) * (tried + 1) / (found + 1)
        batch = int(min(max(needed, _FIRST_BATCH), max(_FULL_BATCH // width, 16), budget - tried))
        proposals, accepted = attempt(batch)
        chosen = np.flatnonzero(accepted)[: n - found]
        values.append(proposals.take(chosen, axis=0))
        positions.append(chosen + tried)
        found, tried = found + len(chosen), tried + batch
        # The true rate exceeds this with a chance below 1e-9.
        best_rate = (found + 7 * math.sqrt(found) + 25) / tried
        if n - found > best_rate * (budget - tried):
            raise ValueError(
                f"the acceptance rate is too small: {found:,} of {tried:,} proposals were "
                f"accepted, so {n:,} values would take more than max_trials = {budget:,}"
            )
    trials: Any = np.diff(np.concatenate(positions), prepend=-1)
    return Accepted(np.concatenate(values), trials)
