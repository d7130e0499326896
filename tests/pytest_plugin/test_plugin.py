import json
import re
import shlex
import subprocess
import sys

import pytest

SUITE = """
import pytest

@pytest.mark.parametrize("shift", [0, 0.0, 1])
def test_normal(rngcheck, shift):
    rngcheck.check_sampler(lambda rng, n: rng.normal(shift, 1, n), "norm", n=1000)
"""


def run_pytest(folder, suite, *options):
    (folder / "test_mine.py").write_text(suite)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


def saved(folder):
    return {path.name: json.loads(path.read_text()) for path in folder.glob("*.json")}


@pytest.mark.slow
def test_seeds_budget_and_reports_with_and_without_xdist(tmp_path):
    output = run_pytest(tmp_path, SUITE, "--rngcheck-seed=7", "--rngcheck-report=alone")
    assert "1 failed, 2 passed" in output
    assert "Textbook" not in output
    assert "pytest 'test_mine.py::test_normal[1]' --rngcheck-seed=7" in output
    reports = saved(tmp_path / "alone")
    (diagnosis,) = (each["diagnosis"] for each in reports.values() if each["verdict"] == "fail")
    summary = f"rngcheck: FAIL test_mine.py::test_normal[1]: {diagnosis}"
    assert summary in output
    assert len({report["seed"] for report in reports.values()}) == 3
    assert sum(report["alpha"] for report in reports.values()) <= 1e-6
    assert len(list((tmp_path / "alone").glob("*.html"))) == 1
    output = run_pytest(tmp_path, SUITE, "--rngcheck-seed=7", "--rngcheck-report=spread", "-n2")
    assert "rngcheck: 3 checks" in output
    assert summary in output
    assert saved(tmp_path / "spread") == reports


def test_it_imports_nothing_heavy_until_used(tmp_path):
    suite = (
        "import sys\ndef test_light(rngcheck):\n    assert not {'scipy', 'numba'} & "
        "set(sys.modules)\n"
    )
    assert "1 passed" in run_pytest(tmp_path, suite)


@pytest.mark.slow
def test_ctrl_c_in_a_check_stops_the_whole_run(tmp_path):
    suite = """
def sampler(rng, n, calls=[]):
    calls.append(n)
    if len(calls) == 2:
        raise KeyboardInterrupt
    return rng.normal(size=n)

def test_first(rngcheck):
    rngcheck.check_sampler(sampler, "norm", expect=None)

def test_second():
    assert False
"""
    output = run_pytest(tmp_path, suite)
    assert "KeyboardInterrupt" in output
    assert "no tests ran" in output


@pytest.mark.slow
@pytest.mark.parametrize("outer_configuration", [True, False])
def test_the_replay_line_keeps_the_seed_under_a_nested_rootdir(tmp_path, outer_configuration):
    (tmp_path / "part").mkdir()
    (tmp_path / "part/pytest.ini").write_text("[pytest]\nrngcheck_alpha = 0.5\n")
    (tmp_path / "part/test_inner.py").write_text(
        "def test_seed(rngcheck):\n    print(f'<{rngcheck.seed}> {rngcheck._replay()}')\n"
    )
    if outer_configuration:
        (tmp_path / "pytest.ini").write_text("[pytest]\n")
    line = re.search(r"<\d+> pytest (.*--rngcheck-seed=\d+)(.*)", run_pytest(tmp_path, "", "-s"))
    again = run_pytest(tmp_path, "", "-s", *shlex.split(line[1] + line[2]))
    assert line[0].split()[0] in again
