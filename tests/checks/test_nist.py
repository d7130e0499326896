"""Known answers are those of STS 2.1.2 for the first million binary digits of e."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from flint import arb, ctx

from rngcheck import check_nist, generators
from rngcheck.sources.words.bit_sequences import BitStream
from rngcheck.statistics.nist.cumulative_sums import reach_tails
from rngcheck.statistics.nist.suite import SUITE, examine
from tests.support import assert_valid_p_values, before_the_hang, finding

STS_ON_E = {
    "Frequency": 0.953749,
    "BlockFrequency": 0.211072,
    "CumulativeSums:forward": 0.669886,
    "CumulativeSums:backward": 0.724265,
    "Runs": 0.561917,
    "LongestRun": 0.718945,
    "Rank": 0.306156,
    "FFT": 0.847187,
    "NonOverlappingTemplate:000000001": 0.078790,
    "NonOverlappingTemplate:111111110": 0.227870,
    "OverlappingTemplate:111111111": 0.110434,
    "Universal": 0.282568,
    "ApproximateEntropy": 0.700073,
    "RandomExcursions:x=-4": 0.573306,
    "RandomExcursions:x=+4": 0.778186,
    "RandomExcursionsVariant:x=-9": 0.858946,
    "RandomExcursionsVariant:x=+9": 0.593930,
    "Serial:p1": 0.766182,
    "Serial:p2": 0.462921,
    "LinearComplexity": 0.826335,
}
CORRECTED_ON_E = {
    "OverlappingTemplate:111111111": 0.159037,
    "LongestRun": 0.718366,
    "LinearComplexity": 0.826202,
    "FFT": 0.851010,
}


@pytest.fixture(scope="module")
def digits_of_e():
    precision, ctx.prec = ctx.prec, 10**6 + 64
    scaled = (arb(1).exp() * 2 ** (10**6 - 2)).floor().unique_fmpz()
    ctx.prec = precision
    return f"{int(scaled):b}".encode()


@pytest.mark.parametrize(("compat", "expected"), [(True, STS_ON_E), (False, CORRECTED_ON_E)])
def test_known_p_values(digits_of_e, compat, expected):
    report = check_nist(digits_of_e, compat=compat)
    report.require()
    assert len(report.findings) == 188
    assert {name: finding(report, name).p_value for name in expected} == pytest.approx(
        expected, abs=2e-6
    )


def test_the_figures_of_ent(digits_of_e):
    figures = check_nist(digits_of_e).details["ent"]
    expected = {
        "entropy": 7.998260,
        "chi_square": 301.587968,
        "mean": 127.523864,
        "monte_carlo_pi": 3.145010,
        "serial_correlation": -0.004634,
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("steps", [11, 12])
def test_the_law_of_the_walks_reach_against_all_walks(steps):
    reach = np.abs(np.cumsum(list(itertools.product((-1, 1), repeat=steps)), axis=1)).max(axis=1)
    for z in range(1, 9):
        assert reach_tails(z, steps) == pytest.approx((np.mean(reach <= z), np.mean(reach >= z)))


def test_bounds_hold_under_the_null():
    rng = np.random.default_rng(1)
    runs = [
        examine(rng.integers(256, size=50_000, dtype=np.uint8), 400_000, False) for _ in range(30)
    ]
    assert len(runs[0]) == 15
    for results in zip(*runs, strict=True):
        assert_valid_p_values([result.gate[0] for result in results], informative=False)


def sticky(rng):
    return np.bitwise_xor.accumulate(rng.random(4 * 10**6) < 0.45)


FAULTS = {
    "Frequency": lambda rng: rng.random(4 * 10**6) < 0.503,
    "CumulativeSums": lambda rng: rng.random(4 * 10**6) < 0.503,
    "Rank": lambda rng: generators.LFSR(1).words(10**6),
    "LinearComplexity": lambda rng: generators.LFSR(1).words(10**6),
    "FFT": lambda rng: np.tile(rng.random(10**5) < 0.5, 10),
    "RandomExcursions": lambda rng: (
        np.repeat(rng.random(10**6) < 0.5, 2) ^ np.tile([False, True], 10**6)
    ),
}


@pytest.mark.parametrize("kind", SUITE, ids=lambda kind: kind.name)
def test_each_test_catches_a_fault(kind):
    fault = FAULTS.get(kind.name.removesuffix("Variant"), sticky)
    report = check_nist(fault(np.random.default_rng(1)).astype(np.uint8), bits=1)
    assert "fail" in [finding(report, row).status for row in kind.rows()]


def test_a_test_that_does_not_apply_is_skipped():
    report = check_nist(np.random.default_rng(1).bytes(200))
    assert report.passed
    assert (finding(report, "Rank").status, finding(report, "Rank").p_value) == ("skipped", None)
    assert "needs sequences of 38,912 bits" in finding(report, "Rank").message
    assert check_nist(b"\x01\x02").verdict == "inconclusive"


def test_many_sequences_give_the_standards_table():
    report = check_nist(np.random.PCG64, length=1001, sequences=60, seed=1)
    report.require()
    *deciles, uniformity, proportion, name = report.details["tables"][1]["rows"][0]
    assert (sum(deciles), name, proportion[2:5]) == (60, "Frequency", "/60")
    assert 0 < float(uniformity) <= 1


@pytest.mark.parametrize("bits", [1, 8, 15, 32, 53])
def test_sequences_are_the_bits_in_order(bits):
    values = np.random.default_rng(1).integers(2**bits, size=500)
    stream, taken = BitStream(values, 0, bits, None, None, None), ""
    while (part := stream.take(101))[1]:
        taken += "".join(map(str, np.unpackbits(part[0], count=part[1])))
    assert taken == "".join(f"{value:0{bits}b}" for value in values)


def test_bounds_cover_a_small_lean_and_shrink_with_the_data():
    rng = np.random.default_rng(1)
    for count in (2000, 200_000):
        lean = 1.5 / count**0.5
        report = check_nist(rng.random(count) < 0.5 + lean, seed=1)
        assert report.passed
        assert lean <= report.bounds["bias"] < 4 * lean
        assert report.bounds["changes"] < 3 * lean
        assert len(report.ruled_out) == 2


def test_a_pass_must_rule_out_a_gross_lean():
    report = check_nist(np.random.default_rng(1).permutation(100) < 68, seed=1)
    assert (report.verdict, report.ruled_out) == ("inconclusive", ())
    assert finding(report, "evidence").details["needs"] > 100


def test_bits_after_the_last_sequence_are_scanned_and_named():
    data = np.random.default_rng(1).bytes(2900)
    sound = check_nist(data, 10_000, seed=1)
    assert sound.summary.endswith(
        "2 sequences of 10,000 bits, and 3,200 more bits that were only scanned"
    )
    stuck = finding(check_nist(data[:2800] + bytes(96), 10_000, seed=1), "bad-stretch")
    assert (stuck.status, stuck.details) == (
        "fail",
        {"offset": 2800, "length": 96, "unit": "bytes"},
    )
    first = check_nist(data[:2800] + bytes(96), 10_000, sequences=1, seed=1)
    assert (first.verdict, first.summary[-13:]) == ("pass", "remain unread")
    assert check_nist(data[:2500], 10_000, sequences=2).summary.startswith("all 2 sequences")


@pytest.mark.parametrize(("low", "high"), [(1, 6), (1, 20), (-50, 50), (1000, 9999)])
def test_fair_values_pass_in_any_range_and_a_declared_one_is_held(low, high):
    values = np.random.default_rng(1).integers(low, high + 1, 3000)
    assert check_nist(values, seed=1).passed
    assert check_nist(values, range=(low, high), seed=1).passed
    values[7] = high + 1
    outside = finding(check_nist(values, range=(low, high), seed=1), "outside-range")
    assert outside.message.startswith(f"value number 8 is {high + 1}")


def test_one_bit_in_each_byte_is_read_as_such_with_a_warning():
    bits = np.random.default_rng(1).integers(2, size=8000, dtype=np.uint8)
    report, packed = check_nist(bits.tobytes()), check_nist(np.packbits(bits).tobytes())
    assert (report.verdict, finding(report, "bytes").status) == ("pass", "warning")
    assert finding(report, "Runs").p_value == finding(packed, "Runs").p_value


def ending_with(ending, words):
    yield np.random.default_rng(1).integers(2**32, size=words, dtype=np.uint32).tobytes()
    ending()


def interrupt():
    raise KeyboardInterrupt


def test_ctrl_c_cannot_pass():
    report = check_nist(ending_with(interrupt, 1000), 10_000, seed=1)
    assert (report.verdict, report.stopped, report.count) == ("inconclusive", "interrupt", 30_000)


@pytest.mark.slow
@pytest.mark.parametrize(("length", "workers"), [(10_000, 2), (10**6, 0)])
def test_a_stalled_source_is_judged_on_what_came(length, workers):
    with ThreadPoolExecutor(2) as pool:
        stalled, options = ending_with(lambda: time.sleep(60), 1000), {"seed": 1, "max_time": 0.2}
        report = check_nist(stalled, length, executor=pool if workers else None, **options)
    pinned = {key: report.details[key] for key in ("length", "sequences")}
    again = check_nist(ending_with(bool, 1000), **pinned, seed=1)
    assert (again.findings, again.details["ent"]) == (
        before_the_hang(report),
        report.details["ent"],
    )


def test_a_few_bits_do_not_wait_for_many_outputs():
    words = np.random.default_rng(1).integers(2**32, size=2**16).tolist()
    assert check_nist(lambda: words.pop(), 20_480, sequences=1, seed=1).passed
    assert 2**16 - len(words) < 2000
