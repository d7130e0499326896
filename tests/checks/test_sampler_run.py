"""check_sampler's amounts, exclusions, clock, workers and replay."""

import io
import itertools
import os
import random
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import rngcheck
from rngcheck import InputError, check_sampler, deadline, laws, sweep_sampler
from rngcheck.deadline import OutOfTime, current_limits
from rngcheck.generators import clock
from tests.support import before_the_hang, finding


@pytest.fixture(autouse=True)
def short_grace(monkeypatch):
    monkeypatch.setattr(deadline, "GRACE_SECONDS", 0.05)


def normal(rng, n):
    return rng.normal(size=n)


def replayed(report, sampler, law):
    names = {"sampler": sampler, getattr(sampler, "__name__", "sampler"): sampler}
    return eval(report.replay, {"rngcheck": rngcheck, "law": law, **names})


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@pytest.mark.parametrize("value", [0, 0.1, 1])
def test_one_excluded_value_fails_in_any_type(dtype, value):
    draws = np.random.default_rng(1).random(3000).astype(dtype)
    draws = draws[draws != np.array(value, dtype)]
    assert finding(check_sampler(draws, "uniform", excludes=[value]), "excluded").status == "pass"
    draws[2345] = value
    report = check_sampler(draws, "uniform", excludes=np.array([value, 7]))
    assert report.verdict == "fail"
    assert "draw 2,345" in finding(report, "excluded").message


def test_the_bound_on_excluded_values_is_that_of_no_events():
    rate = check_sampler(normal, "norm", 10_000, excludes=[0]).bounds["excluded"]
    assert 1e-5 < (1 - rate) ** 10_000 < 1e-3


def test_edge_uniforms_find_a_uniform_that_rounds_up_to_one():
    def narrowed(rng, n):
        return rng.random(n).astype("f4")

    assert check_sampler(narrowed, "uniform", 5000, edge_uniforms=True)
    report = check_sampler(narrowed, "uniform", 5000, edge_uniforms=True, excludes=[1])
    assert "gives 1.0" in finding(report, "edge-uniforms").message
    assert replayed(report, narrowed, "uniform").verdict == report.verdict == "fail"


def test_excludes_takes_only_values():
    with pytest.raises(InputError, match="excludes must be"):
        check_sampler(normal, "norm", excludes=[[0, 1]])


def test_the_headline_says_whether_data_remained(tmp_path):
    draws = normal(np.random.default_rng(1), 5000)
    np.savetxt(path := tmp_path / "draws.txt", draws)
    for source, n, ending in [
        (draws, None, "all 5,000 draws"),
        (draws, 9000, "all 5,000 draws, short of the 9,000 asked for"),
        (draws, 1000, "the first 1,000 of 5,000 draws"),
        (path, None, "all 5,000 draws"),
        (path, 5000, "all 5,000 draws"),
        (path, 4999, "4,999 draws, more remain unread"),
        (iter(draws), 1000, "1,000 draws, not read to the end"),
    ]:
        assert check_sampler(source, "norm", n).summary.endswith(ending)


@pytest.mark.parametrize(("size", "stopped"), [(2**17, "end of data"), (2**20, "time")])
def test_a_late_run_is_cut_only_if_data_remains(size, stopped):
    class Stuck(io.BytesIO):
        def readinto(self, buffer):
            if self.tell() > 2**18:
                raise OutOfTime
            return super().readinto(buffer[: 2**14])

    data = Stuck(normal(np.random.default_rng(1), size // 8).tobytes())
    report = check_sampler(data, "norm", format="f64", max_time=1e-6)
    assert (report.stopped, "all " in report.summary) == (stopped, stopped != "time")


def test_ctrl_c_in_a_file_cannot_pass():
    class Interrupted(io.BytesIO):
        def readinto(self, buffer):
            if self.tell() > 2**20:
                raise KeyboardInterrupt
            return super().readinto(buffer)

    data = Interrupted(normal(np.random.default_rng(1), 2**19).tobytes())
    report = check_sampler(data, "norm", format="f64")
    assert (report.verdict, report.stopped) == ("inconclusive", "interrupt")


def hangs_above(most):
    return lambda rng, n: time.sleep(3600) if n > most else normal(rng, n)


@pytest.mark.parametrize(("most", "count"), [(0, 0), (3000, 2048), (2**14, 2**15)])
@pytest.mark.slow
def test_a_stuck_sampler_is_judged_on_what_came(most, count):
    check_sampler(normal, "norm", 2**15)  # Compiling is not what the clock should meet.
    report = check_sampler(hangs_above(most), "norm", max_time=1.5 if most else 0.01)
    assert report.count == count
    expected = check_sampler(normal, "norm", count).findings if count else ()
    assert before_the_hang(report) == expected


def test_a_slow_call_that_the_clock_breaks_off_is_no_hang():
    def slow(rng, n):
        if n > 256:
            current_limits().ends = clock.now()
        time.sleep(n / 1000)
        return normal(rng, n)

    report = check_sampler(slow, "norm", max_time=3600)
    assert (report.verdict, report.stopped, report.count) == ("pass", "time", 256)
    assert report.pinned == {"n": 256, "max_time": None}


def test_single_draws_that_stall_are_all_kept():
    def stalling():
        yield from normal(np.random.default_rng(1), 700)
        time.sleep(3600)

    assert check_sampler(stalling(), "norm", max_time=0.2).count == 700
    assert check_sampler(stalling().__next__, "norm", max_time=0.2).count == 700


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs FIFOs")
def test_a_fifo_without_a_writer_is_inconclusive(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    report = check_sampler(tmp_path / "fifo", "norm", max_time=0.01)
    assert (report.verdict, report.stopped) == ("inconclusive", "time")


def test_edge_uniforms_that_hang_do_not_pass():
    def retries(rng, n):
        u = rng.random(n)
        return time.sleep(3600) if (u == 0).any() else u

    assert not check_sampler(retries, "uniform", 1000, edge_uniforms=True, max_time=0.5)


def test_a_sweep_with_a_stuck_point_is_inconclusive():
    def sampler(rng, n, scale):
        return time.sleep(3600) if scale == 3 else scale * normal(rng, n)

    def law(scale):
        return f"norm(0, {scale})"

    report = sweep_sampler(sampler, law, {"scale": [1, 2, 3]}, n=1000, timeout=None, max_time=0.5)
    assert (report.verdict, report.stopped) == ("inconclusive", "time")


def with_own(make, draw):
    own = make(1)
    return lambda rng, n: draw(own, rng, n)


@pytest.mark.parametrize(
    "sampler",
    [
        with_own(np.random.default_rng, lambda own, rng, n: own.normal(size=n)),
        with_own(np.random.RandomState, lambda own, rng, n: own.randn(n) * rng.choice([-1, 1], n)),
        with_own(random.Random, lambda own, rng, n: normal(rng, n) * own.choice([-1, 1])),
        with_own(itertools.count, lambda own, rng, n: normal(np.random.default_rng(next(own)), n)),
    ],
)
def test_a_sampler_with_its_own_state_stays_in_one_process(sampler):
    with ProcessPoolExecutor(2, get_context("spawn")) as workers:
        report = check_sampler(sampler, "norm", 2**17, executor=workers)
    assert report.passed
    assert any("state of its own" in note for note in report.notes)


def test_a_sampler_that_spawns_from_rng_uses_the_workers():
    def spawning(rng, n):
        return normal(rng.spawn(1)[0], n)

    with ThreadPoolExecutor(2) as workers:
        report = check_sampler(spawning, "norm", 2**17, executor=workers)
    assert not any("seed" in note or "workers" in note for note in report.notes)
    assert replayed(report, spawning, "norm").findings == report.findings


@pytest.mark.slow
def test_a_worker_that_dies_is_no_bug():
    def sampler(rng, n):
        return os._exit(9) if n > 2**14 else rng.normal(size=n)

    with (
        ProcessPoolExecutor(1, get_context("spawn")) as workers,
        pytest.raises(InputError, match="a worker died"),
    ):
        check_sampler(sampler, "norm", 2**17, executor=workers)


@pytest.mark.parametrize("kind", [list, np.array])
def test_one_deck_that_is_shuffled_in_place_gives_many_draws(kind):
    deck = kind(range(6))

    def deal(rng):
        rng.shuffle(deck)
        return deck

    assert check_sampler(deal, laws.permutations(6), 3000)
    assert check_sampler(lambda rng: deck, laws.permutations(6), 3000).verdict == "fail"


def test_a_tuple_of_columns_against_a_list_of_laws():
    def pairs(rng, n):
        return rng.normal(size=n), rng.exponential(size=n)

    assert check_sampler(pairs, [stats.norm(), stats.expon()], 3000)
    assert check_sampler(pairs, [stats.expon(), stats.norm()], 3000).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("width", [1, 10])
def test_a_half_precision_uniform_may_wrap_one_round_to_zero(width):
    draws = (width * np.random.default_rng(1).random(2**18)).astype("f2") % np.float16(width)
    report = check_sampler(draws, stats.uniform(0, width))
    assert report.passed
    assert report.bounds["cdf"] > np.mean(draws == 0) > 0
    draws[::100] = 0
    assert check_sampler(draws, stats.uniform(0, width)).verdict == "fail"
