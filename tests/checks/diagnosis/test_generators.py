"""The causes behind failed generators, streams, tokens, periods, bits and noise."""

import string

import numpy as np
import pytest

import rngcheck
from rngcheck.checks.generator.diagnosis.showing import speaks_of_bits
from validation.subjects.generator_faults import lcg_outputs

R = np.random.default_rng
BASE62 = string.digits + string.ascii_letters


@pytest.mark.parametrize(
    ("cause", "rolls", "words"),
    [
        ("end-left-out", R(1).integers(1, 6, 3000), "The value 6 never comes"),
        ("off-by-one", R(1).integers(0, 6, 3000), "one too low"),
        ("modulo-bias", R(1).integers(8, size=9000) % 6 + 1, "values 1 to 2"),
        ("favoured-outcome", R(1).choice([1, 2, 3, 3, 4, 5, 6], 3000), "The value 3 comes"),
        ("no-repeats", R(1).integers(1, 6, 3000).cumsum() % 6 + 1, "equals the one before it"),
        ("short-period", np.resize(R(1).integers(1, 7, 250), 3000), "same 250 values"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_die_has_faces_and_no_bits(cause, rolls, words):
    report = rngcheck.check_generator(rolls, range=(1, 6))
    assert report.details["cause"] == cause
    assert words in report.diagnosis
    failures = (each.message for each in report.findings if each.status == "fail")
    assert not any(map(speaks_of_bits, (report.diagnosis, *failures)))


@pytest.mark.parametrize(
    "values", [R(1).choice(6, 2000, p=[0.1, 0.12, 0.15, 0.18, 0.2, 0.25]), R(1).random(20_000) ** 2]
)
def test_uneven_frequencies_are_not_blamed_on_the_order(values):
    failed = [
        each.test for each in rngcheck.check_generator(values).findings if each.status == "fail"
    ]
    assert "kolmogorov-smirnov" in failed
    assert not set(failed) & {"order", "refill", "serial-correlation", "pairs", "triples", "runs"}


@pytest.mark.parametrize(("alphabet", "length"), [(string.digits, 6), ("0123456789abcdef", 5)])
def test_short_tokens_drawn_without_replacement(alphabet, length):
    rows = R(1).permuted(np.tile(list(alphabet), (5000, 1)), axis=1)[:, :length]
    assert rngcheck.check_tokens(list(map("".join, rows))).details["cause"] == "no-repeats"


def test_labels_that_come_grouped_are_called_sorted():
    assert rngcheck.check_generator(np.repeat(["b", "c", "a"], 200)).details["cause"] == "sorted"


def test_an_lcg_is_told_that_it_fails_even_when_it_is_right():
    report = rngcheck.check_generator(lcg_outputs(69069, 1, 2**32, 1, 5000))
    assert report.details["cause"] == "lcg"
    assert "a = 69069, c = 1, m = 2^32. It fails even when" in report.diagnosis


def test_a_stuck_bit_is_counted_from_the_lowest():
    words = R(1).integers(2**32, size=3000, dtype=np.uint32) | np.uint32(1 << 9)
    assert rngcheck.check_generator(words, bits=32).diagnosis.startswith("Bit 9 is always 1")


@pytest.mark.parametrize(
    ("cause", "step"), [("identical-streams", 0), ("overlapping-streams", 100)]
)
def test_streams_from_one_seed(cause, step):
    report = rngcheck.check_streams(lambda i: np.random.PCG64(1).advance(step * i), 4, length=1024)
    assert report.details["cause"] == cause


@pytest.mark.parametrize(("modulus", "length", "share"), [(2**32, 2048, 0.02), (20, 30_000, 0.045)])
def test_streams_that_share_a_few_values(modulus, length, share):
    values = R(1).integers(modulus, size=(4, length))
    values[3] = np.where(R(2).random(length) < share, values[1], values[3])
    report = rngcheck.check_streams(values.__getitem__, 4, modulus=modulus)
    assert report.details["cause"] == "correlated-streams"
    assert "Streams 1 and 3" in report.diagnosis


def test_short_streams_that_are_the_same():
    values = R(1).integers(256, size=(6, 12))
    values[4] = values[2]
    report = rngcheck.check_streams(values.__getitem__, 6, modulus=256)
    assert report.diagnosis.startswith("Streams 2 and 4 give the same values")


def test_biased_tokens_are_explained_and_never_shown():
    rng = R(1)
    tokens = ["".join(BASE62[each % 62] for each in rng.bytes(24)) for _ in range(3000)]
    report = rngcheck.check_tokens(tokens)
    assert report.details["cause"] == "modulo-bias"
    assert "below 256 reduced with % 62" in report.diagnosis
    assert not any(each[:12] in str(report) for each in tokens)


def test_an_lcg_behind_tokens_is_named_without_its_constants():
    tokens = [
        f"{each:016x}" for each in lcg_outputs(6364136223846793005, 2**61 + 77, 2**64, 0, 500)
    ]
    report = rngcheck.check_tokens(tokens)
    assert report.details["cause"] == "predictable-generator"
    assert str(2**61 + 77) not in report.diagnosis


@pytest.mark.parametrize("shared", [slice(0, 200), slice(300, None)])
def test_late_streams_that_share_a_part_are_not_called_the_same(shared):
    values = R(1).normal(size=(70, 1024))
    values[69, shared] = values[0, shared]
    report = rngcheck.check_streams(values.__getitem__, 70, law="norm")
    assert f"Streams 0 and 69 {'share a' if shared.start else 'start with'}" in report.diagnosis


def test_a_short_period_names_the_condition_that_the_constants_break():
    report = rngcheck.check_period(rngcheck.generators.LCG(69069, 2, 2**32, x0=1))
    assert report.details["cause"] == "lcg-constants"
    assert "c and m share the factor 2" in report.diagnosis


def test_bits_that_lean_are_told_from_bits_that_stick():
    leaning, sticking = R(1).random(20_000) < 0.55, (R(1).random(20_000) < 0.45).cumsum() % 2
    assert rngcheck.check_nist(1 * leaning).details["cause"] == "biased-bits"
    assert rngcheck.check_nist(sticking).details["cause"] == "dependence"


def test_noise_that_leans_is_told_from_noise_that_sticks():
    leaning, sticking = R(1).random(5000) < 0.9, (R(1).random(5000) < 0.1).cumsum() % 2
    assert rngcheck.check_entropy(leaning, 0.8).details["cause"] == "frequent-value"
    assert rngcheck.check_entropy(sticking, 0.8).details["cause"] == "predictable-samples"
