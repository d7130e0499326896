"""A long run's reports are rewritten at every look."""

import pytest

import rngcheck
from rngcheck import cli
from rngcheck.engine import unfinished
from rngcheck.report import Report

SUBJECTS = """
def normal(rng, n): return rng.normal(size=n)
def token(rng): return rng.bytes(16).hex()
def coin(rng): return rng.random() < 0.5
"""
RUNS = {
    "generator": ["pcg64", "--max-bytes", "2MiB"],
    "sampler": ["mine.py:normal", "--law", "norm", "-n", "2**17"],
    "tokens": ["mine.py:token", "-n", "2**18"],
    "mean": ["mine.py:coin", "--expected", "0.5"],
}


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """What the file r.json held after each time that it was written."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SUBJECTS)
    reports, save = [], Report.save

    def noted(report, path, **options):
        save(report, path, **options)
        if path == "r.json":
            reports.append(rngcheck.load(path))

    monkeypatch.setattr(Report, "save", noted)
    return reports


@pytest.mark.parametrize("kind", RUNS)
def test_each_look_leaves_a_report_that_is_no_pass_and_changes_nothing(kind, saved, monkeypatch):
    line = [kind, *RUNS[kind], "--name", "mine", "--report", "r.json", "--report", "r.md"]
    monkeypatch.setattr(unfinished, "LONG_RUN_SECONDS", float("inf"))
    assert cli.run(line) == 0
    monkeypatch.setattr(unfinished, "LONG_RUN_SECONDS", 0)
    assert cli.run(line) == 0
    short, *early, last = saved
    assert (last, last.verdict) == (short, "pass")
    assert len(early) >= 2
    assert 0 < early[0].count < early[-1].count < last.count
    for each in early:
        assert (each.verdict, each.subject) == ("inconclusive", "mine")
        assert each.details["unfinished"]
        assert f"unfinished after {each.count:,}" in each.summary


def test_the_replay_of_an_unfinished_report_judges_what_it_had_read(saved, monkeypatch):
    monkeypatch.setattr(unfinished, "LONG_RUN_SECONDS", 0)
    cli.run(["generator", *RUNS["generator"], "--report", "r.json"])
    early = saved[-2]
    assert cli.run([*early.replay.split()[1:], "--report", "r.json"]) == 0
    assert (saved[-1].count, saved[-1].bounds) == (early.count, early.bounds)


def test_a_report_that_cannot_be_written_does_not_end_the_run(saved, monkeypatch):
    def full_disk(report, path, **options):
        if report.details.get("unfinished"):
            raise OSError("no space left")
        save(report, path, **options)

    save = Report.save
    monkeypatch.setattr(Report, "save", full_disk)
    monkeypatch.setattr(unfinished, "LONG_RUN_SECONDS", 0)
    assert cli.run(["generator", *RUNS["generator"], "--report", "r.json"]) == 0
    assert [each.verdict for each in saved] == ["pass"]
