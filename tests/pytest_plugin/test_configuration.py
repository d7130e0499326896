"""The options in each kind of configuration file, and the checks in pytest's JUnit XML."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.support import assert_jenkins_reads

native = pytest.mark.skipif(pytest.version_tuple < (9,), reason="native TOML came with pytest 9")
NUMBERS = 'rngcheck_alpha = 1e-9\nrngcheck_seed = 0\nrngcheck_report = "out"\n'
STRINGS = 'rngcheck_alpha = "1e-9"\nrngcheck_seed = "0"\nrngcheck_report = "out"\n'


@pytest.fixture(autouse=True)
def no_seed_from_the_environment(monkeypatch):
    monkeypatch.delenv("RNGCHECK_SEED", raising=False)


def plan_under(folder, name, text):
    (folder / name).write_text(text)
    plans = []

    class Spy:
        @pytest.hookimpl(tryfirst=True)
        def pytest_collection(self, session):
            plans.append(session.config.stash[sys.modules["rngcheck.pytest_plugin"]._PLAN])
            return True

    status = pytest.main([str(folder), "-q", "-p", "no:cacheprovider"], [Spy()])
    return plans[0] if plans else status


@pytest.mark.parametrize(
    ("name", "text"),
    [
        pytest.param("pyproject.toml", f"[tool.pytest]\n{NUMBERS}", marks=native),
        pytest.param("pyproject.toml", f"[tool.pytest]\n{STRINGS}", marks=native),
        ("pyproject.toml", f"[tool.pytest.ini_options]\n{NUMBERS}"),
        ("pytest.ini", "[pytest]\n" + NUMBERS.replace('"', "")),
    ],
)
@pytest.mark.slow
def test_options_may_be_numbers_or_strings(name, text, tmp_path):
    plan = plan_under(tmp_path, name, text)
    assert (plan.alpha, plan.seed, plan.folder) == (1e-9, 0, tmp_path / "out")


@native
@pytest.mark.parametrize("line", ["rngcheck_alpha = 0", "rngcheck_seed = [1]"])
def test_a_bad_value_is_a_usage_error_that_names_its_key(line, tmp_path, capsys):
    status = plan_under(tmp_path, "pyproject.toml", f"[tool.pytest]\n{line}\n")
    assert status == pytest.ExitCode.USAGE_ERROR
    assert f"{line.split()[0]} must be" in capsys.readouterr().err


@pytest.mark.slow
def test_junit_is_valid_and_lists_the_checks_as_properties_of_the_suite(tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "def test_port(rngcheck):\n"
        "    rngcheck.check_sequence(range(99), range(99))\n"
        "    rngcheck.check_sequence(range(99), range(1, 100))\n"
    )
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--junitxml=r.xml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "rngcheck: 2 checks" in done.stdout
    root = ElementTree.parse(tmp_path / "r.xml").getroot()
    assert_jenkins_reads(root)
    listed = [each.get("value") for each in root.findall("testsuite/properties/property")]
    assert [each[:4] for each in listed] == ["pass", "fail"]
    assert all("test_mine.py::test_port" in each for each in listed)
