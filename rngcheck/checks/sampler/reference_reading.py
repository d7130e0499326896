"""How the draws and the reference are written, so that they can be compared alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Draws
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.precision import Precision, bits_of
from rngcheck.laws.vectors.base import Span
from rngcheck.laws.vectors.rounding import Rounding, real_rows

_MOST_LABELS = 60_000
# Digits that were not declared may have been rounded in any of these ways.
_WAYS: dict[str, Callable[[Floats], Floats]] = {
    "nearest": np.rint,
    "down": np.floor,
    "toward zero": np.trunc,
    "up": np.ceil,
}
# Two grids count as different if their steps differ by more than this factor.
_SAME_STEP = 1.5


class Labels:
    """Codes labels by their position among the reference's, with one more code for any other."""

    def __init__(self, reference: Draws) -> None:
        self.names = sorted(set(reference.ravel().tolist()), key=str)
        if len(self.names) > _MOST_LABELS:
            raise InputError(
                f"the reference has {len(self.names):,} labels; the limit is {_MOST_LABELS:,}"
            )
        self.codes = {label: code for code, label in enumerate(self.names)}

    @staticmethod
    def are_in(draws: Draws) -> bool:
        return draws.dtype.kind in "US" or (
            draws.dtype.kind == "O" and any(isinstance(each, str | bytes) for each in draws.flat)
        )

    def __call__(self, draws: Draws) -> Draws:
        codes = [self.codes.get(each, len(self.codes)) for each in draws.ravel().tolist()]
        return np.array(codes, np.int64).reshape(draws.shape)


@dataclass(frozen=True)
class Grid:
    """The coarser precision of a column, and whether it is the reference's."""

    precision: Precision
    is_reference: bool


def _is_whole(rows: Draws) -> bool:
    """True for whole numbers that are not whole just because they are large."""
    return not np.any(rows % 1) and bool(np.all(np.abs(rows) < 2.0 ** bits_of(rows.dtype)))


class Matching:
    """The finer side is rounded as the coarser one is, and both get room for arithmetic."""

    def __init__(self, first: Draws, reference: Draws, declared: Any) -> None:
        ours, theirs = real_rows(first), real_rows(reference[:4096])
        self.is_whole = _is_whole(ours) and _is_whole(theirs)
        self.subject = Rounding.of(ours, declared)
        # A reference of an integer type is a law of whole numbers, not a rounded one.
        other = Rounding() if reference.dtype.kind in "biu" else Rounding.of(theirs)
        if self.is_whole:
            self.subject = other = Rounding()
        self.sides = self.subject, other
        self.bits = min(self.subject.bits, other.bits)
        self.arithmetic = Rounding((Precision(self.bits),), self.bits)
        self.grids = {
            at: grid for at, column in enumerate(theirs.T) if (grid := self._grid(at, column))
        }
        is_open = any(each.is_reference or declared is None for each in self.grids.values())
        self.ways = list(_WAYS) if is_open else [self.subject.column(0).how]

    def _grid(self, at: int, column: Floats) -> Grid | None:
        ours, theirs = (side.column(at) for side in self.sides)
        if not (ours.is_rounded or theirs.is_rounded):
            return None
        mine, other = (
            np.median(each.spacing(column[:512].astype(float))) for each in (ours, theirs)
        )
        if ours.is_rounded and mine > _SAME_STEP * other:
            return Grid(ours, is_reference=False)
        if theirs.is_rounded and other > _SAME_STEP * mine:
            return Grid(theirs, is_reference=True)
        return None

    def errors(self, entries: Floats) -> tuple[Floats, Floats]:
        """Each side's half of the room for arithmetic, and that with half a step of the grid."""
        if self.is_whole:
            return (np.zeros(entries.shape),) * 2
        own = self.arithmetic.errors(entries) / 2
        wide = own.copy() if self.grids else own
        for at, grid in self.grids.items():
            wide[at] += grid.precision.spacing(entries[at]) / 2
        return own, wide

    def readings(self, entries: Floats, errors: Floats, is_reference: bool) -> tuple[Span, ...]:
        """The entries on the common grid, for each way in which they may have got there."""
        spans = [(entries - errors, entries + errors) for _ in self.ways]
        for at, grid in self.grids.items():
            step, phase = grid.precision.spacing(entries[at]), grid.precision.phase
            own, is_coarse = self.sides[is_reference].column(at), grid.is_reference == is_reference
            # A value that was rounded before may have lain on either side of a border.
            room = own.spacing(entries[at]) * (not is_coarse)
            for way, span in zip(self.ways, spans, strict=True):
                move = np.rint if is_coarse else _WAYS[way]
                for end, sign in zip(span, (-1, 1), strict=True):
                    value = move((end[at] + sign * room - phase) / step) * step + phase
                    end[at] = value + sign * self.arithmetic.unit * (np.abs(value) + step)
        return tuple(spans)

    def heaviest_step(self, entries: Floats) -> float:
        """The largest share of the reference that one step of a grid hides."""
        shares = [0.0]
        for at, grid in self.grids.items():
            steps: Any = grid.precision.spacing(entries[at])
            cells = np.rint((entries[at] - grid.precision.phase) / steps) * steps
            counts = np.unique(cells, return_counts=True)[1]
            # A value that the finer side repeats as well is an atom of the law.
            atom = 0 if grid.is_reference else np.unique(entries[at], return_counts=True)[1].max()
            shares.append((counts.max() - atom) / len(cells))
        return float(max(shares))
