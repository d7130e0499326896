"""The usual slips in drawing from a ball or a sphere."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from rngcheck.checks.sampler.diagnosis.comparing import Slip
from rngcheck.checks.sampler.diagnosis.moved import TOLERANCES
from rngcheck.checks.sampler.diagnosis.phrases import number, percents
from rngcheck.laws.base import Floats
from rngcheck.laws.vectors.spheres import Round
from rngcheck.statistics.values.spelling import roundest
from rngcheck.wording import joined_names, sentence

_PARTS = {1: "half", 2: "a quarter", 3: "an eighth"}
_ROOTS = {2: "sqrt(u)", 3: "u ** (1/3)"}
_NORMALS = "Normalise a vector of normal draws instead."


def lengths(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


class RoundSlips:
    """A draw is a direction times a radius, and either may be wrong."""

    def __init__(self, law: Round, names: Sequence[str], rng: np.random.Generator) -> None:
        self.law, self.names, self.rng, self.size = law, names, rng, law.dimension
        shapes = ("circle", "disk") if law.dimension == 2 else ("sphere", "ball")
        self.shape, (self.surface, self.body) = shapes[law.solid], shapes
        #: The radius is a uniform to this power.
        self.power = law.solid / law.dimension

    def _draw(self, direction: Callable[[int], Floats], power: float, n: int) -> Floats:
        rows = direction(n)
        return rows * (self.law.radius * self.rng.random(n) ** power / lengths(rows))[:, None]

    def _even(self, n: int) -> Floats:
        return self.rng.standard_normal((n, self.size))

    def _cube(self, n: int) -> Floats:
        return self.rng.uniform(-1, 1, (n, self.size))

    def _by_latitude(self, axis: int, n: int) -> Floats:
        polar, around = np.pi * self.rng.random(n), 2 * np.pi * self.rng.random(n)
        rows = [np.cos(polar), np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around)]
        return np.roll(np.column_stack(rows), axis, axis=1)

    def _sector(self, start: float, width: float, n: int) -> Floats:
        angles = np.radians(start + width * self.rng.random(n))
        return np.column_stack([np.cos(angles), np.sin(angles)])

    def free(self) -> Iterator[Slip]:
        yield from self._radii()
        text = (
            "Too many draws point toward the diagonals, and too few along the axes. Is a point of "
            f"a {'square' if self.size == 2 else 'cube'} divided by its length? {_NORMALS}"
        )
        yield Slip("normalised-cube", text, partial(self._draw, self._cube, self.power))
        text = (
            f"The draws fill the whole {'square' if self.size == 2 else 'cube'} around the "
            f"{self.shape}. Is the step left out that "
            f"{'rejects the points outside' if self.law.solid else 'divides by the length'}?"
        )
        yield Slip("whole-cube", text, lambda n: self.law.radius * self._cube(n))
        for axis in range(3) if self.size == 3 else ():
            text = (
                f"The draws crowd at the two poles of {self.names[axis]}. Is the latitude "
                "drawn uniformly? Draw its sine uniformly from -1 to 1 instead."
            )
            direction = partial(self._by_latitude, axis)
            yield Slip("uniform-latitude", text, partial(self._draw, direction, self.power))
            if self.law.solid:
                text += " The radius is uniform too, and should be u ** (1/3)."
                yield Slip("uniform-latitude", text, partial(self._draw, direction, 1))

    def _radii(self) -> Iterator[Slip]:
        radius, size, draw = number(self.law.radius, 6), self.size, partial(self._draw, self._even)
        if not self.law.solid:
            text = (
                f"The draws fill the {self.body}, but should all lie on the {self.surface}, at "
                f"distance {radius} from the centre. Is the division by the length missing?"
            )
            yield Slip("volume-for-surface", text, partial(draw, 1 / size), self._text(True))
            return
        root = _ROOTS.get(size, f"u ** (1/{size})")
        text = (
            f"Every draw lies on the {self.surface}, at distance {radius} from the centre, and "
            f"none inside. Is the direction not multiplied by a random radius, {root}?"
        )
        yield Slip("surface-for-volume", text, partial(draw, 0), self._text(False))
        for order in sorted({1, 2, 3} - {size}):
            seen, expected = percents(2.0**-order, 2.0**-size)
            fact = (
                f"The draws crowd {'at the centre' if order < size else 'toward the rim'}: {seen} "
                f"lie within half the radius, not {expected}."
            )
            asked = f"as {_ROOTS[order]}" if order > 1 else "uniformly"
            text = f"{fact} Is the radius drawn {asked}? It should be {root}, for a uniform u."
            cause = "wrong-root" if order > 1 else "uniform-radius"
            yield Slip(cause, text, partial(draw, 1 / order))

    def _text(self, solid: bool, radius: float | None = None) -> str:
        return f"{'ball' if solid else 'sphere'}({self.size}, {radius or self.law.radius:.12g})"

    def fitted(self, rows: Floats) -> Iterator[Slip]:
        yield from self._parts(rows)
        sizes = lengths(rows)
        # The gap between the largest length and the radius is exponential, with this mean.
        gap = self.power / len(rows)
        estimate = sizes.max() * (1 + gap) if self.law.solid else np.median(sizes)
        for tolerance in TOLERANCES:
            radius = roundest(
                estimate, tolerance * (2 * gap * estimate + np.ptp(sizes) * (not gap) + 1e-9)
            )
            text = (
                f"The draws cover a {self.shape} of radius {number(radius, 6)}, not "
                f"{number(self.law.radius, 6)}. Is the radius left out, or taken for a diameter, "
                "or put under the root?"
            )
            draw = partial(self._resized, radius / self.law.radius)
            yield Slip("wrong-radius", text, draw, self._text(self.law.solid, radius), True)

    def _resized(self, factor: float, n: int) -> Floats:
        return factor * self._draw(self._even, self.power, n)

    def _folded(self, direction: Callable[[int], Floats], signs: Floats, n: int) -> Floats:
        rows = self._draw(direction, self.power, n)
        return np.where(signs, np.abs(rows) * signs, rows)

    def _parts(self, rows: Floats) -> Iterator[Slip]:
        signs = 1.0 * (rows.min(axis=0) >= 0) - (rows.max(axis=0) <= 0)
        if count := int(np.count_nonzero(signs)):
            facts = [
                f"{joined_names(names)} {'are' if names[1:] else 'is'} never {word}"
                for sign, word in ((1, "negative"), (-1, "positive"))
                if (names := [self.names[at] for at in np.flatnonzero(signs == sign).tolist()])
            ]
            part = _PARTS.get(count, f"1/{2**count:,}")
            fact = sentence(f"{', and '.join(facts)}: the draws cover {part} of the {self.shape}")
            text = f"{fact} Does an angle stop short of its full range, or is a sign lost?"
            yield Slip("part-of-region", text, partial(self._folded, self._even, signs), "", True)
            text = f"{fact} Are uniforms from 0 to 1 divided by their length? {_NORMALS}"
            yield Slip("part-of-region", text, partial(self._folded, self._cube, signs), "", True)
        if self.size == 2:
            angles = np.sort(np.degrees(np.arctan2(rows[:, 1], rows[:, 0])))
            gaps = np.diff(angles, append=angles[0] + 360)
            at, width = int(gaps.argmax()), 360 - gaps.max()
            error = 2 * TOLERANCES[0] * width / len(rows)
            start, width = (roundest(x, error) for x in (angles[(at + 1) % len(rows)], width))
            text = (
                f"The angle only runs from {number(start, 4)}° to {number(start + width, 4)}°: the "
                f"draws cover {percents(width / 360, 1)[0]} of the {self.shape}. Is the angle not "
                "drawn from 0 to 2π?"
            )
            draw = partial(self._draw, partial(self._sector, start, width), self.power)
            yield Slip("part-of-region", text, draw, "", True)
