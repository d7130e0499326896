"""The diagnosis comes first in every format, and a short report names each fault once."""

import io
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from rngcheck import Finding, Report, cli, render
from rngcheck.engine.conclusion import Results
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.engine.expectation import expecting_failure
from rngcheck.engine.run import Account, Invocation, report_of
from rngcheck.engine.settings import Settings
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.render import html, markdown, outline, plots, sheet
from rngcheck.render.junit import as_junit
from rngcheck.render.png import summary_png
from rngcheck.render.slides import slides_pdf
from rngcheck.theorems.catalogue import TOPICS, built_in

CAUSE = "The draws are twice too large. Was a rate used as a scale?"
LAW_TESTS = ("tails", "cells", "moments", "chi-square", "kolmogorov-smirnov", "extremes")
FINDINGS = (
    *(Finding(test, "fail", 0.0, f"symptom {at}") for at, test in enumerate(LAW_TESTS)),
    Finding("serial-correlation", "fail", 1e-12, "draws follow each other"),
    Finding("ties", "warning", None, "some draws are equal"),
    Finding("halves", "pass", 0.5, "the halves agree"),
)
TEXTBOOK = dict.fromkeys(("chi_square", "lag_1", "runs")) | {
    "count": 9,
    "kolmogorov_smirnov": {"statistic": 0.4, "degrees_of_freedom": None, "p_value": 0.0},
}
FAILED = Report(
    "sampler", "mine", "fail", 1e-6, 1, 9, FINDINGS, {"textbook": TEXTBOOK}, diagnosis=CAUSE
)


def figure(test, height=1):
    return Figure(f"Of {test}", "", (Panel((Layer("line", [0, 1], [0, height]),)),), test=test)


def slides_text(report):
    pages = PdfReader(io.BytesIO(slides_pdf({"": report}))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def png_text(report):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sheet.Sheet, "as_png", lambda self, _: " ".join(x[2] for x in self._texts))
        return summary_png(report)


FORMATS = {
    "text": str,
    "assertion": render.as_assertion,
    "page": html.report_page,
    "notebook": html.notebook_fragment,
    "markdown": markdown.report_markdown,
    "junit": lambda report: as_junit([report]),
    "json": render.as_json,
    "png": png_text,
    "slides": slides_text,
    "suite page": lambda report: html.collection_page(suite_of(report)),
    "suite markdown": lambda report: markdown.collection_markdown(suite_of(report)),
}


def suite_of(report):
    return outline.SuiteReports({"a": report}, "suite.toml", 1, "")


@pytest.mark.parametrize("name", FORMATS)
def test_the_diagnosis_comes_before_any_finding(name):
    text = FORMATS[name](FAILED)
    assert text.index(CAUSE) < text.index("symptom 0")


def test_a_fault_that_six_tests_see_is_one_line_with_its_status():
    assert render.as_assertion(FAILED).splitlines()[1:5] == [
        f"  {CAUSE}",
        "  fail     tails: symptom 0",
        "  fail     serial-correlation: draws follow each other",
        "  warning  ties: some draws are equal",
    ]


@pytest.mark.parametrize("diagnosis", ["symptom 0", "Symptom 0. Is it the seed?", ""])
def test_a_finding_that_is_the_diagnosis_is_not_repeated(diagnosis):
    lines = str(replace(FAILED, diagnosis=diagnosis)).splitlines()
    assert [at for at, line in enumerate(lines) if "symptom" in line.lower()] == [1]


def test_a_crash_is_shown_beside_a_failure():
    crash = Finding("ending", "skipped", None, "it crashed", bars_pass=True)
    assert "ending: it crashed" in str(replace(FAILED, findings=(*FINDINGS, crash)))


@pytest.mark.parametrize("whole", [FAILED, suite_of(FAILED) | {"b": FAILED}])
def test_verbose_has_every_finding(whole, tmp_path, capsys):
    save = render.save if isinstance(whole, Report) else render.save_collection
    save(whole, tmp_path / "r.json")
    for options, has_all in (([], False), (["--verbose"], True)):
        assert cli.run(["show", str(tmp_path / "r.json"), *options]) == 1
        printed = capsys.readouterr().out
        assert all(each.message in printed for each in FINDINGS) == has_all


@pytest.mark.parametrize("name", sorted(set(cli.COMMANDS) - {"list", "emit"}))
def test_every_command_that_prints_reports_can_be_verbose(name):
    assert "verbose" in {each.name for each in cli.group.get_command(None, name).params}


def test_the_textbook_table_is_in_the_report_but_not_in_the_assertion():
    with pytest.raises(AssertionError) as caught:
        FAILED.require()
    assert "Kolmogorov-Smirnov" in str(FAILED)
    assert "Kolmogorov-Smirnov" not in str(caught.value)


def test_what_a_pass_rules_out_is_denied_on_every_line():
    absent = ("a shift of 0.1σ", "an error of 2", "NaN at a rate of 0.01", "any difference")
    text = str(Report("sampler", "x", "pass", 1e-6, 1, 9, FINDINGS[-1:], ruled_out=absent))
    assert re.findall(r"  no (\w+)", text) == ["shift", "error", "NaN", "difference"]


def test_ci_lists_the_first_failure_under_the_diagnosis():
    assert ElementTree.fromstring(as_junit([FAILED])).find(".//failure").get("message") == CAUSE


def test_an_expected_failure_gets_the_diagnosis_of_its_new_verdict():
    caught = expecting_failure(FAILED)
    assert (caught.verdict, caught.diagnosis) == ("pass", f"It failed, as expected: {CAUSE}")
    assert "every test passed" in expecting_failure(caught).diagnosis


def test_the_figure_of_the_diagnosis_stays_first_and_blank_ones_are_left_out(tmp_path):
    tests = ("halves", "serial-correlation", "cells", "tails", "")
    results = Results(FINDINGS, 9, figures=tuple(figure(x, at) for at, x in enumerate(tests)))
    account = Account(results, diagnose=lambda *_: Diagnosis(CAUSE, figure=figure("cause", 9)))
    report_of(Invocation("sampler", "x", "f", ()), Settings(1e-6, 1), account).save(
        tmp_path / "r.json"
    )
    report = render.load(tmp_path / "r.json")
    assert outline.telling_figures(report)[0] == report.figures[0] == figure("cause", 9)
    shown = {each.test for each in outline.chosen_figures(report)}
    assert {"cause", "serial-correlation"} <= shown
    assert not shown & {"halves", "cells", ""}


def test_several_series_always_have_a_legend_and_on_slides_one_has():
    def labels(layers, always):
        (stack,) = plots.stacks(Figure("", "", (Panel(layers),)), always)
        return [each.label for each in stack[0].layers]

    dots, line = Layer("points", [1], [1]), Layer("line", [1], [1])
    assert labels((dots, line), False) == ["", ""]
    assert labels((dots, line), True) == ["observed", ""]
    assert labels((dots, Layer("hline", y=[0], role="expected")), False) == ["observed", "expected"]
    assert "observed" in slides_text(replace(FAILED, figures=(figure("tails"),)))


@pytest.mark.slow
def test_slides_name_no_test_in_their_prose(theorem):
    prose = slides_text(FAILED).partition("Every test")[0]
    assert "symptom 0" in prose
    assert not any(each.test in prose for each in FINDINGS)
    failed = replace(theorem, verdict="fail", findings=FINDINGS, diagnosis=CAUSE, figures=())
    prose = slides_text(replace(failed, details=theorem.details | {"remarks": [], "statement": ""}))
    assert "Rejected: flat" in prose
    assert not any(each.test in prose for each in FINDINGS)


@pytest.mark.slow
def test_slips_can_be_left_out_by_keyword_and_by_flag(theorem, tmp_path):
    remarks = ["A slip in the lecture: a sign.", "Here f is the sine."]
    details = theorem.details | {"remarks": remarks, "statement": "True."}
    claim = replace(theorem, details=details, figures=())
    for name in ("r.json", "keyword.pdf"):
        claim.save(tmp_path / name, slips=False)
    assert json.loads((tmp_path / "r.json").read_text())["details"]["remarks"] == remarks
    for name, options in (("flag.pdf", ["--no-slips"]), ("all.pdf", [])):
        cli.run(["show", str(tmp_path / "r.json"), "--report", str(tmp_path / name), *options])
    for name in ("keyword", "flag", "all"):
        text = "".join(each.extract_text() for each in PdfReader(tmp_path / f"{name}.pdf").pages)
        assert [each in text for each in remarks] == [name == "all", True]


def test_every_lecture_is_cited_with_its_title():
    for claim in map(built_in, TOPICS):
        assert not re.search(r"[Ll]ectures? \d(?! \(“)", claim.lecture), claim.id
        for number in re.findall(r"lecture (\d)", " ".join(claim.remarks)):
            assert f"ecture {number} (" in claim.lecture
