"""An estimate with its error, and the running mean behind most of them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from scipy import special

from rngcheck.generators.samplers.inputs import Floats, positive

#: Numbers handled at once. They stay in the cache, and memory stays flat.
CHUNK = 2**15


@dataclass(frozen=True)
class Estimate:
    """A value, its standard error (None if the method has none) and the evaluations spent."""

    value: float
    standard_error: float | None
    evaluations: int
    #: Of the standard error; infinite unless it rests on few terms.
    degrees_of_freedom: float = math.inf

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The interval that holds the true value with chance about `level`."""
        if self.standard_error is None:
            raise ValueError("this method has no standard error; repeat it and take the spread")
        reach = _quantile(level, self.degrees_of_freedom) * self.standard_error
        return self.value - reach, self.value + reach

    def __float__(self) -> float:
        return self.value


def sample_size(sigma: float, error: float, level: float = 0.95) -> int:
    """The N at which a mean of terms with deviation `sigma` is within `error`, at `level`."""
    return math.ceil((_quantile(level) * positive("sigma", sigma) / positive("error", error)) ** 2)


def _quantile(level: float, freedom: float = math.inf) -> float:
    if not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, not {level!r}")
    return float(special.stdtrit(min(freedom, 1e15), (1 + level) / 2))


def chunks(total: int, width: int = 1) -> Iterator[range]:
    size = max(CHUNK // width, 1)
    return (range(start, min(start + size, total)) for start in range(0, total, size))


class Mean:
    """The mean of terms that come in chunks, and its standard error (Chan, Golub and LeVeque)."""

    def __init__(self) -> None:
        self.count, self.value, self.squares = 0, 0.0, 0.0

    def add(self, terms: Floats) -> None:
        if size := len(terms):
            mean = float(terms.sum()) / size
            centred, step = terms - mean, mean - self.value
            self.squares += float(centred @ centred) + step * step * self.count * size / (
                self.count + size
            )
            self.count += size
            self.value += step * size / self.count

    def estimate(self, factor: float = 1.0, offset: float = 0.0, evaluations: int = 0) -> Estimate:
        freedom = self.count - 1
        error = abs(factor) * math.sqrt(self.squares / freedom / self.count) if freedom else None
        return Estimate(offset + factor * self.value, error, evaluations or self.count, freedom)


def mean_of(terms: Callable[[int], Floats], n: int, width: int = 1) -> Mean:
    """The mean of n terms; `terms(k)` gives k more, each from `width` random numbers."""
    mean = Mean()
    for chunk in chunks(n, width):
        mean.add(terms(len(chunk)))
    return mean
