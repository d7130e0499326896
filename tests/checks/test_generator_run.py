"""What a generator's pass claims, how much it reads, and how a run ends."""

import io
import os
import time

import numpy as np
import pytest

from rngcheck import check_generator
from rngcheck.checks.generator import batteries
from tests.support import Copying, before_the_hang, finding


def words(size, seed=0):
    return np.random.default_rng(seed).integers(2**32, size=size, dtype=np.uint32)


@pytest.fixture
def short_level(monkeypatch):
    monkeypatch.setitem(batteries.EFFORTS, "quick", batteries.Effort(2**16, 5.0))


def test_twenty_values_earn_no_pass():
    assert check_generator(np.arange(20), bits=32, seed=1).verdict == "fail"
    report = check_generator(words(20), bits=32, seed=1)
    assert report.verdict == "inconclusive"
    assert finding(report, "evidence").details["needs"] > 20


def sometimes(share, changed, values):
    return np.where(np.random.default_rng(5).random(len(values)) < share, changed, values)


@pytest.mark.parametrize(
    ("name", "size", "fault"),
    [
        ("cdf", 0.01, lambda x: sometimes(0.02, x >> 1, x)),
        ("shift", 0.005 * 12**0.5, lambda x: sometimes(0.02, x >> 1, x)),
        ("bit_bias", 0.015, lambda x: sometimes(0.03, x | 512, x)),
        ("bit_correlation", 0.03, lambda x: sometimes(0.03, x & ~np.uint32(8) | x >> 9 & 8, x)),
        ("correlation", 0.03, lambda x: sometimes(0.03, np.roll(x, 900) ^ x >> 8, x)),
        ("frequency", 0.5, lambda x: sometimes(0.5 * (x & 255 == 9), words(len(x), 1), x)),
    ],
)
def test_a_bound_covers_a_fault_too_small_to_fail(name, size, fault):
    report = check_generator(fault(words(12_000)), seed=1)
    assert report.passed
    assert size < report.bounds[name] < 6 * size


def test_a_pass_names_only_the_recurrences_that_were_tried():
    state = [int(each) | 1 for each in np.random.PCG64(0).random_raw(55)]
    for _ in range(4000):
        state.append(state[-55] * state[-24] % 2**64)
    report = check_generator([each >> 32 for each in state], seed=1)
    (line,) = (each for each in report.ruled_out if "Fibonacci" in each)
    assert line.startswith("an additive, subtractive or xor lagged Fibonacci")


@pytest.mark.slow
def test_a_tolerance_is_read_for_or_missed(short_level):
    report = check_generator(np.random.PCG64, tolerance=0.012, seed=1)
    assert report.passed
    assert (report.count > 2**13, report.bounds["cdf"] <= 0.012) == (True, True)
    short = check_generator(words(2000), tolerance=0.01, seed=1)
    assert short.verdict == "inconclusive"
    assert "the tolerance is 0.01" in short.findings[0].message


@pytest.mark.slow
def test_data_is_read_to_its_end_whatever_the_level(short_level, tmp_path):
    values = words(2**15 + 999)
    values[-200:] = 0
    values.tofile(tmp_path / "capture.bin")
    for source in (values, values.tobytes(), tmp_path / "capture.bin"):
        assert check_generator(source, seed=1).verdict == "fail"
    report = check_generator(values, max_bytes=4000, seed=1)
    assert report.summary == "32-bit words, 1,000 values (3.91 KiB) read, more remain unread"
    assert check_generator(iter(values), seed=1).summary.endswith("read, not read to the end")


def test_the_headline_gives_the_true_size_of_rolls():
    report = check_generator(words(400) % 16 + 1, seed=1)
    assert report.summary == "integers from 1 to 16, all 400 values (200 bytes) read"


def test_ctrl_c_in_data_never_passes():
    class Interrupted(io.BytesIO):
        def readinto(self, buffer):
            if self.tell() > 40_000:
                raise KeyboardInterrupt
            return super().readinto(buffer)

    report = check_generator(Interrupted(words(2**20).tobytes()), level="deep", seed=1)
    assert (report.verdict, report.stopped) == ("inconclusive", "interrupt")
    assert report.summary.endswith("more remain unread")


def stuck_after(values):
    yield from values
    time.sleep(20)
    raise AssertionError("the run waited for a stuck source")


@pytest.mark.parametrize(
    "values",
    [
        words(777) % 6 + 1,
        np.random.default_rng(0).random(777),
        [each.tobytes() for each in words(777)],
    ],
    ids=["rolls", "floats", "bytes"],
)
@pytest.mark.slow
def test_a_stuck_source_is_judged_on_what_it_gave(values):
    report = check_generator(stuck_after(values), max_time=0.3, seed=1)
    assert report.count == 777
    assert check_generator(iter(values), seed=1).findings == before_the_hang(report)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_without_a_writer_is_inconclusive(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    report = check_generator(tmp_path / "pipe", max_time=0.05)
    assert (report.verdict, report.stopped, report.count) == ("inconclusive", "time", 0)


def test_a_subject_that_ignores_its_seed_is_kept_from_the_workers():
    shared = np.random.PCG64(1)
    options = {"reseed_every": 2**10, "max_bytes": 2**15, "executor": Copying(), "seed": 1}
    assert "besides its seed" in str(check_generator(lambda seed: shared, **options).notes)
    assert "besides its seed" not in str(check_generator(np.random.PCG64, **options).notes)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "stopped"), [(5000, "end of data"), (2**20, "time")])
def test_the_clock_cuts_only_data_that_is_left(size, stopped):
    values = np.random.default_rng(1).integers(2**32, size=size, dtype=np.uint32)
    assert check_generator(values, max_time=1e-3, seed=1).stopped == stopped
