from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.random import default_rng
from scipy import stats

from rngcheck import InputError, check_streams
from rngcheck.statistics.streams.evenness import close_count_p, many_small_p
from validation.subjects.laws_and_rules import stream_law

MASK = "bernoulli(0.9)"


def check(rows, law, **options):
    return check_streams(rows.__getitem__, len(rows), law=law, **{"seed": 1, **options})


def failures(report):
    return {each.test: each.message for each in report.findings if each.status == "fail"}


def p_value(report, test):
    return next(each.p_value for each in report.findings if each.test == test)


@pytest.mark.parametrize("seed", range(6))
def test_sound_streams_pass_and_copies_are_named(seed):
    rng = default_rng(seed)
    _, law, draw = stream_law(rng)
    rows = draw((4, 2**16))
    assert check(rows, law).passed
    rows[3] = rows[0]
    assert failures(check(rows, law))["overlap"] == "streams 0 and 3 give the same values"
    offset = int(rng.integers(1, 30_000))
    rows[3] = np.append(rows[1, offset:], draw(offset))
    message = f"stream 3 has values of stream 1, advanced by {offset:,}"
    assert failures(check(rows, law)) == {"overlap": message}


@pytest.mark.parametrize("keep", [0.001, 0.999])
def test_long_equal_stretches_of_an_uneven_law_are_no_copies(keep):
    report = check(default_rng(0).random((16, 256, 256)) < keep, stats.bernoulli(keep))
    assert report.passed


def test_too_few_rare_values_are_inconclusive():
    report = check(default_rng(0).random((4, 500)) < 0.001, "bernoulli(0.001)")
    assert report.verdict == "inconclusive"
    assert "40,000 of each" in str(report)


def test_p_values_under_the_null():
    rng, p_values = default_rng(0), []
    for _ in range(20):
        _, law, draw = stream_law(rng)
        report = check(draw((3, 300)), law)
        p_values += [each.p_value for each in report.findings if each.p_value is not None]
    assert min(p_values) > 1e-7
    assert np.mean(np.array(p_values) < 0.05) < 0.1


def test_known_values():
    rows = default_rng(0).random((2, 400)) < 0.3
    rows[1, :60] = rows[0, :60]
    report = check(rows, "bernoulli(0.3)")
    table = [[np.sum((rows[0] == a) & (rows[1] == b)) for a in (0, 1)] for b in (0, 1)]
    fisher = stats.fisher_exact(table, "greater").pvalue
    assert p_value(report, "joint-counts") == pytest.approx(2 * fisher)
    assert f"{np.corrcoef(rows)[0, 1]:+.2g}" in str([each.message for each in report.findings])
    tails = [
        min(stats.binom.cdf(k, 400, 0.3), stats.binom.sf(k - 1, 400, 0.3)) for k in rows.sum(1)
    ]
    assert p_value(report, "law") == pytest.approx(min(4 * min(tails), 1))


@pytest.mark.parametrize("keep", [0.5, 0.9, 0.99])
def test_the_bound_covers_a_shared_part(keep):
    rng = default_rng(0)
    rows = rng.random((3, 5000)) < keep
    rows[2] = np.where(rng.random(5000) < 0.2, rows[0], rows[2])
    assert 0.2 < check(rows, stats.bernoulli(keep), alpha=1e-200).bounds["correlation"] < 0.8


def test_each_fault_has_its_own_name():
    rng = default_rng(0)
    rows = rng.random((4, 4096)) < np.array([[0.9], [0.9], [0.7], [0.9]])
    found = failures(check(rows, MASK))
    assert found["law"].startswith("in stream 2,")
    assert all(test == "law" or test.startswith("pooled") for test in found)
    repeated = np.repeat(rng.random((4, 1, 256)) < 0.9, 16, axis=1)
    assert "256 apart" in failures(check(repeated, MASK))["within-stream"]
    assert list(failures(check(rows / 0.9, MASK))) == ["support"]
    turned = np.array(list("abcde"))[(rng.integers(5, size=999) + np.c_[:2]) % 5]
    assert list(failures(check(turned, dict.fromkeys("abcde", 1)))) == ["joint-counts"]
    noise = rng.standard_normal((2, 2000))
    noise[1] = 0.6 * noise[1] - 0.8 * noise[0]
    assert "correlation -0." in failures(check(noise, "norm"))["value-correlation"]


def test_streams_that_are_too_even():
    rng = default_rng(0)
    masks = rng.permuted(np.tile(np.arange(4096) < 3686, (8, 1)), axis=1)
    assert "in 8 of 8 streams, the count" in failures(check(masks, MASK))["evenness"]
    noise = rng.standard_normal((6, 2000))
    assert "the mean is within" in failures(check(stats.zscore(noise, axis=1), "norm"))["evenness"]
    scaled = noise / np.sqrt((noise**2).mean(axis=1, keepdims=True))
    assert "the mean square" in failures(check(scaled, "norm"))["evenness"]


def test_known_values_of_evenness():
    law = stats.binom(100, 0.303)
    assert close_count_p(28, 100, 0.303, 0.303) == pytest.approx(law.cdf(32) - law.cdf(27))
    assert many_small_p(np.full(4, 0.1)) == (4, pytest.approx(1e-4 / (5 / 8)))


@pytest.mark.parametrize(("here", "there"), [(-97, -97), (5000, 20_000)])
def test_a_short_shared_stretch_is_found_anywhere(here, there):
    rows = default_rng(0).random((3, 2**15))
    rows[0, here : here + 96] = rows[2, there : there + 96]
    assert list(failures(check(rows, "uniform"))) == ["overlap"]


@pytest.mark.slow
def test_many_short_streams_on_workers():
    rows = default_rng(0).standard_normal((260, 64))
    with ThreadPoolExecutor(2) as pool:
        spread = check(rows, "norm", executor=pool)
    assert spread.passed
    assert spread.bounds == check(rows, "norm").bounds
    rows[259] = rows[5]
    assert failures(check(rows, "norm")) == {
        "overlap": "streams 5 and 259 start with the same values"
    }
    rows = rows[:200, :8]
    rows[1::2] = (rows[1::2] + rows[::2]) / np.sqrt(2)
    assert "neighbours" in failures(check(rows, "norm"))


@pytest.mark.parametrize(
    ("make", "options", "words"),
    [
        (default_rng, {"law": "norm"}, "must give the values"),
        (lambda i: [1] * 99, {"law": "bernoulli(1)"}, "only one value"),
        (lambda i: [0, 1], {"law": MASK, "bits": 1}, "do not apply"),
        (lambda i: [0, 1], {"law": stats.dirichlet([1, 1])}, "the law of one value"),
        (lambda i: [], {"law": MASK}, "no values"),
    ],
)
def test_bad_input(make, options, words):
    with pytest.raises(InputError, match=words):
        check_streams(make, 2, **options)
