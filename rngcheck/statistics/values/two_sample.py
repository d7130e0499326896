"""The subject's draws against a reference sample, in cells cut at the reference's quantiles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from rngcheck.figure import Figure
from rngcheck.laws.base import Floats
from rngcheck.statistics.base import Evidence, Shortfall, Statistic, strongest
from rngcheck.statistics.pictures import ecdf_figure, quantile_panel
from rngcheck.statistics.tails import MIN_EXPECTED
from rngcheck.statistics.values.marginal import mass_message
from rngcheck.statistics.values.sample import Locator, Sample


@dataclass(frozen=True)
class Track:
    """One number of each draw: its name, its cells, and the reference's count in each."""

    name: str
    locator: Locator
    reference: Any
    labels: Sequence[Any] = ()

    @classmethod
    def of(cls, name: str, values: Floats, labels: Sequence[Any] = ()) -> "Track":
        ordered = np.sort(values)
        outer = np.geomspace(1, len(ordered) / 2, 60).astype(int) - 1
        ranks = [*outer, *(-1 - outer), *np.linspace(0, len(ordered) - 1, 513).astype(int)]
        picked = np.unique(ordered[ranks])
        # A value that the reference repeats gets a cell of its own.
        tied = picked[
            np.searchsorted(ordered, picked, "right") - np.searchsorted(ordered, picked) > 1
        ]
        borders = (
            np.arange(len(labels), dtype=float)
            if labels
            else np.union1d(picked, np.nextafter(tied, -np.inf))
        )
        below = np.searchsorted(ordered, borders, "right")
        return cls(name, Locator(borders), np.diff(below, prepend=0, append=len(ordered)), labels)

    def span(self, first: int, last: int) -> str:
        borders = self.locator.borders
        if self.labels:
            names = [*map(repr, self.labels), "labels that the reference lacks"][first:last]
            return f"at {', '.join(names[:3])}{', …' if len(names) > 3 else ''}"
        low, high = [-np.inf, *borders, np.inf][first], [*borders, np.inf][last - 1]
        if first == 0:
            return f"up to {high:.6g}{self.name}"
        if np.isinf(high):
            return f"beyond {low:.6g}{self.name}"
        if np.nextafter(low, np.inf) == high:
            return f"at {high:.6g}{self.name}"
        return f"between {low:.6g} and {high:.6g}{self.name}"


def share_p(ours: Any, theirs: Any, total: Any, reference: Any) -> Any:
    """Chernoff's bound for the hypergeometric split of each pooled count (Hoeffding, 1963).

    The cells end at reference values, which is allowed for by moving its counts by up to 2.
    """
    fair = ours * reference / total
    pooled = ours + np.clip(fair, np.maximum(theirs - 2, 0), theirs + 2)
    share = total / (total + reference)
    rest = total + reference - pooled
    # The bound holds for the draws inside the cell, and for those outside it.
    exponents = [
        special.rel_entr(a, size * share)
        + special.rel_entr(np.maximum(size - a, 0), size * (1 - share))
        for a, size in ((ours, pooled), (total - ours, np.maximum(rest, total - ours)))
    ]
    return np.minimum(1, 2 * np.exp(-np.maximum(*exponents)))


class TwoSample(Statistic[Sample]):
    """Tails, single cells and chi-square of each track. `project` gives a draw's tracks."""

    name = "two-sample"
    looks_for = "Any part of the law in which the draws differ from the reference."
    tallies = ("counts",)

    def __init__(self, tracks: Sequence[Track], project: Any) -> None:
        self.tracks, self.project = tracks, project
        self.counts = np.zeros((len(tracks), max(len(each.reference) for each in tracks)), np.int64)

    def update(self, chunk: Sample) -> None:
        projected = self.project(chunk.raw[~chunk.impossible])
        for total, track, values in zip(self.counts, self.tracks, projected, strict=True):
            total += np.bincount(track.locator(values), minlength=len(total))

    def evaluate(self) -> Evidence | Shortfall:
        total, reference = int(self.counts[0].sum()), int(self.tracks[0].reference.sum())
        if total < 30:
            return Shortfall("needs 30 draws")
        reach = 5 * (1 / total + 1 / reference) ** 0.5
        found = (
            each for pair in zip(self.tracks, self.counts, strict=True) for each in _compare(*pair)
        )
        return strongest(
            found, "", rules_out=f"a CDF that is off by {reach:.2g}" if reach < 1 else ""
        )

    def figures(self) -> Sequence[Figure]:
        track, counts = self.tracks[0], self.counts[0, : len(self.tracks[0].reference)]
        ours, theirs = (np.cumsum(each)[:-1] / each.sum() for each in (counts, track.reference))
        levels = np.linspace(0.005, 0.995, 60)
        places = (np.searchsorted(each, levels).clip(max=len(each) - 1) for each in (theirs, ours))
        quantiles = quantile_panel(*(track.locator.borders[each] for each in places))
        return [
            ecdf_figure(theirs, ours, 1 / (1 / counts.sum() + 1 / track.reference.sum()), quantiles)
        ]


def _compare(track: Track, counts: Any) -> Iterator[Evidence]:
    ours, theirs = (
        np.concatenate([[0], np.cumsum(each[: len(track.reference)])])
        for each in (counts, track.reference)
    )
    total, reference, last = int(ours[-1]), int(theirs[-1]), len(ours) - 1
    every = np.arange(last + 1)
    lower = theirs[1:-1] < reference / 2
    levels = [
        np.unique([0, *np.searchsorted(theirs, np.arange(1, k) * reference / k), last])
        for k in (4, 16, 128)
    ]
    ranges = [(np.where(lower, 0, every[1:-1]), np.where(lower, every[1:-1], last))]
    ranges += [(cuts[:-1], cuts[1:]) for cuts in (every, *levels)]
    for starts, ends in ranges:
        a, b = ours[ends] - ours[starts], theirs[ends] - theirs[starts]
        p_values = share_p(a, b, total, reference)
        at = int(p_values.argmin())
        message = mass_message(a[at], b[at] * total / reference, track.span(starts[at], ends[at]))
        yield Evidence(min(1.0, float(p_values[at]) * len(a)), message)
    for cuts in levels:
        table = np.diff([ours[cuts], theirs[cuts]])
        table = table[:, table[1] * min(total / reference, 1) >= 4 * MIN_EXPECTED]
        if table.shape[1] > 2 and table[0].sum():
            due = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
            ratio = 2 * special.rel_entr(table, due).sum() / (table.shape[1] - 1)
            yield Evidence(
                float(special.chdtrc(table.shape[1] - 1, ratio * (table.shape[1] - 1) / 1.03)),
                f"the counts in {table.shape[1]} bins{track.name} differ {ratio:.3g} times as "
                "much as they should",
            )
