"""One verdict on chains: impossible states, then the burn-in, then mixing, then the law."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.checks.chain.burn_in import BurnIn, find_burn_in
from rngcheck.checks.chain.examination import Examination, examine, obstacle
from rngcheck.checks.chain.quantities import Quantity, blends_of, quantities_of
from rngcheck.engine.budget import judge, warning
from rngcheck.engine.earning import BOUND_RISK, Demand
from rngcheck.engine.executors import ordered_map
from rngcheck.engine.settings import Settings
from rngcheck.figure import Figure
from rngcheck.laws.base import Law
from rngcheck.report import Finding, Verdict
from rngcheck.statistics.base import Bound, Evidence, strongest
from rngcheck.statistics.chains.cells import Mask
from rngcheck.statistics.chains.mixing import SHORTEST_CHAIN, mixing_of
from rngcheck.statistics.chains.trace import Trace

LOOKS_FOR = {
    "support": "NaN, infinities and other states that the law cannot give.",
    "mixing": "A chain too short or too slow to be tested.",
    "shares": "Too much or too little time in a region that the chain has explored.",
    "extremes": "Draws too far out for any chain that keeps the law.",
    "walls": "A point that the chain often reaches and never passes.",
    "coverage": "A part of the law that the chain has seldom or never reached.",
    "burn-in": "A start that the law could not have given.",
    "precision": "Rounding that hides a real part of the law.",
}
_LAW_TESTS = ("shares", "extremes", "walls")
# The tests of the law and that of the start share alpha.
_ALPHA_PARTS = len(_LAW_TESTS) + 1
# At this p-value the draws contradict the law. That withholds a pass from one sound run in 10,000.
_CONTRADICTION = 1e-4
# Rounding is worth a warning once a step of its grid holds this much of the law.
_COARSE = 0.05


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    findings: tuple[Finding, ...]
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    bound: Bound | None = None


@dataclass(frozen=True)
class Judge:
    """`skipped` draws of each chain were declared as burn-in, and are already gone."""

    law: Law
    labels: tuple[str, ...]
    settings: Settings
    tolerance: float | None = None
    skipped: int | None = None
    executor: Any = None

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
            wrong |= np.isnan(states.reshape(len(states), -1)).any(axis=1)
        if wrong.any():
            return Judgement("fail", (self._impossible(states, lengths, wrong, fault),))
        if (lengths - cuts).min() < SHORTEST_CHAIN:
            message = f"a chain of {(lengths - cuts).min()} draws is too short to be tested"
            return Judgement("inconclusive", (_obstacle("mixing", message),))
        quantities = [each.at(kept) for each in quantities] if cuts.any() else quantities
        starts = (cuts + (self.skipped or 0)).tolist()
        found = self._examined(quantities, (lengths - cuts).tolist(), starts)
        found = replace(found, details={**found.details, "burn_in": starts})
        return self._with_burn_in(found, burn_in) if cuts.any() else found

    def _examined(self, given: list[Quantity], lengths: list[int], starts: list[int]) -> Judgement:
        coordinates = [each for each in given if not each.is_entry]
        # Some laws hold an entry fixed. If this one does not, a coordinate will show it.
        watched = (
            [each for each in given if each.law or np.ptp(each.values)] if coordinates else given
        )
        quantities = [*watched, *blends_of(coordinates)]
        work = partial(examine, lengths, starts, BOUND_RISK / 2)
        results = list(ordered_map(work, quantities, self.executor if quantities[1:] else None))
        pairs = list(zip(quantities, results, strict=True))
        entries = [result for quantity, result in pairs if quantity.is_entry] or results
        details = _mixing_details(entries)
        notes = _coupling_notes(entries)
        if not any(quantity.is_entry for quantity in quantities):
            finding = _obstacle("mixing", "the chain has not mixed: it never moves")
            return Judgement("inconclusive", (finding,))
        for quantity, result in pairs:
            if result.obstacle:
                who = quantity.label or "the chain"
                message = f"{who} has not mixed: {result.obstacle}"
                notes += _later_half_notes(quantity, lengths, starts)
                finding = _obstacle("mixing", message)
                return Judgement("inconclusive", (finding,), details, notes, result.figures)
        tested = [result for quantity, result in pairs if quantity.law and not quantity.is_blend]
        # A blend of coordinates has its law only if the chain has covered each of them.
        if _contradiction(tested) is None:
            tested += [result for quantity, result in pairs if quantity.is_blend]
        return replace(self._tested(tested, entries, sum(lengths)), details=details, notes=notes)

    def _tested(
        self, tested: list[Examination], entries: list[Examination], count: int
    ) -> Judgement:
        findings = [self._law_finding(name, tested) for name in _LAW_TESTS]
        details = _mixing_details(entries)
        mixed = (
            f"{count:,} draws are worth about {details['effective_size']:,.0f} independent ones "
            f"({details['tail_effective_size']:,.0f} in the tails); R-hat is {details['r_hat']:.3f}"
        )
        findings.append(Finding("mixing", "pass", None, mixed, LOOKS_FOR["mixing"]))
        if (rounding := max(each.rounding for each in tested)) > _COARSE:
            message = f"the draws are so coarse that one step holds {rounding:.0%} of the law"
            findings.append(
                warning("precision", LOOKS_FOR["precision"], message, self.settings.strict)
            )
        telling = min(tested, key=lambda each: min(_p_values(each)))
        slowest = min(entries, key=lambda each: each.mixing.effective)
        figures = (telling.figures[0], slowest.figures[-1])
        if any(each.status == "fail" for each in findings):
            findings.sort(key=lambda each: each.status != "fail")
            return Judgement("fail", tuple(findings), figures=figures)
        bound = max((each.bound for each in tested if each.bound), key=lambda each: each.size)
        unmet = Demand(tolerance=self.tolerance).unmet([bound], count, "draws")
        obstacles = tuple(filter(None, (_contradiction(tested), unmet)))
        verdict: Verdict = "inconclusive" if obstacles else "pass"
        return Judgement(verdict, (*obstacles, *findings), figures=figures, bound=bound)

    def _law_finding(self, name: str, tested: list[Examination]) -> Finding:
        results = [each.tests[name] for each in tested if name in each.tests]
        evidence = (each for each in results if isinstance(each, Evidence))
        return self._judged(name, strongest(evidence, results[0].message))

    def _judged(self, name: str, result: Any) -> Finding:
        threshold = self.settings.alpha / _ALPHA_PARTS
        return judge(name, LOOKS_FOR[name], result, threshold, self.settings.strict)

    def _with_burn_in(self, found: Judgement, burn_in: BurnIn) -> Judgement:
        most, is_one = max(burn_in.lengths), len(burn_in.lengths) == 1
        left_out = f"its first {most:,}" if is_one else f"up to {most:,} of the first"
        message = (
            f"{'the' if is_one else 'a'} chain starts far out, so {left_out} draws were left out; "
            f"burn_in={most} (--burn-in) declares them, and burn_in=0 tests them"
        )
        finding = self._judged("burn-in", Evidence(burn_in.p_value, message, harmless=True))
        if finding.status == "pass":
            return replace(found, notes=(*found.notes, message))
        if finding.status == "fail":
            return replace(found, verdict="fail", findings=(finding, *found.findings), bound=None)
        return replace(found, findings=(*found.findings, finding))

    def _impossible(
        self, states: NDArray[Any], lengths: list[int], wrong: Mask, fault: str
    ) -> Finding:
        at, ends = int(wrong.argmax()), np.cumsum(lengths)
        chain = int(np.searchsorted(ends, at, "right"))
        place = f"draw {at - ends[chain] + lengths[chain] + (self.skipped or 0):,}"
        if lengths[1:]:
            place += f" of chain {chain + 1}"
        is_finite = states.dtype.kind != "f" or np.isfinite(states[at]).all()
        message = (
            f"{place} is {np.asarray(states[at]).tolist()!r:.70}, which "
            f"{fault if is_finite else 'is not finite'}; "
            f"{wrong.sum():,} of {len(states):,} are impossible"
        )
        return self._judged("support", Evidence(0.0, message))


def _obstacle(test: str, message: str) -> Finding:
    return Finding(test, "skipped", None, message, LOOKS_FOR[test])


def _p_values(result: Examination) -> Iterator[float]:
    return (each.p_value for each in result.tests.values() if isinstance(each, Evidence))


def _contradiction(tested: list[Examination]) -> Finding | None:
    """The finding for draws that are unlike the law, though no test can fail them."""
    results = (each.tests["coverage"] for each in tested)
    evidence = strongest((each for each in results if isinstance(each, Evidence)), "")
    if not isinstance(evidence, Evidence) or evidence.p_value > _CONTRADICTION:
        return None
    advice = "a wrong chain and a slow one both do that, so run it longer or start chains elsewhere"
    return _obstacle("coverage", f"{evidence.message}; {advice}")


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
    copies = round(
        min(each.coupling for each in entries if not each.obstacle)
        if any(not each.obstacle for each in entries)
        else 1
    )
    if copies == 1:
        return ()
    return (f"the chains move together, as if from one seed, so {copies} of them count as one",)


def _later_half_notes(quantity: Quantity, lengths: list[int], starts: list[int]) -> tuple[str, ...]:
    """A slow start that is not far out looks like slow mixing, so only the user can call it so."""
    half = min(lengths) // 2
    if half < SHORTEST_CHAIN:
        return ()
    kept = np.concatenate([np.arange(length) >= half for length in lengths])
    later = Trace(quantity.values[kept], np.subtract(lengths, half))
    if obstacle(later, mixing_of(later)):
        return ()
    amount = half + max(starts)
    return (f"if the first {amount:,} draws are burn-in, give burn_in={amount} (--burn-in)",)
