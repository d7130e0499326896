"""Dependence between draws at any lag up to 1,024. Only ranks are used, so the law is irrelevant."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import fft

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.generators.compiled import kernel, popcount
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, strongest
from rngcheck.statistics.pictures import autocorrelation_figure
from rngcheck.statistics.tails import MIN_EXPECTED, cell_counts_tails, extreme_count_p
from rngcheck.statistics.values.sample import Sample

MAX_LAG = 1024
_POINTS = 2**14
_NEAR = 16


class SerialCorrelation(Statistic[Sample]):
    """Sums of products of centred ranks, a martingale. Null law: Bernstein's bound."""

    name = "serial-correlation"
    looks_for = "Draws whose rank, or distance from the median, follows that of an earlier one."
    tallies = ("sums", "variances", "steps", "chunks", "total")
    _TRACKS = ("the ranks", "the distances from the median")

    def __init__(self, size: int) -> None:
        self.size = size
        self.sums = np.zeros((2, MAX_LAG))
        self.variances, self.steps = np.zeros(2), np.zeros(2)
        self.chunks = self.total = 0

    def update(self, chunk: Sample) -> None:
        count = len(chunk.cells)
        if chunk.start * chunk.width >= self.size or count < 64:
            return
        segment = _POINTS - MAX_LAG
        padded = np.zeros(-(-count // segment) * segment, np.float32)
        for track, scores in enumerate((chunk.midranks, np.abs(chunk.midranks))):
            scores = scores - scores @ chunk.counts / count
            variance = scores**2 @ chunk.counts / count
            if variance > 1e-4 / count**2:
                scores /= np.sqrt(variance)
                padded[:count] = scores.astype(np.float32).take(chunk.cells)
                waves = fft.rfft(padded.reshape(-1, segment), _POINTS)
                power = (waves.real**2 + waves.imag**2).sum(axis=0, dtype=float)
                self.sums[track] += fft.irfft(power)[1 : MAX_LAG + 1]
                self.variances[track] += count
                self.steps[track] = max(
                    self.steps[track], np.square(scores[chunk.counts > 0]).max()
                )
        self.chunks += 1
        self.total += count

    def merge(self, later: "SerialCorrelation") -> None:
        steps = np.maximum(self.steps, later.steps)
        super().merge(later)
        self.steps = steps

    def evaluate(self) -> Evidence | Shortfall:
        seen = f"a rank correlation of {9 / max(self.total, 1) ** 0.5:.2g} at any lag up to {MAX_LAG:,}"
        found = strongest(
            self._evidence(),
            "needs 64 draws that are not all alike",
            rules_out=seen * (self.total > 4 * MAX_LAG),
        )
        return found

    def _evidence(self) -> Iterator[Evidence]:
        for track in np.flatnonzero(self.variances):
            variance = self.variances[track]
            for sums in (self.sums[track, :_NEAR], self.sums[track]):
                at = int(np.abs(sums).argmax())
                # Centring on a chunk's own mean lowers each sum by about 1.
                size = max(abs(sums[at]) - self.chunks, 0)
                bound = 2 * np.exp(-(size**2) / (2 * (variance + self.steps[track] * size / 3)))
                yield Evidence(
                    min(1.0, float(bound) * len(sums)),
                    f"{self._TRACKS[track]} have correlation {sums[at] / variance:+.2g} at lag {at + 1}",
                    details={"lag": at + 1},
                )

    def figures(self) -> Sequence[Figure]:
        z = self.sums / np.sqrt(np.maximum(self.variances, 1))[:, None]
        track = int(np.maximum(np.abs(z).max(axis=1), 6).argmax())
        return [autocorrelation_figure(self._TRACKS[track], z[track])]


class Neighbours(Statistic[Sample]):
    """Disjoint pairs and triples of ranks on a grid. Null law: chi-square, upper tail only, as
    ranks are more even than chance."""

    name = "neighbours"
    looks_for = "Any kind of dependence among two or three draws in a row."
    tallies = ("counts", "shown")
    _LAYOUTS = ((2, 0), (2, 1), (3, 0), (3, 1), (3, 2))

    def __init__(self, size: int) -> None:
        self.size = size
        self.counts = np.zeros((len(self._LAYOUTS), 4096), np.int64)
        self.shown: list[int] = []

    def update(self, chunk: Sample) -> None:
        if chunk.start * chunk.width >= self.size:
            return
        self.shown += chunk.uniforms[: 2000 * (chunk.start == 0)].tolist()
        for total, (length, offset) in zip(self.counts, self._LAYOUTS, strict=True):
            bits, groups = 12 // length, (len(chunk.uniforms) - offset) // length
            codes = np.zeros(max(groups, 0), np.uint16)
            for place in range(length):
                codes = (
                    codes << bits
                    | chunk.uniforms[offset + place :: length][: len(codes)] >> 8 - bits
                )
            total += np.bincount(codes, minlength=4096)

    def evaluate(self) -> Evidence | Shortfall:
        return strongest(self._evidence(), "needs 400 draws")

    def _evidence(self) -> Iterator[Evidence]:
        for counts, (length, _) in zip(self.counts, self._LAYOUTS, strict=True):
            finest = 2 ** (12 // length)
            for side in (4, finest // 2 if length == 3 else 16, finest):
                if counts.sum() >= MIN_EXPECTED * side**length:
                    table = (
                        counts.reshape([side, finest // side] * length)
                        .sum(axis=(1, 3, 5)[:length])
                        .ravel()
                    )
                    yield Evidence(
                        float(cell_counts_tails(table, 1 / len(table))[1]),
                        f"{'pairs' if length == 2 else 'triples'} of draws in a row fill {len(table):,} equally "
                        f"likely cells with {table.min() / table.mean():.2f} to {table.max() / table.mean():.2f} "
                        "times their share",
                    )

    def figures(self) -> Sequence[Figure]:
        u = np.round((np.array(self.shown) + 0.5) / 256, 3)
        panel = Panel(
            (Layer("points", u[:-1], u[1:]),), "rank of a draw", "rank of the next", square=True
        )
        return [Figure("Pairs", "Independent draws fill the square evenly.", (panel,))]


class Triples(Statistic[Sample]):
    """The parity of one fair bit from each of three draws, for every two lags. Null law: binomial.

    If u[n] = u[n − a] ± u[n − b] modulo 1, pairs are independent, but whether each lies in the
    middle half is not.
    """

    name = "triples"
    looks_for = "Dependence among three draws at any two lags, as in a subtractive generator."
    tallies = ("odd", "trials")
    #: The longest lag, and the number of draws on which lags up to it are tried.
    _STAGES = ((32, 2**21), (192, 2**18), (MAX_LAG, 2**14))

    def __init__(self) -> None:
        self.odd = np.zeros(0, np.int64)
        self.trials = np.zeros(len(self._STAGES), np.int64)

    def update(self, chunk: Sample) -> None:
        position = chunk.start * chunk.width
        if position >= self._STAGES[0][1]:
            return
        sizes = [2 * (reach * (reach - 1) // 2) for reach, _ in self._STAGES]
        self.odd = (
            np.resize(self.odd, sum(sizes)) if len(self.odd) else np.zeros(sum(sizes), np.int64)
        )
        tables = np.split(self.odd, np.cumsum(sizes)[:-1])
        for stage, (reach, limit) in enumerate(self._STAGES):
            uniforms = chunk.uniforms[: max(limit - position, 0)]
            words = (len(uniforms) - reach - 64) // 64
            if words > 0:
                for row, bits in zip(
                    tables[stage].reshape(2, -1), (uniforms + 64 >> 7, uniforms >> 7), strict=True
                ):
                    shifted = [
                        np.packbits(bits[shift : shift + 64 * words + reach + 56])
                        for shift in range(8)
                    ]
                    rows = np.array(
                        [shifted[lag % 8][lag // 8 :][: 8 * words] for lag in range(reach, -1, -1)]
                    )
                    _count_parities(rows.view(np.uint64), row)
                self.trials[stage] += 64 * words

    def merge(self, later: "Triples") -> None:
        if len(later.odd):
            self.odd = self.odd + later.odd if len(self.odd) else later.odd
            self.trials = self.trials + later.trials

    def evaluate(self) -> Evidence | Shortfall:
        seen = f"a sum-or-difference relation among three draws at lags up to {MAX_LAG:,}"
        return strongest(
            self._evidence(), "needs 160 draws", rules_out=seen * bool(self.trials[-1] > 500)
        )

    def _evidence(self) -> Iterator[Evidence]:
        start = 0
        for (reach, _), trials in zip(self._STAGES, self.trials.tolist(), strict=True):
            pairs = reach * (reach - 1) // 2
            if trials:
                at, p_value = extreme_count_p(self.odd[start : start + 2 * pairs], trials, 0.5)
                far = int((3 + np.sqrt(1 + 8 * (at % pairs))) / 2)
                near = at % pairs - (far - 1) * (far - 2) // 2 + 1
                yield Evidence(
                    p_value,
                    f"x[n], x[n−{near}] and x[n−{far}] are dependent: an odd number of them lie in the "
                    f"{'middle' if at < pairs else 'upper'} half of the law in "
                    f"{self.odd[start + at] / trials:.1%} of cases",
                    details={"lags": [near, far]},
                )
            start += 2 * pairs


@kernel
def _count_parities(rows: Any, odd: Any) -> None:
    """Row k holds the bits k draws back."""
    at = 0
    for far in range(2, len(rows)):
        for near in range(1, far):
            total = np.uint64(0)
            for k in range(rows.shape[1]):
                total += popcount(rows[0, k] ^ rows[near, k] ^ rows[far, k])
            odd[at] += np.int64(total)
            at += 1
