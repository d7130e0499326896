"""Whatever the search for a cause meets, the verdict stands."""

import signal
import time

import numpy as np
import pytest

from rngcheck import check_sampler
from rngcheck.checks.sampler.diagnosis import scalar
from rngcheck.engine import diagnosis


def test_a_bug_in_it_is_a_note(monkeypatch):
    draws = np.random.default_rng(1).normal(3, 1, 1000)
    sound = check_sampler(draws, "norm")
    monkeypatch.setattr(scalar, "diagnose", lambda *_: 1 / 0)
    monkeypatch.setattr(diagnosis, "SURVIVED", (Exception,))
    report = check_sampler(draws, "norm")
    assert report.notes[-1].endswith("a bug in rngcheck (ZeroDivisionError)")
    assert (report.verdict, report.findings) == ("fail", sound.findings)
    assert report.diagnosis in [each.message for each in report.findings]


def test_ctrl_c_in_it_keeps_the_failure(monkeypatch):
    monkeypatch.setattr(scalar, "diagnose", lambda *_: signal.raise_signal(signal.SIGINT))
    report = check_sampler(np.random.default_rng(1).normal(3, 1, 1000), "norm")
    assert (report.verdict, report.stopped) == ("fail", "interrupt")


@pytest.mark.parametrize("breakdown", [lambda: 1 / 0, lambda: time.sleep(600)])
def test_a_further_call_may_raise_or_hang(breakdown, monkeypatch):
    monkeypatch.setattr(diagnosis, "MOST_SECONDS", 1.0)
    left = [1000]

    def sampler(rng, n):
        if left[0] <= 0:
            breakdown()
        left[0] -= n
        return rng.normal(3, 1, n)

    report = check_sampler(sampler, "norm", 1000)
    assert (report.verdict, report.count) == ("fail", 1000)
    assert report.diagnosis


def test_its_clues_are_in_no_report():
    report = check_sampler(np.resize(np.random.default_rng(1).random(500), 5000), "uniform")
    assert report.details["cause"] == "replay"
    assert not [key for each in report.findings for key in each.details if key.startswith("_")]
