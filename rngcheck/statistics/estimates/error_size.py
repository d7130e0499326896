"""Is the error as large as σ/√N, and as large as the estimator's own error bars say?"""

import numpy as np
from scipy import special

from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.estimates import rate
from rngcheck.statistics.estimates.bias import UNSETTLED
from rngcheck.statistics.estimates.ladder import Ladder, Rung, mean_p
from rngcheck.statistics.tails import binomial_tails, two_sided

SIGMA_LOOKS_FOR = "An error that is not σ/√N for the claimed σ."
COVERAGE_LOOKS_FOR = "Error bars that hold the true value less often than they claim."
#: A 95% interval reaches this many standard errors.
REACH = 1.959964
# The claims are about large N, so only the top rungs count, and with some room.
_TOP, _VARIANCE_ROOM, _COVERAGE_ROOM = 3, 0.04, 0.015


def weigh_sigma(ladder: Ladder) -> Evidence | Shortfall:
    rungs, sigma = (ladder.settled or ladder.usable[-1:])[-_TOP:], ladder.sigma or 1
    if not rungs:
        return Shortfall("the estimate does not vary")
    squares = np.concatenate([(rung.errors / sigma) ** 2 * rung.size for rung in rungs])
    measured = sigma * float(squares.mean()) ** 0.5
    p_value = mean_p(squares - 1, _VARIANCE_ROOM)
    message = f"√N times the RMS error is {measured:.4g}, claimed {sigma:.4g}"
    if not ladder.settled:
        return (
            Shortfall(f"{message}, but {UNSETTLED}") if p_value < 0.05 else Evidence(1.0, message)
        )
    line = rate.fit(ladder.usable)
    faster = measured < sigma and line is not None and line.slope + line.reach < -0.6
    return Evidence(p_value, message, harmless=faster, details={"sigma": measured})


def covered(rung: Rung) -> int:
    return int(np.sum(np.abs(rung.errors) <= REACH * rung.bars))


def weigh_coverage(ladder: Ladder) -> Evidence | Shortfall:
    rungs = [
        rung
        for rung in (ladder.settled or ladder.usable[-1:])[-_TOP:]
        if not np.isnan(rung.bars).any()
    ]
    if not rungs:
        return Shortfall("needs error bars at sizes where the estimate varies")
    total, hits = sum(len(rung.values) for rung in rungs), sum(map(covered, rungs))
    # A bar that rests on few terms is itself noisy, and covers as Student's law says.
    noise = max(float(rung.bars.std() / (rung.bars.mean() or 1)) for rung in rungs)
    due = 2 * special.stdtr(max(1 / (2.4 * noise**2 + 1e-9), 2), REACH) - 1
    lower, upper = binomial_tails(hits, total, [due - _COVERAGE_ROOM, 0.95 + _COVERAGE_ROOM])
    p_value = float(two_sided(lower[0], upper[1]))
    ratio = float(np.mean([np.sqrt(np.mean(rung.bars**2)) / rung.rms for rung in rungs]))
    message = (
        f"95% intervals cover in {hits / total:.1%} of {total:,} replicates; the bars are "
        f"{ratio:.3g} times the actual error"
    )
    if not ladder.settled:
        return (
            Shortfall(f"{message}, but {UNSETTLED}") if lower[0] < 0.05 else Evidence(1.0, message)
        )
    short = 1 - special.ndtri((1 + max(due - _COVERAGE_ROOM - 2.6 / total**0.5, 0)) / 2) / REACH
    return Evidence(
        p_value,
        message,
        harmless=hits > 0.95 * total,
        rules_out=f"error bars that are {short:.0%} too short",
        details={"coverage": hits / total},
    )
