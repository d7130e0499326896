"""The parameters of an LCG, from outputs that show its whole state."""

import math
from collections.abc import Sequence
from itertools import pairwise


def recover_lcg(outputs: Sequence[int], modulus: int | None = None) -> tuple[int, int, int] | None:
    """(a, c, m) with x[n+1] = a·x[n] + c mod m for all `outputs`, or None.

    The steps t obey t[n+1] = a·t[n], so m divides every t[n+2]·t[n] − t[n+1]². `modulus` is tried
    first. Where steps share a factor with m, several a give the same stream; this is the least.
    """
    steps = [after - before for before, after in pairwise(outputs)]
    shared = math.gcd(*steps)
    if len(steps) < 16 or not shared:
        return None
    multiple = math.gcd(
        *(a * c - b * b for a, b, c in zip(steps, steps[1:], steps[2:], strict=False))
    )
    for m in (modulus, multiple // shared, multiple // math.gcd(shared, multiple), multiple):
        if not m or m <= max(outputs):
            continue
        common = math.gcd(steps[0], m)
        a = steps[1] // common * pow(steps[0] // common, -1, m // common) % (m // common)
        # A multiplicative generator is the simpler account, if there is one.
        guesses = [outputs[1] * pow(outputs[0], -1, m) % m] if math.gcd(outputs[0], m) == 1 else []
        for guess in (*guesses, a):
            c = (outputs[1] - guess * outputs[0]) % m
            if all((guess * x + c) % m == following for x, following in pairwise(outputs)):
                return guess, c, m
    return None
