"""Kernels from the wheel are used when they are valid, and change no result when they are not."""

import importlib
import shutil
import sys

import numba
import pytest
from numba.core import event

from rngcheck.generators import precompiled
from rngcheck.generators.precompiled import Target

LOOPS = """
import numba
from rngcheck.generators.compiled import c_function, kernel

@kernel
def triple(x): return 3 * x

def negate(x): return -x

def adding(step): return kernel(lambda x: x + step)

def results(x=2):
    return triple(x), c_function(negate, numba.int64(numba.int64)).ctypes(2)
"""
EXPECTED = (6, -2)
BOTH = {"triple", "negate"}


@pytest.fixture
def fresh_run(tmp_path, monkeypatch):
    """Records a small package. Gives a function that runs it as a new user's process would."""
    package, cache = tmp_path / "package", tmp_path / "cache"
    package.mkdir()
    (package / "shipped_loops.py").write_text(LOOPS)
    (package / "constants.py").write_text("WIDTH = 1")
    monkeypatch.syspath_prepend(package)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
    numba.config.reload_config()
    monkeypatch.setattr(precompiled, "PACKAGE", package)
    monkeypatch.setattr(precompiled, "FOLDER", package / "kernels")

    def run(use=lambda loops: loops.results(), keep_cache=False):
        if not keep_cache:
            shutil.rmtree(cache, ignore_errors=True)
        precompiled.are_usable.cache_clear()
        with event.install_recorder("numba:run_pass") as passes:
            result = use(importlib.import_module("shipped_loops"))
        del sys.modules["shipped_loops"]
        return result, {each.data["qualname"] for _, each in passes.buffer} & BOTH

    with monkeypatch.context() as recording:
        recording.setattr(precompiled, "_is_recording", False)
        precompiled.record()
        assert run(lambda loops: (loops.results(), loops.adding(1)(0))) == ((EXPECTED, 1), BOTH)
    yield run
    monkeypatch.undo()
    numba.config.reload_config()
    precompiled.are_usable.cache_clear()


def test_recorded_kernels_are_loaded_from_wherever_the_package_lies(fresh_run, monkeypatch):
    moved = shutil.move(precompiled.PACKAGE, precompiled.PACKAGE.with_name("moved"))
    monkeypatch.syspath_prepend(moved)
    monkeypatch.setattr(precompiled, "PACKAGE", moved)
    monkeypatch.setattr(precompiled, "FOLDER", moved / "kernels")
    assert fresh_run() == (EXPECTED, set())


def test_other_types_are_compiled_once_into_the_ordinary_cache(fresh_run):
    shipped = set(precompiled.FOLDER.iterdir())
    assert fresh_run(lambda loops: loops.results(0.5)) == ((1.5, -2), {"triple"})
    assert fresh_run(lambda loops: loops.results(0.5), keep_cache=True) == ((1.5, -2), set())
    assert set(precompiled.FOLDER.iterdir()) == shipped


def test_a_closure_is_not_taken_for_another_of_its_name(fresh_run):
    assert fresh_run(lambda loops: loops.adding(5)(0))[0] == 5


def test_a_change_in_any_source_file_retires_them(fresh_run):
    (precompiled.PACKAGE / "constants.py").write_text("WIDTH = 2")
    assert fresh_run() == (EXPECTED, BOTH)


@pytest.mark.parametrize("library", ["numba", "llvmlite", "numpy"])
def test_another_version_of_a_library_retires_them(library, monkeypatch):
    built = Target.here()
    assert built.suits(Target.here())
    monkeypatch.setattr(f"{library}.__version__", "99.0.0")
    assert not built.suits(Target.here())


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], flipped])
@pytest.mark.parametrize("pattern", ["target.gz", "[!t]*.gz"])
def test_damaged_files_are_passed_over(pattern, damage, fresh_run):
    for path in precompiled.FOLDER.glob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert fresh_run() == (EXPECTED, BOTH)


@pytest.mark.parametrize(
    "private", ["compiler.CompileResult._rebuild", "registry.cpu_target", "sigutils"]
)
def test_a_change_inside_numba_means_compiling(private, fresh_run, monkeypatch):
    monkeypatch.delattr(f"numba.core.{private}")
    assert fresh_run() == (EXPECTED, BOTH)


@pytest.mark.parametrize(
    ("built", "host", "suits"),
    [
        (("znver3", "+avx2,-avx512f"), ("znver3", "+avx2,-avx512f"), True),
        (("znver3", "+avx2,-avx512f"), ("znver3", "-avx2,-avx512f"), False),
        (("znver3", "+avx2,-avx512f"), ("znver4", "+avx2,+avx512f"), False),
        (("znver4", ""), ("znver3", "+avx2,-avx512f"), False),
        (("generic", ""), ("nehalem", "-avx2"), True),
        (("generic", "+avx2,-avx512f"), ("znver4", "+avx2,+avx512f"), True),
        (("generic", "+avx2"), ("nehalem", "-avx2"), False),
        (("generic", "avx2"), ("nehalem", "-avx2"), False),
        (("generic", "+avx"), ("odd", "-avx,+avx2"), False),
    ],
)
def test_code_suits_its_own_cpu_and_generic_code_any_with_its_features(built, host, suits):
    built, host = Target("sources", (), *built), Target("sources", (), *host)
    assert built.suits(host) == suits
    assert not built.suits(host._replace(sources="others"))
    assert not built.suits(host._replace(software=("other",)))
