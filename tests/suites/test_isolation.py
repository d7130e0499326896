import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from rngcheck.errors import InputError
from rngcheck.generators.compiled import kernel
from rngcheck.statistics import walsh
from rngcheck.suites import isolation
from rngcheck.suites.isolation import Job, run_jobs

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="signals and limits differ")


def refuse():
    raise InputError("no such thing")


def crash():
    print("x" * 2**21, "last words", flush=True)
    os.kill(os.getpid(), signal.SIGSEGV)


def ignore_everything():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(1000)


def test_each_way_to_end_is_told_and_stops_no_other_job(monkeypatch, tmp_path):
    monkeypatch.setattr(isolation, "_GRACE_SECONDS", 0.01)
    jobs = [
        Job(crash),
        Job(lambda: os._exit(0)),
        Job(ignore_everything, seconds=0.05),
        Job(refuse),
        Job(lambda: bytearray(2**36), memory=2**35),
        Job(input),
        Job(Path.cwd, folder=tmp_path),
    ]
    crashed, exited, hung, refused, greedy, asking, sound = run_jobs(jobs, workers=2)
    assert (crashed.how, exited.how, hung.how) == ("crashed", "crashed", "hung")
    assert "signal 11 (Segmentation fault) in test_isolation.py, line" in crashed.cause
    assert crashed.output.endswith("x last words")
    assert len(crashed.output) < 10_000
    assert "exit status 0" in exited.cause
    assert (refused.how, refused.cause) == ("refused", "no such thing")
    assert (greedy.how, greedy.cause, asking.how) == ("raised", "MemoryError", "raised")
    assert (sound.how, sound.result) == ("returned", tmp_path)


def test_the_limit_on_memory_leaves_out_what_the_parent_holds():
    limit = 2**28
    held = np.empty(4 * limit, np.uint8)  # It is never touched, and so costs nothing.
    jobs = [
        Job(lambda size=size: np.empty(size, np.uint8).size, memory=limit)
        for size in (limit // 2, held.size)
    ]
    small, large = run_jobs(jobs)
    assert (small.result, large.how) == (limit // 2, "raised")


def test_no_job_sees_what_another_did():
    seen = []
    ends = run_jobs([Job(lambda: seen.append(1) or len(seen))] * 2)
    assert ([each.result for each in ends], seen) == ([1, 1], [])


def test_a_jobs_children_end_with_it():
    ours, theirs = os.pipe()
    (ended,) = run_jobs([Job(lambda: subprocess.Popen(["sleep", "1000"], stdout=theirs).pid)])
    os.close(theirs)
    assert ended.result
    assert select.select([ours], [], [], 60)[0]  # The pipe closes when its last writer ends.
    os.close(ours)


def test_ctrl_c_keeps_what_is_done():
    def interrupt():
        try:
            os.kill(os.getppid(), signal.SIGINT)
            time.sleep(1000)
        except KeyboardInterrupt:
            return "partial"

    ends = run_jobs([Job(lambda: "done"), Job(interrupt), Job(lambda: "never")])
    assert [(each.how, each.result) for each in ends] == [
        ("returned", "done"),
        ("interrupted", "partial"),
        ("interrupted", None),
    ]


def test_jobs_run_without_fork(monkeypatch):
    monkeypatch.setattr(isolation, "START_METHOD", "spawn")
    (ended,) = run_jobs([Job(lambda: print("said") or 7)])
    assert (ended.result, ended.output) == (7, "said")


def test_later_jobs_find_our_kernels_loaded_but_no_users_module(tmp_path, monkeypatch):
    (tmp_path / "users_module.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(walsh, "walsh", kernel(walsh.walsh.py_func))

    def first():
        __import__("users_module")
        walsh.walsh(np.ones(4), 4)

    def second():
        return len(walsh.walsh.signatures), "users_module" in sys.modules

    assert [each.result for each in run_jobs([Job(first), Job(second)])] == [None, (1, False)]
