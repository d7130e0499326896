"""Settles from the first outputs which seed each side has, and how its outputs are read.

The user may have left that open. Then the source fails only if it fails in every plausible way.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from rngcheck.breaks import is_broken
from rngcheck.checks.sequence.side import Side, View
from rngcheck.checks.sequence.subject import Subject
from rngcheck.errors import InputError
from rngcheck.sources.batches import Stop
from rngcheck.statistics.sequences.agreement import Agreement
from rngcheck.statistics.sequences.forms import HEAD, Stretch

# So many outputs are drawn from one side before the other has its turn, at first.
_FIRST_TURN = 16


@dataclass(frozen=True)
class Pairing:
    source: Side
    reference: Side
    views: tuple[View, View] = (View(), View())

    def adopt(self) -> "Pairing":
        self.source.view, self.reference.view = self.views
        return self

    def hold(self, count: int, late: Stop) -> None:
        """The sides take turns, so that one which is slow or breaks has its match."""
        self.adopt()
        turn = _FIRST_TURN
        while True:
            turn = min(turn, count)
            self.reference.hold(turn, late)
            self.source.hold(min(turn, len(self.reference.held())), late)
            if turn == count or min(map(len, self.held())) < turn or late() or is_broken():
                return
            turn *= 2

    def held(self) -> tuple[Stretch, Stretch]:
        return self.source.held(self.views[0]), self.reference.held(self.views[1])


def pairings(
    source: Subject, reference: Subject, seed: int, size: int, late: Stop
) -> list[Pairing]:
    """The one whose first outputs agree, or else all, the likeliest first."""
    found: dict[Pairing, int] = {}
    for pairing in _plausible(source, reference, seed, size, late):
        if pairing in found:
            continue
        pairing.hold(min(size, HEAD), late)
        ours, theirs = (each[: min(size, HEAD)] for each in pairing.held())
        if (
            len(ours)
            and len(theirs)
            and (ours.values.dtype.kind, theirs.values.dtype.kind).count("U") == 1
        ):
            text = (ours if ours.values.dtype.kind == "U" else theirs).values.tolist()[0]
            raise InputError(f"one side has numbers, and the other has text such as {text!r:.40}")
        agreement = Agreement.of(ours, theirs)
        # Among several readings, one that agrees on next to nothing has not shown itself right.
        if agreement.difference is None and (agreement.is_telling or not found):
            return [pairing]
        found[pairing] = agreement.count if agreement.is_telling else 0
        if is_broken():
            break
    return sorted(found, key=lambda each: -found[each])


def _plausible(
    source: Subject, reference: Subject, seed: int, size: int, late: Stop
) -> Iterator[Pairing]:
    for each in _seeds(source, reference, seed):
        for theirs, ours in product(reference.sides(each, size), source.sides(each, size)):
            Pairing(ours, theirs).hold(min(size, HEAD), late)
            for views in product(ours.views_beside(theirs), theirs.views_beside(ours)):
                if View() in views:
                    yield Pairing(ours, theirs, views)


def _seeds(source: Subject, reference: Subject, seed: int) -> list[int | None]:
    """Two sides that take a seed get the run's. Where one alone does, the other has its own: the
    one that it states, the default of the first, or the run's. None stands for a default."""
    if source.takes_seed and reference.takes_seed:
        return [seed]
    stated = [each.stated_seed for each in (reference, source) if each.stated_seed is not None]
    has_default = source.default_seed is not None or reference.default_seed is not None
    return [*stated[:1], None, seed] if has_default else [*stated[:1], seed, None]
