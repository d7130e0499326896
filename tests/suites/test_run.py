import json
import math
import shlex
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import rngcheck
from rngcheck import cli
from rngcheck.cli.suite import _changed, _repeating
from rngcheck.engine.expectation import expecting_failure
from rngcheck.render.markdown import collection_markdown, report_markdown
from rngcheck.render.outline import SuiteReports
from rngcheck.report import Finding, Report
from rngcheck.suites import running
from rngcheck.suites.declaration import DeclaredCheck
from rngcheck.suites.isolation import Ended

LIBRARY = """
import os, time
def coin(rng, n, p): return rng.random(n) < p
def crashes(rng, n): os.abort()
def hangs(rng, n): time.sleep(1000)
"""
CHECKS = {
    "fair": 'source = "lib:coin"\narguments = { p = 0.5 }',
    "bent": 'source = "lib.py:coin"\narguments = { p = 0.9 }',
    "caught": 'source = "lib:coin"\narguments = { p = 0.9 }\nexpect = "fail"',
    "missed": 'source = "lib:coin"\narguments = { p = 0.5 }\nexpect = "fail"',
    "crashes": 'source = "lib:crashes"\nexpect = "fail"',
    "hangs": 'source = "lib:hangs"\ntimeout = 0.05',
    "exits": 'command = ["false", "{seed}"]\nexpect = "fail"',
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    (folder := tmp_path / "project").mkdir()
    (folder / "lib.py").write_text(LIBRARY)
    rest = 'kind = "mean"\nexpected = 0.5\nn = 2000'
    tables = (f'[[check]]\nname = "{name}"\n{keys}\n{rest}\n' for name, keys in CHECKS.items())
    (folder / "rngcheck.toml").write_text("alpha = 7e-7\n" + "".join(tables))
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = cli.run(shlex.split(line.removeprefix("rngcheck ")))
        printed = capsys.readouterr()
        return status, printed.out or printed.err

    return run


@pytest.mark.slow
def test_a_suite_gives_one_result_that_replays_and_opens_again(run):
    status, text = run("run project --workers 2 --report s.json --report s.xml --report s.md")
    reports = rngcheck.load("s.json")
    verdicts = ["pass", "fail", "pass", "fail", *["inconclusive"] * 3]
    assert (status, list(reports)) == (1, list(CHECKS))
    assert [each.verdict for each in reports.values()] == verdicts
    assert text.startswith("FAIL  project/rngcheck.toml  (2 of 7 pass, false-alarm bound 7e-07, ")
    assert math.fsum(each.alpha for each in reports.values()) == pytest.approx(7e-7)
    assert len({each.seed for each in reports.values()}) == len(CHECKS)
    assert "lib.py, line 4" in str(reports["crashes"])
    assert run("show s.json") == (status, text)
    names = [each.get("name") for each in ElementTree.parse("s.xml").iter("testsuite")]
    assert names == list(CHECKS)
    assert Path("s.md").read_text(encoding="utf-8").count("\n| ") == len(CHECKS) + 2
    assert run(f"{reports['bent'].replay} --report one.json")[0] == 1
    assert rngcheck.load("one.json") == {"bent": reports["bent"]}


def test_options_change_the_checks_and_stay_in_the_replay(run):
    status, text = run("run project -k fair -k exits --set n=3000 --alpha 7e-3 --seed 4 --json")
    fair = json.loads(text)["checks"]["fair"]
    assert (status, fair["count"], fair["alpha"]) == (3, 3000, pytest.approx(1e-3))
    assert fair["replay"] == "rngcheck run project -k fair --set n=3000 --alpha 0.007 --seed 4"
    for option, words in (("-k fiar", "'fair'"), ("--set nn=1", "'n'"), ("--set n=-1", "whole")):
        status, text = run(f"run project {option}")
        assert status == 2
        assert words in text


def report(subject="x", verdict="fail", *findings):
    findings = findings or (Finding(subject, "fail", 0.0, subject),)
    return Report("sampler", subject, verdict, 1e-6, 1, 10, findings, replay=subject)


def test_a_run_that_the_clock_cut_replays_by_its_amount():
    cut = replace(report(), pinned={"n": 512, "max_time": None})
    assert _repeating(cut, {"max_time": "1", "level": "deep"}) == {"max_time": "", "n": "512"}


def test_a_replay_by_amount_is_not_ended_sooner_than_its_run():
    options = {"law": "norm", "max_time": 3000}
    check = DeclaredCheck("x", "sampler", Path.cwd(), command=("true",), options=options)
    assert running.timeout_of(*_changed([check], {"max_time": "", "n": "512"})) > 3000


@pytest.mark.parametrize(("found", "verdict"), [("fail", "fail"), ("pass", "inconclusive")])
def test_only_a_failure_outlasts_a_timeout(found, verdict, monkeypatch):
    monkeypatch.setattr(running, "run_jobs", lambda *_: [Ended("hung", report("x", found))])
    (result,) = running.run_checks([DeclaredCheck("x", "sampler", Path())], print, 1e-6, 1)
    assert result.verdict == verdict


def test_a_failure_before_a_crash_is_not_the_expected_one():
    failure = Finding("tails", "fail", 0.0, "too heavy")
    undecided = Finding("ending", "skipped", None, "it crashed", bars_pass=True)
    assert expecting_failure(report("x", "fail", failure, undecided)).verdict == "inconclusive"
    assert expecting_failure(report("x", "fail", failure, replace(undecided, test="cells")))


@pytest.mark.parametrize(
    "name", ["<b>a</b> &amp; c", "a|b\\|c", "*a* _b_ ~~c~~ `d` ```", "[a](b) ![c](d) # $e$ f_g\\"]
)
def test_users_text_stays_text_in_markdown(name):
    parser = MarkdownIt().enable(["table", "strikethrough"])
    suite = SuiteReports({name: report(name), "other": report()}, name, 1, name)
    for markdown, times in ((report_markdown(report(name)), 4), (collection_markdown(suite), 8)):
        tokens = [leaf for each in parser.parse(markdown) for leaf in each.children or [each]]
        texts = [each.content for each in tokens if each.type in ("text", "fence")]
        assert sum(text.count(name) for text in texts) == times


def test_users_text_stays_text_on_the_page(tmp_path):
    name = "<script>$a$"
    suite = SuiteReports({name: report(name), "other": report()}, name, 1, name)
    rngcheck.render.save_collection(suite, tmp_path / "s.html")
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "heorem" not in page
    assert page.count("&lt;script&gt;$a$") > 5
