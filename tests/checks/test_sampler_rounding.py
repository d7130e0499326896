"""Rounding that is inferred never fails sound values, and never goes unseen where it matters."""

import numpy as np
import pytest
from scipy import special, stats

from rngcheck import check_sampler, laws
from tests.checks.passing import passing
from tests.support import finding

Z = np.random.default_rng(1).normal(size=2**14)
U = special.ndtr(Z)
HALVES = (np.floor(1024 * U) / 1024).astype("f2")
COUNTS = np.random.default_rng(2).geometric(1e-7, 2**13)


def warned(report):
    return {each.test for each in report.findings if each.status == "warning"}


def printed(values, form):
    return np.array([float(format(value, form)) for value in values])


# The values, their law, the expected warning, and the option that settles it.
INFERRED = {
    "one decimal": (Z.round(1), "norm", "rounding", "1 decimal"),
    "quarters": (np.rint(4 * Z) / 4, "norm", "rounding", 0.25),
    "scaled and moved": (Z.round(2) * 1.8 + 32.123, "norm(32.123, 1.8)", "rounding", 0.018),
    "truncated": (np.trunc(10 * Z) / 10, "norm", "rounding-way", "1 decimal toward zero"),
    "floored": (np.floor(100 * U) / 100, "uniform", "rounding-way", "2 decimals down"),
    "raised": (np.ceil(-100 * np.log(U)), "expon(0, 100)", "rounding-way", "1 up"),
    "float16": ((np.floor(1024 * U) / 1024).astype("f4"), "uniform", "precision", "float16"),
    "bfloat16": (
        (np.floor(256 * U) / 128 - 1).astype("f4"),
        "uniform(-1, 2)",
        "precision",
        "bfloat16",
    ),
    "float16, scaled": (HALVES.astype("f4") * 10 - 3, "uniform(-3, 10)", "rounding", 0.009765625),
    "counts by printf": (printed(COUNTS, "g"), "geom(1e-7)", "rounding", "6 digits"),
}


@pytest.mark.parametrize(("values", "law", "test", "option"), INFERRED.values(), ids=INFERRED)
def test_an_inference_that_matters_warns_and_names_what_settles_it(values, law, test, option):
    inferred = passing(values, law)
    assert finding(inferred, test).status == "warning"
    assert f"rounding={option!r}".replace("'", '"') in finding(inferred, test).message
    declared = passing(values, law, rounding=option, strict=True)
    assert declared.bounds["cdf"] <= inferred.bounds["cdf"]


@pytest.mark.parametrize(
    ("values", "law"),
    [
        (Z.round(2), "norm"),
        (printed(Z[:4000], ".6g"), "norm"),
        ([float(str(value)) for value in Z[:4000].astype("f4")], "norm"),
        (Z.astype("f2") * np.float16(2) + np.float16(3), "norm(3, 2)"),
        (HALVES * np.float16(10), "uniform(0, 10)"),
        (U < 0.03, lambda k: stats.bernoulli.cdf(k, 0.03)),
        (COUNTS.astype(float), "geom(1e-7)"),
        (np.random.default_rng(1).poisson(3, 4000), lambda k: stats.poisson.cdf(k, 3)),
        (
            np.where(U < 0.3, 0, -np.log(U[::-1])).round(2)[:8000],
            laws.mixture([(3, 0), (7, "expon")]),
        ),
    ],
)
def test_rounding_that_hides_nothing_is_no_warning(values, law):
    assert not warned(passing(values, law))


def test_rounding_that_hides_most_of_the_law_cannot_pass_unless_it_is_declared():
    values = np.rint(-np.log(U))
    report = check_sampler(values, "expon", seed=1)
    assert (report.verdict, warned(report)) == ("inconclusive", {"rounding"})
    assert report.bounds["cdf"] > stats.expon.cdf(0.5)
    check_sampler(values, "expon", rounding=1, strict=True, seed=1).require()


@pytest.mark.parametrize(
    ("values", "law", "rounding"),
    [
        (Z.round(1) + 0.3, "norm", None),
        ((1.1 * Z).round(2), "norm", None),
        (np.floor(U * 32767) / 32767, "uniform", None),
        (np.floor(U * 256) / 256, "uniform", None),
        ((np.floor(U * 512) / 512).astype("f2"), "uniform", None),
        (Z.round(2), "norm", "none"),
        (np.floor(5 * Z) / 5, "norm", 0.2),
    ],
)
def test_what_no_reading_explains_fails(values, law, rounding):
    assert check_sampler(values, law, rounding=rounding, seed=1).verdict == "fail"


DIRECTED = pytest.mark.parametrize(
    ("way", "cut"), [("down", np.floor), ("toward zero", np.trunc), ("up", np.ceil)]
)


@DIRECTED
def test_mass_beside_an_infinite_density_leaves_the_value_at_the_pole(way, cut):
    rng = np.random.default_rng(1)
    start = -rng.integers(1, 10_000) / 100
    law = stats.beta(*rng.uniform(0.15, 0.3, 2), start, rng.integers(100, 300))
    values = cut(100 * law.ppf(U)) / 100
    assert check_sampler(values, law, rounding=f"2 decimals {way}", seed=1).passed


@DIRECTED
def test_an_atom_on_a_value_stays_there(way, cut):
    wet = stats.norm(np.random.default_rng(1).uniform(5, 9))
    values = cut(100 * np.where(U < 0.5, 0, wet.ppf(U[::-1]))) / 100
    law, rounding = laws.mixture([(1, 0), (1, wet)]), f"2 decimals {way}"
    assert passing(values[:8000], law, rounding=rounding).bounds["cdf"] < 0.05


def test_clipping_is_named_and_passes_against_the_clipped_law():
    values = Z.clip(-2.5, 2.5)
    assert "as if clipped" in finding(check_sampler(values, "norm", seed=1), "cells").message
    check_sampler(values, laws.cdf(special.ndtr, -2.5, 2.5), strict=True, seed=1).require()


@pytest.mark.parametrize(("rounding", "bits"), [("float8_e5m2", 3), ("float8_e4m3fn", 4)])
def test_eight_bit_floats(rounding, bits):
    significands, exponents = np.frexp(Z)
    values = np.ldexp(np.rint(np.ldexp(significands, bits)), exponents - bits).astype("f4")
    check_sampler(values, "norm", rounding=rounding, strict=True, seed=1).require()
    assert check_sampler(2 * values, "norm", rounding=rounding, seed=1).verdict == "fail"


@pytest.mark.slow
def test_any_coarse_rounding_of_a_sound_sampler_passes_as_declared_and_never_fails():
    rng = np.random.default_rng(1)
    for _ in range(12):
        step = 10.0 ** rng.integers(-2, 3)
        law = stats.norm(step * rng.uniform(3, 12), step * rng.uniform(1, 3))
        values = np.rint(law.rvs(8000, rng) / step) * step
        assert check_sampler(values, law, seed=1).verdict != "fail"
        passing(values, law, rounding=step)
