"""check_sampler for a Markov kernel that is claimed to keep a law."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from rngcheck.checks.sampler.kernel_calls import PROBE_CALLS, PROBE_CHAINS, Call, settled
from rngcheck.checks.sampler.kernel_plan import KernelPlan
from rngcheck.checks.sampler.kernel_runs import Runs
from rngcheck.checks.sampler.kernel_starts import starts_for
from rngcheck.checks.sampler.run import Options, check_draws
from rngcheck.engine.budget import warning
from rngcheck.engine.earning import BOUND_RISK
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.markov import Invariant
from rngcheck.report import Finding, Report
from rngcheck.statistics.chains.scores import Scores
from rngcheck.statistics.chains.steps import Drift, Moves
from rngcheck.wording import name_of

# A kernel that keeps the law tilted by exp(s·rank) has a CDF that is off by about s/8, and with
# small steps d in rank it drifts by s·d²/2 a step. So the gross fault of 1/4 drifts by Σd² in all,
# against noise of √Σd², and this much travel is needed to tell them apart.
_LEAST_TRAVEL = float(special.ndtri(BOUND_RISK)) ** 2
# With this part of the travel of fresh draws, the kernel's own law is twice as unsure as the ends'.
_NEAR = 1 / 4
_HOW_IT_WAS_CALLED = {
    "single": "{} seems written for one chain, so it was called on one at a time",
    "batch of one": "{} shares random numbers across a batch, so each chain had its own call",
}


def check_kernel(kernel: Any, claimed: Invariant, settings: Settings, options: Options) -> Report:
    if not callable(kernel):
        form = "kernel(rng, parameters, data)" if claimed.simulator else "kernel(rng, states)"
        raise InputError(f"with this law, give a function {form}; saved draws go to check_chain")
    if options.format is not None or options.column is not None:
        raise InputError(f"format and column apply to files, not to {name_of(kernel)}")
    runs, scores = _probed(kernel, claimed, settings.rng(2))
    planner = partial(KernelPlan, scores, claimed.reversible)
    source = runs.sampler(name_of(kernel))
    report = check_draws(source, claimed.target, settings, options, planner=planner)
    calls = (each for each in (runs.simulator, runs.kernel) if each and each.way != "batch")
    notes = (*(_HOW_IT_WAS_CALLED[each.way].format(each.role) for each in calls), *report.notes)
    report = replace(report, notes=notes, details={**report.details, "steps": claimed.steps})
    return report if report.verdict == "fail" else _held_to_moving(report, scores)


def _probed(kernel: Any, claimed: Invariant, rng: np.random.Generator) -> tuple[Runs, Scores]:
    starts = starts_for(claimed, rng)
    pilot = starts(rng, PROBE_CALLS * PROBE_CHAINS)
    simulator, data = None, []
    if claimed.simulator is not None:
        simulator = settled(Call.of(claimed.simulator, "the simulator", False, 1), rng, pilot)
        data = [simulator(rng, pilot)]
        if data[0].dtype.kind not in "biuf":
            raise InputError("the simulator must give each chain's data as one array of numbers")
    with np.errstate(all="ignore"):
        scores = Scores(pilot, *data)
    step = settled(Call.of(kernel, "the kernel", True, 1 + len(data)), rng, pilot, *data)
    return Runs(starts, claimed.steps, step, simulator), scores


def _with_worth(report: Report, travel: float, variance: float) -> Report:
    """The bounds speak of the ends, which inherit most of their law from the starts."""
    worth = travel / (2 * variance) if variance else report.count
    if worth >= _NEAR * report.count:
        return report
    note = (
        "the chains end near their starts, and the bounds speak only of those ends; of the "
        f"kernel's own law they say as much as about {worth:,.0f} independent draws, so give more "
        "steps to learn more"
    )
    return replace(report, notes=(*report.notes, note))


def _held_to_moving(report: Report, scores: Scores) -> Report:
    """What hardly moves keeps any law, so it earns no pass."""
    moves = next((each.details for each in report.findings if each.test == Moves.name), None)
    if not moves:
        return report
    # The drift that was seen counts against the pass, as in any confidence bound.
    drift = next(
        (each.details.get("z", 0) for each in report.findings if each.test == Drift.name), 0
    )
    if max(moves["travel"]) < (_LEAST_TRAVEL**0.5 + abs(drift)) ** 2:
        message = (
            f"{report.count:,} chains end too near their starts to rule out even a gross fault; "
            "give more steps, or more chains"
        )
        finding = Finding("evidence", "skipped", None, message, Moves.looks_for)
        findings = (finding, *report.findings)
        return replace(report, verdict="inconclusive", findings=findings, ruled_out=())
    furthest = int(np.argmax(moves["travel"]))
    report = _with_worth(report, moves["travel"][furthest], scores.variances[furthest])
    # An entry that the law all but fixes need not move.
    should_move = 2 * scores.variances[: scores.width] * report.count >= _LEAST_TRAVEL
    frozen = np.flatnonzero(should_move & np.equal(moves["moved"], 0)) + 1
    if not len(frozen):
        return report
    named = (
        f"entries {', '.join(map(str, frozen[:8]))}" if frozen[1:].size else f"entry {frozen[0]}"
    )
    if len(frozen) > 8:
        named += f" and {len(frozen) - 8} more"
    message = (
        f"{named} never moved in {report.count:,} chains, so this kernel alone cannot reach the "
        "law from elsewhere"
    )
    finding = warning("frozen", Moves.looks_for, message, report.strict)
    if finding.status == "fail":
        findings = (finding, *report.findings)
        return replace(report, verdict="fail", findings=findings, ruled_out=(), bounds={})
    return replace(report, findings=(*report.findings, finding))
