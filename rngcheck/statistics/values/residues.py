"""The fine structure of wide integer laws: residues and bits, in each part of the range."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rngcheck.laws.grid import Grid
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.values.sample import Sample
from rngcheck.statistics.values.spelling import mass_message
from rngcheck.tails.counts import oddest_count

_CYCLE = 2**4 * 3 * 5 * 7
_MODULI = (2, 3, 4, 5, 7, 8, 16)
_PARTS = 32
_WORD_SIZES = (15, 16, 23, 24, 30, 31, 32)


def _low_bits(chunk: Sample, bits: int) -> Any:
    """The draws as 64-bit integers with the same residues, unless they have lost their low bits."""
    raw = chunk.raw
    if raw.dtype.kind in "iu":
        return raw.astype(np.uint64 if raw.dtype == np.uint64 else np.int64)
    if raw.dtype.kind == "O" and all(isinstance(each, int) for each in raw):
        return (raw % (_CYCLE << 52)).astype(np.int64)
    return chunk.values.astype(np.int64) if np.abs(chunk.values).max() < 2**bits else None


class Residues(Statistic[Sample]):
    """Where neighbours are about equally likely, a class of integers that recurs every m values
    has its even share of any interval, give or take a few values' mass. Null law: binomial.

    For a uniform law on R values, also x·2^w mod R: scaling a w-bit word favours its small values.
    """

    name = "residues"
    looks_for = "Low bits or remainders that are uneven, anywhere in a wide range of integers."
    accumulators = ("classes", "ones", "phases")

    def __init__(self, grid: Grid, size: int) -> None:
        self.grid, self.size = grid, size
        masses = np.diff(grid.probabilities)
        self.peak = 2 * float((masses / grid.values_per_cell)[1:-1].max(initial=0))
        self.part = np.minimum(grid.probabilities[:-1] * _PARTS, _PARTS - 1).astype(np.int64)
        low, high = grid.law.support
        flat = high - low < 2**32 and self.peak * (high - low + 1) < 2.001
        self.range = int(high - low + 1) if flat else 0
        self.classes = np.zeros((_PARTS, _CYCLE), np.int64)
        self.ones = np.zeros((8, 256), np.int64)
        self.phases = np.zeros((len(_WORD_SIZES), 8), np.int64)

    def update(self, chunk: Sample) -> None:
        if chunk.start >= self.size or chunk.impossible.any():
            return
        whole = _low_bits(chunk, self.grid.precision.bits)
        if whole is None:
            return
        places = self.part[chunk.cells] * _CYCLE + (whole % _CYCLE).astype(np.int64)
        self.classes += np.bincount(places, minlength=self.classes.size).reshape(_PARTS, -1)
        for byte, row in zip(
            whole.view(np.uint8).reshape(-1, 8).T, self.ones[: self._bytes()], strict=False
        ):
            row += np.bincount(byte, minlength=256)
        if self.range:
            offsets = (chunk.values - self.grid.law.support[0]).astype(np.uint64)
            for bits, row in zip(_WORD_SIZES, self.phases, strict=True):
                # Only the fraction of x·2^w / R matters, so the product may wrap.
                step = np.uint64(-(-(2**bits % self.range << 64) // self.range))
                row += np.bincount((offsets * step >> np.uint64(61)).view(np.int64), minlength=8)

    def _bytes(self) -> int:
        return int(np.clip(-np.log2(max(self.peak, 1e-30)) / 8, 0, 7))

    def evaluate(self) -> Evidence | Shortfall:
        if self.peak > 1e-3:
            return Shortfall(
                "does not apply: the range is narrow, so each value is tested alone", is_fixed=True
            )
        return bonferroni_evidence(self._evidence(), "needs 100 draws")

    def _evidence(self) -> Iterator[Evidence]:
        total = int(self.classes.sum())
        if total < 100:
            return
        for modulus in _MODULI:
            table = self.classes.reshape(_PARTS, -1, modulus).sum(axis=1)
            for parts in (1, 4, _PARTS):
                yield self._classes(table.reshape(parts, -1, modulus).sum(axis=1), total)
        bits = np.arange(8 * self._bytes())
        if len(bits):
            ones = (self.ones @ (np.arange(256)[:, None] >> np.arange(8) & 1)).ravel()[bits]
            allowance = 2 * self.peak * 2.0**bits
            bit, p_value = oddest_count(ones, total, 0.5, allowance)
            yield Evidence(p_value, f"bit {bit} is 1 in {ones[bit] / total:.3%} of the values")
        for size, counts in zip(_WORD_SIZES, self.phases, strict=True) if self.range else ():
            allowance = 2 * np.gcd(2**size, self.range) / self.range
            at, p_value = oddest_count(counts, total, 1 / 8, allowance)
            where = f"among the values that scaling a {size}-bit word to the range singles out"
            yield Evidence(p_value, mass_message(counts[at], total / 8, where))

    def _classes(self, table: Any, total: int) -> Evidence:
        parts, modulus = table.shape
        starts = np.searchsorted(self.part, np.arange(parts + 1) * (_PARTS // parts))
        probabilities = np.repeat(np.diff(self.grid.probabilities[starts]) / modulus, modulus)
        allowance = 4 * self.peak + 2 * self.grid.error_bounds.max()
        at, p_value = oddest_count(table.ravel(), total, probabilities, allowance)
        part, residue = divmod(at, modulus)
        where = f"that are {residue} modulo {modulus}"
        where += f" {self.grid.span(starts[part], starts[part + 1])}" if parts > 1 else ""
        return Evidence(p_value, mass_message(table.flat[at], total * probabilities[at], where))
