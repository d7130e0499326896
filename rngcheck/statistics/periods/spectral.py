"""The spectral test: the shortest vector h with h₁ + h₂·a + … + h_d·a^(d−1) ≡ 0 (mod m)."""

import math
from fractions import Fraction

from flint import fmpz_mat

DIMENSIONS = range(2, 9)
# Hermite's constants, raised to the power of the dimension.
_HERMITE = {2: 4 / 3, 3: 2, 4: 4, 5: 8, 6: 64 / 3, 7: 64, 8: 256}


def shortest_squared(a: int, m: int, dimension: int) -> int:
    """ν², exactly: lattice reduction, then a search of all short combinations."""
    rows = [[m] + [0] * (dimension - 1)]
    rows += [
        [-pow(a, i, m)] + [int(i == j) for j in range(1, dimension)] for i in range(1, dimension)
    ]
    basis = [[int(x) for x in row] for row in fmpz_mat(rows).lll().tolist()]
    squares, shadows = _orthogonalised(basis)
    best = min(sum(x * x for x in row) for row in basis)

    def search(level: int, chosen: list[int], used: Fraction) -> None:
        nonlocal best
        if level < 0:
            best = int(used) if used else best
            return
        centre = -sum((x * shadows[level + 1 + k][level] for k, x in enumerate(chosen)), Fraction())
        reach = math.isqrt(int((best - used) / squares[level])) + 1
        for x in range(math.floor(centre) - reach, math.ceil(centre) + reach + 1):
            if (length := used + (x - centre) ** 2 * squares[level]) < best:
                search(level - 1, [x, *chosen], length)

    search(dimension - 1, [], Fraction())
    return best


def merit(squared: int, m: int, dimension: int) -> float:
    """ν as a share of the most that any lattice of this density allows."""
    return math.exp(
        math.log(squared) / 2 - (math.log(m) + math.log(_HERMITE[dimension]) / 2) / dimension
    )


def _orthogonalised(basis: list[list[int]]) -> tuple[list[Fraction], list[list[Fraction]]]:
    """Gram-Schmidt: the squared lengths, and each row's coefficients on the earlier ones."""
    squares: list[Fraction] = []
    shadows: list[list[Fraction]] = []
    for row in basis:
        own: list[Fraction] = []
        for j, earlier in enumerate(basis[: len(shadows)]):
            known = sum(own[k] * shadows[j][k] * squares[k] for k in range(j))
            own.append((sum(x * y for x, y in zip(row, earlier, strict=True)) - known) / squares[j])
        squares.append(
            Fraction(sum(x * x for x in row))
            - sum(s * s * q for s, q in zip(own, squares, strict=True))
        )
        shadows.append(own)
    return squares, shadows
