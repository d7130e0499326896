import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.random import PCG64, Philox, SeedSequence

from rngcheck import InputError, check_streams
from tests.support import finding

SHORT = 2**12


@pytest.mark.parametrize(
    "make_stream",
    [
        lambda i: PCG64(SeedSequence(5).spawn(64)[i]),
        lambda i: PCG64(5).jumped(i),
        lambda i: np.random.default_rng(5 + i),
        lambda i: Philox(key=i),
        lambda i: random.Random(i),
        lambda i: np.random.default_rng(i).integers(10, size=1000),
        lambda i: np.random.default_rng(i).random(500),
    ],
    ids=["spawn", "jumped", "consecutive", "keys", "python", "digits", "floats"],
)
def test_sound_families_pass(make_stream):
    report = check_streams(make_stream, length=SHORT, seed=1, strict=True)
    assert report.verdict == "pass", report
    assert any(each.test.startswith("interleaved-") for each in report.findings)
    assert report.ruled_out


def test_a_duplicate_is_named_across_groups():
    report = check_streams(lambda i: PCG64(17 if i == 150 else i), 200, length=256, seed=1)
    assert report.verdict == "fail"
    assert finding(report, "overlap").message == "streams 17 and 150 give the same outputs"


def test_an_overlap_is_named_with_its_offset():
    report = check_streams(lambda i: PCG64(5).advance(1000 * i), length=SHORT, seed=1)
    overlap = finding(report, "overlap")
    assert overlap.status == "fail"
    assert overlap.details == {"streams": [0, 1], "offset": 1000}
    assert overlap.message.startswith("stream 1 is stream 0 advanced by 1,000 outputs")
    assert "overlap" in {figure.test for figure in report.figures}


def test_shared_low_state_bits_show_in_bit_counts():
    report = check_streams(lambda i: PCG64(5).advance(i << 64), seed=1)
    assert finding(report, "bit-count-correlation").status == "fail"
    assert finding(report, "overlap").status == "pass"


def test_an_unmixed_seed_shows_in_the_first_outputs():
    def make_stream(i):
        generator = np.random.SFC64()
        state = generator.state
        state["state"]["state"] = np.array([i, 0xEDA4BABA, 69, 233], dtype=np.uint64)
        generator.state = state
        return generator

    report = check_streams(make_stream, length=SHORT, seed=1)
    assert finding(report, "first-outputs").status == "fail"


def test_the_interleaved_stream_shows_a_relation_among_three():
    rows = np.random.default_rng(1).integers(2**32, size=(3, 2**14), dtype=np.uint32)
    rows[2] = rows[0] + rows[1]
    report = check_streams(lambda i: rows[i], 3, bits=32, seed=1)
    failed = [each.test for each in report.findings if each.status == "fail"]
    assert failed
    assert all(test.startswith("interleaved-") for test in failed)


def test_an_all_zero_stream_does_not_decide_the_range():
    def make_stream(i):
        return np.random.default_rng(i).integers(2**31, size=1000) * bool(i)

    assert check_streams(make_stream, 8, seed=1).details["modulus"] == 2**31


def test_each_stream_is_made_once_and_workers_change_nothing():
    made = []

    def make_stream(i):
        made.append(i)
        return PCG64(i)

    alone = check_streams(make_stream, 200, length=128, seed=1)
    assert made == list(range(200))
    assert alone.count == 200 * 128
    with ThreadPoolExecutor(2) as pool:
        assert check_streams(make_stream, 200, length=128, seed=1, executor=pool) == alone


def test_empty_streams_are_inconclusive():
    assert check_streams(lambda i: [], 8, seed=1).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((PCG64(1),), "function of i"),
        ((PCG64, 1), "count"),
        ((lambda i: 1 / 0,), r"make_stream\(0\) raised ZeroDivisionError.*1 / 0"),
        ((lambda i: None,), "NoneType"),
    ],
)
def test_bad_input_names_the_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        check_streams(*arguments)
