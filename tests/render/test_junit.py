from dataclasses import replace
from xml.etree import ElementTree

import pytest

from rngcheck import Finding, Report, render
from tests.support import assert_jenkins_reads

FINDINGS = (
    Finding("mean", "fail", 1e-20, "too high \x1b\x00"),
    Finding("tail", "pass", 0.4, "12 values above 3, expected 11"),
    Finding("ties", "warning", None, "some ties"),
    Finding("order", "skipped", None, "too few"),
    Finding("ending", "skipped", None, "it hung", bars_pass=True),
)
FAILED = Report("sampler", "mine \x00", "fail", 1e-6, 1, 100, FINDINGS)
REPORTS = {
    "fails": FAILED,
    "passes": replace(FAILED, verdict="pass", findings=FINDINGS[1:4]),
    "open": replace(FAILED, verdict="inconclusive", findings=FINDINGS[1:]),
}


@pytest.mark.parametrize("name", REPORTS)
def test_one_report_is_valid_and_a_passing_case_tells_of_no_deviation(name, tmp_path):
    REPORTS[name].save(tmp_path / "r.xml")
    root = ElementTree.parse(tmp_path / "r.xml").getroot()
    assert_jenkins_reads(root)
    assert "".join(root.find(".//testcase[@name='tail']").itertext()).strip() == "pass"
    assert "some ties" in root.find(".//testcase[@name='ties']/system-out").text


@pytest.mark.parametrize("names", [["passes"], list(REPORTS)])
def test_a_collection_is_valid_and_its_keys_name_its_suites(names, tmp_path):
    render.save_collection({name: REPORTS[name] for name in names}, tmp_path / "r.xml")
    root = ElementTree.parse(tmp_path / "r.xml").getroot()
    assert_jenkins_reads(root)
    assert [suite.get("name") for suite in root] == names
