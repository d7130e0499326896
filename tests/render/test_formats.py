import dataclasses
import io
import json
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.image import imread

import rngcheck
from rngcheck import InputError, cli, render
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.render import formulas


def test_text_gives_the_verdict_then_the_diagnosis_then_the_replay_line(failure):
    lines = str(failure).splitlines()
    assert lines[0] == "FAIL  randu  (31-bit words, stopped after 64 KiB, false-alarm bound 1e-06)"
    assert lines[1] == "  9·x[n] − 6·x[n+1] + x[n+2] ≡ 0"
    assert lines[2] == "  warning  linearity: bit 0 is linear"
    assert lines[-1] == "  replay   rngcheck generator randu --seed 81723"


def test_an_inconclusive_report_says_what_was_missing(failure):
    report = dataclasses.replace(failure, verdict="inconclusive", findings=failure.findings[3:])
    with pytest.raises(AssertionError, match=r"INCONCLUSIVE.*\n  needs 1 MiB"):
        report.require()
    assert not report


def test_a_console_without_unicode_gets_a_readable_spelling(failure, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "ascii"))
    render.print_report(failure)
    assert b"9*x[n] - 6*x[n+1] + x[n+2] == 0" in raw.getvalue()


def test_a_terminal_gets_colour_but_no_markup_or_escapes_from_the_user(hostile, monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    render.print_report(hostile)
    assert terminal.getvalue().startswith("\x1b[31mFAIL")
    assert "[red]x[/red]" in terminal.getvalue()
    assert "\x1b[2J" not in terminal.getvalue()


@pytest.mark.parametrize("name", ["failure", "theorem", "hostile"])
def test_json_is_strict_and_reloads_whole(name, request, tmp_path):
    report = request.getfixturevalue(name)
    report.save(tmp_path / "r.json")
    document = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert {"schema", "verdict", "alpha", "seed", "count", "findings", "details"} <= set(document)
    assert rngcheck.load(tmp_path / "r.json") == report


def test_a_stored_schema_1_report_opens_whole(failure):
    stored = rngcheck.load(Path(__file__).with_name("schema-1.json"))
    assert stored.details["period"] == 2**19937 - 1
    assert (stored.findings, stored.notes) == (failure.findings, failure.notes)
    kept = json.loads(Path(__file__).with_name("schema-1.json").read_text())
    added = {"bounds": {}, "pinned": {}, "diagnosis": ""}
    assert json.loads(render.as_json(stored)) == {**kept, **added}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:100], "is not JSON"),
        (lambda text: "[1]", "no schema"),
        (lambda text: text.replace('"schema": 1', '"schema": 99'), "upgrade rngcheck"),
        (lambda text: text.replace('"verdict": "fail"', '"verdict": "ok"'), "verdict cannot be"),
        (lambda text: text.replace('"alpha"', '"beta"'), "alpha"),
        (lambda text: text.replace('"rows"', '"lines"'), "rows"),
    ],
)
def test_a_damaged_report_is_refused_with_the_cause(failure, tmp_path, change, cause):
    (tmp_path / "r.json").write_text(change(render.as_json(failure)))
    with pytest.raises(InputError, match=cause):
        rngcheck.load(tmp_path / "r.json")


def test_show_prints_converts_and_exits_with_the_verdict(failure, tmp_path, capsys):
    (tmp_path / "r.json").write_text(render.as_json(failure), encoding="utf-16")
    assert cli.run(["show", str(tmp_path / "r.json"), "--report", str(tmp_path / "r.xml")]) == 1
    assert capsys.readouterr().out == f"{failure}\n".replace(
        "report.findings has", "--verbose lists"
    )
    suite = ElementTree.parse(tmp_path / "r.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["4", "1", "1"]
    assert failure.replay in suite.find("testcase/failure").text


def test_junit_does_not_show_an_inconclusive_run_as_green(failure, tmp_path):
    report = dataclasses.replace(failure, verdict="inconclusive", findings=failure.findings[3:])
    report.save(tmp_path / "r.xml")
    assert ElementTree.parse(tmp_path / "r.xml").getroot().get("errors") == "1"


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:matplotlib")
def test_users_text_stays_text_in_every_format(hostile, tmp_path):
    for suffix in ("html", "xml", "png"):
        hostile.save(tmp_path / f"r.{suffix}")
    for page in ((tmp_path / "r.html").read_text("utf-8"), hostile._repr_html_()):
        assert "<script" not in page
        assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; [red]" in page
        assert "{{7*7}} 乱数" in page
    name = ElementTree.parse(tmp_path / "r.xml").find("testsuite/testcase").get("name")
    assert name.startswith("<script>alert(1)</script> & ")


def test_pictures_ignore_and_keep_the_users_matplotlib_settings(failure, tmp_path):
    failure.save(tmp_path / "plain.png")
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        failure.save(tmp_path / "styled.png")
        assert matplotlib.rcParams["text.usetex"]
    assert (tmp_path / "plain.png").read_bytes() == (tmp_path / "styled.png").read_bytes()
    pixels = imread(tmp_path / "plain.png")
    assert (pixels[..., 2] - pixels[..., 0] > 0.3).mean() > 0.01, "the blue bars are missing"


@pytest.mark.filterwarnings("error")
def test_figures_without_usable_numbers_still_draw(failure, tmp_path):
    nothing = [float("nan")] * 2
    layers = (Layer("points", [1, 2], [0, 0]), Layer("bars"), Layer("line", nothing, nothing))
    figure = Figure("Empty", "", (Panel(layers, y_scale="log"), Panel(())))
    dataclasses.replace(failure, figures=(figure,)).save(tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text("utf-8").count("<img") == 2


def test_only_formulas_are_typeset():
    parts = formulas.pieces(r"Pay $5 or $10 for $x^2$, \$1 for $\nonsense$.")
    assert [each.tex for each in parts if not isinstance(each, str)] == ["$x^2$"]
    text = "".join(each for each in parts if isinstance(each, str))
    assert text == r"Pay $5 or $10 for , $1 for $\nonsense$."


@pytest.mark.slow
def test_a_collection_goes_into_one_page_one_json_and_a_png_each(theorem, tmp_path, capsys):
    other = dataclasses.replace(theorem, subject="weak", verdict="inconclusive", figures=())
    reports = {"mc-error": theorem, "weak": other}
    for suffix in ("html", "json", "png"):
        render.save_collection(reports, tmp_path / f"all.{suffix}")
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "all.png",
        "all-mc-error.png",
        "all-weak.png",
    }
    page = (tmp_path / "all.html").read_text("utf-8")
    assert 'href="#claim-weak"' in page
    assert 'id="claim-weak"' in page
    assert rngcheck.load(tmp_path / "all.json") == reports
    assert cli.run(["show", str(tmp_path / "all.json")]) == 3
    assert capsys.readouterr().out.startswith("INCONCLUSIVE  theorems  (1 of 2 pass")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("r.docx", "ends in .html"), ("folder.json", "folder"), ("file/r.json", "Not a directory")],
)
def test_a_target_that_cannot_be_written_is_refused(tmp_path, name, cause):
    (tmp_path / "folder.json").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        render.check_target(tmp_path / name)


def test_checking_a_target_leaves_nothing_and_saving_makes_its_folder(failure, tmp_path):
    render.check_target(tmp_path / "new" / "r.json")
    assert list(tmp_path.iterdir()) == []
    failure.save(tmp_path / "new" / "r.json")
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["r.json"]


def test_a_write_that_fails_leaves_the_old_file(failure, tmp_path, monkeypatch):
    def run_out_of_room(path, data):
        path.write_text("half")
        raise OSError(28, os.strerror(28))

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", run_out_of_room)
    with pytest.raises(InputError, match="No space"):
        failure.save(tmp_path / "r.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.json", "old")]
