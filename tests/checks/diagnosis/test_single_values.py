"""The slip behind a sampler of single values is named, and no other is."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from rngcheck import check_sampler
from rngcheck.render import outline

R = np.random.default_rng
DIE = "randint(1, 7)"

#: The cause, a sampler, its claim, and the law that the draws do fit or words of the diagnosis.
SLIPS = [
    ("rate-for-scale", lambda r, n: r.exponential(2, n), "expon(scale=0.5)", "expon(scale=2)"),
    ("variance-for-deviation", lambda r, n: r.normal(10, 9, n), "norm(10, 3)", "norm(10, 9)"),
    ("shift", lambda r, n: r.normal(0.25, 1, n), "norm(0, 1)", "norm(0.25, 1)"),
    ("scale", lambda r, n: 60 * r.gamma(3, size=n), "gamma(3)", "gamma(3, scale=60)"),
    ("parameter", lambda r, n: r.poisson(4.5, n), "poisson(4)", "poisson(4.5)"),
    ("swapped", lambda r, n: r.beta(5, 2, n), "beta(2, 5)", "beta(5, 2)"),
    ("complement", lambda r, n: r.binomial(9, 0.7, n), "binom(9, 0.3)", "binom(9, 0.7)"),
    ("off-by-one", lambda r, n: r.geometric(0.2, n) - 1, "geom(0.2)", "geom(0.2, loc=-1)"),
    ("end-left-out", lambda r, n: r.integers(1, 6, n), DIE, "The value 6 never comes"),
    ("clipping", lambda r, n: r.normal(size=n).clip(max=2), "norm", "No draw is above 2"),
    ("clipping", lambda r, n: r.normal(size=n).clip(-2, 2), "truncnorm(-2, 2)", "exactly -2 or 2"),
    ("clipping", lambda r, n: r.normal(size=n).clip(0), "halfnorm", "exactly 0, where the law"),
    (
        "index-for-value",
        lambda r, n: r.choice(3, n, p=[0.5, 0.3, 0.2]),
        "{7: 5, 20: 3, 30: 2}",
        "0 to 2",
    ),
    ("modulo-bias", lambda r, n: r.integers(16, size=n) % 6 + 1, DIE, "values 1 to 4"),
]


@pytest.mark.parametrize(("cause", "sampler", "law", "words"), SLIPS, ids=[x[0] for x in SLIPS])
def test_a_slip_is_named(cause, sampler, law, words):
    report = check_sampler(sampler, law, 2**14)
    assert report.details["cause"] == cause
    assert words in report.diagnosis
    assert report.figures[0].shows_cause
    if fits := report.details.get("fits"):
        assert check_sampler(sampler, fits, 2**14, seed=2)


def test_draws_and_their_tallies_have_one_cause():
    draws = R(1).binomial(9, 0.7, 5000)
    for data in (draws, Counter(draws.tolist())):
        assert check_sampler(data, "binom(9, 0.3)").details["fits"] == "binom(9, 0.7)"


def test_a_fault_with_no_name_gets_its_direction_and_size():
    draws = R(1).normal(size=20_000) + 3 * (np.arange(20_000) < 2000)
    report = check_sampler(R(2).permutation(draws), "norm")
    assert not report.details.keys() & {"cause", "fits"}
    assert report.diagnosis.startswith("Too many draws are above")
    assert "their mean is 0.2" in report.diagnosis or "their mean is 0.3" in report.diagnosis


def test_a_stray_label_that_may_be_a_secret_is_in_no_fitted_law():
    secret = "sk9Xq2Lm7Vt4Rb8Nc3Hd6Jf1"
    report = check_sampler(lambda rng, n: rng.choice(["H", "T", secret], n), {"H": 1, "T": 1})
    assert report.details["cause"] == "stray-outcome"
    assert secret not in f"{report.diagnosis} {report.details.get('fits')}"


def test_few_draws_fail_without_a_guess():
    report = check_sampler(R(1).normal(40, 1, 10), stats.norm())
    assert report.verdict == "fail"
    assert "cause" not in report.details


@pytest.mark.parametrize(
    ("cause", "arrange"),
    [
        ("sorted", np.sort),
        ("repeated-values", lambda x: np.repeat(x[::3], 3)),
        ("replay", lambda x: np.resize(x[:700], len(x))),
        ("dependence", lambda x: (x + np.roll(x, 5)) / 2**0.5),
        ("dependence", np.cumsum),
        ("reused-half", lambda x: np.r_[x[:3000], -x[:3000]]),
    ],
)
def test_a_fault_of_the_order_is_named(cause, arrange):
    assert check_sampler(arrange(R(1).normal(size=6000)), "norm").details["cause"] == cause


@pytest.mark.parametrize(("method", "law"), [("random", "uniform"), ("poisson", "poisson(1)")])
def test_one_draw_that_is_copied(method, law):
    report = check_sampler(lambda rng, n: np.full(n, getattr(rng, method)()), law)
    assert report.diagnosis.startswith("Each call returns one value")


def test_a_seed_inside_the_function_is_named():
    def reseeding(n):
        np.random.seed(0)  # noqa: NPY002
        return np.random.normal(size=n)  # noqa: NPY002

    assert check_sampler(reseeding, "norm").details["cause"] == "reseeded"
    fixed = check_sampler(lambda n: R(0).normal(size=n), "norm")
    assert fixed.details["cause"] == "constant-seed"


@pytest.mark.parametrize("scale", [0.02, 0.05, 0.00375])
def test_the_claimed_figure_keeps_its_digits_beside_a_far_larger_one(scale):
    report = check_sampler(R(1).exponential(1 / scale, 2000), stats.expon(scale=scale))
    assert f"not {scale}." in report.diagnosis


@pytest.mark.slow
@pytest.mark.parametrize("terms", [10, 12, 16])
def test_thin_tails_are_told_and_shown_as_tails(terms):
    def sum_of_uniforms(rng, n):
        return (rng.random((n, terms)).sum(axis=1) - terms / 2) * (12 / terms) ** 0.5

    report = check_sampler(sum_of_uniforms, "norm", n=2**21, seed=1)
    assert report.verdict == "fail"
    assert not report.diagnosis.startswith("Too many draws are between -")
    first = outline.chosen_figures(report)[0]
    assert first.test in {each.test for each in report.findings if each.status == "fail"}
