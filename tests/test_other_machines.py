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
