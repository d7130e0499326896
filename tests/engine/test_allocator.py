import os
import platform
import subprocess
import sys

import pytest

FAULTS = """
import resource
from rngcheck.engine.allocator import reusing_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        b"x" * (2**20 + before % 2)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

with reusing_memory():
    print(faults())
print(faults())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is tuned")
def test_a_task_reuses_its_pages_and_the_workers_setting_comes_back():
    as_in_dask = {**os.environ, "MALLOC_TRIM_THRESHOLD_": "65536"}
    inside, after = map(
        int, subprocess.check_output([sys.executable, "-c", FAULTS], env=as_in_dask).split()
    )
    assert 10 * inside < after


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is tuned")
@pytest.mark.parametrize(
    "own",
    [
        {"MALLOC_MMAP_THRESHOLD_": "8388608"},
        {"GLIBC_TUNABLES": "glibc.malloc.mmap_threshold=0x800000"},
    ],
)
def test_a_user_who_keeps_pages_still_does_afterwards(own):
    environment = {**os.environ, "MALLOC_TRIM_THRESHOLD_": str(2**40), **own}
    alone = FAULTS.replace("with reusing_memory():", "if True:")
    after, untouched = (
        int(subprocess.check_output([sys.executable, "-c", code], env=environment).split()[1])
        for code in (FAULTS, alone)
    )
    assert after <= untouched + 1000
