import random
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.random import PCG64, Philox, SeedSequence
from scipy import special, stats

from rngcheck import InputError, check_streams
from rngcheck.sources.words.family import StreamGroup
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.streams.uniformity import Uniformity
from tests.support import before_the_hang, finding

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
@pytest.mark.slow
def test_sound_families_pass(make_stream):
    report = check_streams(make_stream, length=SHORT, seed=1, strict=True)
    assert report.verdict == "pass", report
    assert any(each.test.startswith("interleaved-") for each in report.findings)
    assert report.ruled_out


def test_a_duplicate_is_named_across_groups():
    report = check_streams(lambda i: PCG64(17 if i == 150 else i), 200, length=256, seed=1)
    assert report.verdict == "fail"
    assert finding(report, "overlap").message == "streams 17 and 150 start with the same values"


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
    assert failed(report)
    assert all(test.startswith("interleaved-") for test in failed(report))


def test_an_all_zero_stream_does_not_decide_the_range():
    def make_stream(i):
        return np.random.default_rng(i).integers(2**31, size=1000) * bool(i)

    assert check_streams(make_stream, 8, seed=1).details["modulus"] == 2**31


@pytest.mark.slow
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


@pytest.mark.parametrize(("low", "high"), [(0, 1), (1, 6), (-50, 50), (-(2**15), 2**15 - 1)])
def test_bounds_cover_a_small_correlation_in_any_range(low, high):
    rng = np.random.default_rng(1)
    rows = rng.integers(low, high + 1, size=(4, 2000))
    report = check_streams(lambda i: rows[i], 4, seed=1)
    assert report.passed
    seen = np.abs(np.corrcoef(rows) - np.eye(4)).max()
    assert seen + 0.08 < report.bounds["correlation"] < seen + 0.16
    rows[3] = np.where(rng.random(2000) < 0.3, rows[1], rows[3])
    related = check_streams(lambda i: rows[i], 4, range=(low, high), seed=1)
    assert finding(related, "value-correlation").status == "fail"
    assert finding(related, "value-correlation").details == {"streams": [1, 3]}


def test_short_streams_earn_a_pass_only_by_their_number():
    few = check_streams(PCG64, 8, length=8, seed=1)
    assert (few.verdict, few.ruled_out) == ("inconclusive", ())
    assert "that takes about" in finding(few, "evidence").message
    many = check_streams(PCG64, 1000, length=16, seed=1)
    assert (many.verdict, list(many.bounds)) == ("pass", ["neighbours"])


def test_a_weak_relation_of_all_neighbours_is_pooled():
    normals = np.random.default_rng(1).normal(size=(2000, 8))
    normals[1::2] = 0.15 * normals[::2] + (1 - 0.15**2) ** 0.5 * normals[1::2]
    rows = (special.ndtr(normals) * 256).astype(int)
    assert finding(check_streams(lambda i: rows[i], 2000, seed=1), "neighbours").status == "fail"


def test_outputs_that_were_not_tested_are_named():
    def make_stream(i):
        return np.random.default_rng(i).random(700 if i == 2 else 1000)

    report = check_streams(make_stream, 4, seed=1)
    assert report.summary.endswith("700 outputs each, the rest untested")
    assert "stream 2 has only 700 outputs" in report.notes[-1]
    assert check_streams(make_stream, 2, length=999).summary.endswith("the rest untested")
    assert check_streams(make_stream, 2, length=1000).summary.endswith("1,000 outputs each")


class Copying(Executor):
    """Not a thread pool, so each task gets its own copy of the subject, as in a process."""

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.mark.slow
def test_a_make_stream_with_its_own_state_is_kept_from_workers():
    def spawning():
        parent = SeedSequence(1)
        return lambda i: PCG64(parent.spawn(1)[0])

    options = {"count": 200, "length": 64, "seed": 1}
    report = check_streams(spawning(), executor=Copying(), **options)
    assert report.findings == check_streams(spawning(), **options).findings
    assert (report.verdict, "state of its own" in report.notes[-1]) == ("pass", True)
    assert not check_streams(PCG64, executor=Copying(), **options).notes


@pytest.mark.parametrize("stuck_at", [5, 70])
@pytest.mark.slow
def test_a_stuck_make_stream_is_cut_by_the_clock(stuck_at):
    def make_stream(i):
        return time.sleep(60) if i == stuck_at else PCG64(i)

    report = check_streams(make_stream, 100, length=512, seed=1, max_time=0.3)
    count, tested = report.details["streams"], report.details["interleaved_bytes"]
    again = check_streams(make_stream, count, length=512, max_bytes=tested, seed=1)
    assert [x.p_value for x in again.findings] == [x.p_value for x in before_the_hang(report)]


def test_ctrl_c_cannot_pass():
    def make_stream(i):
        if i == 9:
            raise KeyboardInterrupt
        return PCG64(i)

    report = check_streams(make_stream, length=512, seed=1)
    assert (report.verdict, report.stopped) == ("inconclusive", "interrupt")
    assert report.summary.startswith("interrupted after 9 of 64 streams")


def failed(report):
    return [each.test for each in report.findings if each.status == "fail"]


@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.cauchy()])
@pytest.mark.parametrize(("count", "length"), [(4, 2**16), (2000, 16)])
def test_draws_of_another_law_get_advice_that_works(law, count, length):
    draws = law.rvs((count, length), random_state=1)
    with pytest.raises(InputError, match=r"not uniform.*with law="):
        check_streams(lambda i: draws[i], count, seed=1)
    assert check_streams(lambda i: draws[i], count, law=law, seed=1).passed


def test_equal_streams_in_a_range_of_their_own_are_not_refused():
    draws = np.random.default_rng(1).uniform(-3, 5, 500)
    assert "overlap" in failed(check_streams(lambda i: draws, seed=1))


@pytest.mark.parametrize(
    ("spoil", "seen"),
    [
        (lambda i, words: words * (i != 70), "in stream 70, "),
        (lambda i, words: words | 1, "100.0% of its first 500 outputs have bit 0 set"),
        (lambda i, words: words >> 16 * (i % 2), "expected 6.2%"),
        (lambda i, words: words % 3 == 0, "expected 50.0%"),
        (lambda i, words: words % 200 == 0, "expected 50.0%"),
    ],
)
def test_uneven_streams_are_named_and_not_called_related(spoil, seen):
    rows = np.random.default_rng(1).integers(2**32, size=(80, 500))
    report = check_streams(lambda i: spoil(i, rows[i]), 80, seed=1)
    assert failed(report) == ["uniformity"]
    assert seen in finding(report, "uniformity").message


def test_uneven_streams_can_still_overlap():
    odd = np.random.default_rng(1).integers(2**32, size=500) | 1
    assert failed(check_streams(lambda i: odd, 4, seed=1)) == ["overlap", "uniformity"]


@pytest.mark.parametrize("modulus", [2, 6, 17, 1000, 2**32, 2**64])
def test_uniformity_keeps_its_level(modulus):
    rng, p_values = np.random.default_rng(1), []
    for _ in range(200):
        uniformity = Uniformity()
        rows = rng.integers(modulus, size=(4, 100), dtype=np.uint64)
        uniformity.update(StreamGroup(rows, WordRange(modulus)))
        p_values.append(uniformity.evaluate().p_value)
    assert stats.binomtest(sum(p < 0.1 for p in p_values), 200, 0.1, "greater").pvalue > 1e-4


@pytest.mark.parametrize("shortest", [0, 1000])
def test_a_short_stream_hides_no_overlap_of_others(shortest):
    values = np.random.default_rng(1).random(30_000)
    report = check_streams(lambda i: values[3000 * i :][: shortest if i == 5 else 4096], 8, seed=1)
    assert finding(report, "overlap").details == {"streams": [0, 1], "offset": 3000}


def test_generators_of_two_widths_get_advice_that_works():
    def make_stream(i):
        return random.Random(i) if i % 2 else np.random.default_rng(i)

    with pytest.raises(InputError, match="give all in one range"):
        check_streams(make_stream, 4, length=500)
    assert check_streams(lambda i: make_stream(i).random, 4, length=500, seed=1).passed
