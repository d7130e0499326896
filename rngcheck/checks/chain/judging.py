"""One verdict on chains: impossible states, then the burn-in, then mixing, then the law."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.checks.chain.burn_in import BurnIn, find_burn_in
from rngcheck.checks.chain.examination import Examination, examine, obstacle
from rngcheck.checks.chain.findings import (
    LOOKS_FOR,
    Judgement,
    Tested,
    against_the_law,
    contradiction,
    judged,
    least_p,
    obstacle_to_a_pass,
)
from rngcheck.checks.chain.quantities import Quantity, projections_of, quantities_of
from rngcheck.engine.criterion import BOUND_RISK
from rngcheck.engine.executors import ordered_map
from rngcheck.engine.settings import Settings
from rngcheck.laws.base import Law
from rngcheck.report import Finding
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.chains.cells import Mask
from rngcheck.statistics.chains.mixing import SHORTEST_CHAIN, mixing_of
from rngcheck.statistics.chains.trace import Trace

# The effective size of a thousand independent draws is seldom further than this from their number.
_AS_IF_INDEPENDENT = 0.2


@dataclass(frozen=True)
class Judge:
    """`skipped` draws of each chain were declared as burn-in, and are already gone.

    If so many `walkers` took turns in each of the user's chains, a burn-in counts the draws of all.
    """

    law: Law
    labels: tuple[str, ...]
    settings: Settings
    tolerance: float | None = None
    skipped: int | None = None
    executor: Any = None
    walkers: int = 1

    def __call__(self, chains: Sequence[NDArray[Any]]) -> Judgement:
        states, lengths = np.concatenate(chains), [len(each) for each in chains]
        rng = self.settings.rng(1)
        quantities, impossible, fault = quantities_of(states, self.law, self.labels, rng)
        burn_in = BurnIn([0] * len(chains))
        if self.skipped is None:
            burn_in = find_burn_in(quantities, lengths, impossible)
        cuts = np.array(burn_in.lengths)
        kept = np.concatenate([np.arange(n) >= cut for n, cut in zip(lengths, cuts, strict=True)])
        wrong = impossible & kept
        if states.dtype.kind == "f":
            wrong |= ~np.isfinite(states.reshape(len(states), -1)).all(axis=1)
        if wrong.any():
            entries = [each.at(kept) for each in quantities if each.is_entry]
            tested = Tested(entries, (lengths - cuts).tolist(), 0)
            return Judgement((self._impossible(states, lengths, wrong, fault),), tested=tested)
        if (shortest := (lengths - cuts).min()) < SHORTEST_CHAIN:
            message = f"a chain of {shortest} is too short to be tested"
            return Judgement((obstacle_to_a_pass("mixing", message),))
        quantities = [each.at(kept) for each in quantities] if cuts.any() else quantities
        starts = (cuts * self.walkers + (self.skipped or 0)).tolist()
        found = self._examined(_worth_examining(quantities), (lengths - cuts).tolist(), starts)
        found = replace(found, details={**found.details, "burn_in": starts})
        return self._with_burn_in(found, burn_in) if cuts.any() else found

    def _examined(self, given: list[Quantity], lengths: list[int], starts: list[int]) -> Judgement:
        # The other half of the bound's risk is that of a reference.
        work = partial(examine, lengths, starts, BOUND_RISK / 2)
        results = ordered_map(work, given, self.executor if given[1:] else None)
        pairs = list(zip(given, results, strict=True))
        entries = [result for quantity, result in pairs if quantity.is_entry]
        details, notes = _mixing_details(entries), _coupling_notes(entries)
        notes += tuple(
            dict.fromkeys(text for each in given if each.law for text in each.law.remarks)
        )
        for quantity, result in pairs:
            if result.obstacle:
                subject = quantity.label or ("the run" if lengths[1:] else "the chain")
                message = f"{subject} has not mixed: {result.obstacle}"
                notes += self._later_half_notes(quantity, lengths, starts)
                finding = obstacle_to_a_pass("mixing", message)
                return Judgement((finding,), details, notes, result.figures)
        tested = [
            result for quantity, result in pairs if quantity.law and not quantity.is_projection
        ]
        # A projection of coordinates has its law only if the chain has covered each of them.
        if contradiction(tested) is None:
            tested += [result for quantity, result in pairs if quantity.is_projection]
        found = against_the_law(tested, sum(lengths), self.settings, self.tolerance)
        message = (
            f"{sum(lengths):,} draws are worth about {details['effective_size']:,.0f} independent "
            f"ones ({details['tail_effective_size']:,.0f} in the tails); "
            f"R-hat is {details['r_hat']:.3f}"
        )
        if any(each.test == "shares" and each.status == "fail" for each in found.findings):
            notes += _shuffling_notes(entries, sum(lengths))
        slowest = min(entries, key=lambda each: each.mixing.effective)
        return replace(
            found,
            findings=(
                *found.findings,
                Finding("mixing", "pass", None, message, LOOKS_FOR["mixing"]),
            ),
            details={**details, **found.details},
            notes=(*notes, *found.notes),
            figures=(*found.figures, slowest.figures[-1]),
            tested=Tested(
                [each for each in given if each.is_entry],
                lengths,
                int(np.argmin([least_p(each) for each in entries])),
                [each.mixing.effective for each in entries],
            ),
        )

    def _with_burn_in(self, found: Judgement, burn_in: BurnIn) -> Judgement:
        most = max(burn_in.lengths) * self.walkers
        seen = f"the chain starts far out, so it was read from draw {most:,}"
        if len(burn_in.lengths) > self.walkers:
            seen = f"a chain starts far out, so each was read from draw {most:,} or earlier"
        message = f"{seen}; burn_in={most} declares that, and burn_in=0 tests all"
        finding = judged(
            "burn-in", Evidence(burn_in.p_value, message, harmless=True), self.settings
        )
        if finding.status == "pass":
            return replace(found, notes=(*found.notes, message))
        if finding.status == "fail":
            return replace(found, findings=(finding, *found.findings))
        return replace(found, findings=(*found.findings, finding))

    def _later_half_notes(
        self, quantity: Quantity, lengths: list[int], starts: list[int]
    ) -> tuple[str, ...]:
        """A slow start that is not far out looks like slow mixing. Only the user can tell."""
        half = min(lengths) // 2
        if half < SHORTEST_CHAIN:
            return ()
        kept = np.concatenate([np.arange(length) >= half for length in lengths])
        later = Trace(quantity.values[kept], np.subtract(lengths, half))
        if obstacle(later, mixing_of(later)):
            return ()
        amount = half * self.walkers + max(starts)
        return (f"if the first {amount:,} draws are burn-in, give burn_in={amount}",)

    def _impossible(
        self, states: NDArray[Any], lengths: list[int], wrong: Mask, fault: str
    ) -> Finding:
        at, ends = int(wrong.argmax()), np.cumsum(lengths)
        chain = int(np.searchsorted(ends, at, "right"))
        place = f"draw {at - ends[chain] + lengths[chain] + (self.skipped or 0):,}"
        if lengths[1:]:
            place += f" of chain {chain + 1}"
        is_finite = states.dtype.kind != "f" or np.isfinite(states[at]).all()
        details = {"is_finite": is_finite}
        state = repr(np.asarray(states[at]).tolist())
        message = (
            f"{place} is {state if len(state) <= 70 else state[:69] + '…'}, which "
            f"{fault if is_finite else 'is not finite'}; "
            f"{wrong.sum():,} of {len(states):,} are impossible"
        )
        return judged("support", Evidence(0.0, message, details=details), self.settings)


def _worth_examining(quantities: list[Quantity]) -> list[Quantity]:
    """A law of vectors may hold an entry fixed. If it does not, a coordinate will show that."""
    entries = [each for each in quantities if each.is_entry]
    moving = [each for each in entries if each.law or each.values.min() < each.values.max()]
    coordinates = [each for each in quantities if not each.is_entry]
    return [*(moving or entries), *coordinates, *projections_of(coordinates)]


def _mixing_details(entries: list[Examination]) -> dict[str, Any]:
    """The worst over the entries of a state, and then each entry's own."""
    each_entry = [
        {
            "entry": each.label,
            "effective_size": each.mixing.bulk,
            "tail_effective_size": each.mixing.tail,
            "r_hat": each.mixing.r_hat,
        }
        for each in entries
    ]
    worst = {
        "effective_size": min(each.mixing.bulk for each in entries),
        "tail_effective_size": min(each.mixing.tail for each in entries),
        "r_hat": max(each.mixing.r_hat for each in entries),
    }
    return {**worst, "entries": each_entry} if entries[1:] else worst


def _coupling_notes(entries: list[Examination]) -> tuple[str, ...]:
    """Chains that have not mixed seem to move together by chance."""
    copies = round(min((each.coupling for each in entries if not each.obstacle), default=1))
    if copies == 1:
        return ()
    return (
        f"the chains move together, so {copies} of them count as one; give each its own seed, or "
        "a burn-in if they leave one start",
    )


def _shuffling_notes(entries: list[Examination], count: int) -> tuple[str, ...]:
    if any(abs(each.mixing.bulk / count - 1) > _AS_IF_INDEPENDENT for each in entries):
        return ()
    return ("the draws look independent; if they were shuffled or resampled, give them as run",)
