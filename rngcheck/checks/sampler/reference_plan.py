"""The plan for a two-sample check."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.checks.sampler.plan import Battery, Draws, Plan, as_floats, dependence_battery
from rngcheck.errors import InputError
from rngcheck.laws.base import Floats
from rngcheck.laws.precision import precision_of
from rngcheck.laws.vectors import Mask
from rngcheck.statistics.values.repeated_blocks import RepeatedBlocks
from rngcheck.statistics.values.support import Support
from rngcheck.statistics.values.two_sample import Track, TwoSample

_MOST_PAIRS = 15


class ReferencePlan(Plan):
    """A vector is compared through its coordinates, its length and its pairs of coordinates."""

    def __init__(self, reference: Draws, first: Draws) -> None:
        super().__init__()
        if len(reference) < 30:
            raise InputError(f"the reference has {len(reference)} draws; it needs at least 30")
        if reference.shape[1:] != first.shape[1:]:
            raise InputError(
                f"a draw has shape {first.shape[1:]}, but {reference.shape[1:]} in the reference"
            )
        self.labels: list[Any] = []
        if reference.dtype.kind in "USO" and isinstance(reference.flat[0], str | bytes):
            self.labels = sorted(set(map(_label, reference.tolist())), key=str)
            if len(self.labels) > 60_000:
                raise InputError(
                    f"the reference has {len(self.labels):,} labels; the limit is 60,000"
                )
        else:
            rows = as_floats(reference).reshape(len(reference), -1)
            if not np.isfinite(rows).all():
                raise InputError("the reference holds NaN or an infinity")
            # Both samples are rounded to the coarser of their precisions.
            self.precisions = [
                precision_of(each.ravel()) for each in (first, reference) if each.dtype.kind == "f"
            ]
            # The draws that fix the scales are set aside, so that the rest are like the subject's.
            aside = min(len(rows) // 10, 2000) * (rows.shape[1] > 1)
            quartiles = np.quantile(rows[: aside or None][:2000], [0.25, 0.5, 0.75], axis=0)
            self.centre, self.scale = (
                quartiles[1],
                np.where(quartiles[2] > quartiles[0], quartiles[2] - quartiles[0], 1),
            )
            reference = reference[aside:]
        self.tracks = [
            Track.of(name, values, self.labels) for name, values in self._named(reference)
        ]
        self.locator = self.tracks[0].locator
        self.heaviest = min((2 * self.tracks[0].reference.max() + 60) / len(reference), 1.0)
        self.notes.append(f"compared with {len(reference):,} reference draws")

    def _named(self, raw: Draws) -> Iterator[tuple[str, Floats]]:
        if self.labels:
            codes = {label: code for code, label in enumerate(self.labels)}
            yield (
                "",
                np.array([codes.get(_label(each), len(codes)) for each in raw.tolist()], float),
            )
            return
        rows = as_floats(raw).reshape(len(raw), len(self.centre))
        coarse = [each for each in self.precisions if each.bits < 24 or each.is_printed]
        for precision in coarse if len(set(self.precisions)) > 1 else ():
            spacing = precision.spacing(rows.ravel()).reshape(rows.shape)
            rows = np.rint(rows / spacing) * spacing
        size = rows.shape[1]
        for at in range(size):
            yield (
                f" in coordinate {at + 1}" if size > 1 else "",
                np.ascontiguousarray(rows[:, at]) + 0.0,
            )
        if size > 1:
            # Rounding keeps a constraint, such as a sum of 1, from being tested to its last digit.
            z = (rows - self.centre) / self.scale
            yield (
                " in the scaled distance from the centre",
                np.round(np.sqrt((z**2).sum(axis=1)), 3),
            )
            yield (
                " in the product of the scaled coordinates' signs",
                np.prod(np.sign(np.round(z, 3)), axis=1),
            )
            pairs = ((a, a + gap) for gap in range(1, size) for a in range(size - gap))
            for a, b in itertools.islice(pairs, _MOST_PAIRS):
                for name, combine in (
                    ("sum", np.add),
                    ("difference", np.subtract),
                    ("product", np.multiply),
                ):
                    yield (
                        f" in the {name} of scaled coordinates {a + 1} and {b + 1}",
                        np.round(combine(z[:, a], z[:, b]), 3),
                    )

    def _project(self, raw: Draws) -> Iterator[Floats]:
        return (values for _, values in self._named(raw))

    def numbers(self, raw: Draws, rng: np.random.Generator) -> tuple[Floats, Mask]:
        finite: Any = (
            np.ones(len(raw), bool)
            if self.labels
            else np.isfinite(as_floats(raw).reshape(len(raw), -1)).all(axis=1)
        )
        return next(self._project(raw)), ~finite

    def battery(self) -> Battery:
        return [
            Support(""),
            RepeatedBlocks(self.heaviest),
            TwoSample(self.tracks, self._project),
            *dependence_battery(),
        ]


def _label(item: Any) -> Any:
    return tuple(item) if isinstance(item, list) else item
