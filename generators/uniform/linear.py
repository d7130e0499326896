"""Jumping ahead in a linear recurrence.

If the state moves by a matrix T with p(T) = 0, then Tⁿ = r(T) for r = tⁿ mod p. So the state after
n steps is a combination of the next few states, and the coefficients of r say which.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rngcheck.generators.uniform.base import JumpingGenerator
from rngcheck.generators.uniform.fields import Values


def jump_coefficients(polynomial: Sequence[int], modulus: int, steps: int) -> list[int]:
    """tⁿ modulo a monic `polynomial` and `modulus`. Both lists begin with the constant term."""
    from flint import fmpz_mod_poly_ctx, nmod_poly

    ring: Any = fmpz_mod_poly_ctx(modulus) if modulus > 2 else lambda terms: nmod_poly(terms, 2)
    divisor, power = ring(list(polynomial)), ring([1])
    for digit in f"{steps:b}":
        power = power * power * ring([0, 1] if digit == "1" else [1]) % divisor
    coefficients = [int(each) for each in power.coeffs()]
    return coefficients + [0] * (len(polynomial) - 1 - len(coefficients))


def recurrence_jump(
    weights: Sequence[int], modulus: int, window: Sequence[int], steps: int
) -> list[int]:
    """Slide `window`, oldest first, along x[n] = Σ weights[i]·x[n − k + i] mod `modulus`."""
    order, terms = len(weights), list(window)
    taps = [(place, weight) for place, weight in enumerate(weights) if weight]
    for start in range(order - 1):
        terms.append(sum(weight * terms[start + place] for place, weight in taps) % modulus)
    polynomial = [-weight % modulus for weight in weights] + [1]
    coefficients = jump_coefficients(polynomial, modulus, steps)
    # Sums of uint64 wrap modulo 2^64, which is as good as exact if the modulus divides that.
    kind = np.uint64 if 2**64 % modulus == 0 else object
    sums = np.correlate(np.array(terms, kind), np.array(coefficients, kind))
    return [int(each) % modulus for each in sums]


class BinaryLinearGenerator(JumpingGenerator):
    """A generator whose words `s` move by xors and shifts, with an irreducible polynomial."""

    def _after(self, values: Values, steps: int) -> Values:
        from flint import fmpz_mod_poly_ctx

        path = self._path(values["s"], 2 * 64 * len(values["s"]))
        polynomial = fmpz_mod_poly_ctx(2).minpoly([int(word) & 1 for word in path[:, 0]])
        if polynomial.degree() == 0:
            return values
        coefficients = jump_coefficients([int(each) for each in polynomial.coeffs()], 2, steps)
        return {"s": np.bitwise_xor.reduce(path[np.flatnonzero(coefficients)]).tolist()}

    def _path(self, start: Sequence[int], length: int) -> Any:
        """`length` consecutive states, one to a row. The loop has no constants."""
        state, out = np.array(start, np.uint64), np.empty(1, np.uint64)
        addresses = state.ctypes.data, out.ctypes.data
        path = np.empty((length, len(state)), np.uint64)
        for row in path:
            row[:] = state
            self._fill(*addresses, 1)
        return path
