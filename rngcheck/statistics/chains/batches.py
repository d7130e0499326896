"""The draws in each cell, counted in consecutive batches that are long enough to be independent."""

from typing import Any

import numpy as np
from scipy import special

from rngcheck.laws.base import Floats
from rngcheck.statistics.chains.cells import Cells, Mask
from rngcheck.statistics.chains.mixing import correlation_time, lagged_products

#: A batch spans at least this many correlation times, which leaves its neighbour a correlation of
#: about 0.05. What is left is measured and allowed for.
TIMES_PER_BATCH = 6
#: With fewer batches, Student's law at one in a million needs over eight standard errors.
FEWEST_BATCHES = 32
_MOST_BATCHES = 256
#: A cell is explored once so many batches have been there: its stays then have a known length.
LEAST_VISITS = FEWEST_BATCHES // 2


class Batches:
    """`counts` has a row for each batch and a column for each cell."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.trace = cells, cells.claim.trace
        wanted = min(cells.effective, len(self.trace)) / TIMES_PER_BATCH
        self.size = int(np.clip(wanted, FEWEST_BATCHES, _MOST_BATCHES))
        self.of_draws = np.arange(len(self.trace)) * self.size // len(self.trace)
        slots = self.of_draws * len(cells) + cells.of_draws()
        counts = np.bincount(slots, minlength=self.size * len(cells))
        self.counts = counts.reshape(self.size, len(cells)).astype(float)
        #: Chains that move together show each stay this many times.
        self.copies = round(self.trace.coupling)
        visits = (self.counts > 0).sum(axis=0)
        self.explored: Mask = np.asarray(visits >= LEAST_VISITS * self.copies)

    def slowness(self) -> float:
        """The correlation time, in batches, of the draws' level and of their spread.

        The batches of an oscillating chain vary far less than those of independent draws, and what
        is left may be a slow beat of its period against their length. No error is taken to be
        below that of independent draws, so a motion counts only in proportion to that.
        """
        lengths = self.counts.sum(axis=1)
        scores = (self.trace.scores, self.trace.folded_scores)
        means = np.array([np.bincount(self.of_draws, each) / lengths for each in scores])
        independent = np.array([each.var() for each in scores]) / lengths.mean()
        weights = means.var(axis=1, ddof=1) / np.maximum(independent, np.finfo(float).tiny)
        times = _times(means - means.mean(axis=1, keepdims=True))
        return float((times * np.minimum(weights, 1)).max())

    def shares(self, sets: Mask, among: Mask) -> tuple[Floats, Floats, Floats]:
        """The share of the draws `among` some cells that fall in `sets`, a row each.

        With it come each batch's part in its error, and the variance that independent draws give.
        """
        inside, totals = sets @ self.counts.T, among @ self.counts.T
        total = np.maximum(totals.sum(axis=-1), 1)
        shares = inside.sum(axis=-1) / total
        residuals = (inside - shares[:, None] * totals) / np.reshape(total, (-1, 1))
        return shares, residuals, shares * (1 - shares) / total

    def errors(self, residuals: Floats, least_variances: Floats) -> tuple[Floats, Floats]:
        return batch_errors(residuals, least_variances, self.trace.coupling)


def batch_errors(
    residuals: Floats, least_variances: Any = 0.0, coupling: float = 1.0
) -> tuple[Floats, Floats]:
    """Standard errors from each batch's part in them (last axis), and their degrees of freedom.

    Correlation between batches raises the one and lowers the other. `least_variances` withholds
    credit for being better than independent, as a periodic chain may show no error at all.
    """
    times = _times(residuals)
    variances = np.maximum(plain_variances(residuals) * times, least_variances)
    freedom = np.maximum(residuals.shape[-1] / round(coupling) / times - 1, 1)
    return np.sqrt(variances * coupling), freedom


def plain_variances(residuals: Floats) -> Floats:
    """The variances if the batches are independent."""
    size = residuals.shape[-1]
    return np.asarray(np.square(residuals).sum(axis=-1) * size / (size - 1))


def weaker_gaps(shares: Floats, expected: Floats) -> Floats:
    """How far shares are from those expected, on the plain or the log-odds scale, whichever is
    less.

    The share of a sticky set is skewed, and each scale overstates one side.
    """
    on_odds = np.abs(special.logit(shares) - special.logit(expected)) * shares * (1 - shares)
    return np.asarray(np.minimum(np.abs(shares - expected), on_odds))


def _times(residuals: Floats) -> Floats:
    products = lagged_products(residuals)
    correlations = products / np.maximum(products[..., :1], np.finfo(float).tiny)
    return np.asarray(np.maximum(correlation_time(correlations), 1))
