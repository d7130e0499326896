import gc
import os
import signal

import pytest
from hypothesis import settings

from rngcheck.engine import diagnosis
from rngcheck.engine.allocator import keep_freed_memory

# Tests run side by side; BLAS threads would only fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command line does: a large heap makes each collection dear, and fresh pages cost too.
gc.set_threshold(50_000)
keep_freed_memory()
# A shell starts background jobs with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def fixed_seed(monkeypatch):
    monkeypatch.setenv("RNGCHECK_SEED", "1")


@pytest.fixture(autouse=True)
def unhurried_diagnosis(monkeypatch):
    """A diagnosis must not depend on how busy the machine is, and a bug in one must show."""
    monkeypatch.setattr(diagnosis, "MOST_SECONDS", 60.0)
    monkeypatch.setattr(diagnosis, "SURVIVED", ())
