"""What Windows consoles and coverage runs do, as far as it can be had here."""

import io
import os
import subprocess
import sys

import pytest

from rngcheck import Finding, Report

UNDER_COVERAGE = """
import numba, rngcheck
from rngcheck.generators import LCG

def mine(): return 1

print(rngcheck.check_generator(LCG(65539, 0, 2**31, x0=1)).verdict, numba.njit(mine) is mine)
"""


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_report_prints_on_any_console(encoding, monkeypatch):
    findings = (Finding("tails", "fail", 0.0, "−3σ ≡ 7·x, 漢"),)
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    print(Report("sampler", "mine", "fail", 1e-6, 1, 1, findings), flush=True)
    assert b"-3sigma == 7*x, \\u6f22" in console.buffer.getvalue()


@pytest.mark.slow
def test_checks_work_with_numba_turned_off_and_leave_it_off():
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", UNDER_COVERAGE], env=environment)
    assert printed.split() == [b"fail", b"True"]


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt(tmp_path):
    code = (
        "import numpy as np; from rngcheck.generators import RANDU\n"
        "print(RANDU(1).words(2), np.random.Generator(RANDU(1)).random())"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}

    def printed():
        return subprocess.check_output([sys.executable, "-c", code], env=environment)

    expected = printed()
    for suffix, damage in ((".nbi", b""), (".nbc", b"\x80\x05 no pickle")):
        paths = list(tmp_path.rglob(f"*{suffix}"))
        assert paths
        for path in paths:
            path.write_bytes(damage)
        assert printed() == expected
        assert any(path.read_bytes() != damage for path in paths)
