"""Chooses among the accounts of a failure, and confirms the choice on other draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from rngcheck.checks.slips import outcomes, parameters, reshaping
from rngcheck.checks.slips.candidate import Candidate, Values
from rngcheck.checks.slips.cells import Cells
from rngcheck.checks.slips.counted import Counted
from rngcheck.checks.slips.fitting import Fit, fitted
from rngcheck.statistics.textbook.base import Cdf
from rngcheck.tails.kolmogorov import distance_p

Account = Callable[[Cells], Iterator[Candidate]]

#: Simplest first. Of two that come to the same law, the earlier one is named.
ACCOUNTS: tuple[Account, ...] = (
    outcomes.end_left_out,
    outcomes.one_too_many,
    parameters.off_by_one,
    parameters.complement,
    parameters.reciprocal,
    parameters.variance_for_deviation,
    parameters.misread_arguments,
    parameters.swapped,
    parameters.lognormal,
    reshaping.sign,
    reshaping.logarithm,
    outcomes.misplaced_weights,
    outcomes.missing,
    outcomes.modulo_bias,
    reshaping.rounding,
    parameters.shift,
    outcomes.index_for_value,
    parameters.scale,
    parameters.one_shape,
    parameters.shift_and_scale,
    reshaping.piled_on_ends,
    outcomes.favoured,
    outcomes.not_normalised,
    reshaping.clipping,
    reshaping.truncation,
    parameters.two_shapes,
    reshaping.other_family,
)

# An account is named if it is twenty times as probable as any other. These are in nats.
_MARGIN = 3.0
# An account is refuted by this much evidence of a fault that it leaves unexplained.
_REFUTED = 3.0
# About ten nats of misfit can go unseen, so with this gain it explains most of the fault.
_LEAST_GAIN = 30.0
# Two fits whose expected counts differ by less are the same law, up to the optimiser's error.
_SAME = 0.05
_LEAST_DRAWS = 20
_CONFIRMING_LEVEL = 1e-3
#: Fitted to so many draws, a value that is not exact is still right for as many others.
ENOUGH_FOR_ANY_VALUE = 100_000


@dataclass(frozen=True)
class Slip:
    """A confirmed account. It `is_sure` if its law should hold for many more draws too."""

    candidate: Candidate
    values: Values
    is_sure: bool

    @property
    def below(self) -> Cdf:
        return self.candidate.law(*self.values)


def find_slip(
    cells: Cells, rng: np.random.Generator, out_of_time: Callable[[], bool]
) -> Slip | None:
    """The account that holds, beats all others, and predicts half of the draws from the rest."""
    if cells.total < _LEAST_DRAWS or len(cells.draws.values) < 2 or cells.claim.is_slow:
        return None
    loss, probabilities = cells.under(cells.claim.below)
    nameless = loss - cells.unexplained(probabilities)
    if not loss - nameless > _REFUTED:
        return None
    fits: dict[Fit, Account] = {}
    for account in ACCOUNTS:
        for candidate in account(cells):
            if out_of_time():
                return None
            fit = fitted(candidate, cells)
            is_rival = fit and fit.loss < min(nameless, *(f.score for f in fits), loss) + _MARGIN
            if fit and is_rival and not any(_is_same(fit, other) for other in fits):
                fits[fit] = account
    best = _clear_winner(list(fits))
    if best is None or best.score > nameless - _MARGIN or loss - best.loss < _LEAST_GAIN:
        return None
    if cells.unexplained(best.probabilities) > _REFUTED:
        return None
    if not _predicts(fits[best], best.candidate, cells, *cells.draws.halves(rng)):
        return None
    values, is_exact = best.simplest
    has_twin = any(
        each.score < best.score + _MARGIN and each.candidate.cause == best.candidate.cause
        for each in fits
        if each is not best and not each.candidate.includes(best.candidate)
    )
    is_sure = cells.total >= ENOUGH_FOR_ANY_VALUE or (is_exact and not has_twin)
    return Slip(best.candidate, values, is_sure)


def _is_same(fit: Fit, other: Fit) -> bool:
    if fit.candidate.freedom != other.candidate.freedom:
        return False
    apart = fit.cells.total * special.kl_div(fit.probabilities, other.probabilities).sum()
    return bool(apart < (_SAME if fit.candidate.freedom else _SAME**4))


def _clear_winner(fits: list[Fit]) -> Fit | None:
    """A special case that is not clearly better than its general one gives way to it."""
    if not fits:
        return None
    best = min(fits, key=lambda each: each.score)
    close = [each for each in fits if each is not best and each.score < best.score + _MARGIN]
    for each in close:
        if each.candidate.includes(best.candidate) and each.candidate.moves == best.candidate.moves:
            return _clear_winner(
                [fit for fit in fits if not each.candidate.includes(fit.candidate)]
            )
    is_clear = all(
        each.candidate.cause == best.candidate.cause or each.candidate.includes(best.candidate)
        for each in close
    )
    return best if is_clear else None


def _predicts(
    account: Account, chosen: Candidate, cells: Cells, first: Counted, second: Counted
) -> bool:
    """True if the account, fitted to the first draws alone, gives the CDF of the second."""
    if min(len(first.values), len(second.values)) < 1:
        return False
    known, unseen = Cells(cells.claim, first), Cells(cells.claim, second)
    again = [chosen] if not chosen.parameters else account(known)
    for candidate in again:
        fit = fitted(candidate, known) if candidate.cause == chosen.cause else None
        if fit:
            distance = np.abs(unseen.gaps(unseen.under(candidate.law(*fit.values))[1])).max()
            # Fitted values bring the first draws' chance error along, as a second sample would.
            count = second.total / (2 if fit.values else 1)
            if distance_p(distance, max(int(count), 1), too_even=False) > _CONFIRMING_LEVEL:
                return True
    return False
