"""Does a chain spend its time as the law says?

A chain that seldom reaches a region may be wrong, or merely slow. But watched only within a set,
a sound chain follows its law conditioned on that set, however slowly it reaches the rest. So a
failure rests on the cells that were explored, and the rest can only withhold a pass.
"""

import numpy as np

from rngcheck.laws.base import Floats
from rngcheck.statistics.base import Evidence, Shortfall, bonferroni_evidence
from rngcheck.statistics.chains.batches import Batches, plain_variances, weaker_gaps
from rngcheck.statistics.chains.cells import Cells, Mask
from rngcheck.tails.combining import capped
from rngcheck.tails.sums import student_p

# Correlation between batches only weakens evidence, so it is measured for the strongest alone.
_CANDIDATES = 16
# The end of the draws is examined over this part of their interquartile range: far less than
# the stretch over which visits thin out when a proposal has light tails.
_EDGE_WIDTH = 1 / 16
# Even so, visits may become this many times rarer within it.
_EDGE_THINNING = 4
# A mode that was missed, and lies apart in some variable that is not seen, may have this part of
# its mass where the chain has been. For normal modes that covers a distance of 5σ or more.
_LEAK = 0.1


def shares_test(batches: Batches) -> Evidence | Shortfall:
    """Each run of explored cells against the other explored cells, by Student's law on batches."""
    cells = batches.cells
    core = _core(batches)
    runs = _runs(core)
    # A cell at the rim may reach into the unexplored, so only its excess counts.
    rim = np.eye(len(cells), dtype=bool)[batches.explored & ~core & core.any()]
    sets = np.concatenate([runs, rim])
    if not len(sets):
        return Shortfall("needs two cells that the chain has often been to")
    among = sets | core
    (least_in, most_in), (least_out, most_out) = map(cells.probability_range, (sets, among & ~sets))
    leak = _leak(cells, core)
    least_in, least_out = np.maximum(least_in - leak, 0), np.maximum(least_out - leak, 0)
    least_in[len(runs) :] = 0
    tiny = np.finfo(float).tiny
    least = least_in / np.maximum(least_in + most_out, tiny)
    most = 1 - least_out / np.maximum(most_in + least_out, tiny)
    shares, residuals, independent = batches.shares(sets, among)
    gaps = weaker_gaps(shares, np.clip(shares, least, most))
    best, p_value, error = _bonferroni(batches, gaps, residuals, independent)
    probability = float(
        sets[best] @ cells.probabilities / max(among[best] @ cells.probabilities, tiny)
    )
    whole = among[best] @ cells.probabilities, among[best] @ cells.counts / len(batches.trace)
    within = "" if min(whole) > 0.98 else f" of those {cells.span(among[best])}"
    message = (
        f"{_percent(shares[best])} ± {_percent(error, 2)}{within or ' of the draws'} lie "
        f"{cells.span(sets[best])}, where the law has {_percent(probability)}"
    )
    return Evidence(p_value, message, details={"share": shares[best], "chance": probability})


def coverage_test(batches: Batches) -> Evidence:
    """The draws on either side of each border, and in each cell, explored or not.

    Its p-value supposes that nothing is slower than what was seen, so it must not fail a chain.
    """
    cells = batches.cells
    order = np.arange(len(cells))
    sets = np.concatenate([order == order[:, None], order <= order[:-1, None]])
    shares, residuals, _ = batches.shares(sets, np.ones(len(cells), bool))
    expected = np.clip(shares, *cells.probability_range(sets))
    larger = np.maximum(expected * (1 - expected), shares * (1 - shares))
    variances = larger / min(cells.effective, len(batches.trace))
    best, p_value, _ = _bonferroni(batches, np.abs(shares - expected), residuals, variances)
    chosen = sets[best] if shares[best] <= 0.5 or best < len(cells) else ~sets[best]
    share = chosen @ cells.counts / len(batches.trace)
    seen = f"{_percent(share)} of the draws lie" if share else "no draw lies"
    probability = _percent(chosen @ cells.probabilities)
    return Evidence(p_value, f"{seen} {cells.span(chosen)}, where the law has {probability}")


def extremes_test(cells: Cells) -> Evidence:
    """Markov's inequality, for any stationary chain: P(share of a set ≥ s) ≤ P(set) / s."""
    order = np.arange(len(cells))
    # The draws chose the borders. The number of sets pays for that in the nested tails, which
    # shrink geometrically, but not for an interval drawn tight around a repeated value.
    values = np.diag(cells.is_single & cells.claim.is_exact)
    sets = np.concatenate([values, order <= order[:, None], order >= order[:, None]])
    sets = sets[sets @ cells.counts > 0]
    # A probability computed as 1 − CDF cannot be told from 0 below this.
    probabilities = np.maximum(cells.probability_range(sets)[1], np.finfo(float).epsneg)
    counts = sets @ cells.counts
    ratios = probabilities * len(cells.claim.trace) / counts
    best = int(ratios.argmin())
    seen = "1 draw lies" if counts[best] == 1 else f"{counts[best]:,} draws lie"
    return Evidence(
        capped(float(ratios[best]) * len(sets)),
        f"{seen} {cells.span(sets[best])}, where the law has at most {probabilities[best]:.2g}",
    )


def walls_test(batches: Batches) -> Evidence | Shortfall:
    """Many visits to the very end of the draws, and none beyond it, where the law goes on.

    A slow chain's visits thin out; they do not stop at full rate.
    """
    trace = batches.trace
    width = float(np.diff(trace.quantiles([0.25, 0.75]))[0]) * _EDGE_WIDTH
    return bonferroni_evidence(
        (_wall(batches, side * width) for side in (-1, 1) if width), "needs a spread"
    )


def _wall(batches: Batches, outward: float) -> Evidence:
    trace, claim = batches.trace, batches.cells.claim
    is_top = outward > 0
    end = trace.distinct[-1] if is_top else trace.distinct[0]
    border = end if is_top else np.nextafter(end, -np.inf)
    least, most = claim.probabilities(border + abs(outward) * np.array([-1, 0, 1]))
    near, beyond = (0, 1) if is_top else (1, 0)
    inside = most[near + 1] - least[near]
    outside = max(least[beyond + 1] - most[beyond], 0) / _EDGE_THINNING
    is_near = np.abs(trace.values - end) < abs(outward)
    entries = int(np.count_nonzero(is_near[1:] & ~is_near[:-1]))
    visits = min(entries, len(np.unique(batches.of_draws[is_near]))) / batches.copies
    rest = 1 - most[1] if is_top else least[1]
    return Evidence(
        float((inside / (inside + outside)) ** max(visits - 1, 0)) if outside else 1.0,
        f"the draws come close to {claim.place(end)} {entries:,} times and never go "
        f"{'above' if is_top else 'below'} it, where the law has {_percent(max(rest, 0))}",
    )


def _core(batches: Batches) -> Mask:
    """The explored cells that cannot reach into a region that is not."""
    cells = batches.cells
    is_known = batches.explored & ~cells.patchy()
    # An empty sliver between neighbouring values is no region.
    is_open = ~is_known & (
        (cells.counts > 0) | (cells.probability_range(np.diag(~is_known))[0] > 0)
    )
    beside = np.convolve(is_open, [1, 0, 1], "same") > 0
    return np.asarray(is_known & (cells.is_single | ~beside))


def _leak(cells: Cells, core: Mask) -> float:
    """The probability within `core` that may belong to a mode which the chain has missed."""
    probability, share = core @ cells.probabilities, core @ cells.counts / len(cells.claim.trace)
    return _LEAK * float(np.clip(1 - probability / share, 0, probability))


def _runs(core: Mask) -> Mask:
    """Every run of the `core` cells but those that end with the last, which are complements."""
    places = np.flatnonzero(core)[:-1]
    first, last = places[np.array(np.triu_indices(len(places)))]
    order = np.arange(len(core))
    return np.asarray(core & (first[:, None] <= order) & (order <= last[:, None]))


def _bonferroni(
    batches: Batches, gaps: Floats, residuals: Floats, least_variances: Floats
) -> tuple[int, float, float]:
    """The index of the strongest evidence, its p-value corrected for the search, and its error."""
    least_variances = np.maximum(least_variances, np.finfo(float).tiny)
    plain = gaps / np.sqrt(np.maximum(plain_variances(residuals), least_variances))
    likely = np.argsort(-plain, kind="stable")[:_CANDIDATES]
    errors, freedom = batches.errors(residuals[likely], least_variances[likely])
    p_values = student_p(gaps[likely] / errors, freedom)
    at = int(p_values.argmin())
    return int(likely[at]), capped(float(p_values[at]) * len(gaps)), float(errors[at])


def _percent(share: float, digits: int = 3) -> str:
    return f"{100 * share:.{digits}g}%" if share < 0.9995 else "100%"
