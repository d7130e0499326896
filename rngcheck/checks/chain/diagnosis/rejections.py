"""Does a Metropolis chain keep only the proposals that it accepted?

With any symmetric proposal, an accepted step of length d then starts at x with a density in
proportion to min(f(x), f(x + d)), where f is that of the law. Nothing has to be fitted.
"""

import numpy as np

from rngcheck.checks.chain.diagnosis.comparison import Comparison
from rngcheck.laws.quantiles import quantiles_of

_GRID, _TAIL, _MOST_STEPS = 1024, 1e-5, 2**19
# Rounding may make a few neighbours equal. A chain that keeps its rejections has far more.
_MOST_REPEATS = 0.01
# A step must span a few cells of the grid.
_LEAST_CELLS = 8
# Short, middling and long steps are tested apart, as a law that is merely too wide fits one kind.
_STRATA = 3
# Of the six statistics, one is so many errors off in 1% of the chains that do drop rejections.
_REACH = 3.2


def drops_rejections(comparison: Comparison) -> bool:
    values, law = comparison.values[:_MOST_STEPS], comparison.law
    lengths = np.abs(np.diff(values))
    low, high = quantiles_of(law, np.array([_TAIL, 1 - _TAIL]))
    step = (high - low) / _GRID
    if np.mean(lengths == 0) > _MOST_REPEATS or not np.median(lengths) > _LEAST_CELLS * step > 0:
        return False
    masses = np.diff(law.below(np.linspace(low, high, _GRID + 1))).clip(0)
    later = np.lib.stride_tricks.sliding_window_view(np.r_[masses, np.zeros(_GRID)], _GRID)
    cdfs = np.c_[np.zeros(_GRID + 1), np.minimum(masses, later).cumsum(axis=1)]
    cells = np.rint(lengths / step).clip(0, _GRID).astype(int)
    starts = (((values[1:] + values[:-1]) / 2 - low) / step - cells / 2).clip(0, _GRID)
    at = np.minimum(starts.astype(int), _GRID - 1)
    reached = cdfs[cells, at] + (starts - at) * (cdfs[cells, at + 1] - cdfs[cells, at])
    uniforms = np.nan_to_num(reached / cdfs[cells, -1], nan=1)
    strata = np.searchsorted(np.quantile(lengths, np.arange(1, _STRATA) / _STRATA), lengths)
    for score in (uniforms - 1 / 2, np.abs(uniforms - 1 / 2) - 1 / 4):
        means = comparison.batch_means(score * (strata == np.arange(_STRATA)[:, None]))
        errors = means.std(axis=1, ddof=1) / np.sqrt(comparison.batches)
        if not (np.abs(means.mean(axis=1)) <= _REACH * errors).all():
            return False
    return True
