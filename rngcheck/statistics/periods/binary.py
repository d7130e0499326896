"""The period of a sequence that is linear over GF(2): the order of t modulo its polynomial."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from flint import fmpz, fmpz_poly, nmod_poly

from rngcheck.generators.compiled import kernel
from rngcheck.sources.words.word_range import Words
from rngcheck.statistics.periods.congruential import factors
from rngcheck.statistics.structure.berlekamp_massey import shortest_recurrence

#: Factors a number, or gives up with None.
Factorer = Callable[[int], dict[int, int] | None]

_LARGEST_FACTORED = 4500
_MOST_WORD_STEPS = 5e9
_EASY_BITS = 150


def recurrence_of(words: Words) -> tuple[Any, bool] | None:
    """Lags whose outputs xor to 0, and whether that holds for every bit or only for the lowest."""
    product, rest, first = nmod_poly([1], 2), words, None
    while len(rest) > 256 and (live := int(np.bitwise_or.reduce(rest[len(rest) // 2 :]))):
        bits = (rest >> (live & -live).bit_length() - 1 & 1).astype(np.uint8)
        degree, lags = shortest_recurrence(bits)
        if 2 * degree + 128 > len(bits) or len(lags) == 1:
            break
        product, rest = product * polynomial(lags), residue(rest, lags)
        first = lags if first is None else first
    if first is None:
        return None
    if rest[len(rest) // 2 :].any():
        return first, False
    return np.flatnonzero([int(each) for each in product.coeffs()]), True


def residue(words: Words, lags: Any) -> Words:
    """The xor of words[n − lag] over the lags, for each n that has them all."""
    longest = int(lags[-1])
    total = np.zeros(len(words) - longest, words.dtype)
    for lag in lags.tolist():
        total ^= words[longest - lag : len(words) - lag]
    return total


def polynomial(exponents: Any) -> Any:
    return nmod_poly(np.bincount(exponents).tolist(), 2)


def order(lags: Any, factor: Factorer) -> tuple[int, bool]:
    """The period and True; or a divisor of it and False, where 2^k − 1 resists factoring."""
    degree = int(lags[-1])
    if degree > _LARGEST_FACTORED:
        primitive = is_mersenne_prime(degree) and is_irreducible(lags)
        return (2**degree - 1, True) if primitive else (1, False)
    period, exact = 1, True
    for part, power in polynomial(lags).factor()[1]:
        own, known = _order_of_irreducible(part, factor)
        period, exact = math.lcm(period, own << (power - 1).bit_length()), exact and known
    return period, exact


def _order_of_irreducible(part: Any, factor: Factorer) -> tuple[int, bool]:
    whole, t, found = 2 ** part.degree() - 1, nmod_poly([0, 1], 2), 1
    primes, complete = set(), True
    for piece in _cyclotomic_values(part.degree()):
        known = (
            factors(piece)
            if piece.bit_length() <= _EASY_BITS or fmpz(piece).is_probable_prime()
            else factor(piece)
        )
        primes |= set(known or ())
        complete &= known is not None
    for prime in primes:
        power = math.gcd(whole, prime ** whole.bit_length())
        rest = t.pow_mod(whole // power, part) if part.degree() > 1 else t % part
        while rest != 1:
            rest, found = rest.pow_mod(prime, part), found * prime
    return found, complete


def _cyclotomic_values(degree: int) -> Iterator[int]:
    """Their product is 2^degree − 1, and they are easier to factor."""
    return (int(fmpz_poly.cyclotomic(d)(2)) for d in range(2, degree + 1) if degree % d == 0)


def is_mersenne_prime(exponent: int) -> bool:
    """The Lucas-Lehmer test of 2^exponent − 1."""
    if exponent < 3 or not fmpz(exponent).is_prime():
        return exponent == 2
    number, term = fmpz(2) ** exponent - 1, fmpz(4)
    for _ in range(exponent - 2):
        term = term * term - 2
        for _ in range(2):  # 2^exponent is 1, so the high part folds onto the low.
            term = (term & number) + (term >> exponent)
    return bool(term % number == 0)


def is_irreducible(lags: Any) -> bool | None:
    """For a prime degree p: there is no root, and t^(2^p) = t. None if that would take too long."""
    degree = int(lags[-1])
    if lags[1] < 64 or len(lags) * degree**2 / 64 > _MOST_WORD_STEPS:
        return None
    (power,) = after_squarings(lags, [degree])
    return bool(len(lags) % 2 and power[0] == 2 and not power[1:].any())


def after_squarings(lags: Any, counts: Iterable[int]) -> Iterator[Words]:
    """The bits of t^(2^k) modulo the polynomial, for rising k. No lag but 0 may be below 64."""
    if lags[1] < 64:
        raise ValueError(f"words cannot be reduced by a lag of {lags[1]}")
    degree, done = int(lags[-1]), 0
    power = np.zeros(2 * (degree // 64 + 1) + 1, np.uint64)
    power[0] = 2
    block = min(int(lags[1]) // 64, 16)
    for count in counts:
        _square_repeatedly(power, count - done, degree, lags[1:].astype(np.int64), block)
        done = count
        yield power.copy()


@kernel
def _square_repeatedly(power: Words, times: int, degree: int, lags: Any, block: int) -> None:
    """Modulo t^degree + Σ t^(degree − lag). A block of words falls by each lag."""
    base, moved = degree // 64, np.zeros(block + 2, np.uint64)
    for _ in range(times):
        for k in range(2 * base + 1, -1, -1):
            half = power[k // 2] >> np.uint64(32 * (k & 1)) & np.uint64(0xFFFFFFFF)
            for shift, mask in (
                (16, 0x0000FFFF0000FFFF),
                (8, 0x00FF00FF00FF00FF),
                (4, 0x0F0F0F0F0F0F0F0F),
                (2, 0x3333333333333333),
                (1, 0x5555555555555555),
            ):
                half = (half | half << np.uint64(shift)) & np.uint64(mask)
            power[k] = half
        top = 2 * base + 2
        while top > base:
            low = max(top - block, base)
            for k in range(top - low):
                kept = (
                    (np.uint64(1) << np.uint64(degree % 64)) - np.uint64(1)
                    if low + k == base
                    else np.uint64(0)
                )
                moved[k + 1] = power[low + k] & ~kept
                power[low + k] &= kept
            moved[top - low + 1] = 0
            for lag in lags:
                down, at = np.uint64(lag % 64), low - lag // 64 - 1
                for k in range(max(-at, 0), top - low + 1):
                    power[np.uint64(at + k)] ^= moved[k] >> down | moved[k + 1] << (
                        np.uint64(63) - down
                    ) << np.uint64(1)
            top = low
