"""The build compiles with the numba that the user will run, and leaves a well-formed wheel."""

from pathlib import Path
from zipfile import ZipFile

import pytest

from build_backend import wheel
from build_backend.requirements import needed_to_run

PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"


@pytest.mark.parametrize(
    ("installed", "pins"),
    [
        ({}, set()),
        ({"numba": "0.61.2", "llvmlite": "0.44.0"}, {"numba==0.61.2", "llvmlite==0.44.0"}),
        ({"numba": "0.61.2", "llvmlite": "0.43.0"}, {"numba==0.61.2"}),
        ({"numba": "0.60.0", "llvmlite": "0.44.0"}, set()),
        ({"numba": "0.62.0+local", "llvmlite": "0.44.0"}, set()),
    ],
)
def test_only_releases_that_pip_will_keep_are_pinned(installed, pins, tmp_path, monkeypatch):
    for name, version in installed.items():
        folder = tmp_path / f"{name}-{version}.dist-info"
        folder.mkdir()
        requires = "Requires-Dist: llvmlite>=0.44\n" if name == "numba" else ""
        (folder / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n{requires}")
    monkeypatch.setattr("sysconfig.get_path", lambda name: str(tmp_path))
    needed = needed_to_run(PYPROJECT)
    assert {each for each in needed if "==" in each} == pins
    assert sum(each.startswith("numba") for each in needed) == 1


def test_added_kernels_are_listed_in_the_wheels_record(tmp_path, monkeypatch):
    path, kernel = tmp_path / "a.whl", "rngcheck/generators/kernels/one.gz"
    with ZipFile(path, "w") as plain:
        plain.writestr("a.dist-info/RECORD", "a.dist-info/RECORD,,\n")

    def record(site, commands):
        (site / kernel).parent.mkdir(parents=True, exist_ok=True)
        (site / kernel).write_bytes(b"abc")

    monkeypatch.setattr(wheel, "_record", record)
    wheel.add_kernels(path)
    assert list(tmp_path.iterdir()) == [path]
    with ZipFile(path) as full:
        assert full.read(kernel) == b"abc"
        assert full.read("a.dist-info/RECORD").decode().splitlines() == [
            f"{kernel},sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3",
            "a.dist-info/RECORD,,",
        ]
