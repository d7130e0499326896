"""Is the mean of the replicates the true value?"""

from collections.abc import Iterator

import numpy as np

from rngcheck.statistics.base import Evidence, Shortfall, strongest
from rngcheck.statistics.estimates.ladder import Ladder, Rung, mean_p
from rngcheck.statistics.tails import binomial_tails

LOOKS_FOR = "A mean that differs from the true value."
UNSETTLED = "the errors are too skewed or heavy-tailed at these sizes; a larger n may settle it"


def weigh(ladder: Ladder) -> Evidence | Shortfall:
    if not ladder.varied:
        return Shortfall(
            "the estimate hardly varies, as for a very rare event; a larger n may settle it"
        )
    if not ladder.usable:
        return Evidence(1.0, "exact, up to rounding")
    top = ladder.usable[-1]
    if not ladder.settled:
        return _unsettled(ladder, top)
    if not ladder.unbiased:
        return _vanishing(ladder, top)
    seen = 12 * float(top.values.std()) / len(top.values) ** 0.5 + ladder.floor(top)
    return strongest(_each_and_all(ladder), "", rules_out=f"a bias of {_spelt(seen, ladder)}")


def _spelt(bias: float, ladder: Ladder) -> str:
    return f"{bias:.2g}" + (f" ({100 * bias / abs(ladder.truth):.2g}%)" if ladder.truth else "")


def _message(rung: Rung, ladder: Ladder) -> str:
    error = rung.values.std() / len(rung.values) ** 0.5
    return (
        f"at N = {rung.size:,.0f} the mean of {len(rung.values):,} replicates is off by "
        f"{_spelt(float(rung.errors.mean()), ladder)} ± {error:.1g}"
    )


def _each_and_all(ladder: Ladder) -> Iterator[Evidence]:
    for rung in reversed(ladder.settled):
        yield Evidence(mean_p(rung.errors, ladder.floor(rung)), _message(rung, ladder))
    top = ladder.settled[-3:]
    weights = [rung.size / top[-1].size for rung in top]
    terms = np.concatenate(
        [rung.errors * weight for rung, weight in zip(top, weights, strict=True)]
    )
    mean_weight = np.average(weights, weights=[len(rung.values) for rung in top])
    yield Evidence(
        mean_p(terms, ladder.floor(top[-1])),
        f"the mean over the largest sizes is off by {_spelt(terms.mean() / mean_weight, ladder)}",
    )


def _vanishing(ladder: Ladder, top: Rung) -> Evidence:
    """A bias is allowed, but it must fall at the claimed rate."""
    lower = [rung for rung in ladder.usable if rung.size <= top.size / 256] or ladder.usable[:1]
    allowed = max(
        (abs(rung.errors.mean()) + 8 * rung.values.std() / len(rung.values) ** 0.5)
        * (top.size / rung.size) ** ladder.rate
        for rung in lower[-2:]
    )
    room = max(2 * allowed, 0.5 * float(top.values.std())) + ladder.floor(top)
    return Evidence(
        mean_p(top.errors, room), f"{_message(top, ladder)}; a fading bias may reach {room:.2g}"
    )


def _unsettled(ladder: Ladder, top: Rung) -> Evidence | Shortfall:
    """A long tail explains a mean that falls short of it, but not most values lying on its side."""
    skews = [rung.shape[0] for rung in ladder.usable[-2:]]
    if ladder.unbiased and (min(skews) > 0.5 or max(skews) < -0.5):
        beyond = int(np.sum(np.sign(skews[0]) * top.errors > ladder.floor(top)))
        if beyond > 0.85 * len(top.values):
            return Evidence(
                float(binomial_tails(beyond, len(top.values), 0.8)[1]), _message(top, ladder)
            )
    if ladder.unbiased and mean_p(top.errors, ladder.floor(top)) < 0.05:
        return Shortfall(f"{_message(top, ladder)}, but {UNSETTLED}")
    return Evidence(1.0, _message(top, ladder))
