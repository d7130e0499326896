import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, verify_theorem
from rngcheck.engine.settings import Settings
from rngcheck.theorems import Claim
from rngcheck.theorems.verify import verify_all
from tests.support import finding


def larger_of_two(rng, n):
    return rng.random((n, 2)).max(axis=1)


def claim(experiment=None, **fields):
    def quarter(lab, method, n=20_000, dimension=(1, 2), level=0.5):
        below = np.sum(method(lab.rng, n) < level)
        lab.test_chance("below", "P(X < level)", below, n, level**2)
        lab.plot("Share", [level], [below / n], [level**2])

    defaults = {
        "id": "larger",
        "title": "The larger of two",
        "statement": "$P(X < x) = x^2$",
        "method": larger_of_two,
        "control": lambda rng, n: rng.random(n) ** 0.6,
        "limits": {"level": (0, 1)},
    }
    return Claim(experiment=experiment or quarter, **defaults | fields)


def test_a_true_claim_passes_and_shows_its_control_beside_it():
    report = verify_theorem(claim(remarks="Note."), seed=1)
    assert (report.verdict, report.kind, report.count) == ("pass", "theorem", 20_000)
    assert report.details["control"]["rejected"]
    assert report.details["remarks"] == ["Note."]
    assert report.details["comparisons"][0]["predicted"] == "0.25"
    right, wrong = report.figures[0].panels
    assert (right.layers[0].role, wrong.layers[0].role) == ("data", "control")
    assert wrong.layers[0].y[0] == pytest.approx(0.5 ** (1 / 0.6), abs=0.02)


def test_a_false_claim_fails():
    report = verify_theorem(claim(method=lambda rng, n: rng.random(n) ** 0.6), seed=1)
    assert (report.verdict, report.findings[0].test) == ("fail", "below")


def test_a_control_that_survives_leaves_the_claim_inconclusive():
    report = verify_theorem(claim(control=larger_of_two), seed=1)
    assert report.verdict == "inconclusive"
    assert not report.details["control"]["rejected"]
    assert "too weak" in finding(report, "negative-control").message


def test_an_experiment_that_tests_only_its_control_does_not_pass():
    def lopsided(lab, method):
        if method is not larger_of_two:
            lab.require("never", False, "no")

    assert verify_theorem(claim(lopsided)).verdict == "inconclusive"


def test_an_inconclusive_check_leaves_the_claim_inconclusive():
    def starved(lab, method):
        lab.require("right", method is larger_of_two, "by name")
        lab.check_generator("bytes", b"four")

    assert verify_theorem(claim(starved), seed=1).verdict == "inconclusive"


def test_all_tests_of_all_claims_stay_within_one_alpha():
    def many(lab, method):
        for index in range(500):
            lab.test(f"test-{index}", 0.5, "")

    reports = verify_all([claim(many), claim(many, id="other")], Settings.of(0.01, 1))
    spent = sum(each.threshold or 0 for report in reports.values() for each in report.findings)
    assert 0.0098 < spent <= 0.01


def test_a_claim_sees_the_same_data_alone_and_in_company():
    together = verify_all([claim(id="other"), claim()], Settings.of(2e-6, 7))
    assert together["larger"] == verify_theorem(claim(), alpha=1e-6, seed=7)
    assert together["larger"].findings != together["other"].findings


@pytest.mark.slow
def test_any_executor_gives_the_same_report():
    options = {"seed": 3, "generator": np.random.SFC64(5)}
    alone = verify_theorem(claim(), **options)
    with ThreadPoolExecutor(2) as threads:
        assert verify_theorem(claim(), executor=threads, **options) == alone
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert verify_theorem(claim(), executor=processes, **options) == alone


def test_parameters_take_the_kind_of_their_defaults():
    report = verify_theorem(claim(), seed=1, n=3e4, dimension=np.int64(5), level=1 / 4)
    assert report.details["parameters"] == {"n": 30_000, "dimension": [5], "level": 0.25}
    assert report.replay.endswith("(claim, n=30000, dimension=(5,), level=0.25, seed=1)")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dimenson": 3}, "did you mean 'dimension'"),
        ({"n": 0}, "n must be a whole number of at least 1"),
        ({"n": (1, 2)}, "n must be a whole number"),
        ({"dimension": ()}, "at least one value"),
        ({"level": 2}, "level must be between 0 and 1"),
        ({"level": "high"}, "level must be a finite number"),
        ({"generator": "rando"}, "did you mean 'randu'"),
        ({"generator": 5}, "generator must be a built-in name"),
        ({"generator": lambda seed: seed}, "must give a NumPy BitGenerator"),
        ({"executor": 2}, "executor must be"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        verify_theorem(claim(), **options)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"id": "../up"}, "id is letters"),
        ({"statement": None}, "statement must be text"),
        ({"experiment": lambda lab: None}, r"function of \(lab, method\)"),
        ({"experiment": lambda lab, method, n: None}, "all have defaults"),
        ({"experiment": lambda lab, method, alpha=1: None}, "'alpha' is an option"),
    ],
)
def test_bad_declarations_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        claim(**fields)


def test_an_unknown_id_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'box-muller'"):
        verify_theorem("boxmuller")


def test_a_control_that_crashes_is_an_error_and_no_rejection():
    with pytest.raises(InputError, match=r"larger: the control raised ZeroDiv.*test_framework\.py"):
        verify_theorem(claim(control=lambda rng, n: 1 / 0))


def test_a_p_value_that_is_nan_is_never_a_pass():
    with pytest.raises(InputError, match="p-value nan"):
        verify_theorem(claim(lambda lab, method: lab.test("broken", np.nan, "")))


def test_the_chosen_generator_drives_the_checks_too():
    seen = set()

    def spying(rng, n):
        seen.add(type(rng.bit_generator))
        return larger_of_two(rng, n)

    def whole_law(lab, method):
        lab.check_sampler("law", method, stats.beta(2, 1), n=20_000)

    report = verify_theorem(claim(whole_law, method=spying), generator=np.random.SFC64, seed=1)
    assert report.passed
    assert seen == {np.random.SFC64}
    assert report.figures, "an experiment that draws nothing shows the check's figure"


def test_a_stuck_generator_fails_the_claim_without_ending_the_run():
    stuck = np.random.MT19937(0)
    stuck.state = {"bit_generator": "MT19937", "state": {"key": np.zeros(624, "u4"), "pos": 0}}
    report = verify_theorem("disk-rejection", generator=stuck, seed=1)
    assert report.verdict == "fail"
    assert "acceptance rate is too small" in finding(report, "breakdown").message


def test_a_run_out_of_time_is_inconclusive():
    def slow(lab, method):
        lab.require("right", method is larger_of_two, "by name")
        time.sleep(0.05)
        lab.require("later", True, "")

    report = verify_theorem(claim(slow), max_time=0.02)
    assert (report.verdict, report.stopped) == ("inconclusive", "time")


def test_an_interrupt_keeps_the_claims_that_were_done():
    def interrupted(lab, method):
        raise KeyboardInterrupt

    claims = [claim(), claim(interrupted, id="second"), replace(claim(), id="third")]
    reports = list(verify_all(claims, Settings.of(1e-6, 1)).values())
    assert [each.verdict for each in reports] == ["pass", "inconclusive", "inconclusive"]
    assert [each.stopped for each in reports] == ["complete", "interrupt", "interrupt"]
