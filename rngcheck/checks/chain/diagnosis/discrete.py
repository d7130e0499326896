"""What is wrong with draws of a discrete law: which states come too often, or all moved by one."""

import numpy as np

from rngcheck.checks.chain.diagnosis.comparison import Comparison
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.laws.base import Floats
from rngcheck.laws.quantiles import quantiles_of
from rngcheck.statistics.means.relations import REACH
from rngcheck.wording import percent

#: With more states than this, they are described as numbers.
MOST_STATES = 60
_TAIL = 1e-3
# A move by one must leave at most this share of the largest gap between the two CDFs.
_MOST_UNEXPLAINED = 1 / 4


def states_of(comparison: Comparison) -> Floats | None:
    """All but the rarest states of the law and of the draws, unless they are too many."""
    levels = np.array([_TAIL, 1 - _TAIL])
    ends = np.r_[quantiles_of(comparison.law, levels), np.quantile(comparison.values, levels)]
    low, high = np.floor(ends.min()), np.ceil(ends.max())
    return np.arange(low, high + 1) if high - low < MOST_STATES else None


def diagnosis_of(comparison: Comparison, states: Floats) -> Diagnosis:
    law, borders = comparison.law, np.r_[states[0] - 1, states]
    below = np.array([comparison.batch_means(comparison.values <= each) for each in borders])
    seen, expected = np.diff(below.mean(axis=1)), np.diff(_below(comparison, borders))
    names = tuple(map(law.place, states))
    layers = (
        Layer("bars", range(len(states)), seen, label="draws"),
        Layer("points", range(len(states)), expected, role="expected", label="law"),
    )
    panel = Panel(layers, comparison.label or "state", "share of the time", x_ticks=names)
    figure = Figure(
        "The draws and the law", "For a sound chain the bars reach the points.", (panel,)
    )
    subject = f"The chain's {comparison.label}" if comparison.label else "The chain"
    if law.has_distances:
        for shift, side in ((1, "high"), (-1, "low")):
            if _is_moved(comparison, below, borders, shift):
                text = f"{subject} follows the law, but 1 too {side}. Is a count off by one?"
                return Diagnosis(text, "shift", figure=figure)
    gaps = np.arcsin(np.sqrt(seen.clip(0, 1))) - np.arcsin(np.sqrt(expected.clip(0, 1)))
    often, seldom = (
        f"{names[at]} ({percent(seen[at])} of its draws, not {percent(expected[at])})"
        for at in (gaps.argmax(), gaps.argmin())
    )
    return Diagnosis(
        f"{subject} is too often at {often} and too seldom at {seldom}. Check the transition "
        "probabilities, or the acceptance ratio.",
        figure=figure,
    )


def _below(comparison: Comparison, points: Floats) -> Floats:
    low, high = comparison.law.support
    return np.where(points < low, 0, comparison.law.below(points.clip(low, high)))


def _is_moved(comparison: Comparison, below: Floats, borders: Floats, shift: int) -> bool:
    seen, moved = below.mean(axis=1), _below(comparison, borders - shift)
    least = (moved * (1 - moved) + 1 / len(comparison.values)) / comparison.effective
    errors = np.sqrt(np.maximum(below.var(axis=1, ddof=1) / comparison.batches, least))
    left, whole = np.abs(seen - moved), np.abs(seen - _below(comparison, borders)).max()
    is_sharp = (left + errors).max() <= _MOST_UNEXPLAINED * whole
    return bool(is_sharp and (left <= REACH * errors).all())
