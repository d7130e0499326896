"""Finds the entry that is furthest from its law, and says how."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rngcheck.checks.chain.diagnosis import continuous, discrete
from rngcheck.checks.chain.diagnosis.comparison import Comparison
from rngcheck.checks.chain.examination import obstacle
from rngcheck.checks.chain.findings import Judgement, Tested
from rngcheck.checks.chain.reference import Empirical
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.laws.base import Law, ScalarLaw
from rngcheck.laws.quantiles import quantiles_of
from rngcheck.laws.vectors import VectorLaw
from rngcheck.report import Finding
from rngcheck.statistics.chains.mixing import SHORTEST_CHAIN, mixing_of
from rngcheck.statistics.chains.trace import Trace
from rngcheck.statistics.means.claim import number
from rngcheck.statistics.means.relations import NOT_FINITE
from rngcheck.wording import sentence

# A law of vectors is known in the user's units by its draws: so many numbers in all.
_NUMBERS_DRAWN, _DRAWS_KEY = 2**19, 3
# No more numbers than this are studied. A longer chain is thinned.
_MOST_NUMBERS = 2**20
# So many errors from its law make an entry or a correlation worth naming, among some thousands.
_CLEARLY = 5.5
# Far draws that all lie in this first share of their chains are a start, and no tail.
_OPENING = 0.1
_FAR_OUT = 1e-9


def diagnose(
    judgement: Judgement,
    law: Law,
    settings: Settings,
    failures: Sequence[Finding],
    is_late: Callable[[], bool],
) -> Diagnosis:
    first, tested, failed = failures[0], judgement.tested, {each.test for each in failures}
    seen = sentence(first.message)
    if first.test == "support" and not first.details["is_finite"]:
        return Diagnosis(f"{seen} {NOT_FINITE}", "not-finite")
    found = None
    if tested and failed & {"support", "shares", "extremes", "walls"}:
        with np.errstate(all="ignore"), suppress(InputError, np.linalg.LinAlgError):
            sizes = _effective_sizes(tested)
            if sizes and isinstance(law, VectorLaw):
                found = _of_vectors(tested, sizes, law, settings, is_late)
            elif sizes:
                found = _of_numbers(tested, sizes[tested.worst], failed)
    if first.test != "support" or (found and found.cause):
        return found or Diagnosis(seen)
    if isinstance(law, VectorLaw):  # It also rules out states that are merely far.
        return replace(found, text=f"{found.text} {seen}") if found else Diagnosis(seen)
    question = "Is a proposal accepted where the law has no mass?"
    return Diagnosis(f"{seen} {question}", "out-of-range", figure=found.figure if found else None)


def _effective_sizes(tested: Tested) -> list[float] | None:
    """An impossible state ends the tests early. Then only chains that have mixed are studied."""
    if tested.effective_sizes:
        return tested.effective_sizes
    numbers = len(tested.entries) * sum(tested.lengths)
    if numbers > _MOST_NUMBERS or min(tested.lengths) < SHORTEST_CHAIN:
        return None
    traces = [Trace(each.values, tested.lengths) for each in tested.entries]
    mixings = list(map(mixing_of, traces))
    return None if any(map(obstacle, traces, mixings)) else [each.effective for each in mixings]


def _of_numbers(tested: Tested, effective: float, failed: set[str]) -> Diagnosis | None:
    quantity = tested.entries[tested.worst]
    law, stride = quantity.law, 1 + len(quantity.values) // _MOST_NUMBERS
    if law is None:
        return None
    if failed == {"extremes"} and (start := _far_start(tested, law)):
        return start
    count = len(law.values) if isinstance(law, Empirical) else math.inf
    comparison = Comparison(quantity.label, quantity.values[::stride], law, effective, count)
    if failed == {"extremes"} and not comparison.signal > _CLEARLY:
        return None  # A few far draws are all that is wrong, and the finding names them.
    return _of_one(comparison, stride == len(tested.entries) == 1, "walls" in failed)


def _of_one(comparison: Comparison, is_whole_state: bool, has_wall: bool) -> Diagnosis | None:
    law = comparison.law
    if law.is_discrete and (states := discrete.states_of(comparison)) is not None:
        return discrete.diagnosis_of(comparison, states)
    if not (law.has_distances and not law.origin and math.isfinite(comparison.signal)):
        return None
    return continuous.diagnosis_of(comparison, is_whole_state and not law.is_discrete, has_wall)


def _far_start(tested: Tested, law: ScalarLaw) -> Diagnosis | None:
    values = tested.entries[tested.worst].values
    low, high = quantiles_of(law, np.array([_FAR_OUT, 1 - _FAR_OUT]))
    is_far = (values < low) | (values > high)
    steps = np.concatenate([np.arange(length) for length in tested.lengths])
    if not is_far[steps == 0].any() or steps[is_far].max() > _OPENING * min(tested.lengths):
        return None
    start = number(values[is_far & (steps == 0)][0], 4)
    return Diagnosis(
        f"A chain starts at {start}, far from the law, and takes over {steps[is_far].max():,} "
        "draws to get there. Is the burn-in too short?",
        "burn-in",
    )


def _of_vectors(
    tested: Tested,
    sizes: list[float],
    law: VectorLaw,
    settings: Settings,
    is_late: Callable[[], bool],
) -> Diagnosis | None:
    """The tests speak of the law's own coordinates, which a user has never seen."""
    count = _NUMBERS_DRAWN // max(law.dimension, 4)
    drawn = np.asarray(law.sample(settings.rng(_DRAWS_KEY), count)).reshape(count, -1)
    if drawn.dtype.kind not in "iuf" or drawn.shape[1] != len(tested.entries):
        return None
    stride = 1 + len(tested.entries) * sum(tested.lengths) // _MOST_NUMBERS
    comparisons = [
        Comparison(each.label, each.values[::stride], Empirical(column, 1, ""), effective, count)
        for each, effective, column in zip(
            tested.entries, sizes, drawn.T.astype(float), strict=True
        )
    ]
    distances = [_distance(each) for each in comparisons]
    worst = comparisons[int(np.argmax(distances))]
    # Kolmogorov's distance is beyond half of k errors about as often as a normal value beyond k.
    is_off = [2 * each > _CLEARLY for each in distances]
    if not any(is_off) and (found := _correlation(comparisons, drawn)):
        return found
    if is_late() or not (any(is_off) or worst.signal > _CLEARLY):
        return None
    return _of_one(worst, is_whole_state=False, has_wall=False)


def _distance(comparison: Comparison) -> float:
    """Kolmogorov's, times the root of the number of draws that it is worth."""
    ordered = np.sort(comparison.values)
    points = ordered[:: 1 + len(ordered) // 256]
    gaps = np.searchsorted(ordered, points, "right") / len(ordered) - comparison.law.below(points)
    worth = min(comparison.effective, len(ordered))
    return float(np.abs(gaps).max() / math.sqrt(1 / worth + 1 / comparison.count))


def _correlation(comparisons: Sequence[Comparison], drawn: np.ndarray) -> Diagnosis | None:
    sides = [each.values for each in comparisons], drawn.T
    seen, expected = (np.asarray(np.corrcoef(each)) for each in sides)
    gaps = np.triu(np.nan_to_num(np.abs(np.arctanh(seen) - np.arctanh(expected)), posinf=0), 1)
    pair = np.unravel_index(gaps.argmax(), gaps.shape)
    first, second = (comparisons[at] for at in pair)
    scores = [(each.values - each.values.mean()) / each.values.std() for each in (first, second)]
    # What each draw adds to the correlation, by the delta method.
    parts = scores[0] * scores[1] - seen[pair] * (scores[0] ** 2 + scores[1] ** 2) / 2
    variance = first.batch_means(parts).var(ddof=1) / first.batches + parts.var() / first.count
    if not abs(seen[pair] - expected[pair]) > _CLEARLY * math.sqrt(variance):
        return None
    shown, claimed = (number(round(float(each[pair]), 2)) for each in (seen, expected))
    return Diagnosis(
        f"The correlation of {first.label} and {second.label} is {shown}, not {claimed}. Is one "
        "updated from an old value of the other, or is the target's covariance wrong?",
        "correlation",
    )
