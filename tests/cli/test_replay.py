"""Wherever the clock cuts a run, its replay lines give the same verdict and count."""

import ast
import json
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import rngcheck
from rngcheck import cli
from rngcheck.checks.generator.batteries import EFFORTS
from rngcheck.cli.shared import Run
from rngcheck.engine.run import LEAST_TIME_BUDGET
from rngcheck.engine.settings import Settings
from rngcheck.generators.clock import now

MAX_TIME = 1000
MINE = """
import numpy as np
def uniform(rng, n): return rng.random(n)
def keys(rng, n): return rng.integers(10**9, size=n)
def mean(rng, n): return 1 + rng.normal() / n**0.5
def rule(n): return 1 + 1 / n
def words(seed): return iter(np.random.default_rng(seed).integers(2**32, size=2**17).tolist())
"""
#: Each command line, and after how many looks at the clock its time is up.
CUTS = {
    "generator pcg64": (4,),
    "generator u.npy": (1,),
    "sampler mine.py:uniform --law uniform": (1, 4),
    "sampler mine.py:uniform --law uniform -n 2000 --edge-uniforms": (12,),
    "sampler u.npy --law uniform": (0,),
    "mean mine.py:uniform --expected 0.5": (1, 200),
    "mean u.npy --expected 0.5": (3,),
    "tokens mine.py:keys": (300, 5000),
    "tokens pins.txt": (0,),
    "nist pcg64 --length 20000": (2, 5),
    "entropy mine.py:keys --bits 4 --at-least 1": (9, 70),
    "entropy mine.py:keys mine.py:words --bits 2 --at-least 1.5": (25,),
    "period mine.py:words": (3, 40),
    "sequence mine.py:words --like mine.py:words": (12, 60),
    "streams pcg64 --count 200 --length 256": (9, 100),
    "chain u.npy --law uniform": (0,),
    "estimator mine.py:mean --truth 1 -n 1024 --max-replicates 5000": (1, 60),
    "estimator mine.py:rule --truth 1 --rate -1": (12,),
    "sequence pcg64 --like pcg64 -n 1000000": (12,),
    "theorems two-envelopes": (0,),
}


@pytest.fixture
def clock(monkeypatch):
    """Stands still for `left` looks, and then jumps past MAX_TIME. The watchdog's stays real."""
    clock = SimpleNamespace(left=float("inf"), started=now())

    def elapsed(settings=None):
        clock.left -= 1
        return 2 * MAX_TIME if clock.left < 0 else 0

    monkeypatch.setattr(Settings, "elapsed", property(elapsed))
    fake = SimpleNamespace(now=lambda: clock.started + elapsed())
    monkeypatch.setattr("rngcheck.checks.tokens.reader.clock", fake)
    return clock


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, clock):
    """A command's report, with the Python replay line that its check gave."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    rng, seen, replay = np.random.default_rng(1), [], Run.replay
    Path("mine.py").write_text(MINE)
    np.save("u.npy", rng.random(300_000))
    np.savetxt("pins.txt", np.sort(rng.integers(1000, size=1200)), "%d")
    monkeypatch.setattr(Run, "replay", lambda run, each: seen.append(each) or replay(run, each))

    def run(line, looks):
        clock.left = looks
        cli.run([*shlex.split(line.removeprefix("rngcheck ")), "--json"])
        report = json.loads(capsys.readouterr().out)
        (report,) = report["theorems"].values() if "theorems" in report else (report,)
        return SimpleNamespace(**report, python=seen[-1].replay)

    return run


def test_every_command_with_a_clock_is_covered():
    commands = (cli.group.get_command(None, name) for name in cli.COMMANDS)
    timed = {each.name for each in commands if "max_time" in {p.name for p in each.params}}
    # Grading only hands its clock on to the checks.
    assert timed - {"grade"} == {line.split()[0] for line in CUTS}


@pytest.mark.parametrize(("line", "looks"), [(line, n) for line in CUTS for n in CUTS[line]])
@pytest.mark.slow
def test_the_replay_of_a_cut_run_gives_the_same_verdict_and_count(run, clock, line, looks):
    cut = run(f"{line} --max-time {MAX_TIME}", looks)
    assert clock.left < 0
    assert cut.stopped == ("end of data" if "pins" in line else "time")
    has_no_amount = "theorems" in line or "edge" in line
    assert ("--max-time" in cut.replay) == has_no_amount
    again = run(cut.replay, looks if has_no_amount else float("inf"))
    assert (again.verdict, again.count) == (cut.verdict, cut.count)
    if "theorems" not in line:
        assert keywords(again.python) == keywords(cut.python)


def keywords(line):
    return {each.arg: ast.unparse(each.value) for each in ast.parse(line).body[0].value.keywords}


@pytest.mark.slow
def test_a_sorted_list_is_not_cut_in_the_middle_of_its_shuffle(clock, monkeypatch):
    monkeypatch.setattr("rngcheck.checks.tokens.check.HEAD_TOKENS", 1000)
    tokens = np.sort(np.random.default_rng(1).integers(10**6, size=8000)).tolist()
    stops = set()
    for clock.left in range(9):
        cut = rngcheck.check_tokens(tokens, max_time=MAX_TIME)
        clock.left = float("inf")
        again = eval(cut.replay, {"rngcheck": rngcheck, "source": tokens})
        assert (again.verdict, again.count) == (cut.verdict, cut.count)
        stops.add(cut.stopped)
    assert stops == {"time", "end of data"}


@pytest.mark.parametrize(("seconds", "is_kept"), [(LEAST_TIME_BUDGET, False), (MAX_TIME, True)])
def test_a_whole_run_keeps_only_a_clock_that_gave_it_more_time(run, seconds, is_kept):
    report = run(f"sampler mine.py:uniform --law uniform -n 500 --max-time {seconds}", 10**6)
    assert ("--max-time" in report.replay, "max_time" in report.python) == (is_kept, is_kept)
    assert (
        min(each.time_budget for each in EFFORTS.values() if each.time_budget) >= LEAST_TIME_BUDGET
    )
