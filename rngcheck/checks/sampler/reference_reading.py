"""How the draws and the reference are written, so that they can be compared alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Draws
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.base import Span, real_rows
from rngcheck.precision.formats import Precision, bits_of
from rngcheck.precision.inference import COARSER
from rngcheck.precision.rows import Rounding
from rngcheck.statistics.references.features import row_keys

# Digits that were not declared may have been rounded in any of these ways.
_WAYS: dict[str, Callable[[Floats], Floats]] = {
    "nearest": np.rint,
    "down": np.floor,
    "toward zero": np.trunc,
    "up": np.ceil,
}
# A repeated value stands for its whole step if the others there are under this share of it.
_BESIDE_ATOM = 0.1


@dataclass(frozen=True)
class Grid:
    """The coarser precision of a column, and whether it is the reference's."""

    precision: Precision
    is_reference: bool


def _is_whole(rows: Draws) -> bool:
    """True for whole numbers that are not whole just because they are large."""
    return not np.any(rows % 1) and bool(np.all(np.abs(rows) < 2.0 ** bits_of(rows.dtype)))


class Matching:
    """The finer side is rounded as the coarser one is, and both get an allowance for arithmetic."""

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
            at: grid
            for at, column in enumerate(theirs.T)
            if not (_is_whole(column) and _is_whole(ours[:, at]))
            and (grid := self._grid(at, column))
        }
        found = {
            at: self._atoms(at, (ours if grid.is_reference else theirs)[:, at].astype(float))
            for at, grid in self.grids.items()
        }
        self.atoms = {at: points for at, (points, _) in found.items()}
        self.beside_atoms = max((share for _, share in found.values()), default=0.0)
        is_open = any(each.is_reference or declared is None for each in self.grids.values())
        self.ways = list(_WAYS) if is_open else [self.subject.column(0).how]

    def _grid(self, at: int, column: Floats) -> Grid | None:
        ours, theirs = (side.column(at) for side in self.sides)
        if not (ours.is_rounded or theirs.is_rounded):
            return None
        mine, other = (
            np.median(each.spacing(column[:512].astype(float))) for each in (ours, theirs)
        )
        if ours.is_rounded and mine > COARSER * other:
            return Grid(ours, is_reference=False)
        if theirs.is_rounded and other > COARSER * mine:
            return Grid(theirs, is_reference=True)
        return None

    def errors(self, entries: Floats) -> tuple[Floats, Floats]:
        """Each side's half of the allowance for arithmetic, and that plus half a grid step."""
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
            allowance = own.spacing(entries[at]) * (not is_coarse)
            for way, span in zip(self.ways, spans, strict=True):
                move = np.rint if is_coarse else _WAYS.get(way, np.rint)
                for end, sign in zip(span, (-1, 1), strict=True):
                    value = move((end[at] + sign * allowance - phase) / step) * step + phase
                    end[at] = value + sign * self.arithmetic.unit * (np.abs(value) + step)
        return tuple(spans)

    def keys(self, entries: Floats) -> Any:
        """One number for each row, the same however either side wrote it."""
        snapped = entries.copy()
        for at in self.grids:
            snapped[at] = self.grids[at].precision.nearest(entries[at])
        return row_keys(snapped.astype(np.float32).astype(float))

    def heaviest_step(self, entries: Floats) -> float:
        """The largest share of the reference that one step of a grid hides."""
        shares = [0.0]
        for at in self.grids:
            cells, counts = np.unique(
                self.grids[at].precision.nearest(entries[at]), return_counts=True
            )
            shares.append(counts[~np.isin(cells, self.atoms[at])].max(initial=0) / counts.sum())
        return float(max(shares)) + self.beside_atoms

    def _atoms(self, at: int, finer: Floats) -> tuple[Floats, float]:
        """The points of the grid at which the finer side has little but one repeated value, such
        as the zeros of a rainfall, and the largest share of other values at one of them."""
        values, counts = np.unique(finer, return_counts=True)
        cells, places = np.unique(self.grids[at].precision.nearest(values), return_inverse=True)
        heaviest = np.zeros(len(cells))
        np.maximum.at(heaviest, places, counts)
        others = np.bincount(places, counts) - heaviest
        is_atom = (heaviest > 1) & (others < _BESIDE_ATOM * heaviest)
        return cells[is_atom], float(others[is_atom].max(initial=0) / max(len(finer), 1))
