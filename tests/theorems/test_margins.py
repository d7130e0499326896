from decimal import Decimal
from fractions import Fraction

import pytest

from rngcheck import InputError, verify_theorem
from rngcheck.theorems import Claim
from rngcheck.theorems.margins import REACH, with_margin
from tests.support import finding


def run(rows):
    def experiment(lab, is_right):
        lab.require("right", is_right, "by name")
        rows(lab)

    claim = Claim(id="rows", title="", statement="", experiment=experiment, method=1, control=0)
    return verify_theorem(claim, seed=1)


@pytest.mark.parametrize(
    ("value", "reach", "text"),
    [
        (0.29584, 0.0057, "0.296 ± 0.006"),
        (3.131, 0.0251, "3.131 ± 0.025"),
        (2.5, 0.0996, "2.50 ± 0.10"),
        (-0.0001, 0.008, "0.000 ± 0.008"),
        (-0.494, 0.027, "−0.494 ± 0.027"),
        (123_456, 420, "123,500 ± 400"),
        (1.5258e-8, 4e-9, "(1.5 ± 0.4)e-08"),
        (0.25, 0, "0.25"),
    ],
)
def test_a_value_has_the_digits_of_its_margin(value, reach, text):
    assert with_margin(value, reach / REACH) == text


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({}, "pass"),
        ({"error": 0.5}, "pass"),
        ({"error": 0.52}, "inconclusive"),
        ({"error": 0.1, "effect": 0.3}, "inconclusive"),
    ],
)
def test_a_margin_may_be_half_of_the_effect(options, verdict):
    assert run(lambda lab: lab.compare("mean", 2, 2.1, **options)).verdict == verdict


def test_a_rare_event_needs_enough_trials_and_the_report_says_how_many():
    report = run(lambda lab: lab.test_chance("rare", "P(rare)", 0, 1000, 0.001))
    assert report.verdict == "inconclusive"
    assert "16 times as large" in finding(report, "size").message
    assert run(lambda lab: lab.test_chance("rare", "P(rare)", 16, 16_000, 0.001)).passed


def test_a_small_sample_can_still_refute():
    assert run(lambda lab: lab.test_chance("rare", "P(rare)", 50, 1000, 0.001)).verdict == "fail"


def test_an_undecided_test_is_no_pass():
    assert run(lambda lab: lab.undecided("grid", "too few")).verdict == "inconclusive"


@pytest.mark.parametrize(("measured", "error"), [("two", 0.1), (2, -1), (2, float("nan"))])
def test_a_bad_margin_is_refused(measured, error):
    with pytest.raises(InputError, match="an error of at least 0"):
        run(lambda lab: lab.compare("mean", 2, measured, error=error))


@pytest.mark.parametrize(
    ("predicted", "measured", "error", "verdict"),
    [
        (2, 2.04, 0.01, "pass"),
        (2, 2.07, 0.01, "inconclusive"),
        (2, 1.85, 0.01, "fail"),
        ("−2.5", -2.7, 0.01, "fail"),
        ("≤ 2", 1, 0.01, "pass"),
        ("≤ 2", 3, 0.01, "fail"),
        ("<= 1,000", 1001, 0.01, "fail"),
        ("0.33", 1 / 3, 1e-5, "pass"),
        (float("inf"), 3, 0.01, "inconclusive"),
        (Fraction(1, 3), Decimal("0.334"), Decimal("0.001"), "pass"),
        (Decimal("0.2"), Fraction(1, 3), Fraction(1, 1000), "fail"),
        ("≥ 2", 1, 0.01, "fail"),
        ("≈ 2", 2.2, 0.01, "pass"),
        (2, 2 + 1e-12, 0, "pass"),
        (2, 2.001, 0, "inconclusive"),
        (2, float("nan"), 0.01, "inconclusive"),
    ],
)
def test_a_row_with_an_error_is_a_test(predicted, measured, error, verdict):
    assert run(lambda lab: lab.compare("x", predicted, measured, error=error)).verdict == verdict


def test_a_check_has_no_alpha_of_its_own():
    with pytest.raises(InputError, match="give alpha to verify_theorem"):
        run(lambda lab: lab.check_mean("heads", [True, False], 0.5, alpha=0.01))


@pytest.mark.parametrize(("claimed", "verdict"), [(0.5, "pass"), (0.6, "fail")])
def test_a_claim_may_check_a_mean(claimed, verdict):
    report = run(
        lambda lab: lab.check_mean("heads", lambda rng: rng.random() < 0.5, claimed, n=4000)
    )
    assert report.verdict == verdict
