"""check_estimator: the right value, at the stated rate, with honest error bars?"""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from rngcheck.checks.estimator.runs import PARTS, Runs
from rngcheck.engine.budget import judge, look_share
from rngcheck.engine.executors import worker_count
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Finding, Report, Stop, verdict_of
from rngcheck.statistics.base import Evidence, Shortfall
from rngcheck.statistics.estimates import bias, deterministic, error_size
from rngcheck.statistics.estimates import rate as rates
from rngcheck.statistics.estimates.figures import figures
from rngcheck.statistics.estimates.ladder import Ladder, Rung
from rngcheck.wording import name_of, spelling_of

DEFAULT_N = 2**18
_PATIENCE = 30.0
Test = tuple[str, str, Callable[[Ladder], Evidence | Shortfall]]


def check_estimator(
    estimator: Callable[[np.random.Generator, int], Any],
    truth: float | None = None,
    rate: float = -0.5,
    unbiased: bool = True,
    sigma: float | None = None,
    *,
    n: int | None = None,
    replicates: int = 1024,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check a Monte Carlo estimator or a quadrature rule over a ladder of sample sizes.

    ``report.details`` has the fitted ``slope`` and its 95% ``slope_interval``.

    Parameters
    ----------
    estimator : callable
        ``estimator(rng, n)`` gives a number, or a value and its standard error.
    truth : float, optional
        The right value. Without it, the rate is fitted from the spread.
    rate : float
        The error is claimed to fall as N**rate. Falling faster is no failure.
    unbiased : bool
        If False, a bias is allowed as long as it falls at `rate`.
    sigma : float, optional
        The RMS error is claimed to be sigma / √N.
    n : int, optional
        The largest size; each rung below is a quarter of the last. By default 2**18, or less if
        the run would take over about half a minute.
    replicates : int
        Independent runs at the largest size. Smaller sizes get twice as many.
    alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers run the replicates.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    truth, sigma = (
        None if v is None else _real(k, v) for k, v in (("truth", truth), ("sigma", sigma))
    )
    if not callable(estimator):
        raise InputError(
            f"the estimator must be a function of (rng, n), not {type(estimator).__name__}"
        )
    if _real("rate", rate) >= 0 or (sigma is not None and sigma <= 0):
        raise InputError("rate must be negative, such as -0.5, and sigma positive")
    worker_count(executor)
    largest = DEFAULT_N if n is None else whole_number("n", n, least=64)
    runs = Runs(
        estimator, largest, whole_number("replicates", replicates, PARTS), settings, executor
    )
    claims = (truth, float(rate), bool(unbiased), sigma)
    stopped, ladder, results, findings = _look(
        runs, claims, settings, (max_time or _PATIENCE) if n is None else None
    )
    notes = (
        ["the estimator does not use rng, so it was judged as a deterministic rule"]
        if runs.is_deterministic
        else []
    )
    if runs.sizes[-1] < largest:
        notes.append(
            f"the estimator is slow, so N stopped at {runs.sizes[-1]:,}; give n to go further"
        )
    if ladder.truth_doubt:
        notes.append(f"the truth was taken as rounded, to within {ladder.truth_doubt:.1g}")
    verdict = verdict_of(findings)
    undecided = any(each.status == "skipped" and each.test != "error-floor" for each in findings)
    if verdict == "pass" and (undecided or stopped == "interrupt"):
        verdict = "inconclusive"
    shown = deterministic.error_rungs(ladder) if runs.is_deterministic else ladder.usable
    line = (deterministic.fit if runs.is_deterministic else rates.fit)(shown)
    calls = sum(len(rung.values) for rung in runs.rungs(truth))
    given = {
        "truth": truth,
        "rate": rate,
        "unbiased": unbiased,
        "sigma": sigma,
        "n": runs.sizes[-1],
        "replicates": replicates,
    }
    defaults = {"rate": -0.5, "unbiased": True, "n": DEFAULT_N, "replicates": 1024}
    arguments = [f"{key}={value!r}" for key, value in given.items() if value != defaults.get(key)]
    return settings.report(
        kind="estimator",
        subject=name_of(estimator),
        verdict=verdict,
        count=calls,
        findings=tuple(findings),
        details={
            "slope": line and line.slope,
            "slope_interval": line and [line.slope - line.reach, line.slope + line.reach],
            "n": runs.sizes[-1],
            "deterministic": runs.is_deterministic,
            "sizes": [rung.size for rung in ladder.rungs],
            "means": [rung.values.mean() for rung in ladder.rungs],
            "rms_errors": [rung.rms for rung in ladder.rungs],
        },
        summary=f"{calls:,} runs, N from {runs.sizes[0]:,} to {runs.sizes[-1]:,}",
        notes=tuple(notes),
        ruled_out=tuple(
            r.rules_out
            for r in results
            if isinstance(r, Evidence) and r.rules_out and verdict == "pass"
        ),
        replay=settings.replay("check_estimator", spelling_of(estimator, "estimator"), *arguments),
        stopped=stopped,
        figures=tuple(figures(ladder, shown, line)) if ladder.rungs else (),
    )


def _real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def _look(
    runs: Runs,
    claims: tuple[float | None, float, bool, float | None],
    settings: Settings,
    seconds: float | None,
) -> tuple[Stop, Ladder, list[Evidence | Shortfall], list[Finding]]:
    """Judge the ladder each time that its replicates have doubled."""
    stopped: Stop | None = None
    look = 0
    while True:
        try:
            if look:
                runs.extend(2 ** (look - 1), 2**look)
            else:
                runs.climb(seconds)
        except KeyboardInterrupt:
            stopped = "interrupt"
        if stopped is None and (
            settings.out_of_time() or (seconds and settings.elapsed > 1.5 * seconds)
        ):
            stopped = "time"
        if stopped is None and (runs.is_deterministic or 2**look == PARTS):
            stopped = "complete"
        rungs = runs.rungs(claims[0])
        broken = [index for index, rung in enumerate(rungs) if not np.isfinite(rung.values).all()]
        # At small sizes a ratio may rightly be 0/0.
        ladder = Ladder(rungs[max(broken, default=-1) + 1 :], *claims)
        if broken and broken[-1] >= len(rungs) - 2:
            return "failure", ladder, [], [_not_finite(rungs[broken[-1]])]
        if runs.is_deterministic:
            return stopped or "complete", ladder, [], [deterministic.finding(ladder)]
        tests = _tests(ladder)
        threshold = settings.alpha * look_share(look, stopped is not None) / len(tests)
        with np.errstate(all="ignore"):
            results = [weigh(ladder) for _, _, weigh in tests]
        findings = [
            judge(name, looks_for, r, threshold, settings.strict)
            for (name, looks_for, _), r in zip(tests, results, strict=True)
        ]
        if stopped or verdict_of(findings) == "fail":
            return stopped or "failure", ladder, results, findings
        look += 1


def _tests(ladder: Ladder) -> list[Test]:
    has_bars = bool(ladder.rungs) and not np.isnan(ladder.rungs[-1].bars).all()
    tests: list[tuple[Test, bool]] = [
        (("bias", bias.LOOKS_FOR, bias.weigh), ladder.truth is not None),
        (("error-floor", rates.FLOOR_LOOKS_FOR, rates.weigh_floor), True),
        (("rate", rates.LOOKS_FOR, rates.weigh), True),
        (("sigma", error_size.SIGMA_LOOKS_FOR, error_size.weigh_sigma), ladder.sigma is not None),
        (
            ("coverage", error_size.COVERAGE_LOOKS_FOR, error_size.weigh_coverage),
            has_bars and bool(ladder.usable),
        ),
    ]
    return [test for test, applies in tests if applies]


def _not_finite(rung: Rung) -> Finding:
    odd = rung.values[~np.isfinite(rung.values)]
    message = (
        f"at N = {rung.size:,.0f}, {len(odd):,} of {len(rung.values):,} estimates are {odd[0]}"
    )
    return Finding("finite", "fail", None, message, "Estimates that are NaN or infinite.")
