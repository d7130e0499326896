import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rngcheck.engine.budget import look_share
from rngcheck.engine.conclusion import conclude
from rngcheck.engine.criterion import PassCriterion
from rngcheck.engine.feeding import feed_in_turn, feed_side_by_side
from rngcheck.engine.looks import run_looks
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import Settings
from rngcheck.errors import InternalError
from rngcheck.report import Finding
from rngcheck.statistics.base import Bound, Evidence, Shortfall, Statistic
from rngcheck.tails.counts import binomial_p


class Heads(Statistic):
    name = "heads"
    looks_for = "A bent coin."
    accumulators = ("heads", "tosses")

    def __init__(self, harmless=False):
        self.harmless = harmless
        self.heads = self.tosses = 0
        self.order = []

    def update(self, chunk):
        self.heads += int(chunk.sum())
        self.tosses += len(chunk)
        self.order.append(int(chunk.sum()))

    def evaluate(self):
        if self.tosses < 32:
            return Shortfall("needs 32 tosses")
        p_value = float(binomial_p(self.heads, self.tosses, 0.5))
        return Evidence(p_value, f"{self.heads} heads", self.harmless, "a bent coin")


def tossing(probability, seed=0, available=2**30, interrupt_at=None, threads=None, deal=False):
    rng, count = np.random.default_rng(seed), 0

    def chunks(start, target):
        for position in range(start, min(target, available), 16):
            if position == interrupt_at:
                raise KeyboardInterrupt
            yield rng.random(16) < probability

    def feed(statistics, target):
        nonlocal count
        given = (statistics, chunks(count, target))
        lengths = feed_side_by_side(*given, threads, deal) if threads else feed_in_turn(*given)
        for length in lengths:
            count += length
            yield count

    return feed


def run(feed, statistics=None, limit=1024, alpha=1e-6, endless=False, **options):
    settings = Settings.of(alpha, 0, **options)

    def examine():
        results = run_looks(statistics or [Heads()], feed, settings, first=64, limit=limit)
        return Account(results, is_endless=endless)

    return run_check(Invocation("coin", "coin", "check_coin", ()), settings, examine)


def test_all_looks_together_never_spend_more_than_alpha():
    for last in (0, 1, 9, 1000):
        early = sum(look_share(index, final=False) for index in range(last))
        assert early + look_share(last, final=True) == pytest.approx(1)


@pytest.mark.parametrize(("is_fixed", "sharers"), [(False, 3), (True, 2)])
def test_the_last_look_favours_plain_tests_and_those_that_can_run(is_fixed, sharers):
    plain, skipped = Heads(), Heads()
    plain.plain_tests, skipped.evaluate = 1, lambda: Shortfall("", is_fixed)
    first, second, _ = run(tossing(0.5), [plain, Heads(), skipped], limit=64).findings
    assert second.threshold == pytest.approx(1e-6 * 7 / 9 / sharers)
    assert first.threshold == pytest.approx(second.threshold + 1e-6 * 2 / 9)


@pytest.mark.parametrize("count", [64, 160, 256])
def test_a_run_that_is_cut_has_the_thresholds_of_its_replay(count):
    cut, replay = run(tossing(0.5, interrupt_at=count)), run(tossing(0.5), limit=count)
    assert cut.findings[-1].threshold == replay.findings[-1].threshold


@pytest.mark.parametrize(("p_value", "count", "status"), [(0.5, 64, "pass"), (4e-7, 256, "fail")])
def test_a_tolerance_does_not_end_a_run_that_a_last_look_would_fail(p_value, count, status):
    heads, criterion = Heads(), PassCriterion(tolerance=0.1, enough=64)
    heads.evaluate = lambda: Evidence(p_value, "")
    heads.bound_names, heads.bounds = ("cdf",), lambda risk: [Bound("cdf", 0.01, "")]
    settings = Settings.of(1e-6, 0)
    results = run_looks([heads], tossing(0.5), settings, first=64, limit=256, criterion=criterion)
    assert (results.count, results.findings[0].status) == (count, status)


@pytest.mark.slow
def test_alarm_rate_over_all_looks_is_at_most_alpha():
    alarms = sum(run(tossing(0.5, seed), alpha=0.3).verdict == "fail" for seed in range(400))
    assert 0 < alarms <= 0.3 * 400


def test_a_gross_fault_stops_at_the_first_look():
    outcome = run(tossing(1.0))
    assert (outcome.verdict, outcome.count, outcome.stopped) == ("fail", 64, "failure")


def test_a_pass_reads_to_the_limit_and_says_what_it_rules_out():
    outcome = run(tossing(0.5))
    assert (outcome.verdict, outcome.count, outcome.stopped) == ("pass", 1024, "complete")
    assert outcome.ruled_out == ("a bent coin",)
    assert outcome.figures[-1].panels[0].layers[0].x == (64, 128, 256, 512, 1024)


@pytest.mark.parametrize(("strict", "status"), [(False, "warning"), (True, "fail")])
def test_a_harmless_deviation_fails_only_under_strict(strict, status):
    outcome = run(tossing(1.0), [Heads(harmless=True)], strict=strict)
    assert outcome.findings[0].status == status
    assert outcome.count == (64 if strict else 1024)


def test_too_little_data_is_inconclusive():
    outcome = run(tossing(0.5, available=16))
    assert (outcome.verdict, outcome.stopped) == ("inconclusive", "end of data")
    assert outcome.findings[0].message == "needs 32 tosses"


@pytest.mark.parametrize("p_value", [float("nan"), -0.1, 1.1])
def test_an_impossible_p_value_is_never_a_pass(p_value):
    statistic = Heads()
    statistic.evaluate = lambda: Evidence(p_value, "")
    with pytest.raises(InternalError):
        run(tossing(0.5), [statistic])


@pytest.mark.parametrize("threaded", [False, True])
@pytest.mark.parametrize(
    ("limit", "endless", "verdict"),
    [(1024, False, "inconclusive"), (None, False, "inconclusive"), (None, True, "pass")],
)
def test_ctrl_c_gives_the_partial_result(limit, endless, verdict, threaded):
    statistic = Heads()
    with ThreadPoolExecutor(2) as pool:
        feed = tossing(0.5, interrupt_at=160, threads=pool if threaded else None)
        outcome = run(feed, [statistic], limit, endless=endless)
    assert (outcome.verdict, outcome.stopped) == (verdict, "interrupt")
    assert outcome.count == statistic.tosses == 160


def test_ctrl_c_waits_for_an_update_to_finish():
    class Signalling(Heads):
        def update(self, chunk):
            signal.raise_signal(signal.SIGINT)
            super().update(chunk)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        statistics = [Signalling(), Heads()]
        outcome = run(tossing(0.5), statistics)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert outcome.stopped == "interrupt"
    assert [each.tosses for each in statistics] == [16, 16]


def test_the_clock_ends_a_run():
    assert run(tossing(0.5), limit=None, max_time=0.01).stopped == "time"


@pytest.mark.parametrize(("has_ended", "stopped"), [(False, "time"), (True, "end of data")])
def test_the_clock_does_not_cut_a_run_that_read_all_its_data(has_ended, stopped):
    clock = {"out_of_time": lambda: True, "has_ended": lambda: has_ended}
    feed = tossing(0.5, available=16)
    outcome = run_looks([Heads()], feed, Settings(1e-6, 0), first=64, limit=None, **clock)
    assert outcome.stopped == stopped


@pytest.mark.parametrize(
    ("probability", "status", "verdict"),
    [
        (0.5, "pass", "pass"),
        (0.5, "skipped", "inconclusive"),
        (0.5, "fail", "fail"),
        (1.0, "skipped", "fail"),
    ],
)
def test_a_pass_needs_each_demanded_finding(probability, status, verdict):
    demanded = Finding("demanded", status, None, "", bars_pass=status == "skipped")
    results = run_looks([Heads()], tossing(probability), Settings(1e-6, 0), first=64, limit=1024)
    outcome = conclude(results.with_findings(demanded))
    assert (outcome.verdict, bool(outcome.ruled_out)) == (verdict, verdict == "pass")
    assert (outcome.findings[0] == demanded) == (probability == 0.5 and status != "pass")


def test_threads_keep_each_statistics_order():
    alone, shared = [Heads()], [Heads() for _ in range(5)]
    run(tossing(0.5), alone, 4096)
    with ThreadPoolExecutor(3) as pool:
        run(tossing(0.5, threads=pool), shared, 4096)
    assert all(each.order == alone[0].order for each in shared)


@pytest.mark.parametrize("interrupt_at", [None, 1600])
def test_dealt_chunks_are_counted_once_by_copies(interrupt_at):
    class Spreading(Heads):
        spreads = True

        def update(self, chunk):
            updated.add(self)
            super().update(chunk)

    updated, alone, dealt = set(), Heads(), Spreading()
    expected = run(tossing(0.5, interrupt_at=interrupt_at), [alone], 4096)
    with ThreadPoolExecutor(3) as pool:
        feed = tossing(0.5, interrupt_at=interrupt_at, threads=pool, deal=True)
        assert run(feed, [dealt], 4096).findings == expected.findings
    assert (dealt.heads, dealt.tosses) == (alone.heads, interrupt_at or 4096)
    assert dealt not in updated
