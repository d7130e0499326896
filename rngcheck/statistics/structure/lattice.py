"""Lattice reduction finds the planes on which an LCG, an MRG or a multiply-with-carry lies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpz_mat

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange, Words
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.pictures import rounded
from rngcheck.statistics.structure.lcg_recovery import recover_lcg
from rngcheck.statistics.structure.relations import (
    NOTABLE,
    confirm,
    fractions,
    near_zero,
    residuals,
    spelled,
)
from rngcheck.statistics.words.base import Prefix
from rngcheck.wording import format_integer

#: A relation that takes more bits than this to write down is a warning, not a flaw.
SHORT_BITS = 56
_TOLERANCE = 2**28
_LEAST_BITS = 8
_POINTS_SHOWN = 2500
# More stripes than these merge into one cloud.
_PLANES_SHOWN = 16
_TUPLES = {1: "values", 2: "pairs", 3: "triples"}


@dataclass(frozen=True)
class Planes:
    """Σ normal[i] · x[n + i·stride] is nearly constant modulo the range."""

    normal: tuple[int, ...]
    stride: int = 1

    @property
    def size(self) -> float:
        """The bits that it takes to write down: most of the state, or far fewer if that is poor."""
        return sum(math.log2(1 + 2 * abs(each)) for each in self.normal)

    def series(self, words: Words) -> Words:
        """Steps between outputs: they obey the relation without its constant."""
        return np.diff(words[self.stride - 1 :: self.stride])

    def residuals(self, words: Words) -> Words:
        return residuals(self.series(words), dict(enumerate(self.normal)), most=2048)

    def holds(self, words: Words) -> bool:
        found = self.residuals(words)
        return near_zero(found, _TOLERANCE) > 0.6 * len(found)

    def confirmed(self, words: Words) -> tuple[float, float]:
        """On words that had no part in the search: the p-value, and the share near the planes."""
        return confirm(self.residuals(words[:8192]), _TOLERANCE)


def shortest_normals(steps: Words, dimension: int, bits: int) -> Iterator[tuple[int, ...]]:
    """Short whole vectors that are nearly orthogonal, modulo 1, to a few windows of `steps`."""
    if dimension > 16:
        # A combined generator is linear only in its leading bits; more windows make up for that.
        bits = min(bits, 18)
    windows = 32 if dimension > 16 else min(max(20 * max(dimension, 8) // bits, 5), 20)
    spacing = min((len(steps) - dimension) // windows, dimension + 1)
    data = (steps >> np.uint32(32 - bits)).tolist()
    rows = [
        [int(i == j) for j in range(dimension)] + [data[w * spacing + i] for w in range(windows)]
        for i in range(dimension)
    ]
    rows += [[0] * dimension + [2**bits * (w == v) for v in range(windows)] for w in range(windows)]
    for row in fmpz_mat(rows).lll().tolist()[:4]:
        normal = np.trim_zeros([int(each) for each in row[:dimension]])
        if normal and max(map(abs, normal)) < 2 ** min(bits - 2, 26):
            yield tuple(each * (1 if normal[-1] > 0 else -1) for each in normal)


class Lattice(Prefix):
    """Searches the first half of the data, and confirms one relation on the second.

    Null law: binomial, exact.
    """

    name = "lattice"
    looks_for = "Consecutive outputs that lie on a few parallel planes, as an LCG's do."

    def __init__(self, word_range: WordRange, dimensions: Sequence[int]) -> None:
        super().__init__(word_range, 2**18)
        self.dimensions = dimensions
        self.tried: dict[int, list[Planes]] = {}
        self.shown = np.empty(0)
        #: Of the relations that hold, the one with the fewest planes.
        self.plainest: Planes | None = None

    def study(self, block: WordBlock) -> Evidence | Shortfall:
        if self.range.bits < _LEAST_BITS or len(block) < 256:
            return Shortfall(f"needs 256 outputs of at least {_LEAST_BITS} bits", is_fixed=True)
        words = fractions(block)
        early, late = np.split(words, [len(words) // 2])
        early = early[: 2**14]
        self.shown = words[: _POINTS_SHOWN + 2] / 2**32
        # Large dimensions take a tenth of a second, and so wait until the quick tests have passed.
        for dimension in (d for d in self.dimensions if d <= 8 or d * 2**12 <= len(words)):
            if dimension not in self.tried:
                self.tried[dimension] = list(self._search(early, dimension))
        candidates = [each for found in self.tried.values() for each in found] or [Planes((1,))]
        planes = min(candidates, key=lambda each: (not each.holds(early), each.size))
        p_value, share = planes.confirmed(late)
        if share < 0.5 and p_value < NOTABLE:
            return Evidence(
                p_value,
                f"{share:.1%} of the steps between outputs lie near one set of planes in "
                f"{len(planes.normal)} dimension{'s' if len(planes.normal) > 1 else ''}, "
                f"expected {_TOLERANCE / 2**31:.1%}",
            )
        if share < 0.5:
            return Evidence(p_value, f"no planes in up to {max(self.tried)} dimensions")
        holding = [each for each in candidates if each is planes or each.holds(early)]
        self.plainest = min(holding, key=lambda each: sum(map(abs, each.normal)))
        return self._finding(planes, p_value, block.values[:256].tolist())

    def _search(self, words: Words, dimension: int) -> Iterator[Planes]:
        # Every second output of a linear generator is one too, and these are the high halves
        # if 64-bit outputs came as plain bytes.
        stride = 2 if dimension > 8 and self.range.modulus == 2**32 else 1
        steps = Planes((), stride).series(words[:4096])
        for normal in shortest_normals(steps, dimension, min(self.range.bits, 32)):
            yield Planes(normal, stride)

    def _finding(self, planes: Planes, p_value: float, outputs: list[int]) -> Evidence:
        modulus, normal = self.range.modulus, planes.normal
        offsets = [i * planes.stride for i in range(len(normal))]
        details: dict[str, Any] = {"relation": list(normal), "stride": planes.stride}
        if len(normal) <= 8:
            terms = {
                f"x[n+{at}]" if at else "x[n]": h for at, h in zip(offsets, normal, strict=True)
            }
            sums = {
                sum(h * outputs[n + at] for at, h in zip(offsets, normal, strict=True)) % modulus
                for n in range(64)
            }
            exact = len(sums) == 1
            count = sum(map(abs, normal)) - (sums == {0} and min(normal) < 0)
            details["planes"] = count
            message = (
                f"{spelled(terms)} {f'≡ {sums.pop()}' if exact else '≈ constant'} "
                f"(mod {format_integer(modulus)}): all "
                f"{_TUPLES.get(len(normal), f'{len(normal)}-tuples')} lie "
                f"{'on' if exact else 'near'} {count:,} "
                f"{'lines' if len(normal) == 2 else 'planes'}"
            )
        else:
            message = (
                f"a sum of {len(normal)} outputs with whole factors up to "
                f"{max(map(abs, normal)):,} is nearly constant (mod {format_integer(modulus)}): "
                "the generator is linear"
            )
        if lcg := recover_lcg(outputs, modulus):
            a, c, m = details["a"], details["c"], details["m"] = lcg
            message += f"; it is the LCG with a = {a}, c = {c}, m = {format_integer(m)}"
        return Evidence(p_value, message, harmless=planes.size > SHORT_BITS, details=details)

    def figures(self) -> Sequence[Figure]:
        if self.plainest and len(self.plainest.normal) > 1:
            return [self._edge_on(self.plainest)]
        u = self.shown
        triples = [each.normal for each in self.tried.get(3, ()) if len(each.normal) == 3]
        across = np.array(triples[0] if triples else (1, -2, 3), float)
        along = np.cross(across, np.eye(3)[np.abs(across).argmin()])
        points = np.stack([u[:-2], u[1:-1], u[2:]], axis=1) - 0.5
        x, y = (rounded(points @ axis / np.linalg.norm(axis)) for axis in (across, along))
        pairs = Layer("points", rounded(u[:-1]), rounded(u[1:]))
        panels = (
            Panel((pairs,), "x[n]", "x[n+1]", "Pairs", square=True),
            Panel(
                (Layer("points", x, y),),
                "across the planes",
                "along them",
                "Triples, turned",
                square=True,
            ),
        )
        caption = (
            "Consecutive outputs as points. The cube of triples is turned so that any planes are "
            "seen edge on. A sound generator gives two clouds without stripes."
        )
        return [Figure("Pairs and triples", caption, panels)]

    def _edge_on(self, planes: Planes) -> Figure:
        """The relation's sum is a whole number, up to a constant, and so numbers the planes."""
        u, size = self.shown[planes.stride - 1 :: planes.stride], len(planes.normal)
        sums = np.correlate(u, np.array(planes.normal, float))
        is_shown = np.abs(sums - np.median(sums)) < _PLANES_SHOWN / 2 + 0.25
        terms = {
            f"u[n+{i * planes.stride}]" if i else "u[n]": h for i, h in enumerate(planes.normal)
        }
        layer = Layer("points", rounded(u[: len(sums)][is_shown]), rounded(sums[is_shown]))
        across = spelled(terms) if size <= 3 else f"a weighted sum of {size} values"
        zoom = "" if is_shown.all() else f", zoomed to the middle {_PLANES_SHOWN}"
        caption = (
            f"Each point is {size} values in a row, as fractions u of the range. The planes that "
            f"they lie on are seen edge on{zoom}. A sound generator gives a cloud without stripes."
        )
        return Figure("The planes, edge on", caption, (Panel((layer,), "u[n]", across),))
