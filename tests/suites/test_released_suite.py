"""The files in released/ are a suite of version 1 and a report of it. They must work for good."""

import json
from pathlib import Path

import rngcheck
from rngcheck import cli

FOLDER = Path(__file__).with_name("released")


def test_the_report_opens_with_every_field(tmp_path, capsys):
    path, again = FOLDER / "schema-1.json", tmp_path / "again.json"
    assert cli.run(["show", str(path), "--report", str(again)]) == 1
    assert capsys.readouterr().out.startswith("FAIL  version-1.toml  (2 of 4 pass")
    stored, written = (json.loads(each.read_text("utf-8")) for each in (path, again))
    for name, report in stored.pop("checks").items():
        assert report.items() <= written["checks"][name].items()
    assert stored.items() <= written.items()


def test_the_suite_runs_with_the_same_names_seeds_and_verdicts(tmp_path):
    path = tmp_path / "now.json"
    assert cli.run(["run", str(FOLDER / "version-1.toml"), "--report", str(path)]) == 1
    now = rngcheck.load(path)
    assert all(now[f"gamma[shape={shape}]"].passed for shape in (0.5, 2.5))
    for name, then in rngcheck.load(FOLDER / "schema-1.json").items():
        for field in ("verdict", "seed", "alpha"):
            assert getattr(now[name], field) == getattr(then, field)
