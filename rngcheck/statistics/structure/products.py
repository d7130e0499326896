"""Multiplicative lagged Fibonacci generators."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import Names, WordRange
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.tails import binomial_tails
from rngcheck.statistics.words.base import Prefix
from rngcheck.wording import format_integer

_LEAST_BITS, _LEAST_VALUES = 12, 128
_CHECKS, _TRIALS = 6, 256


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
        if (self.scale, self.offset) == (names.step, names.low):
            return relation.replace("y", "x")
        x = "x" if names.are_words else "(x's place in its range, from 0)"
        factor = f"{self.scale}·" * (self.scale > 1)
        return f"{relation}, where y = {factor}{x}{' + 1' * self.offset}"


class LaggedProduct(Prefix):
    """Looks up x[n] / x[n − a] among earlier outputs, for every a. Null law: binomial, exact."""

    name = "lag-product"
    looks_for = "An output that is the product of two earlier ones."

    def __init__(self, word_range: WordRange, longest: int) -> None:
        super().__init__(word_range, 2 * (longest + _TRIALS))
        self.longest = longest

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if self.range.bits < _LEAST_BITS or len(block) < _LEAST_VALUES:
            return Shortfall(f"needs {_LEAST_VALUES} outputs of at least {_LEAST_BITS} bits")
        outputs, half = block.values.tolist(), len(block) // 2
        longest = min(self.longest, half - 4 * _CHECKS)
        for factors in self._readings():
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

    def _readings(self) -> Iterator[Factors]:
        """Factors are never 0, and modulo 2^k their last bits are fixed, so these are left out."""
        modulus = self.range.modulus
        yield Factors(1, 0, modulus)
        if self.range.is_binary:
            yield from (Factors(scale, 1, scale * modulus) for scale in (2, 4))
        yield Factors(1, 1, modulus + 1)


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
