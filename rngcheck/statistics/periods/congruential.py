"""The exact cycle of x → a·x + c mod m."""

import math

from flint import fmpz

from rngcheck.generators.uniform.arithmetic import affine_jump


def factors(number: int) -> dict[int, int]:
    return {int(prime): int(power) for prime, power in fmpz(number).factor()}


def can_factor(m: int) -> bool:
    """True if factoring m, and each of its primes less 1, takes no more than seconds."""
    return (m // (m & -m)).bit_length() <= 160


def lcg_cycle(a: int, c: int, m: int, x: int) -> tuple[int, int]:
    """The tail and the period from x. The period divides m·∏(p − 1) over the primes p of m."""
    primes = set(factors(m))
    period = m * math.prod(prime - 1 for prime in primes)
    on_cycle = affine_jump(a, c, m, x, m.bit_length())
    for prime in primes.union(*(factors(prime - 1) for prime in primes)):
        while period % prime == 0 and affine_jump(a, c, m, on_cycle, period // prime) == on_cycle:
            period //= prime
    tail = 0
    while affine_jump(a, c, m, x, period) != x:
        x, tail = (a * x + c) % m, tail + 1
    return tail, period


def hull_dobell_failures(a: int, c: int, m: int) -> list[str]:
    """The conditions for the full period m that do not hold."""
    failures = []
    if math.gcd(c, m) != 1:
        failures.append("c is 0" if c % m == 0 else f"c and m share the factor {math.gcd(c, m)}")
    failures += [f"the prime {p} divides m but not a − 1" for p in factors(m) if (a - 1) % p]
    if m % 4 == 0 and (a - 1) % 4:
        failures.append("4 divides m but not a − 1")
    return failures
