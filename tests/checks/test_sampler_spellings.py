"""The same draws or the same law, written another way, get the same verdict."""

import numpy as np
import pytest
from scipy import special, stats

from rngcheck import check_sampler, laws
from tests.checks.passing import passing
from tests.support import finding

RNG = np.random.default_rng(1)
U = RNG.random(10_000)
Z = special.ndtri(U)


@pytest.mark.parametrize("law", [stats.cauchy(), stats.lognorm(3)], ids=["cauchy", "lognorm"])
@pytest.mark.parametrize(
    ("written", "rounding"),
    [
        (lambda x: x.round(3).astype("f4"), "3 decimals"),
        (lambda x: np.floor(x * 2**14) / 2**14, "steps of 6.1035156"),
        (lambda x: np.diff(np.cumsum(x).round(3)), "3 decimals"),
        (lambda x: np.diff((1.7e9 + np.cumsum(x)).round(3)), "3 decimals"),
    ],
    ids=["float32", "fixed point", "gaps", "gaps between dates"],
)
def test_a_grid_is_found_under_heavy_tails_and_noise(law, written, rounding):
    values = written(law.ppf(U))
    assert passing(values, law).details["rounding"].startswith(rounding)
    assert check_sampler(written(1.5 * law.ppf(U)), law, seed=1).verdict == "fail"


def test_narrow_peaks_are_no_rounding():
    peaks = laws.mixture([(1, stats.norm(k, 1e-5)) for k in range(12)])
    at = np.random.default_rng(2).integers(12, size=len(Z))
    assert passing(at + 1e-5 * Z, peaks, strict=True).details["rounding"] == "float64"
    assert check_sampler(at + 2e-5 * Z, peaks, seed=1).verdict == "fail"


@pytest.mark.parametrize(
    ("outcomes", "written"),
    [
        (np.arange(10) * 0.1, np.arange(10) / 10),
        (np.arange(-1, 1, 0.1), np.arange(-10, 10) / 10),
        (np.arange(7) / 7, (np.arange(7) / 7).round(6)),
        (np.arange(10) / 10, (np.arange(10) / 10).astype("f4").astype(float)),
        (np.arange(10), np.arange(10) * 0.1 * 10),
    ],
)
def test_an_outcome_may_be_computed_or_printed(outcomes, written):
    table = laws.table(np.ones(len(outcomes)), outcomes)
    report = passing(written[(U[:1000] * len(written)).astype(int)], table)
    assert any("were read as the outcome" in note for note in report.notes)


@pytest.mark.parametrize(
    ("outcomes", "wrong"),
    [([0.5, 1.5], 0.500001), ([1, 2], 1 + 1e-9), ([0, 2**50], 2**50 + 1), ([0, 1 / 3], 0.33)],
)
def test_a_value_that_is_merely_near_an_outcome_is_impossible(outcomes, wrong):
    draws = np.append(np.array(outcomes)[(U[:500] < 0.5).astype(int)], wrong)
    report = check_sampler(draws, laws.table([1, 1], outcomes), seed=1)
    assert finding(report, "support").status == "fail"


@pytest.mark.parametrize(("kind", "excluded"), [(float, "1"), (object, "1.00"), (str, 1)])
def test_an_excluded_value_means_what_it_spells(kind, excluded):
    for last, status in ((1.0, "fail"), (0.5, "pass")):
        draws = np.append(U[:500], last).astype(kind)
        report = check_sampler(draws, "uniform", excludes=[excluded], seed=1)
        assert finding(report, "excluded").status == status


def test_labels_that_spell_one_number_are_excluded_apart():
    passing(np.where(U[:500] < 0.5, "1", "10"), {"1": 1, "10": 1}, excludes=["01"])


def test_a_law_may_overflow_often():
    with np.errstate(over="ignore"):
        right, wrong = np.exp(400 * Z), np.exp(500 * Z)
    assert np.isinf(right).mean() > 0.02
    passing(right, "lognorm(400)")
    assert check_sampler(wrong, "lognorm(400)", seed=1).verdict == "fail"


def test_saved_antithetic_halves_fail():
    report = check_sampler(np.concatenate([Z, -Z]), "Gaussian(0, 1)", seed=1)
    assert finding(report, "halves").status == "fail"


def test_a_failure_says_how_scipy_read_the_parameters():
    draws = stats.gamma(2, scale=3).ppf(U[:500])
    notes = check_sampler(draws, "gamma(2, 3)", seed=1).notes
    assert "SciPy reads gamma(2, 3) as gamma(a=2, loc=3), from 3 to inf" in notes


def test_the_textbook_tests_use_a_declared_rounding_and_own_up_to_another():
    waits = np.floor(-10 * np.log(U)) / 10
    declared = passing(waits, "expon", rounding="1 decimal down").details["textbook"]
    steps = np.arange(200)
    seen = np.searchsorted(np.sort(np.rint(10 * waits)), steps, "right") / len(U)
    gap = np.abs(seen - stats.geom(-np.expm1(-0.1)).cdf(steps + 1)).max()
    assert declared["kolmogorov_smirnov"]["statistic"] == pytest.approx(gap, abs=1e-6)
    assert declared["chi_square"]["p_value"] > 1e-4
    assert any("no allowance for rounding" in note for note in passing(waits, "expon").notes)
    assert not passing(Z, "norm").notes
