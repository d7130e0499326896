"""Each way of installing gives a working command outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet"]


def built_wheel(folder):
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize(
    "requirement",
    [lambda folder: ROOT, built_wheel, lambda folder: f"git+{ROOT.as_uri()}"],
    ids=["folder", "wheel", "git"],
)
def test_the_installed_command_works_beside_a_users_generators_py(requirement, tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    subprocess.run(
        [*PIP, "install", "--no-deps", "--target", site, requirement(tmp_path)], check=True
    )
    assert not (site / "generators").exists()
    assert (site / "rngcheck/generators/uniform").is_dir()
    work.mkdir()
    (work / "generators.py").write_text(
        "from rngcheck.generators import LCG\nmine = LCG(5, 1, 64)\n"
    )
    command = [site / "bin/rngcheck", "period", "generators:mine", "--at-least", "100"]
    done = subprocess.run(
        [*command, "--report", "period.html"],
        cwd=work,
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout[:4]) == (1, "FAIL"), done.stderr
    assert "generators:mine" in (work / "period.html").read_text()


def test_a_checkout_without_symbolic_links_runs_in_place_and_installs(tmp_path):
    clone, site = tmp_path / "clone", tmp_path / "site"
    as_on_windows = ["-c", "core.symlinks=false", "-c", "core.autocrlf=true"]
    subprocess.run(["git", "clone", "--quiet", *as_on_windows, ROOT, clone], check=True)
    assert (clone / "rngcheck/generators").is_file()
    subprocess.run([*PIP, "install", "--no-deps", "--target", site, clone], check=True)
    code = "import rngcheck.generators as g; print(g.__file__, g.LCG.__module__)"
    for home, place in [(clone, "generators"), (site, "rngcheck/generators")]:
        printed = subprocess.check_output([sys.executable, "-c", code], cwd=home, text=True)
        assert printed.split() == [
            str(home / place / "__init__.py"),
            "rngcheck.generators.uniform.lcg",
        ]
