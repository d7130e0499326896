"""Haar's law on the orthogonal, rotation and unitary groups."""

from typing import Any, Literal

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Lapses, Mask, Reduced, VectorLaw, joined, whole
from rngcheck.laws.vectors.directions import direction, sign, turn

Kind = Literal["orthogonal", "rotation", "unitary"]


class Haar(VectorLaw):
    """The first column is a uniform direction. Reflected onto the first axis, it leaves a matrix
    of the next smaller group, independent of it. At the end only the determinant is left.

    The reflection may as well be that of the rounded column, so errors do not add up.
    """

    def __init__(self, dim: Any, kind: Kind) -> None:
        self.size, self.kind = whole("dim", dim, 2), kind
        self.ends_in_sign = kind == "orthogonal"
        reals = 2 if kind == "unitary" else 1
        self.dimension = reals * self.size**2
        #: Where the parts of each column end.
        self.ends = np.cumsum(reals * np.arange(self.size, 1, -1) - 1)
        self.width = int(self.ends[-1]) + (0 if kind == "rotation" else 1)
        self.name = f"the uniform law on {self.size} × {self.size} {kind} matrices"
        self.constraint = "is not a rotation" if kind == "rotation" else f"is not {kind}"

    @property
    def lapses(self) -> Lapses:
        """Gram-Schmidt loses orthogonality by about its rounding error times the condition number,
        and that of a normal matrix is above t with a probability of about size / t (Edelman, 1988).
        """
        scale = self.rounding.working_unit * self.size**1.5
        cause = "Gram-Schmidt meets nearly dependent columns"
        return Lapses("have columns that miss a right angle", cause, scale, power=1)

    def part(self, index: int) -> str:
        column = int(np.searchsorted(self.ends, index, "right"))
        if column == len(self.ends):
            return f"the {'phase' if self.kind == 'unitary' else 'sign'} of the determinant"
        if not column:
            return f"angle {index + 1} of column 1"
        angle = index - self.ends[column - 1] + 1
        return f"angle {angle} of column {column + 1} given the earlier columns"

    def reduce(self, rows: Floats, rng: np.random.Generator) -> Reduced:
        errors = self.rounding.errors(rows) + self.rounding.working_unit
        matrices: Any = np.ascontiguousarray(rows)
        if self.kind == "unitary":
            matrices, errors = matrices.view(complex), np.hypot(errors[:, ::2], errors[:, 1::2])
        matrices = matrices.reshape(-1, self.size, self.size)
        error_bounds = np.linalg.norm(errors.reshape(matrices.shape), axis=1)
        # Orthogonalising loses digits on nearly dependent columns; half of them may go.
        allowance = (
            error_bounds[:, :, None] + error_bounds[:, None] + self.rounding.working_unit**0.5
        )
        gaps = np.abs(matrices.conj().mT @ matrices - np.eye(self.size))
        is_right = (gaps <= allowance * (1 + allowance)).all(axis=(1, 2))
        misses = self._misses(matrices, gaps, allowance, ~is_right)
        determinants, spans = np.linalg.det(matrices), []
        for at in range(self.size - 1):
            column = np.ascontiguousarray(matrices[:, :, 0]).view(float)
            spans.append(
                direction(column, np.broadcast_to(error_bounds[:, at, None], column.shape))
            )
            matrices = _reflected(matrices)
        if self.kind == "rotation":
            is_right &= determinants > 0
            misses[determinants <= 0] = 0
        elif self.kind == "orthogonal":
            spans.append(sign(determinants, 0.0, rng))
        else:
            points = determinants.view(float).reshape(-1, 2)
            spans.append(turn(points, np.outer(error_bounds.sum(axis=1), [1, 0])))
        return Reduced(*joined(*spans), ~is_right, misses=misses)

    def _misses(self, matrices: Any, gaps: Floats, allowances: Floats, is_off: Mask) -> Floats:
        """However Gram-Schmidt fares, it leaves all columns, or all rows, of length 1."""
        squares, misses = np.abs(matrices[is_off]) ** 2, np.zeros(len(matrices))
        columns, rows = (np.abs(squares.sum(axis=axis) - 1).max(axis=1) for axis in (1, 2))
        is_normalised = np.minimum(columns, rows) <= allowances[is_off].max(axis=(1, 2))
        misses[is_off] = gaps[is_off].max(axis=(1, 2)) * is_normalised
        return misses

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        normals: Any = rng.standard_normal((n, self.size, self.dimension // self.size))
        q, r = np.linalg.qr(normals.view(complex) if self.kind == "unitary" else normals)
        q *= np.sign(r.diagonal(axis1=1, axis2=2))[:, None]
        if self.kind == "rotation":
            q[:, :, 0] *= np.sign(np.linalg.det(q))[:, None]
        return q


def _reflected(matrices: Any) -> Any:
    """What is left beside the first column, once Householder's reflection puts it on an axis."""
    normals, rest = matrices[:, :, 0].copy(), matrices[:, :, 1:]
    phases = np.where(normals[:, 0] == 0, 1, np.sign(normals[:, 0]))
    normals[:, 0] += phases * np.linalg.norm(normals, axis=1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return rest[:, 1:] - 2 * normals[:, 1:, None] * (normals.conj()[:, None] @ rest)


def ortho_group(dim: Any) -> Haar:
    return Haar(dim, "orthogonal")


def special_ortho_group(dim: Any) -> Haar:
    return Haar(dim, "rotation")


def unitary_group(dim: Any) -> Haar:
    return Haar(dim, "unitary")
