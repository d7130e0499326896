"""Laws of vectors. Each maps its rows to independent numbers with one simple law."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rngcheck.errors import InputError
from rngcheck.generators import samplers
from rngcheck.generators.samplers.inputs import count
from rngcheck.laws.base import Floats, Law, ScalarLaw, called

Mask = NDArray[np.bool_]


class _Standard(ScalarLaw):
    """The law of reduced coordinates: standard normal, or uniform on [0, 1]."""

    def __init__(self, normal: bool) -> None:
        self.normal = normal
        self.support = self.support if normal else (0.0, 1.0)

    def below(self, x: Floats) -> Floats:
        return np.asarray(special.ndtr(x) if self.normal else np.clip(x, 0, 1))

    def place(self, x: float) -> str:
        return f"{x:.3g}σ" if self.normal else f"the {x:.6g} quantile"


class VectorLaw(Law, ABC):
    dimension: int
    #: The law of each reduced coordinate, and what each of them is.
    base: ScalarLaw = _Standard(normal=False)
    parts: Sequence[str]
    #: What is wrong with a row that `reduced` marks.
    constraint = "is not possible"
    #: How much the map magnifies rounding errors.
    sensitivity = 1.0

    @abstractmethod
    def reduced(
        self, rows: NDArray[Any], tolerance: float, rng: np.random.Generator
    ) -> tuple[Floats, Mask]:
        """The coordinates, and which rows are impossible by more than `tolerance`."""


def _whole(name: str, value: Any, least: int) -> int:
    try:
        return count(name, value, least)
    except ValueError as error:
        raise InputError(str(error)) from None


class MultivariateNormal(VectorLaw):
    """Reduced by a Cholesky factor: each coordinate given the earlier ones."""

    base = _Standard(normal=True)
    constraint = "lies off the subspace that the covariance allows"

    def __init__(self, mean: Floats, covariance: Floats) -> None:
        self.mean, self.dimension = mean, len(mean)
        self.name = f"a normal law in {len(mean)} dimensions"
        self.scales = np.sqrt(np.diag(covariance))
        self.scales[self.scales == 0] = 1
        rest = covariance / np.outer(self.scales, self.scales)
        columns, self.free = [], []
        for index in range(len(mean)):
            if rest[index, index] > 1e-10:
                columns.append(rest[:, index] / np.sqrt(rest[index, index]))
                rest = rest - np.outer(columns[-1], columns[-1])
                self.free.append(index)
        if not columns or np.abs(rest).max() > 1e-5:
            raise InputError("the covariance must be symmetric, positive semi-definite and not 0")
        self.factor = np.array(columns).T
        self.whiten = np.linalg.inv(self.factor[self.free]).T
        self.sensitivity = float(
            np.abs(self.whiten).sum(axis=0).max() * (1 + np.abs(mean / self.scales).max())
        )
        self.parts = [
            f"coordinate {at + 1}{' given the earlier ones' if at > 0 else ''}" for at in self.free
        ]

    def reduced(
        self, rows: NDArray[Any], tolerance: float, rng: np.random.Generator
    ) -> tuple[Floats, Mask]:
        standard = (rows - self.mean) / self.scales
        white = standard[:, self.free] @ self.whiten
        if len(self.free) == self.dimension:
            return white, np.zeros(len(rows), bool)
        off = np.abs(white @ self.factor.T - standard).max(axis=1)
        return white, off > 1e-3 + 100 * tolerance * self.sensitivity

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return self.mean + rng.standard_normal((n, len(self.free))) @ self.factor.T * self.scales


class Round(VectorLaw):
    """A ball or a sphere, reduced by its spherical angles.

    With m coordinates left, the first as a share t of their length has (1 + t)/2 ~ Beta(h, h),
    where h = (m − 1)/2.
    """

    def __init__(self, dimension: int, radius: float, solid: bool) -> None:
        self.dimension = _whole("dimension", dimension, 2)
        if not isinstance(radius, int | float) or not 0 < radius < np.inf:
            raise InputError(f"radius must be a positive number, not {radius!r}")
        self.radius, self.solid = radius, solid
        self.name = (
            f"the uniform law on a {'ball' if solid else 'sphere'} in {dimension} dimensions"
        )
        self.constraint = f"lies {'outside the ball' if solid else 'off the sphere'}"
        heights = [f"the angle to axis {axis + 1}" for axis in range(self.dimension - 2)]
        self.parts = [*heights, "the angle in the last plane", *(["the radius"] if solid else [])]
        self.sensitivity = self.dimension / min(radius, 1)

    def reduced(
        self, rows: NDArray[Any], tolerance: float, rng: np.random.Generator
    ) -> tuple[Floats, Mask]:
        lengths = np.sqrt(np.cumsum(rows[:, ::-1] ** 2, axis=1)[:, ::-1])
        half = np.arange(self.dimension - 1, 1, -1) / 2
        shares = np.clip(rows[:, :-2] / np.maximum(lengths[:, :-2], 1e-300), -1, 1)
        turn = np.arctan2(rows[:, -1], rows[:, -2]) / (2 * np.pi) + 0.5
        columns = [special.betainc(half, half, (1 + shares) / 2), turn]
        excess = lengths[:, 0] / self.radius - 1
        if self.solid:
            columns.append(np.minimum(1 + excess, 1) ** self.dimension)
        return np.column_stack(columns), (
            excess if self.solid else np.abs(excess)
        ) > tolerance * self.sensitivity

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return self.radius * (samplers.ball if self.solid else samplers.sphere)(
            n, self.dimension, rng=rng
        )


class Conditional(VectorLaw):
    """Reduced by Rosenblatt's transform."""

    constraint = "has a conditional CDF outside [0, 1]"
    sensitivity = 10.0

    def __init__(self, cdfs: Sequence[Callable[..., Any]]) -> None:
        if not len(cdfs) or not all(map(callable, cdfs)):
            raise InputError("give a list of functions: F(x1), F(x2, x1), F(x3, x1, x2), ...")
        self.cdfs, self.dimension = cdfs, len(cdfs)
        self.name = f"{len(cdfs)} conditional CDFs"
        self.parts = [
            f"coordinate {at + 1}{' given the earlier ones' if at > 0 else ''}"
            for at in range(len(cdfs))
        ]

    def reduced(
        self, rows: NDArray[Any], tolerance: float, rng: np.random.Generator
    ) -> tuple[Floats, Mask]:
        chances = np.column_stack(
            [
                called(f"CDF {at + 1}", f, rows[:, at], *rows.T[:at])
                for at, f in enumerate(self.cdfs)
            ]
        )
        possible = np.abs(chances - 0.5) <= 0.5 + tolerance * self.sensitivity
        return np.clip(chances, 0, 1), np.asarray(~possible.all(axis=1))


class Permutations(VectorLaw):
    """Reduced to the choices of a Fisher-Yates shuffle, each smeared to a uniform."""

    constraint = "is not an order of the items"
    sensitivity = 0.0

    def __init__(self, items: Any) -> None:
        self.items = (
            np.arange(_whole("items", items, 2)) if np.ndim(items) == 0 else np.unique(items)
        )
        self.by_count = np.ndim(items) == 0
        if len(self.items) < 2 or (not self.by_count and len(self.items) != len(items)):
            raise InputError("a permutation needs two or more different items")
        self.dimension = len(self.items)
        self.name = f"all orders of {self.dimension} items"
        self.parts = [
            f"the item at index {at}, given the later ones"
            for at in range(self.dimension - 1, 0, -1)
        ]

    def ranks(self, rows: NDArray[Any]) -> tuple[NDArray[np.intp], Mask]:
        """Each item's place among the sorted items, and which rows are no permutation."""
        items = (
            self.items + 1
            if self.by_count and rows.dtype.kind in "iuf" and rows.min() == 1
            else self.items
        )
        if (rows.dtype.kind == "U") != (items.dtype.kind == "U"):
            raise InputError(
                f"the sampler gave {rows.flat[0]!s}; list its items in laws.permutations"
            )
        ranks = np.searchsorted(items, rows).clip(max=self.dimension - 1)
        present = np.zeros(ranks.shape, bool)
        np.put_along_axis(present, ranks, items[ranks] == rows, axis=1)
        wrong = np.asarray(~present.all(axis=1))
        ranks[wrong] = np.arange(self.dimension)
        return ranks, wrong

    def reduced(
        self, rows: NDArray[Any], tolerance: float, rng: np.random.Generator
    ) -> tuple[Floats, Mask]:
        ranks, wrong = self.ranks(rows)
        each, last = np.arange(len(ranks)), self.dimension - 1
        # `where` follows each item through the shuffle that would give this row.
        holds = np.tile(np.arange(self.dimension), (len(ranks), 1))
        where, uniforms = holds.copy(), rng.random((len(ranks), last))
        for index in range(last, 0, -1):
            chosen, moved = where[each, ranks[:, index]], holds[:, index]
            where[each, moved] = chosen
            holds[each, chosen] = moved
            uniforms[:, last - index] = (uniforms[:, last - index] + chosen) / (index + 1)
        return uniforms, wrong

    def sample(self, rng: np.random.Generator, n: int) -> Any:
        return rng.permuted(np.tile(self.items, (n, 1)), axis=1)


def multivariate_normal(mean: Any, cov: Any = 1.0) -> MultivariateNormal:
    """The normal law with this mean and covariance matrix, which may be singular."""
    try:
        centre, spread = np.atleast_1d(np.array(mean, float)), np.array(cov, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"mean and cov must be arrays of numbers: {error}") from error
    size = len(centre)
    spread = spread * np.eye(size) if spread.shape in ((), (size,)) else spread
    finite = np.isfinite(centre).all() and np.isfinite(spread).all()
    if centre.ndim > 1 or spread.shape != (size, size) or not finite or np.diag(spread).min() < 0:
        raise InputError(f"a mean of {size} numbers needs a finite {size} × {size} covariance")
    return MultivariateNormal(centre, spread)


def ball(dimension: int, radius: float = 1.0) -> Round:
    """Uniform inside a ball about the origin."""
    return Round(dimension, radius, solid=True)


def sphere(dimension: int, radius: float = 1.0) -> Round:
    """Uniform on the surface of that ball; `dimension` counts the coordinates."""
    return Round(dimension, radius, solid=False)


def conditional(cdfs: Sequence[Callable[..., Any]]) -> Conditional:
    """Continuous coordinates with the CDFs ``F(x1)``, ``F(x2, x1)``, ``F(x3, x1, x2)``, ..."""
    return Conditional(cdfs)


def permutations(items: Any) -> Permutations:
    """All orders of `items` equally likely. A number k stands for 0 to k − 1, or 1 to k."""
    return Permutations(items)
