"""Runs the tests on the results of a random estimator, or of a rule."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from rngcheck.checks.estimator import slips
from rngcheck.checks.estimator.judgement import Judgement, at_size_of
from rngcheck.checks.estimator.pairs import refuse_other_pairs
from rngcheck.checks.estimator.request import Request
from rngcheck.engine.budget import judge, warning
from rngcheck.engine.criterion import BOUND_RISK
from rngcheck.engine.settings import Settings
from rngcheck.errors import InputError
from rngcheck.figure import Figure
from rngcheck.report import Finding
from rngcheck.sources.estimates.calls import Caller
from rngcheck.sources.estimates.results import Results
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.estimates import bias, coverage, finite, floor, rate, rules, sigma, wild
from rngcheck.statistics.estimates.at_size import SampleSize
from rngcheck.statistics.estimates.claim_result import (
    CONTRADICTION,
    FINAL_CONTRADICTION,
    ClaimResult,
)
from rngcheck.statistics.estimates.figures import figures, rule_figures
from rngcheck.statistics.estimates.fit import fit, shown_at_sizes
from rngcheck.statistics.estimates.rules import Rule
from rngcheck.statistics.estimates.sizes import LEAST_REPLICATES, Sizes

#: Every look has the same share of alpha and of the bounds' risk, so that a verdict depends on the
#: results alone and not on the way to them. No run takes more looks than this.
MOST_LOOKS = 16

_Test = Callable[[Sizes], ClaimResult | None]
_Tests = tuple[tuple[str, str, _Test], ...]
# Causes come before their effects. A test that does not apply gives None.
_TESTS: _Tests = (
    ("wild-results", wild.LOOKS_FOR, wild.test),
    ("bias", bias.LOOKS_FOR, bias.test),
    ("error-floor", floor.LOOKS_FOR, floor.test),
    ("rate", rate.LOOKS_FOR, rate.test),
    ("sigma", sigma.LOOKS_FOR, sigma.test),
    ("coverage", coverage.LOOKS_FOR, coverage.test),
)
_AT_ONE_SIZE: _Tests = (
    ("bias", bias.LOOKS_FOR, bias.test),
    ("sigma", sigma.LOOKS_FOR, sigma.test),
    ("coverage", coverage.LOOKS_FOR, coverage.test_at_one_size),
)
_BOUNDS = ("bias", "rate", "sigma", "coverage")


def judge_replicates(
    results: Mapping[int, Results],
    request: Request,
    settings: Settings,
    caller: Caller | None = None,
) -> Judgement:
    """`results` are by growing n. A saved table has no `caller`."""
    refuse_other_pairs(list(results.values()))
    judgement, top = _begun(results, request, settings), results[max(results)]
    if request.rate is None:
        _refuse_empty_claims(top, request)
    columns, judgement.caller = _screened(judgement, results), caller
    risk = BOUND_RISK / MOST_LOOKS / len(_BOUNDS)
    shares = (risk, len(columns), _threshold(judgement) / len(columns), settings.strict)
    all_sizes = [
        Sizes(at_sizes, request.claims(entry, top.values is not None), *shares)
        for entry, at_sizes in enumerate(columns)
    ]
    shown = all_sizes[0]
    is_explained = caller is not None and slips.explain(judgement, columns, caller)
    if not is_explained and all(sizes.at_sizes for sizes in all_sizes):
        with np.errstate(all="ignore"):
            shown = all_sizes[_run_tests(judgement, all_sizes, is_saved=caller is None)]
        judgement.require_tolerance(shown.top.count, "replicates")
    elif not is_explained and judgement.verdict != "fail":
        _too_few(judgement, shown)
    line = fit(shown_at_sizes(shown)) if shown.all_at_sizes else None
    judgement.describe(shown.all_at_sizes, line, max(results), is_rule=False)
    judgement.details["replicates"] = len(top)
    judgement.figures = _drawn(
        judgement, lambda: figures(shown), all_sizes.index(shown), len(all_sizes)
    )
    return judgement


def judge_rule(
    results: Mapping[int, Results],
    doublings: set[int] | None,
    request: Request,
    settings: Settings,
    caller: Caller | None = None,
) -> Judgement:
    """`results` are by growing n. `doublings` are the sizes asked first; a saved table has none."""
    judgement = _begun(results, request, settings)
    columns, top = _screened(judgement, results), results[max(results)]
    if top.bars is not None or top.lows is not None:
        judgement.notes.append("its error bars were not tested, since that takes random runs")
    if not all(columns) or (caller and slips.explain(judgement, columns, caller)):
        judgement.describe(columns[0], None, max(results), is_rule=True)
        return judgement
    found, entries, seeds = [], [], caller is not None and caller.seeds
    for entry, at_sizes in enumerate(columns):
        kept = list(results)[-len(at_sizes) :]
        sparse = [
            at_size
            for n, at_size in zip(kept, at_sizes, strict=True)
            if not doublings or n in doublings
        ]
        claims = request.claims(entry)
        found.append(Rule(at_sizes, claims, is_saved=not doublings, seeds=seeds))
        entries.append(rules.test(found[-1], Rule(sparse, claims, seeds=seeds)))
    entry = max(range(len(entries)), key=lambda at: _gravity(entries[at], 0))
    outcome, where = entries[entry], judgement.place(entry, len(entries))
    judgement.take_remarks(entries)
    if outcome.p_value == 0 or not (outcome.undecided or outcome.warning):
        message = where + outcome.message
        status = "fail" if outcome.p_value == 0 else "pass"
        judgement.findings.append(Finding("rate", status, None, message, rate.LOOKS_FOR))  # type: ignore[arg-type]
        judgement.subjects["rate"] = (entry, found[entry])
    else:
        _unearned(judgement, "rate", rate.LOOKS_FOR, outcome, where)
    judgement.require_tolerance(max(results), "evaluations")
    rule = found[entry]
    judgement.describe(rule.at_sizes, rule.line, max(results), is_rule=True)
    judgement.is_regular = all(each.is_regular for each in found)
    judgement.figures = _drawn(judgement, lambda: rule_figures(rule), entry, len(entries))
    return judgement


def _refuse_empty_claims(results: Results, request: Request) -> None:
    """With no rate, nothing is claimed of a bias that is allowed, or of an interval's midpoint."""
    if request.unbiased and results.values is not None:
        return
    if request.tolerance is not None:
        raise InputError(
            "tolerance is on the bias, which rate=None judges only for a value that is claimed "
            "to be unbiased"
        )
    if results.bars is None and results.lows is None and request.sigma is None:
        raise InputError(
            "with rate=None and unbiased=False there is nothing to judge; give a rate, a sigma, "
            "or an estimator with error bars"
        )


def _begun(results: Mapping[int, Results], request: Request, settings: Settings) -> Judgement:
    count = sum(map(len, results.values()))
    sizes = (
        f"N from {min(results):,} to {max(results):,}"
        if len(results) > 1
        else f"N = {max(results):,}"
    )
    judgement = Judgement(request, settings, count=count, summary=sizes, asked=list(results))
    judgement.entries = results[max(results)].estimates.shape[1]
    if unread := results[max(results)].unread:
        judgement.notes.append(
            f"no error bars were tested, as none of {', '.join(unread)} is known to be one; "
            "name it standard_error, or give an interval its level"
        )
    return judgement


def _screened(judgement: Judgement, results: Mapping[int, Results]) -> list[list[SampleSize]]:
    """For each entry of the estimate, the sizes on which all is finite."""
    entries = next(iter(results.values())).estimates.shape[1]
    truths = (judgement.request.claims(entry).truth for entry in range(entries))
    screened = [
        finite.screen([at_size_of(each, entry, truth) for each in results.values()])
        for entry, truth in enumerate(truths)
    ]
    entry = max(range(entries), key=lambda at: (screened[at].is_fault, -len(screened[at].at_sizes)))
    at_sizes, message, is_fault = screened[entry]
    where = judgement.place(entry, entries)
    if is_fault:
        judgement.findings.append(
            Finding("finite", "fail", None, where + message, finite.LOOKS_FOR)
        )
        return [[] for _ in screened]
    if message and len(at_sizes) < 2:
        outcome = ClaimResult(message, undecided="they grow rarer with N", remedy="size")
        judgement.undecided("finite", finite.LOOKS_FOR, outcome, where)
    elif message:
        judgement.notes.append(f"{where}{message}, so only larger sizes were judged")
    return [each.at_sizes for each in screened]


def _tests(request: Request) -> _Tests:
    return _AT_ONE_SIZE if request.rate is None else _TESTS


def _threshold(judgement: Judgement) -> float:
    return judgement.settings.alpha / MOST_LOOKS / len(_tests(judgement.request))


def _run_tests(judgement: Judgement, all_sizes: list[Sizes], is_saved: bool) -> int:
    """Gives the entry that the gravest finding is about."""
    settings, count = judgement.settings, len(all_sizes)
    threshold = _threshold(judgement)
    chosen = []
    for name, looks_for, test in _tests(judgement.request):
        run = partial(_with_no_more_data, test, settings.alpha) if is_saved else test
        entries = {at: found for at, each in enumerate(all_sizes) if (found := run(each))}
        if not entries:
            continue
        entry = max(entries, key=lambda at: _gravity(entries[at], threshold / count))
        outcome, where = entries[entry], judgement.place(entry, count)
        p_value = min(outcome.p_value * count, 1)
        evidence = Evidence(p_value, where + outcome.message, outcome.harmless, "", outcome.details)
        finding = judge(name, looks_for, evidence, threshold, settings.strict)
        if finding.status == "pass" and (outcome.undecided or outcome.warning):
            _unearned(judgement, name, looks_for, outcome, where)
        else:
            judgement.findings.append(finding)
            judgement.subjects[name] = (entry, all_sizes[entry])
        judgement.take_remarks(entries.values())
        chosen.append((_gravity(outcome, threshold / count), entry))
    if all_sizes[0].top is not all_sizes[0].all_at_sizes[-1]:
        judgement.notes.append(f"sizes with under {LEAST_REPLICATES} runs are drawn but not tested")
    return max(chosen)[1]


def _with_no_more_data(test: _Test, alpha: float, sizes: Sizes) -> ClaimResult | None:
    """A weak contradiction becomes a note. What fails, and what a pass must exclude, stay."""
    outcome, doubt = test(sizes), max(FINAL_CONTRADICTION, alpha)
    if not (outcome and outcome.undecided) or doubt >= CONTRADICTION:
        return outcome
    final = test(replace(sizes, doubt=doubt))
    if outcome.p_value <= sizes.threshold or final is None or final.undecided:
        return outcome
    note = (
        f"{outcome.message}, which chance gives in under 1 of {1 / CONTRADICTION:,.0f} sound "
        "tables; more rows would settle it"
    )
    return replace(final, p_value=outcome.p_value, harmless=outcome.harmless, note=note)


def _gravity(outcome: ClaimResult, threshold: float) -> tuple[bool, bool, bool, float]:
    is_refuted = outcome.p_value <= threshold and not outcome.harmless
    return is_refuted, bool(outcome.undecided), bool(outcome.warning), -outcome.p_value


def _unearned(
    judgement: Judgement, name: str, looks_for: str, outcome: ClaimResult, where: str
) -> None:
    if outcome.undecided:
        judgement.undecided(name, looks_for, outcome, where)
    else:
        finding = warning(name, looks_for, where + outcome.warning, judgement.settings.strict)
        judgement.findings.append(replace(finding, details=outcome.details))


def _too_few(judgement: Judgement, sizes: Sizes) -> None:
    if not sizes.all_at_sizes:
        return
    top = sizes.all_at_sizes[-1]
    message = f"at N = {top.size:,.0f} the estimate is {top.centre + top.bias:.6g}"
    if top.count > 1:
        message += f" ± {top.spread / top.count**0.5:.2g} from {top.count} runs"
    undecided = f"a test needs {LEAST_REPLICATES} runs at one size, and a pass about 64"
    outcome = ClaimResult(message, undecided=undecided, remedy="replicates")
    judgement.undecided("evidence", "Too little evidence for a pass.", outcome)


def _drawn(
    judgement: Judgement, draw: Callable[[], list[Figure]], entry: int, entries: int
) -> Iterator[Figure]:
    """Lazily, since only the last look is shown."""
    for figure in draw():
        yield replace(figure, title=judgement.place(entry, entries).capitalize() + figure.title)
