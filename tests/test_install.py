"""Each way of installing gives a working command outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

pytestmark = pytest.mark.install
ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet"]
KERNELS = "rngcheck/generators/kernels"
# Runs a command line, and then counts the passes of numba's compiler.
COUNTING = """
import sys
from numba.core import event
from rngcheck.cli import run

with event.install_recorder("numba:run_pass") as passes:
    run([*sys.argv[1:], "--seed", "7", "--json"])
print(len(passes.buffer))
"""


@pytest.fixture(autouse=True)
def no_precompiling(monkeypatch):
    """It takes a minute, so only `precompiled_site` does it."""
    monkeypatch.setenv("RNGCHECK_PRECOMPILE", "0")


@pytest.fixture(scope="module")
def precompiled_site(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    subprocess.run(
        [*PIP, "install", "--no-deps", "--no-compile", "--target", site, f"git+{ROOT.as_uri()}"],
        env={**os.environ, "RNGCHECK_PRECOMPILE": "1", "PIP_NO_CACHE_DIR": "1"},
        check=True,
    )
    return site


@pytest.fixture(scope="module")
def hatchling(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hatchling")
    subprocess.run([*PIP, "install", "--target", folder, "hatchling"], check=True)
    return folder


def call_hook(call, *path, **variables):
    """As a build without isolation does."""
    code = f"import build_backend.hooks as hooks; print(hooks.{call})"
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path)), **variables}
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=ROOT, env=environment, text=True).strip()


def built_wheel(folder, hatchling):
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def built_sdist(folder, hatchling):
    return folder / call_hook(f"build_sdist({str(folder)!r})", hatchling)


@pytest.mark.parametrize(
    "requirement", [lambda *_: ROOT, built_wheel, built_sdist], ids=["folder", "wheel", "sdist"]
)
def test_the_installed_command_works_beside_a_users_generators_py(requirement, hatchling, tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    subprocess.run(
        [*PIP, "install", "--no-deps", "--target", site, requirement(tmp_path, hatchling)],
        check=True,
    )
    assert not (site / "generators").exists()
    assert (site / "rngcheck/generators/uniform").is_dir()
    assert not (site / KERNELS).exists()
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


def first_run(site, command, work, **variables):
    """The findings, and whether anything was compiled."""
    np.savetxt(work / "dice.txt", np.random.default_rng(7).integers(1, 7, 600), fmt="%d")
    own = {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(work / "cache"), **variables}
    printed = subprocess.check_output(
        [sys.executable, "-c", COUNTING, *command.split()],
        input=np.random.default_rng(7).bytes(2**20),
        cwd=work,
        env={**os.environ, **own},
    )
    report, _, passes = printed.strip().rpartition(b"\n")
    return json.loads(report)["findings"], int(passes) > 0


@pytest.mark.parametrize(
    "command",
    [
        "generator randu",
        "generator dice.txt",
        "sampler dice.txt --law randint(1,7)",
        "generator pcg64",
        "generator -",
        "sampler box-muller --law norm",
    ],
)
def test_a_first_run_compiles_nothing_and_finds_the_same(command, precompiled_site, tmp_path):
    in_the_checkout, _ = first_run(ROOT, command, tmp_path, NUMBA_CACHE_DIR="")
    assert in_the_checkout
    assert first_run(precompiled_site, command, tmp_path) == (in_the_checkout, False)


def test_the_processes_of_a_suite_compile_nothing(precompiled_site, tmp_path):
    check = '[[check]]\nname = "{}"\nkind = "generator"\nsource = "randu"\nexpect = "fail"\n'
    (tmp_path / "rngcheck.toml").write_text(check.format("one") + check.format("two"))
    cache = tmp_path / "cache"
    subprocess.run(
        [precompiled_site / "bin/rngcheck", "run", "--workers", "2"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(precompiled_site), "NUMBA_CACHE_DIR": str(cache)},
        check=True,
    )
    assert cache.is_dir()
    assert not list(cache.rglob("*.nbc"))


def test_a_moved_install_needs_no_writable_folder_and_outlives_damage(precompiled_site, tmp_path):
    site = shutil.copytree(
        precompiled_site, tmp_path / "moved", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Files where numba wants folders, since permissions do not stop root.
    for path in [tmp_path / "cache", *(each / "__pycache__" for each in site.glob("**/"))]:
        path.touch()
    command, unwritable = "generator randu", {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    findings, compiled = first_run(site, command, tmp_path, **unwritable)
    assert not compiled
    for path in sorted((site / KERNELS).glob("[!t]*.gz"))[::5]:
        os.truncate(path, 1000)
    assert first_run(site, command, tmp_path, **unwritable) == (findings, True)


def test_a_wheel_is_built_though_precompiling_fails(hatchling, tmp_path):
    (tmp_path / "numba.py").write_text("open(__file__ + '.tried', 'w'); raise ImportError")
    call = f"build_wheel({str(tmp_path)!r})"
    name = call_hook(call, hatchling, tmp_path, RNGCHECK_PRECOMPILE="1")
    assert (tmp_path / "numba.py.tried").exists()
    with ZipFile(tmp_path / name) as wheel:
        assert "rngcheck/generators/compiled.py" in wheel.namelist()
        assert not any(each.startswith(KERNELS) for each in wheel.namelist())


@pytest.mark.parametrize(
    ("kind", "switch", "needs_numba"),
    [("wheel", "1", True), ("wheel", "0", False), ("editable", "1", False), ("sdist", "1", False)],
)
def test_only_a_build_that_precompiles_installs_numba(kind, switch, needs_numba, hatchling):
    needed = call_hook(f"get_requires_for_build_{kind}()", hatchling, RNGCHECK_PRECOMPILE=switch)
    assert ("numba" in needed) == needs_numba
