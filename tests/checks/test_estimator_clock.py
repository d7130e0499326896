"""The clock, Ctrl-C, workers and replays. Slow estimators move a clock of their own."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import rngcheck
from rngcheck import check_estimator
from rngcheck.checks.estimator import rule_runs, runs
from rngcheck.engine import own_state
from rngcheck.engine.settings import Settings
from tests.support import before_the_hang, finding


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(Settings, "elapsed", property(lambda settings: clock.now))
    for module in (runs, rule_runs):
        monkeypatch.setattr(module, "clock", SimpleNamespace(now=lambda: clock.now))
    return clock


def mean(rng, n, bias=0.0):
    return rng.normal(1 + bias, n**-0.5)


def slow(clock, seconds, estimator=mean):
    def estimate(rng, n):
        clock.now += seconds(n)
        return estimator(rng, n)

    return estimate


def assert_replays(report, estimator):
    line = report.replay.replace("(estimate,", "(estimator,")
    again = eval(line, {"rngcheck": rngcheck, "estimator": estimator})
    assert (again.verdict, again.count) == (report.verdict, report.count)
    assert again.findings == report.findings


COSTS = {
    "a second a call": (lambda n: 1, "inconclusive"),
    "20 ms a call": (lambda n: 0.02, "pass"),
    "a microsecond a point": (lambda n: 1e-6 * n, "pass"),
    "a tenth of a millisecond a point": (lambda n: 1e-4 * n, "pass"),
    "quadratic": (lambda n: 1e-8 * n * n, "pass"),
}


@pytest.mark.parametrize(("seconds", "verdict"), COSTS.values(), ids=COSTS)
def test_a_slow_estimator_is_answered_in_half_a_minute(clock, seconds, verdict):
    report = check_estimator(slow(clock, seconds), 1, seed=1)
    assert (report.verdict, clock.now < 35) == (verdict, True)
    assert "bias" in report.bounds
    clock.now = 0
    assert_replays(report, mean)


def test_a_first_call_that_compiles_does_not_shorten_the_run(clock):
    report = check_estimator(slow(clock, lambda n: 0 if clock.now else 40), 1, seed=1)
    assert (report.verdict, report.details["n"], report.stopped) == ("pass", 2**18, "complete")


def test_at_a_second_a_call_a_gross_bias_fails(clock):
    biased = partial(mean, bias=0.2)
    report = check_estimator(slow(clock, lambda n: 1, biased), 1, seed=1)
    assert (finding(report, "bias").status, clock.now < 35) == ("fail", True)
    clock.now = 0
    assert_replays(report, biased)


@pytest.mark.parametrize("max_time", [3, 12, 30, 300, 1500])
def test_a_run_cut_by_the_clock_replays(clock, max_time):
    report = check_estimator(slow(clock, lambda n: 1), 1, n=2**16, max_time=max_time, seed=1)
    assert report.stopped == "time"
    clock.now = 0
    assert_replays(report, mean)


@pytest.mark.parametrize("max_time", [4, 25, 60])
def test_a_rule_cut_by_the_clock_replays(clock, max_time):
    def rule(rng, n):
        return round(n / np.pi) / n

    report = check_estimator(
        slow(clock, lambda n: 1, rule), 1 / np.pi, -1, n=2**16, max_time=max_time
    )
    assert (report.stopped, clock.now <= max_time + 1) == ("time", True)
    clock.now = 0
    assert_replays(report, rule)


def test_a_tolerance_is_not_given_up_after_half_a_minute(clock):
    report = check_estimator(slow(clock, lambda n: 0.02), 1, tolerance=6e-4, seed=1)
    assert (report.verdict, clock.now > 60) == ("pass", True)


@pytest.mark.slow
@pytest.mark.parametrize("good_calls", [0, 1500])
def test_a_stuck_call_ends_with_what_was_read(good_calls):
    calls = iter(range(10**6))

    def estimate(rng, n):
        if next(calls) >= good_calls:
            time.sleep(600)
        return mean(rng, n)

    report = check_estimator(estimate, 1, n=4096, max_time=0.5, seed=1)
    assert min(good_calls, 1) <= report.count <= good_calls
    assert bool(before_the_hang(report)) == bool(good_calls)


@pytest.mark.parametrize(("bias", "verdict"), [(0, "inconclusive"), (0.1, "fail")])
def test_ctrl_c_cannot_pass(bias, verdict):
    calls = iter(range(10**6))

    def estimate(rng, n):
        if next(calls) == 2000:
            raise KeyboardInterrupt
        return mean(rng, n, bias)

    report = check_estimator(estimate, 1, n=4096, seed=1)
    assert (report.verdict, report.stopped) == (verdict, "interrupt")


def test_a_run_that_went_further_for_a_doubt_replays():
    def estimate(rng, n):
        return mean(rng, n, 0.25 / n**0.5 if n == 1024 else 0)

    report = check_estimator(estimate, 1, n=1024, replicates=300, seed=1)
    assert (report.verdict, report.details["replicates"] > 300) == ("fail", True)
    assert_replays(report, estimate)


def test_an_estimator_with_its_own_generator_stays_off_the_workers():
    own, threads = np.random.default_rng(1), set()

    def estimate(rng, n):
        threads.add(threading.current_thread())
        return mean(own, n)

    with ThreadPoolExecutor(2) as pool:
        report = check_estimator(estimate, 1, n=1024, replicates=128, executor=pool, seed=1)
    assert (report.verdict, threads) == ("pass", {threading.current_thread()})
    assert own_state.NOTE in report.notes
