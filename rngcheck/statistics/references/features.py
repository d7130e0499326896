"""Numbers that sum up a whole row, such as its sum, its order and its repeated entries."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import FAR_SIGMAS, Span, sizes
from rngcheck.laws.vectors.whitening import Spread, Whitening
from rngcheck.precision.rows import Rounding
from rngcheck.statistics.references.binned import BinnedFeature, OnBinnedFeatures
from rngcheck.statistics.references.versus import Stretch
from rngcheck.statistics.vectors.rows import fingerprints

_MOST_WHITENED, _MOST_PAIRED, _MOST_NAMED_ROWS = 512, 4, 1000
_CELLS = 256
# Scaled entries are cut off here, so that a heavy tail does not drown the rest.
_REACH = 4.0


class Features:
    """Made from reference draws that no test of them counts. `arithmetic` is that of the coarser
    side, and `on_grid` says that one side is rounded more coarsely than the other."""

    def __init__(
        self, entries: Floats, shape: tuple[int, ...], arithmetic: Rounding, on_grid: bool
    ) -> None:
        self.arithmetic, self.on_grid, width = arithmetic, on_grid, len(entries)
        self.side = math.isqrt(width) if len(shape) == 2 and shape[0] == shape[1] else 0
        low, self.centre, high = np.quantile(entries, [0.25, 0.5, 0.75], axis=1)[:, :, None]
        spreads = np.where(high > low, (high - low) / 1.35, entries.std(axis=1, keepdims=True))
        self.scale = np.where(spreads > 0, spreads, 1)
        self.whitening = _whitening(entries, arithmetic) if width <= _MOST_WHITENED else None
        keys, firsts, counts = np.unique(row_keys(entries), return_index=True, return_counts=True)
        common = np.sort(np.argsort(-counts, kind="stable")[:_MOST_NAMED_ROWS])
        is_finite = not on_grid and not np.any(entries % 1) and 2 * len(keys) < entries.shape[1]
        #: The commonest rows, where there are few enough for them to come back.
        self.keys = keys[common] if is_finite else keys[:0]
        self.common = entries.T[firsts[common]].astype(int) if is_finite else entries.T[:0]
        self.names = [name for name, _ in self._named(entries[:, :1], entries[:, :1] * 0)]

    def __call__(self, entries: Floats, errors: Floats) -> Span:
        spans = [span for _, span in self._named(entries, errors)]
        low, high = (np.array(each, float) for each in zip(*spans, strict=True))
        return np.fmax(low, -np.inf), np.fmin(high, np.inf)

    def scaled(self, entries: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The entries in units of the reference's spread, and how far off they may be."""
        z, error_bounds = (entries - self.centre) / self.scale, errors / self.scale
        return np.clip(z, -_REACH, _REACH), np.where(
            np.abs(z) - error_bounds < _REACH, error_bounds, 0
        )

    def _named(self, entries: Floats, errors: Floats) -> Iterator[tuple[str, Span]]:
        if len(self.keys):
            keys = row_keys(entries)
            places = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
            codes = np.where(self.keys[places] == keys, places, len(self.keys))
            yield "whole rows", (codes, codes)
        width, low, high = len(entries), entries - errors, entries + errors
        least, most = sizes(entries, errors)
        allowance = self.arithmetic.tolerance(width)
        error_bound = errors.sum(axis=0) + allowance * np.abs(entries).sum(axis=0)
        yield "the sum of a row", _around(entries.sum(axis=0), error_bound)
        lengths = np.linalg.norm(least, axis=0), np.linalg.norm(most, axis=0)
        yield "the length of a row", (lengths[0] * (1 - allowance), lengths[1] * (1 + allowance))
        yield "the least entry of a row", (low.min(axis=0), high.min(axis=0))
        yield "the greatest entry of a row", (low.max(axis=0), high.max(axis=0))
        reach = 2 * errors.max(axis=0)
        steps = np.diff(np.sort(entries, axis=0), axis=0)
        fewest, greatest = self._positive(steps, reach)
        yield "the number of different entries in a row", (1 + fewest, 1 + greatest)
        yield "the number of rises in a row", self._positive(np.diff(entries, axis=0), reach)
        is_unsure = ((low <= self.centre) & (self.centre < high) & (entries != self.centre)).any(
            axis=0
        )
        is_unsure |= self.on_grid & (entries == self.centre).any(axis=0)
        parity = (low > self.centre).sum(axis=0) % 2
        yield "the parity of the entries above their medians", _around(parity, 1.0 * is_unsure)
        yield from self._of_shape(entries, errors)

    def _positive(self, steps: Floats, reach: Floats) -> Span:
        """How many steps go up. Only a coarser grid can turn a step into an exact tie."""
        may_rise = (steps > -reach) & ((steps != 0) | self.on_grid)
        return (steps > reach).sum(axis=0), may_rise.sum(axis=0)

    def _of_shape(self, entries: Floats, errors: Floats) -> Iterator[tuple[str, Span]]:
        if self.whitening:
            white, error_bounds = self.whitening(entries.T)
            error_bounds += errors.T @ np.abs(self.whitening.matrix)
            least, most = (each.T for each in sizes(white, error_bounds))
            tested = self.whitening.width
            near, far = (np.linalg.norm(each[:tested], axis=0) for each in (least, most))
            yield "the distance from the centre, by the reference's covariance", (near, far)
            if tested < len(entries):
                # Samplers differ in their numerical noise there, which is about 1 in these units.
                off = least[tested:].max(axis=0), most[tested:].max(axis=0)
                off = np.maximum(off[0], FAR_SIGMAS), np.maximum(off[1], FAR_SIGMAS)
                yield "the distance from the reference's subspace, in units of its noise", off
        if self.side:
            shape = self.side, self.side, entries.shape[1]
            matrices, error_bounds = entries.reshape(shape), errors.reshape(shape)
            yield "the trace", _around(np.trace(matrices), np.trace(error_bounds) * 2)
            # By Hadamard's inequality, and as the determinant is linear in each row.
            rows = np.linalg.norm(matrices, axis=1)
            wider = rows * (1 + self.arithmetic.working_unit**0.5) + np.linalg.norm(
                error_bounds, axis=1
            )
            determinants = np.linalg.det(matrices.transpose(2, 0, 1))
            yield "the determinant", _around(determinants, wider.prod(axis=0) - rows.prod(axis=0))
        if len(entries) <= _MOST_PAIRED:
            z, error_bounds = self.scaled(entries, errors)
            for a, b in itertools.combinations(range(len(entries)), 2):
                pair = f"of scaled coordinates {a + 1} and {b + 1}"
                error_bound = error_bounds[a] + error_bounds[b] + self.arithmetic.tolerance(2)
                yield f"the sum {pair}", _around(z[a] + z[b], error_bound)
                yield f"the difference {pair}", _around(z[a] - z[b], error_bound)
                yield f"the product {pair}", _around(z[a] * z[b], _REACH * error_bound)


class RowFeatures(OnBinnedFeatures):
    name = "row-features"
    looks_for = "Rows whose sum, length, order, repeated entries or determinant differ."

    def __init__(self, features: Features, studied: Stretch, row_names: list[str]) -> None:
        labels = [*row_names, "any other row"]
        binned = [
            BinnedFeature(f" in {name}", (low, high), _CELLS, labels * (name == "whole rows"))
            for name, low, high in zip(features.names, *studied.features, strict=True)
        ]
        super().__init__(binned, _features_of)


def row_keys(entries: Floats) -> Any:
    return fingerprints(np.ascontiguousarray(entries.T + 0.0).view(np.int64))


def _features_of(stretch: Stretch) -> list[Span]:
    return [stretch.features]


def _around(values: Floats, error_bounds: Floats) -> Span:
    return values - error_bounds, values + error_bounds


def _whitening(entries: Floats, arithmetic: Rounding) -> Whitening | None:
    covariance = np.cov(entries)
    if not np.isfinite(covariance).all():
        return None
    try:
        return Whitening.of(entries.mean(axis=1), Spread(covariance, "it"), arithmetic)
    except InputError:
        return None  # All rows are the same.
