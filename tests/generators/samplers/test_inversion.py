import math

import numpy as np
import pytest
from scipy import special, stats

from rngcheck.generators.samplers import conditional, from_cdf, from_quantile, from_table


def mixed(x):
    """Uniform on [0, 1] with mass 1/4, flat up to an atom of 1/2 at 2, uniform on [3, 4]."""
    return np.clip(x, 0, 1) / 4 + (x >= 2) / 2 + np.clip(x - 3, 0, 1) / 4


def test_the_infimum_at_jumps_and_flat_stretches(scripted):
    values = from_cdf(6, mixed, rng=scripted(0.125, 0.25, 0.26, 0.75, 0.875, 0.5))
    assert values[:4].tolist() == [0.5, 1, 2, 2]
    assert values[4:] == pytest.approx([3.5, 2], rel=1e-15)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(1e9, 1e-3),
        stats.norm(-5, 1e-12),
        stats.norm(0, 1e-200),
        stats.cauchy(),
        stats.gamma(0.05),
        stats.pareto(0.1),
        stats.uniform(-3, 1),
    ],
)
def test_agrees_with_the_quantile_function_at_any_scale(law):
    u = np.random.default_rng(3).random(200)
    np.testing.assert_allclose(from_cdf(200, law.cdf, rng=3), law.ppf(u), rtol=1e-9)


@pytest.mark.parametrize("law", [stats.poisson(4), stats.binom(10, 0.3), stats.randint(-3, 2)])
def test_atoms_come_out_exactly(law):
    u = np.random.default_rng(3).random(300)
    np.testing.assert_array_equal(from_cdf(300, law.cdf, rng=3), law.ppf(u))


def test_a_formula_that_holds_only_on_the_support():
    u = np.random.default_rng(3).random(50)
    np.testing.assert_allclose(from_cdf(50, lambda x: x**2, 0, 1, rng=3), np.sqrt(u))
    np.testing.assert_allclose(from_cdf(50, lambda x: 1 - 1 / x, low=1, rng=3), 1 / (1 - u))
    with pytest.raises(ValueError, match="low and high limit its range"):
        from_cdf(50, lambda x: 1 - np.exp(-x))


def test_mass_at_low_is_an_atom(scripted):
    assert from_cdf(2, lambda x: (1 + x) / 2, 0, 1, rng=scripted(0.4, 0.5)).tolist() == [0, 0]


def test_a_total_rounded_below_one_stays_in_the_support(scripted):
    assert from_cdf(1, lambda x: (x >= 3) * (1 - 1e-10), rng=scripted(1 - 2**-53)) == [3]


def test_functions_written_for_one_point():
    def cdf(x):
        return 1 - math.exp(-x) if x > 0 else 0

    expected = from_quantile(20, lambda u: -math.log(1 - u), rng=1)
    np.testing.assert_allclose(from_cdf(20, cdf, rng=1), expected)


@pytest.mark.parametrize(
    ("cdf", "message"),
    [
        (lambda x: special.ndtr(x) - 0.05 * np.exp(-(((x - 0.3) / 0.01) ** 2)), "monotone"),
        (lambda x: special.ndtr(-x), "monotone"),
        (stats.norm.pdf, "monotone"),
        (lambda x: special.ndtr(x) / 2, "must reach 1"),
        (lambda x: 0.5 + special.ndtr(x) / 2, "must reach 0"),
        (lambda x: 2 * special.ndtr(x), r"lie in \[0, 1\]"),
        (lambda x: np.where(abs(x - 0.3) < 0.01, np.nan, special.ndtr(x)), "is nan"),
        (lambda x: None, "one real number"),
    ],
)
def test_refuses_what_is_no_cdf_even_for_one_value(cdf, message):
    with pytest.raises(ValueError, match=message):
        from_cdf(1, cdf, rng=0)


def test_refuses_an_empty_range():
    with pytest.raises(ValueError, match="low must be a number below high"):
        from_cdf(1, special.ndtr, 1, 1)


def test_refuses_what_is_no_quantile_function():
    with pytest.raises(ValueError, match="must not fall"):
        from_quantile(1, np.cos)
    with pytest.raises(ValueError, match="gave nan at u = "):
        from_quantile(1, lambda u: np.where(u > 0.9, np.nan, u))
    with pytest.raises(ValueError, match="quantile function 2 gave inf"):
        conditional(5, [lambda u: u, lambda u, x: x + np.inf])
    with pytest.raises(ValueError, match="one function for each coordinate"):
        conditional(5, [])


def test_each_coordinate_is_given_all_earlier_ones(scripted):
    chain = [lambda u: u, lambda u, x: u + 10 * x, lambda u, x, y: u + 100 * x + y]
    assert conditional(1, chain, rng=scripted(0.5, 0.25, 0.125)).tolist() == [[0.5, 5.25, 55.375]]


def test_a_table_never_gives_a_value_of_weight_zero(scripted):
    assert from_table(3, [0, 1, 0, 1, 0], rng=scripted(0, 0.5, 1 - 2**-53)).tolist() == [1, 1, 3]


def test_labels_keep_their_type(scripted):
    assert from_table(2, {"a": 1, "b": 1}, rng=scripted(0.1, 0.9)).tolist() == ["a", "b"]
    assert from_table(2, {1: 1e308, "b": 1e308}, rng=scripted(0.1, 0.9)).tolist() == [1, "b"]


@pytest.mark.parametrize("weights", [[], [0, 0], [1, -1], [1, np.nan], [1, np.inf], [[1, 2]]])
def test_refuses_bad_weights(weights):
    with pytest.raises(ValueError, match="weights must be"):
        from_table(1, weights)


def test_refuses_values_that_do_not_match():
    with pytest.raises(ValueError, match="one entry for each of the 2 weights"):
        from_table(1, [1, 1], [1, 2, 3])
