"""check_entropy: reading samples, the verdict, and what the report says."""

import json
import math
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import rngcheck
from rngcheck import InputError, check_entropy, cli
from rngcheck.checks.entropy import assessing, capture, layout, run
from rngcheck.checks.entropy.bits import chosen_positions, spelled
from rngcheck.checks.entropy.findings import rounded_down, rounded_up
from rngcheck.generators import clock
from rngcheck.sources.files import open_data
from rngcheck.statistics.entropy import refutation
from rngcheck.statistics.entropy.assessment import assess
from rngcheck.statistics.entropy.each_bit import each_bit

R = np.random.default_rng
N = 8000


def coin(chance, n=N, seed=1):
    return (R(seed).random(n) < chance).astype(np.uint8)


def nibbles(n=N, seed=1):
    return R(seed).integers(16, size=n).astype(np.uint8)


def finding(report, test):
    return next(each for each in report.findings if each.test == test)


def failed(report):
    return [each.test for each in report.findings if each.status == "fail"]


def credited(*arguments, **options):
    return check_entropy(*arguments, **options).details["min_entropy"]


# The verdict


def test_a_claim_passes_if_credited_and_fails_only_if_refuted():
    samples, truth = coin(0.75), -math.log2(0.75)
    figure = assess(samples, 1).min_entropy
    claims = (figure, figure * 1.001, truth, 0.6)
    verdicts = [check_entropy(samples, claim).verdict for claim in claims]
    assert verdicts == ["pass", "inconclusive", "inconclusive", "fail"]


def test_without_a_claim_both_ends_are_reported():
    report = check_entropy(coin(0.75))
    low, high = report.details["min_entropy"], report.details["at_most"]
    assert report.passed
    assert low < -math.log2(0.75) < high < 0.5
    assert f"credited {rounded_down(low)} bits a sample; at most {rounded_up(high)}" in str(report)
    assert report.details["deciding"]["estimator"] in finding(report, "credit").message
    assert report.details["health"]["repetition-count"]["cutoff"] == 1 + math.ceil(20 / low)
    assert "no certification" in report.notes[-1]


def test_memory_refutes_a_claim_that_the_counts_allow():
    report = check_entropy(coin(0.2).cumsum() % 2, 0.6)
    assert failed(report)[0] == "guesses"
    assert finding(report, "frequent-value").status == "pass"


def test_a_burst_refutes_the_claim_and_is_told_from_the_average():
    samples = coin(0.5)
    samples[3999:4091] = [0, *[1] * 90, 0]
    report = check_entropy(samples, 0.8)
    assert failed(report) == ["burst"]
    assert re.search(r"(89|90) times in a row from sample 4,00[01] ", report.findings[0].message)
    assert "not as an average" in report.findings[0].message
    assert report.details["health"]["repetition-count"]["trips"] == 1


def test_a_bit_string_that_is_easy_to_guess_refutes_nothing():
    report = check_entropy(R(1).integers(4, size=N), 2, bits=8)
    assert report.details["h_bitstring"] < 0.25
    assert report.verdict == "inconclusive"


def test_a_stuck_source_is_credited_nothing():
    report = check_entropy(np.zeros(N, int), 0.1)
    assert (report.verdict, report.details["min_entropy"]) == ("fail", 0)
    assert check_entropy(np.zeros(100, int)).details["health"] is None


def test_few_samples_skip_estimators_and_a_handful_cannot_pass():
    report = check_entropy(coin(0.5, 40), 1e-6)
    assert report.verdict == "inconclusive"
    assert finding(report, "compression").status == "skipped"
    assert any("asks for 1,000,000" in note for note in report.notes)


@pytest.mark.parametrize("width", [1, 2, 5, 8])
def test_the_value_test_is_never_weaker_than_the_plain_one(width):
    values, claim = 2**width, 0.9 * width
    count = int(stats.binom.isf(1e-6 / 20 / values, 2000, 2.0**-claim)) + 1
    samples = np.append(np.full(count, values - 1), np.arange(2000 - count) % (values - 1))
    assert "frequent-value" in failed(check_entropy(R(1).permutation(samples), claim))


def test_a_score_has_the_binomial_tail_and_its_bound_inverts_that():
    assert refutation.Score(10, 10, 3, "").p_value(2) == pytest.approx(3 / 4**10)
    score = refutation.Score(700, 1000, 5, "")
    assert score.p_value(1) == pytest.approx(5 * stats.binom.sf(699, 1000, 0.5))
    assert score.p_value(score.most_entropy(1e-3)) == pytest.approx(1e-3)


def test_the_guess_of_the_sample_before():
    samples = np.array([3, 3, 1, 2, 2, 2, 2, 0], np.uint8)
    (guesses,) = refutation.Guessed.of(samples, 0).by_predictor.values()
    assert (guesses.made, guesses.right, guesses.longest_run, guesses.run_start) == (7, 4, 3, 4)


@pytest.mark.parametrize("figure", [0, 1e-5, 0.09999, 0.1, 0.29, 0.99951, 1, 7.8649])
def test_printed_figures_never_claim_more(figure):
    assert float(rounded_down(figure)) <= figure <= float(rounded_up(figure))
    assert float(rounded_up(figure)) - float(rounded_down(figure)) <= 0.011 * figure


# Reading


def test_every_form_gives_the_same_samples(tmp_path):
    bits = coin(0.7, 2048)
    expected = assess(bits, 1).min_entropy
    bits.tofile(tmp_path / "raw.bin")
    (tmp_path / "bits.txt").write_text("".join(map(str, bits)))
    (tmp_path / "words.csv").write_text("".join(f"{bool(x)}\n" for x in bits))
    files = [tmp_path / name for name in ("raw.bin", "bits.txt", "words.csv")]
    for source in (*files, bits.astype(bool), bits.astype(float), iter([bits.tobytes()])):
        assert credited(source) == expected
    for order, name in (("big", "msb"), ("little", "lsb")):
        assert credited(np.packbits(bits, bitorder=order).tobytes(), packed=name) == expected
    assert credited(np.packbits(bits).tobytes(), packed="msb", format="u32be") == expected
    assert credited(np.packbits(bits), packed="msb", n=1001) == credited(bits[:1001])


def test_bytes_that_a_producer_leaves_over_are_mentioned():
    report = check_entropy(iter([nibbles(1002).tobytes()]))
    assert report.count == 1000
    assert any("last 2 bytes" in note for note in report.notes)


def test_wide_samples_need_a_choice_and_the_error_suggests_one():
    deltas = 4096 + (nibbles().astype(int) << 2)
    with pytest.raises(InputError, match=r'bits="2-5"\. .* 1: 0\.00, 2: 0\.9\d'):
        check_entropy(deltas)
    report = check_entropy(deltas, bits="2-5")
    assert report.details["min_entropy"] == assess(nibbles(), 4).min_entropy
    assert len(report.details["each_bit"]) == 13
    assert "only bits 2-5 were assessed" in str(report)


def test_one_wide_value_late_in_the_data_is_not_cut_down():
    with pytest.raises(InputError, match="from 0 to 256"):
        check_entropy(iter([*nibbles(3000).tolist(), 256]))


def test_signed_words_keep_their_bits():
    words = R(1).integers(-500, 500, 2000).astype(np.int16)
    expected = assess((words & 15).astype(np.uint8), 4).min_entropy
    assert credited(words, bits=4) == credited(words.tolist(), bits=4) == expected
    assert credited(words.tobytes(), bits=4, format="u16") == expected


@pytest.mark.parametrize(("format", "dtype"), [("i8", "i1"), ("i16", "<i2"), ("i64be", ">i8")])
def test_signed_words_in_a_file(format, dtype, tmp_path):
    words = R(1).integers(-21, 22, 2000)
    words.astype(dtype).tofile(path := tmp_path / "adc.bin")
    assert credited(path, bits=4, format=format) == credited(words & 15)
    with pytest.raises(InputError, match=r"from -21 to 21, .* two's complement"):
        check_entropy(path, format=format)


@pytest.mark.parametrize("options", [{}, {"packed": "msb"}, {"packed": "lsb"}])
def test_a_short_string_of_hex_digits_spells_bytes(options, tmp_path):
    raw = R(1).bytes(500)
    (path := tmp_path / "noise.txt").write_text(raw.hex())
    assert credited(path, **options) == credited(raw, **options)


@pytest.mark.parametrize("size", [2, 4, 8])
def test_words_that_were_read_byte_by_byte_get_a_warning(size):
    raw = (2048 + R(size).poisson(30, 500)).astype(f"<u{size}").tobytes()
    assert f'format="u{8 * size}" ' in finding(check_entropy(raw), "layout").message
    assert "layout" not in str(check_entropy(raw, format="u8"))


def test_a_quiet_converter_is_not_called_text(tmp_path):
    def warnings(raw):
        (path := tmp_path / "adc.bin").write_bytes(raw)
        with closing(open_data(path, "samples", "u16")) as data:
            return data.warnings

    rng = R(1)
    for level in rng.integers(500, 65_000, 40):
        assert not warnings(rng.normal(level, rng.uniform(2, 40), 3000).astype("<u2").tobytes())
    for faces in (2, 10, 1000):
        assert warnings("\n".join(map(str, rng.integers(faces, size=3000))).encode())


def test_plain_bytes_are_not_taken_for_words():
    for seed in range(100):
        rng = R(seed)
        chances = rng.dirichlet(np.full(256, 10 ** rng.uniform(-3, 1)))
        samples = rng.choice(256, rng.integers(1, 5000), p=chances).astype(np.uint8)
        assert not list(layout.wider_words(samples))


def test_samples_that_were_never_packed_get_a_warning():
    report = check_entropy(coin(0.5, 500).tobytes(), packed="msb")
    assert "leave out packed=" in finding(report, "layout").message
    for chance in (0, 0.001, 0.5):
        assert not list(layout.unfilled(np.packbits(coin(chance)), 8))


def test_each_bit_sees_through_a_counter():
    figures = each_bit(np.arange(N) % 8 * 2 + coin(0.75))
    assert figures[0].entropy == pytest.approx(-math.log2(0.75), abs=0.05)
    assert [each.entropy for each in figures[1:]] == [0] * 3


@pytest.mark.parametrize(
    ("bits", "positions"),
    [(2, (0, 1)), ("2", (0, 1)), ("0-1, 7", (0, 1, 7)), ("7,", (7,)), ([9, 3], (3, 9))],
)
def test_a_choice_of_bits_and_its_spelling(bits, positions):
    assert chosen_positions(bits) == chosen_positions(spelled(positions)) == positions


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ([0.5, 1.0], {}, "whole numbers"),
        ([1.0, math.nan], {}, "whole numbers"),
        ([2.0**60, 1.0], {"bits": 4}, "rounded away"),
        ([2**70, 1], {"bits": 4}, "at most 64 bits"),
        (R(1).integers(64, 96, 5000, np.uint8).tobytes(), {}, 'give format="u8"'),
        ([], {}, "no sample"),
        ([0, 1], {"at_least": 4.5, "bits": 4}, "cannot hold"),
        ([0, 1], {"at_least": math.nan}, "positive number"),
        ([0, 1], {"bits": 12}, "1 to 8 bits"),
        ([0, 1], {"bits": "low"}, "positions"),
        ([0, 1], {"packed": "big"}, "'msb' or 'lsb'"),
        ([0, 300], {"packed": "msb"}, "as bytes"),
        ([0, 1] * 50, {"restarts": True}, "no matrix"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_input(source, options, words):
    with pytest.raises(InputError, match=words):
        check_entropy(source, **options)


# Captures, blocks and tracks


def test_the_least_of_several_captures_decides():
    captures = [coin(0.5), coin(0.9, 5000), coin(0.6)]
    report, each = check_entropy(captures, 0.4), list(map(credited, captures))
    assert [x["min_entropy"] for x in report.details["captures"]] == each
    assert (report.details["min_entropy"], report.count) == (each[1], 2 * N + 5000)
    assert report.details["spread"] == max(each) - min(each)
    assert report.findings[0].message.startswith("in capture 2, the value 1")


def test_a_capture_that_is_given_twice_is_no_more_evidence():
    once, twice = (check_entropy([coin(0.53)] * k, 1).findings for k in (1, 2))
    p_values = [
        next(x.p_value for x in each if x.test == "frequent-value") for each in (once, twice)
    ]
    assert p_values[1] == pytest.approx(2 * p_values[0])


@pytest.mark.parametrize(
    ("count", "sizes"), [(3000, [3000]), (3001, [2001, 1000]), (7500, [3000, 3000, 1500])]
)
def test_a_long_capture_is_credited_its_least_block(count, sizes, monkeypatch):
    monkeypatch.setattr(capture, "BLOCK_SAMPLES", 3000)
    monkeypatch.setattr(capture, "STANDARD_SAMPLES", 1000)
    samples = coin(np.linspace(0.5, 0.9, count), count)
    report = check_entropy(iter(samples.tolist()), n=count)
    assert [each["samples"] for each in report.details["blocks"]] == sizes
    parts = np.split(samples, np.cumsum(sizes)[:-1])
    assert report.details["min_entropy"] == min(assess(each, 1).min_entropy for each in parts)


def test_the_iid_track_credits_more_and_a_rejection_is_no_failure():
    samples = nibbles(2000)
    report = check_entropy(samples, iid=True, seed=1)
    assert list(report.details["estimators"]["original"]) == ["most-common-value"]
    assert report.details["min_entropy"] > credited(samples)
    sticky = coin(0.3).cumsum() % 2
    report = check_entropy(sticky, 0.1, iid=True, strict=True, seed=1)
    assert (report.verdict, finding(report, "iid").status) == ("pass", "skipped")
    assert report.details["min_entropy"] == credited(sticky)


def test_restarts_that_begin_alike_are_credited_nothing(tmp_path):
    matrix = nibbles().reshape(80, 100)
    np.savetxt(tmp_path / "restarts.csv", matrix, "%d", ",")
    for source in (matrix, matrix.tolist(), tmp_path / "restarts.csv"):
        report = check_entropy(source, 1, restarts=True)
        assert (report.verdict, report.details["restarts"]["shape"]) == ("pass", [80, 100])
    matrix[:, 7] = 5
    report = check_entropy(matrix, 1, restarts=True)
    assert (failed(report), report.details["min_entropy"]) == (["restart-guesses"], 0)
    assert "sample 7 is 5 after 80 of the 80 restarts" in report.findings[0].message
    matrix[:17, 7] = 6  # Beyond the standard's level, but not beyond alpha.
    assert check_entropy(matrix, 1, restarts=True).verdict == "inconclusive"


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, pytest.param(ProcessPoolExecutor, marks=pytest.mark.slow)]
)
def test_workers_change_nothing(pool):
    captures = [nibbles(2000), nibbles(2000, 2)]
    with pool(2) as executor:
        report = check_entropy(captures, 1, seed=1, executor=executor)
    assert report == check_entropy(captures, 1, seed=1)


# The clock and Ctrl-C


@pytest.mark.parametrize(
    ("options", "looks"),
    [({}, 0), ({}, 5), ({"iid": True}, 10), ({"restarts": True}, 20), ({"threads": True}, 5)],
)
@pytest.mark.parametrize("claim", [None, 1])
def test_an_assessment_that_the_clock_cuts_credits_nothing(options, looks, claim, monkeypatch):
    times = iter([0] * looks)
    monkeypatch.setattr(assessing, "clock", SimpleNamespace(now=lambda: next(times, 1e18)))
    options = dict(options)
    with ThreadPoolExecutor(2) as pool:
        options["executor"] = pool if options.pop("threads", False) else None
        report = check_entropy(nibbles(2000).reshape(40, 50), claim, max_time=1000, **options)
    assert (report.verdict, report.stopped) == ("inconclusive", "time")
    assert (report.details["min_entropy"], report.details["deciding"]) == (0, None)
    assert report.pinned == {"n": 2000, "max_time": None}
    assert report.summary.startswith("not fully assessed")


@pytest.mark.parametrize(("chance", "verdict"), [(0.5, "inconclusive"), (0.9, "fail")])
def test_ctrl_c_in_an_estimator_leaves_a_report(chance, verdict, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(assessing, "assess", interrupted)
    report = check_entropy(coin(chance), 0.5)
    assert (report.verdict, report.stopped, report.count) == (verdict, "interrupt", N)


def test_after_ctrl_c_the_overtime_holds(monkeypatch):
    def samples():
        yield from nibbles(500).tolist()
        raise KeyboardInterrupt

    monkeypatch.setattr(run, "clock", SimpleNamespace(now=lambda: clock.now() - 10))
    assert check_entropy(samples()).summary.startswith("not fully assessed")


def test_a_producer_is_left_in_time_for_its_assessment(monkeypatch):
    monkeypatch.setattr(run, "_SECONDS_A_BIT", 1.0)
    report = check_entropy(lambda rng, n: rng.integers(16, size=n), 1, max_time=8000, seed=1)
    assert (report.verdict, report.stopped) == ("pass", "time")
    assert 1900 < report.count <= 2000 * 9 / 8
    assert check_entropy(nibbles(), 1, max_time=8000).count == N


# The command


def test_the_command_takes_several_files_and_its_json_opens(tmp_path, capsys):
    paths = [str(tmp_path / name) for name in ("a.bin", "b.bin")]
    for seed, path in enumerate(paths):
        nibbles(2000, seed).tofile(path)
    assert cli.run(["entropy", *paths, "--json", "--report", str(tmp_path / "r.json")]) == 0
    details = json.loads(capsys.readouterr().out)["details"]
    assert [each["name"] for each in details["captures"]] == paths
    assert rngcheck.load(tmp_path / "r.json").details == details
    assert cli.run(["entropy", *paths, "--bits", "0-1", "--at-least", "2"]) == 3


@pytest.mark.slow
def test_a_suite_has_the_kind(tmp_path):
    nibbles().tofile(tmp_path / "noise.bin")
    check = 'name = "noise"\nkind = "entropy"\nsource = "noise.bin"\nbits = 4\nat_least = 1'
    (tmp_path / "suite.toml").write_text(f"[[check]]\n{check}\n")
    assert cli.run(["run", str(tmp_path / "suite.toml")]) == 0


@pytest.mark.slow
def test_the_generator_check_points_here_for_noise_but_not_for_an_algorithm():
    def points_here(data):
        report = rngcheck.check_generator(data)
        assert report.verdict == "fail"
        return any("rngcheck entropy" in note for note in report.notes)

    x = 1
    randu = np.array([x := x * 65539 % 2**31 for _ in range(2**14)], "<u4")
    assert not points_here(randu.tobytes())
    assert points_here(R(1).normal(128, 20, 2**16).astype(np.uint8).tobytes())
    assert points_here(np.packbits(coin(0.02, 2**19)).tobytes())
    assert points_here((coin(0.2, 2**16).cumsum() % 2).astype(np.uint8).tobytes())


@pytest.mark.parametrize("width", [0, 1, 3])
def test_a_source_whose_high_bits_are_dead_fails_a_claim_that_needs_them(width):
    samples = np.random.default_rng(width).integers(2**width, size=5000)
    assert check_entropy(samples, at_least=width + 1.5).verdict == "fail"
