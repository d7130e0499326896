"""What a chain that has not mixed is seen to do, in the units of its draws."""

import numpy as np

from rngcheck.laws.base import Floats, ScalarLaw
from rngcheck.statistics.chains.trace import Trace
from rngcheck.statistics.means.claim import number

# Random-walk Metropolis is at its best when it moves in a quarter to a half of its steps.
_SELDOM = 0.05
# Steps this short, against the range that was visited, take thousands to cross it.
_SHORT = 0.02
# Parts of a run differ plainly if their middle halves hardly overlap, or one is twice as wide.
_APART, _WIDER = 0.5, 2.0
_PARTS = 4
# No sound chain ends in a tail with so little mass.
_FAR_OUT = 1e-9


def what_is_seen(trace: Trace, has_distances: bool, disagree: bool, law: ScalarLaw | None) -> str:
    """One clause, or nothing if the trace is just short. `disagree` is what R-hat says."""
    chains = trace.split(trace.values)
    moves = [int(np.count_nonzero(np.diff(each))) for each in chains]
    if not min(moves):
        at = moves.index(0)
        who = f"chain {at + 1}" if any(moves) else "it"
        place = f" from {number(chains[at][0], 4)}" if has_distances and who != "it" else ""
        return f"{who} never moves{place}, as when every proposal is rejected"
    if (share := sum(moves) / len(trace)) < _SELDOM:
        return (
            f"it moves in only {number(100 * share, 2)}% of its steps, as when proposals go too far"
        )
    if not has_distances:
        return ""
    ends = np.array([each[-1] for each in chains])
    if law is not None and np.minimum(law.below(ends), law.above(ends)).max() < _FAR_OUT:
        return (
            f"it ends at {number(ends[0], 3)}, far outside the law, as when the acceptance ratio "
            "is wrong or the start is too far away"
        )
    steps = np.abs(np.concatenate([np.diff(each / 2) for each in chains]))
    step, extent = 2 * np.median(steps[steps > 0]), max(np.ptp(each / 2) for each in chains) * 2
    between = _between(chains) if disagree and chains[1:] else ""
    if not between and step < _SHORT * extent:
        return f"its steps are only about {number(step, 2)} long, as when proposals are too short"
    return between or (_trend(chains) if disagree else "")


def _middles(parts: list[Floats]) -> tuple[Floats, Floats]:
    low, median, high = np.transpose([np.quantile(each, [0.25, 0.5, 0.75]) for each in parts])
    return median, high - low


def _beside(first: float, second: float) -> tuple[str, str]:
    """Both to the second digit of their difference."""
    places = 1 - int(np.floor(np.log10(abs(first / 2 - second / 2) * 2)))
    return number(round(float(first), places)), number(round(float(second), places))


def _between(chains: list[Floats]) -> str:
    medians, widths = _middles(chains)
    odd = int(np.abs(medians - np.median(medians)).argmax())
    other = int(np.abs(medians - medians[odd]).argmax())
    if (
        abs(medians[odd] - medians[other]) > _APART * np.median(widths)
        and np.isfinite(widths).all()
    ):
        own, usual = _beside(medians[odd], medians[other])
        return (
            f"chain {odd + 1} stays around {own} and chain {other + 1} around {usual}, as when "
            "they are slow or caught in different modes"
        )
    wide, narrow = int(widths.argmax()), int(widths.argmin())
    if widths[wide] > _WIDER * widths[narrow] > 0:
        times = number(widths[wide] / widths[narrow], 2)
        return f"chain {wide + 1} is {times} times as wide as chain {narrow + 1}"
    return ""


def _trend(chains: list[Floats]) -> str:
    quarters = zip(*(np.array_split(each, _PARTS) for each in chains), strict=True)
    medians, widths = _middles([np.concatenate(each) for each in quarters])
    if not _APART * widths[-1] < abs(medians[0] - medians[-1]) < np.inf:
        return ""
    first, last = _beside(medians[0], medians[-1])
    has_settled = np.ptp(medians[_PARTS // 2 :]) < _APART * _APART * widths[-1]
    cause = ", as in a burn-in" * bool(has_settled)
    return f"it drifts from around {first} in its first quarter to {last} in its last{cause}"
