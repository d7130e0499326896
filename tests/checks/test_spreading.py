"""However a stream is shared out, and wherever it is cut, the result is that of one process."""

import io
import math
import signal
import threading
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngcheck import check_generator
from rngcheck.checks.generator import batteries, spread_feed
from rngcheck.checks.generator.rounds import Rounds
from rngcheck.deadline import current_limits
from rngcheck.engine.looks import look_targets
from rngcheck.generators import clock
from rngcheck.sources.words.block import LARGEST_BLOCK
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.words.base import Prefix
from rngcheck.statistics.words.deepening import Deepening
from tests.support import Copying, finding, take_steps_early


@given(st.integers(1, 300), st.integers(0, 31), st.integers(1, 2**38), st.booleans())
def test_stretches_tile_the_stream_on_borders_of_blocks_seeds_and_looks(workers, k, more, is_timed):
    grain = 2**k
    looks = look_targets(batteries.FIRST_LOOK, None, batteries.SPARSE_LOOKS)
    at = start = next(each for each in looks if each >= grain)
    rounds, stretches, looked = Rounds(workers, grain, start + more, is_timed), [], []
    while following := rounds.following(at, at):
        stretches += following.stretches
        at = following.span.stop
        assert at == stretches[-1].stop
        looked += [at] * following.is_look
    assert (stretches[0].start, at) == (start, start + more)
    for one, other in pairwise(stretches):
        assert one.stop == other.start
        assert one.stop % max(grain, min(one.stop, LARGEST_BLOCK)) == 0
    looks = look_targets(batteries.FIRST_LOOK, start + more, batteries.SPARSE_LOOKS)
    assert looked == [each for each in looks if each > start]


def short_from(last_seed, size):
    def make(seed):
        source = np.random.PCG64(seed)
        return source.random_raw(size) if seed == last_seed else source

    return make


def dice(seed):
    rng = np.random.default_rng(seed)
    return lambda n: rng.permutation(rng.integers(1, 7, n))  # So the size of a request matters.


def flawed_from(first_seed):
    return lambda seed: np.random.PCG64(min(seed, first_seed))


SUBJECTS = {
    "jumping": (np.random.PCG64, {"max_bytes": 10**8}),
    "steps between seeds": (np.random.SFC64, {"max_bytes": 2**27, "reseed_every": 2**22}),
    "a step at the handover": (np.random.SFC64, {"max_bytes": 2**28, "reseed_every": 2**23}),
    "an inferred range": (dice, {"max_bytes": 2**25, "reseed_every": 2**12}),
    "data that ends": (short_from(7, 12345), {"max_bytes": 2**27, "reseed_every": 2**20}),
    "a late fault": (flawed_from(3), {"max_bytes": 2**28, "reseed_every": 2**20}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("workers", "name"), list(enumerate(SUBJECTS, 1)))
def test_a_pool_gives_the_whole_report_of_one_process(workers, name, monkeypatch):
    take_steps_early(monkeypatch, 5 * LARGEST_BLOCK)
    subject, options = SUBJECTS[name]
    alone = check_generator(subject, "deep", seed=1, **options)
    assert alone.count > batteries.FIRST_LOOK
    assert (alone.verdict == "fail") == (name == "a late fault")
    assert check_generator(subject, "deep", seed=1, executor=Copying(workers), **options) == alone


def breaking_at(last_seed, broken, bias=0.0):
    def make(seed):
        rng = np.random.default_rng(seed)
        if seed == last_seed:
            return broken
        return lambda n: rng.integers(2**32, size=n, dtype=np.uint32) | (rng.random(n) < bias)

    return make


@pytest.mark.parametrize(("bias", "verdict"), [(0, "inconclusive"), (0.02, "fail")])
def test_what_came_before_a_subject_raised_is_tested(bias, verdict):
    make = breaking_at(1 + 15, lambda n: 1 / 0, bias)
    options = {"bits": 32, "reseed_every": 2**14, "max_bytes": 2**24, "seed": 1}
    alone, spread = (check_generator(make, executor=on, **options) for on in (None, Copying()))
    assert (spread.verdict, spread.count) == (verdict, 15 * 2**14)
    tested = [[x for x in each.findings if x.test != "ending"] for each in (alone, spread)]
    assert tested[0] == tested[1]
    assert "ZeroDivisionError" in finding(spread, "ending").message


def test_a_crash_in_the_round_that_uses_up_the_time_budget_does_not_pass(monkeypatch):
    def make(seed):
        if seed == 1 + 8:
            clock.turn_back(-60)
        return breaking_at(1 + 12, lambda n: 1 / 0)(seed)

    monkeypatch.setattr(clock, "_clock", clock._Clock())
    monkeypatch.setattr(spread_feed, "_SLOW_SECONDS", math.inf)
    report = check_generator(make, bits=32, reseed_every=2**14, seed=1, executor=Copying())
    assert (report.verdict, report.count) == ("inconclusive", 12 * 2**14)


@pytest.mark.parametrize("workers", [None, Copying()], ids=["alone", "pool"])
def test_a_fault_before_a_seed_that_gives_nothing_fails(workers):
    def make(seed):
        words = np.random.default_rng(seed).integers(2**32, size=2**14, dtype=np.uint32)
        return io.BytesIO(b"" if seed == 15 else (words * (seed != 10)).tobytes())

    options = {"bits": 32, "reseed_every": 2**14, "max_bytes": 2**22, "seed": 1}
    report = check_generator(make, executor=workers, **options)
    assert (report.verdict, report.count) == ("fail", 14 * 2**14)
    assert "with seed 15" in finding(report, "ending").message


def test_a_subject_that_hangs_in_a_step_beyond_its_round_does_not_pass(monkeypatch):
    def hang(n):
        current_limits().ends = clock.now()
        threading.Event().wait()

    def battery(words, *arguments):
        step = partial(Search, words, 1, size=4 * LARGEST_BLOCK)
        return [Deepening(Search(words, 1), {7 * LARGEST_BLOCK: step})]

    monkeypatch.setattr(batteries, "battery", battery)
    options = {"bits": 32, "reseed_every": 2**20, "max_time": 1000, "executor": Copying()}
    report = check_generator(breaking_at(1 + 9, hang), "deep", seed=1, **options)
    assert report.verdict == "inconclusive"
    assert "seems to hang" in report.diagnosis


@pytest.mark.parametrize(("pause", "max_time"), [(0.005, None), (0, 1000)])
def test_a_run_that_a_clock_may_end_starts_without_the_workers(pause, max_time):
    def make(seed):
        source = np.random.PCG64(seed)
        return lambda n: (time.sleep(pause), source.random_raw(n))[1]

    pool = mock.Mock(Executor, _max_workers=2)
    options = {"bits": 64, "reseed_every": 2**14, "max_bytes": 2**21, "max_time": max_time}
    assert check_generator(make, executor=pool, **options).passed
    pool.submit.assert_not_called()


class Search(Prefix):
    name, looks_for = "search", "Nothing."

    def __init__(self, word_range, p_value, meanwhile=bool, size=100):
        super().__init__(word_range, size)
        self.p_value, self.meanwhile = p_value, meanwhile

    def study(self, block):
        self.meanwhile()
        return Evidence(self.p_value, "searched")


@pytest.mark.parametrize("threads", [0, 2])
@pytest.mark.parametrize("stopped", ["time", "interrupt"])
def test_a_search_gives_way_and_the_run_replays_without_it(stopped, threads, monkeypatch):
    released, limits = threading.Event(), []

    def never_ending():
        if released.is_set():
            return
        if stopped == "time":
            limits[0].ends = clock.now()
        else:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        released.wait()  # Like a compiled loop, this cannot be broken into.

    def battery(words, *arguments):
        limits.append(current_limits())
        return [Deepening(Search(words, 1), {2**16: lambda: Search(words, 0, never_ending)})]

    monkeypatch.setattr(batteries, "battery", battery)
    with ThreadPoolExecutor(2) as pool:
        options = {"level": "deep", "seed": 1, "executor": pool if threads else None}
        cut = check_generator(np.random.PCG64, max_time=1000, **options)
        released.set()
        assert (cut.stopped, cut.count, finding(cut, "search").status) == (stopped, 2**17, "pass")
        again = check_generator(np.random.PCG64, **cut.pinned, **options)
        assert again.findings == cut.findings
        further = check_generator(np.random.PCG64, max_bytes=8 * (cut.count + 1), **options)
        assert finding(further, "search").status == "fail"
