"""Dependence between draws at lags up to 1,024. Ranks make it independent of the law."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import fft

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic, bonferroni_evidence
from rngcheck.statistics.parities import TripleParities
from rngcheck.statistics.pictures import autocorrelation_figure
from rngcheck.statistics.values.sample import Sample
from rngcheck.tails.chi_square import MIN_EXPECTED, cell_counts_tails
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import products_p
from rngcheck.wording import at_most

MAX_LAG = 1024
_LAGS = np.arange(1, MAX_LAG + 1)
_POINTS = 2**14
_NEAR = 16


class SerialCorrelation(Statistic[Sample]):
    """Sums of products of centred ranks, a martingale. Null law: Bernstein's bound."""

    name = "serial-correlation"
    looks_for = "Draws whose rank, size or lowest bit follows that of an earlier one."
    accumulators = ("sums", "variances", "steps", "chunks", "pairs")
    bound_names = ("correlation",)
    _FEATURES = ("the ranks", "the distances from the median", "the lowest bits")

    def __init__(self, size: int) -> None:
        self.size = size
        self.sums = np.zeros((3, MAX_LAG))
        self.variances, self.steps = np.zeros(3), np.zeros(3)
        self.chunks = 0
        #: How many products of ranks each lag's sum has.
        self.pairs = np.zeros(MAX_LAG)

    def update(self, chunk: Sample) -> None:
        count = len(chunk.cells)
        if chunk.start * chunk.width >= self.size or count < 64:
            return
        segment = _POINTS - MAX_LAG
        padded = np.zeros(-(-count // segment) * segment, np.float32)
        places = chunk.cells.astype(np.intp)
        features: list[Any] = [
            (each, places, chunk.counts) for each in (chunk.midranks, np.abs(chunk.midranks))
        ]
        for bits in chunk.parities:
            odd = np.count_nonzero(bits)
            features.append((np.arange(2.0), bits, np.array([count - odd, odd])))
        if np.count_nonzero(chunk.counts) <= 2:  # Then all features say the same.
            del features[1:]
        for feature, (scores, cells, counts) in enumerate(features):
            scores = scores - scores @ counts / count
            variance = scores**2 @ counts / count
            if variance > 1e-4 / count**2:
                scores /= np.sqrt(variance)
                scores.astype(np.float32).take(cells, out=padded[:count], mode="wrap")
                parts = fft.rfft(padded.reshape(-1, segment), _POINTS).view(np.float32)
                power = np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1, dtype=float)
                self.sums[feature] += fft.irfft(power)[1 : MAX_LAG + 1]
                self.variances[feature] += count
                self.steps[feature] = max(self.steps[feature], np.square(scores[counts > 0]).max())
        self.chunks += 1
        whole, rest = divmod(count, segment)
        self.pairs += whole * (segment - _LAGS) + np.maximum(rest - _LAGS, 0)

    def merge(self, later: "SerialCorrelation") -> None:
        steps = np.maximum(self.steps, later.steps)
        super().merge(later)
        self.steps = steps

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 64 draws that are not all alike", is_fixed=not self.chunks)
        return bonferroni_evidence(self._evidence(), needs)

    def bounds(self, risk: float) -> Iterator[Bound]:
        """Bernstein's bound turned round, for the lags that three draws in four take part in.

        It takes the variance of independent draws, which weak dependence hardly changes.
        """
        if not self.variances[0]:
            return
        lags, reach = int((self.pairs >= 0.75 * self.pairs[0]).sum()), np.log(1 / risk)
        error = np.sqrt(2 * self.variances[0] * reach) + 2 * self.steps[0] * reach / 3
        size = float(
            ((np.abs(self.sums[0]) + error + self.chunks)[:lags] / self.pairs[:lags]).max()
        )
        if size < 1:
            text = f"a rank correlation of {at_most(size)} at any lag up to {lags:,}"
            yield Bound("correlation", size, text)

    def _evidence(self) -> Iterator[Evidence]:
        for feature in np.flatnonzero(self.variances):
            variance = self.variances[feature]
            for sums in (self.sums[feature, :_NEAR], self.sums[feature]):
                at = int(np.abs(sums).argmax())
                bound = products_p(sums[at], variance, self.steps[feature], self.chunks)
                yield Evidence(
                    capped(float(bound) * len(sums)),
                    f"{self._FEATURES[feature]} have correlation {sums[at] / variance:+.2g} at lag "
                    f"{at + 1}, expected 0",
                    details={"lag": at + 1},
                )

    def figures(self) -> Sequence[Figure]:
        z = self.sums / np.sqrt(np.maximum(self.variances, 1))[:, None]
        feature = int(np.maximum(np.abs(z).max(axis=1), 6).argmax())
        return [autocorrelation_figure(self._FEATURES[feature], z[feature])]


def evenness(counts: Any, length: int, what: str) -> Iterator[Evidence]:
    """Test 4,096 counts of tuples of ranks on three ever finer grids."""
    finest = 2 ** (12 // length)
    for side in (4, finest // 2 if length == 3 else 16, finest):
        if counts.sum() >= MIN_EXPECTED * side**length:
            split = counts.reshape([side, finest // side] * length)
            table = split.sum(axis=(1, 3, 5)[:length]).ravel()
            least, most = table.min() / table.mean(), table.max() / table.mean()
            # Within a standard error the p-value is of no interest, and it is expensive.
            is_usual = table.var() / table.mean() < 1 + np.sqrt(2 / len(table))
            yield Evidence(
                1.0 if is_usual else float(cell_counts_tails(table, 1 / len(table))[1]),
                f"{what} should fall evenly into {len(table):,} cells; the emptiest holds "
                f"{least:.2f} times its share, and the fullest {most:.2f} times",
            )


class Neighbours(Statistic[Sample]):
    """Disjoint pairs and triples of ranks on a grid. Null law: chi-square, upper tail only, as
    ranks are more even than chance."""

    name = "neighbours"
    looks_for = "Any kind of dependence among two or three draws in a row."
    accumulators = ("counts", "shown")
    _LAYOUTS = ((2, 0), (2, 1), (3, 0), (3, 1), (3, 2))

    def __init__(self, size: int) -> None:
        self.size = size
        self.counts = np.zeros((len(self._LAYOUTS), 4096), np.int64)
        self.shown: list[int] = []

    def update(self, chunk: Sample) -> None:
        if chunk.start * chunk.width >= self.size:
            return
        if not chunk.start:
            self.shown += chunk.uniforms[:2000].tolist()
        for total, (length, offset) in zip(self.counts, self._LAYOUTS, strict=True):
            bits, groups = 12 // length, (len(chunk.uniforms) - offset) // length
            codes: Any = np.zeros(max(groups, 0), np.uint16)
            for place in range(length):
                codes = (
                    codes << bits
                    | chunk.uniforms[offset + place :: length][: len(codes)] >> 8 - bits
                )
            total += np.bincount(codes, minlength=4096)

    def evaluate(self) -> Evidence | Shortfall:
        needs = Shortfall("needs 400 draws", is_fixed=True)
        return bonferroni_evidence(self._evidence(), needs)

    def _evidence(self) -> Iterator[Evidence]:
        for counts, (length, _) in zip(self.counts, self._LAYOUTS, strict=True):
            groups = "pairs" if length == 2 else "triples"
            yield from evenness(counts, length, f"{groups} of draws in a row")

    def figures(self) -> Sequence[Figure]:
        u = np.round((np.array(self.shown) + 0.5) / 256, 3)
        panel = Panel(
            (Layer("points", u[:-1], u[1:]),), "rank of a draw", "rank of the next", square=True
        )
        return [Figure("Pairs", "Independent draws fill the square evenly.", (panel,))]


class Triples(TripleParities[Sample]):
    def place(self, chunk: Sample) -> range:
        return range(chunk.start * chunk.width, (chunk.start + len(chunk)) * chunk.width)

    def uniforms(self, chunk: Sample) -> Any:
        return chunk.uniforms
