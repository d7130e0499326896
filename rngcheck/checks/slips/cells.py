"""The draws in cells that follow them, so that any law can be held against any draws."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from rngcheck.checks.slips.claim import MOST_OUTCOMES, Claim
from rngcheck.checks.slips.counted import Counted
from rngcheck.laws.base import Floats
from rngcheck.precision.formats import Precision
from rngcheck.statistics.textbook.base import Cdf

#: What an impossible draw costs a law, in nats. It is far more than chance ever costs.
IMPOSSIBLE = 46.0
#: A value that came so often is taken for an atom, and gets a cell of its own.
ATOM = 5
_FLOOR = math.exp(-IMPOSSIBLE)
_BODY_CELLS, _LEAST_PER_CELL, _HEAVIEST = 48, 6, 4
# Each cell in a tail holds so many times as many draws as the next one out.
_TAIL_FACTOR = 3
# Outcomes that arithmetic has moved by less than this share of their gaps are still the same.
_HAIR = 1e-6
_MOST_RUNS = 128


class Cells:
    """The first and the last cell are empty: they lie beyond the least and the greatest draw."""

    def __init__(self, claim: Claim, draws: Counted) -> None:
        self.claim, self.draws, self.total = claim, draws, draws.total
        cuts, atoms = _cuts(claim, draws)
        self.edges = np.union1d(cuts + self.reach(cuts), atoms - self.reach(atoms))
        self.counts = np.diff(draws.up_to(self.edges), prepend=0, append=self.total)
        ends = np.array(draws.ends)
        inner = np.append(self.edges, ends + self.reach(ends) * [1, -1])
        precision = claim.precision
        ways = [precision, *precision.other_ways(self.edges)] if precision.is_rounded else []
        #: For each way to round, where the values on the edges came from. Then the same for
        #: points just inside the two ends.
        self._points = np.array(
            [np.mean(way.origins(inner), axis=0) for way in ways if way.how != "twice"] or [inner]
        )

    def reach(self, x: Floats) -> Floats:
        """How far around a value lies what would be written as that value."""
        finest = 2 * Precision().spacing(x)
        if not self.claim.is_discrete:
            return np.maximum(self.claim.precision.spacing(x) / 2, finest)
        return np.maximum(_HAIR * self.least_gap, finest)

    @cached_property
    def least_gap(self) -> float:
        return float(np.diff(self.claim.outcomes[0]).min(initial=1.0))

    def under(self, below: Cdf) -> tuple[float, Floats]:
        """The law's loss in nats against a perfect fit, and its probability for each cell."""
        values = below(self._points.ravel()).reshape(self._points.shape)
        if np.isnan(values).any():
            return math.inf, np.zeros(len(self.counts))
        probabilities = np.maximum(np.diff(values[:, :-2], prepend=0, append=1), _FLOOR)
        losses = special.rel_entr(self.counts, self.total * probabilities).sum(axis=1)
        losses += IMPOSSIBLE * (1.0 * (values[:, -2] <= 0) + (values[:, -1] >= 1))
        best = int(losses.argmin())
        return float(losses[best]), probabilities[best]

    def loss(self, below: Cdf) -> float:
        return self.under(below)[0]

    def gaps(self, probabilities: Floats) -> Floats:
        """The law's CDF less that of the draws, at each edge."""
        return np.asarray(np.cumsum(probabilities - self.counts / self.total))

    def unexplained(self, probabilities: Floats) -> float:
        """The log Bayes factor, against these probabilities, of a fault that has no name.

        Such a fault is a run of cells with the wrong probability, or probabilities that scatter
        at some coarseness. For true probabilities it exceeds t about once in e^t times.
        """
        kept = (self.counts > 0) | (probabilities > 2 * _FLOOR)
        counts, shares = self.counts[kept], probabilities[kept] / probabilities[kept].sum()
        if len(counts) < 2:
            return 0.0
        factors = [_of_runs(counts, shares), _of_scatter(counts, shares)]
        return float(special.logsumexp(factors) - math.log(len(factors)))


def _cuts(claim: Claim, draws: Counted) -> tuple[Floats, Floats]:
    """The values at which a cell ends, and those before which one ends."""
    count = int(np.clip(draws.total // _LEAST_PER_CELL, 2, _BODY_CELLS))
    depths = np.arange(1, math.log(max(draws.total / count, 1), _TAIL_FACTOR))
    tail = float(_TAIL_FACTOR) ** depths / draws.total
    places = draws.places(np.concatenate([tail, np.linspace(0, 1, count + 1), 1 - tail]))
    heaviest = np.argpartition(-draws.counts, min(_HEAVIEST, len(draws.counts) - 1))[:_HEAVIEST]
    places = np.union1d(places, heaviest[draws.counts[heaviest] >= ATOM])
    cuts, outcomes = draws.values[places], claim.outcomes[0]
    atoms = np.append(cuts[draws.counts[places] >= ATOM], draws.values[0])
    # The least draw alone would make a cell of no width.
    cuts = cuts if draws.counts[0] >= ATOM or len(cuts) == 1 else cuts[1:]
    if claim.is_discrete and len(draws.values) <= MOST_OUTCOMES >= len(outcomes) > 0:
        cuts = np.union1d(draws.values, outcomes[claim.outcomes[1] * draws.total > 1])
        return cuts, cuts
    if claim.is_whole and not draws.is_whole:
        cuts = np.union1d(cuts, draws.values[draws.values % 1 != 0][:1])
        atoms = np.union1d(atoms, draws.values[draws.values % 1 != 0][:1])
    return cuts, atoms


def _of_runs(counts: Floats, shares: Floats) -> float:
    """Any one run of cells, with a uniform prior on its probability."""
    size = len(counts)
    borders = np.unique(np.linspace(0, size, _MOST_RUNS + 1).astype(int))
    first, last = (borders[each] for each in np.triu_indices(len(borders), 1))
    # Each run is summed from its own start, as a difference of two sums would lose a tiny share.
    parts = np.add.reduceat(shares, borders[:-1])
    share = np.triu(np.tile(parts, (len(parts), 1))).cumsum(axis=1)[np.triu_indices(len(parts))]
    if size > _MOST_RUNS:
        first, last = np.append(first, np.arange(size)), np.append(last, np.arange(size) + 1)
        share = np.append(share, shares)
    seen, below, above = (np.append(0, np.cumsum(x)) for x in (counts, shares, shares[::-1]))
    inside, total = seen[last] - seen[first], seen[-1]
    rest = np.maximum(below[first] + above[size - last], _FLOOR)
    factors = (
        special.betaln(inside + 1, total - inside + 1)
        - special.xlogy(inside, share)
        - special.xlogy(total - inside, rest)
    )
    return float(special.logsumexp(factors) - math.log(len(factors)))


def _of_scatter(counts: Floats, shares: Floats) -> float:
    """Dirichlet priors around the shares, of several strengths and on several partitions."""
    total, factors = counts.sum(), []
    strengths = total * 4.0 ** -np.arange(0, math.log(total, 4) + 1)[:, None]
    middles = np.cumsum(counts / total + shares) / 2 - (counts / total + shares) / 4
    for cell in (*((middles * parts).astype(int) for parts in (4, 8, 16)), np.arange(len(counts))):
        seen, share = np.bincount(cell, counts), np.maximum(np.bincount(cell, shares), _FLOOR)
        priors = strengths * share
        terms = special.gammaln(priors + seen) - special.gammaln(priors) - seen * np.log(share)
        whole = special.gammaln(strengths + total) - special.gammaln(strengths)
        factors += (terms.sum(axis=1) - whole[:, 0]).tolist()
    return float(special.logsumexp(factors) - math.log(len(factors)))
