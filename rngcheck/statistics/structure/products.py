"""Multiplicative lagged Fibonacci generators."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

from flint import fmpz

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import Names, WordRange
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.words.base import Prefix
from rngcheck.tails.counts import binomial_tails
from rngcheck.wording import format_integer

_LEAST_BITS, _LEAST_VALUES = 12, 128
_CHECKS, _TRIALS = 12, 256
_MOST_WITHOUT_MODULUS = 512


@dataclass(frozen=True)
class Factors:
    """Output x stands for the factor `scale`·x + `offset`, modulo `modulus`."""

    scale: int
    offset: int
    modulus: int

    def of(self, outputs: list[int]) -> list[int]:
        return [self.scale * x + self.offset for x in outputs]

    def spelled(self, a: int, b: int, names: Names) -> str:
        relation = f"y[n] = y[n−{a}]·y[n−{b}] (mod {format_integer(self.modulus)})"
        if (self.scale, self.offset) == (max(names.step, 1), names.low):
            return relation.replace("y", "x")
        x = "x" if names.are_words else "(the place of x in its range, from 0)"
        factor = f"{self.scale}·" * (self.scale > 1)
        return f"{relation}, where y = {factor}{x}{f' + {self.offset}' * bool(self.offset)}"


class LaggedProduct(Prefix):
    """Looks up x[n] / x[n − a] among earlier outputs, for every a. Null law: binomial, exact."""

    name = "lag-product"
    looks_for = "An output that is the product of two earlier ones."

    def __init__(self, word_range: WordRange, longest: int) -> None:
        super().__init__(word_range, 2 * (longest + _TRIALS))
        self.longest = longest

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if self.range.bits < _LEAST_BITS or len(block) < _LEAST_VALUES:
            return Shortfall(
                f"needs {_LEAST_VALUES} outputs of at least {_LEAST_BITS} bits", is_fixed=True
            )
        outputs, half = block.values.tolist(), len(block) // 2
        longest = min(self.longest, half - 2 * _CHECKS)
        for factors in self._readings(outputs[: longest + _CHECKS]):
            series, modulus = factors.of(outputs), factors.modulus
            for a, b in _lags(series[: longest + _CHECKS], modulus):
                later = range(half + b, len(series))[:_TRIALS]
                hits = sum(series[n] == series[n - a] * series[n - b] % modulus for n in later)
                p_value = float(binomial_tails(hits, len(later), 1 / self.range.modulus)[1])
                often = f", at {hits / len(later):.0%} of positions" * (hits < len(later))
                return Evidence(
                    p_value,
                    factors.spelled(a, b, self.range.names) + often,
                    details={"lags": [a, b]},
                )
        return Evidence(1.0, f"no product with lags up to {longest:,}")

    def _readings(self, outputs: list[int]) -> Iterator[Factors]:
        """A factor is never 0, and modulo 2^k it is odd, so its last bit may be left out.

        An inferred range is only near the modulus, so others are tried on the values themselves.
        """
        size, names = self.range.modulus, self.range.names
        yield Factors(1, 0, size)
        yield Factors(2, 1, 2 * size) if self.range.is_binary else Factors(1, 1, size + 1)
        low = int(names.low) if names.step == 1 and names.low > 0 else 0
        top = low + size
        yield Factors(1, low, _prime_among(range(top, 0, -1)))
        yield Factors(1, low, _prime_among(range(top + 1, 2 * top)))
        values = [
            low + x for x in outputs[: min(self.longest // 8, _MOST_WITHOUT_MODULUS) + _CHECKS]
        ]
        if modulus := _hidden_modulus(values):
            yield Factors(1, low, modulus)


def _prime_among(numbers: range) -> int:
    return next(each for each in numbers if fmpz(each).is_probable_prime())


def _hidden_modulus(values: list[int]) -> int:
    """The modulus divides every x[n − a]·x[n − b] − x[n]. Each pair of lags is tried; 0 if none."""
    now, top = len(values) - _CHECKS, max(values)
    runs = [values[start : start + _CHECKS] for start in range(now + 1)]
    first, second = runs[now][:2]
    for one, other in combinations_with_replacement(runs[:now], 2):
        if math.gcd(one[0] * other[0] - first, one[1] * other[1] - second) > top:
            modulus = math.gcd(*(x * y - z for x, y, z in zip(one, other, runs[now], strict=True)))
            if modulus > top:
                return modulus
    return 0


def _lags(series: list[int], modulus: int) -> Iterator[tuple[int, int]]:
    """The (a, b) at which the last _CHECKS values are all products."""
    now = len(series) - _CHECKS
    # A run of equal values is its own product, and other tests explain it better.
    if math.gcd(series[now], modulus) > 1 or len(set(series[now:])) == 1:
        return
    lags: dict[int, list[int]] = {}
    for lag in range(1, now + 1):
        if math.gcd(series[now - lag], modulus) == 1:
            lags.setdefault(series[now - lag], []).append(lag)
    for factor, inverse in zip(lags, _inverses(list(lags), modulus), strict=True):
        others = lags.get(series[now] * inverse % modulus, [])[:_TRIALS]
        for a, b in ((a, b) for b in others for a in lags[factor][:_CHECKS] if a <= b):
            places = range(now, len(series))
            if all(series[n] == series[n - a] * series[n - b] % modulus for n in places):
                yield a, b


def _inverses(factors: list[int], modulus: int) -> list[int]:
    """With one inversion for all, which costs as much as a hundred products."""
    products = [1]
    for factor in factors:
        products.append(products[-1] * factor % modulus)
    inverse, inverses = pow(products.pop(), -1, modulus), []
    for factor, before in zip(factors[::-1], products[::-1], strict=True):
        inverses.append(inverse * before % modulus)
        inverse = inverse * factor % modulus
    return inverses[::-1]
