"""Causes in the order of the draws: seeds, replays and dependence. Nothing here uses the law."""

from collections.abc import Callable, Sequence

from rngcheck.checks.sampler.diagnosis import order_lags, order_seeds
from rngcheck.checks.sampler.diagnosis.case import Case
from rngcheck.checks.sampler.diagnosis.order_sequence import Ordered
from rngcheck.checks.sampler.diagnosis.phrases import from_finding
from rngcheck.checks.sampler.false_causes import blames_order
from rngcheck.checks.sampler.kernel_plan import KernelPlan
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.laws.processes import PathLaw, ProcessLaw
from rngcheck.report import Finding

# A Metropolis chain that was thinned fails on its repeats alone.
_OF_REPEATS = ("ties", "repeated-rows")
_REUSED = "Is a random number, or a variable from the last draw, used again?"
_QUESTIONS = {
    "positions": "Are some places of the output filled by other code than the rest?",
    "halves": "Is the second half of a batch made from the first?",
    "memory": "Are the random numbers of one step used again for a later one?",
}
_SHORT = 2**14


def diagnose(
    case: Case, failures: Sequence[Finding], out_of_time: Callable[[], bool]
) -> Diagnosis | None:
    """None unless the order is at fault."""
    if isinstance(case.plan, KernelPlan):  # Its draws are the ends of chains that we started.
        return None
    blaming = {each.test: each for each in failures if blames_order(each)}
    if case.can_draw and (found := order_seeds.one_value_a_call(case)):
        return found
    # Within one call, a fixed seed does no harm, so it cannot be why the run failed.
    has_calls = len(case.blocks) > 1 or case.source.one_by_one
    if case.can_draw and (blaming or has_calls) and (found := order_seeds.of_calls(case)):
        return found
    if not (blaming or any(each.test in _OF_REPEATS for each in failures)):
        return None
    if found := _searched(case, blaming):
        return found
    if len(blaming) < len(failures):
        return None
    first = failures[0]
    lead = "The steps" if first.test == "memory" else "The draws"
    return Diagnosis(
        f"{lead} are not independent. {from_finding(first, _QUESTIONS.get(first.test, _REUSED))}"
    )


def _searched(case: Case, blaming: dict[str, Finding]) -> Diagnosis | None:
    draws, replay = Ordered.of(case, case.draws), blaming.get("repeated-blocks")
    if replay and (found := order_seeds.replayed(case, draws)):
        return found
    # The states of a process follow each other by right.
    if not isinstance(case.law, PathLaw | ProcessLaw):
        call = draws
        if case.can_draw:
            is_short = case.blocks[0] < len(case.draws) or not case.source.one_by_one
            size = max(_SHORT // max(draws.width // 4, 1), 64)
            call = Ordered.of(case, case.further(size)) if is_short else draws
        found = order_lags.sorted_draws(call) or order_lags.repeated_values(draws)
        if not found and blaming:
            longest = max(draws, call, key=len)
            found = order_lags.dependence(longest, "positions" in blaming)
        # The halves of draws that follow each other go together by accident.
        if not found and "halves" in blaming:
            found = order_lags.antithetic(call)
        if found:
            return found
    return order_seeds.replayed_briefly(case, draws, replay) if replay else None
