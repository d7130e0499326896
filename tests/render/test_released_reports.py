"""The files in released/ were written by commit 568550e, and must open whole for good."""

import json
from pathlib import Path

import pytest

import rngcheck
from rngcheck import cli, render

STORED = sorted(Path(__file__).with_name("released").glob("*.json"))


def reports_in(document):
    return list(document["theorems"].values()) if "theorems" in document else [document]


def test_every_released_kind_is_there():
    documents = (json.loads(path.read_text()) for path in STORED)
    kinds = {report["kind"] for document in documents for report in reports_in(document)}
    assert kinds == {
        "generator",
        "sampler",
        "estimator",
        "period",
        "streams",
        "nist",
        "sweep",
        "theorem",
    }


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_it_opens_with_every_field_and_is_shown(path, tmp_path, capsys):
    loaded, stored = rngcheck.load(path), json.loads(path.read_text())
    written = render.collection_as_json(loaded) if "theorems" in stored else render.as_json(loaded)
    assert reports_in(json.loads(written)) == [
        {**each, "bounds": {}, "pinned": {}, "diagnosis": ""} for each in reports_in(stored)
    ]
    status = cli.run(["show", str(path), "--report", str(tmp_path / "page.html")])
    assert status == {"pass": 0, "fail": 1, "inconclusive": 3}[stored["verdict"]]
    assert capsys.readouterr().out.startswith(stored["verdict"].upper())
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert all(each["subject"].strip("<>") in page for each in reports_in(stored))
