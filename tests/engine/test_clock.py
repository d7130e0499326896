"""Compiling counts against no time limit."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import event

from rngcheck import check_generator
from rngcheck.cli.workers import executor_for
from rngcheck.deadline import OutOfTime, raise_if_late
from rngcheck.engine.executors import ordered_map
from rngcheck.engine.interrupts import giving_way
from rngcheck.generators import clock
from rngcheck.generators.compiled import kernel
from rngcheck.statistics.words.bit_frequency import BitFrequency

AN_HOUR = 3600


@pytest.fixture
def wall(monkeypatch):
    """Real time, and `ahead` of it what a test adds."""
    wall = SimpleNamespace(ahead=0, monotonic=lambda: time.monotonic() + wall.ahead)
    monkeypatch.setattr(clock, "time", wall)
    monkeypatch.setattr(clock, "_clock", clock._Clock())
    return wall


def test_only_time_outside_every_stop_counts(wall):
    began = clock.now()
    with clock.standing_still():
        wall.ahead += AN_HOUR
        with clock.standing_still():
            wall.ahead += AN_HOUR
        wall.ahead += AN_HOUR
    wall.ahead += 5 * AN_HOUR
    clock.turn_back(AN_HOUR)
    assert round((clock.now() - began) / AN_HOUR) == round(clock.left_out() / AN_HOUR) == 4


def test_an_hour_of_compiling_leaves_the_time_to_find_a_bias(wall, monkeypatch):
    class Slow(event.Listener):
        def on_start(self, event):
            wall.ahead += AN_HOUR

        def on_end(self, event):
            pass

    namespace = {}
    exec("def uncached(x): return x + 1", namespace)
    fresh, count = kernel(namespace["uncached"]), BitFrequency.count
    monkeypatch.setattr(BitFrequency, "count", lambda *given: (fresh(1), count(*given)))
    rng = np.random.default_rng(1)

    def biased(n):
        return rng.integers(2**32, size=n, dtype=np.uint32) | (rng.random(n) < 0.02)

    with event.install_listener("numba:compile", Slow()):
        report = check_generator(biased, bits=32, max_time=AN_HOUR / 2)
    assert wall.ahead >= AN_HOUR
    assert (report.verdict, report.count > 2**14) == ("fail", True)


@pytest.mark.slow
def test_the_wait_for_a_pool_that_compiles_is_given_back():
    def compiles(task):
        with clock.standing_still():
            time.sleep(0.5)
        raise_if_late()

    with executor_for(2, None, threads=False) as pool:
        before = clock.left_out()
        list(ordered_map(compiles, [1], pool))
    assert clock.left_out() - before >= 0.45


@pytest.mark.parametrize("error", [ValueError, OutOfTime])
def test_an_error_in_a_search_reaches_the_run(error):
    def work():
        raise error

    with pytest.raises(error):
        giving_way(work)
