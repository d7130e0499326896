import math
import tracemalloc
from functools import partial

import numpy as np
import pytest

from rngcheck import check_estimator, generators
from rngcheck.generators import estimators, samplers

E = math.e - 1
RANDOM = {
    "monte_carlo": (partial(estimators.monte_carlo, f=np.exp, low=1, high=3), math.e**3 - math.e),
    "box": (
        partial(estimators.monte_carlo, f=lambda x: x.prod(axis=1), low=[0, 1], high=[2, 2]),
        3,
    ),
    "antithetic": (partial(estimators.antithetic, f=np.exp), E),
    "weighted": (
        partial(estimators.weighted, f=np.cos, draw=samplers.exponential, total_weight=2),
        1,
    ),
    "importance": (
        partial(
            estimators.importance_sampling,
            f=lambda x: x * np.exp(-2 * x),
            draw=samplers.exponential,
            density=lambda x: np.exp(-x),
        ),
        1 / 4,
    ),
    "stratified": (partial(estimators.stratified, f=np.exp, boxes=[(0, 0.3), (0.3, 1)]), E),
    "control": (partial(estimators.control_variate, f=np.exp, g=lambda x: x, integral_of_g=0.5), E),
    "steps": (partial(estimators.piecewise_control, f=np.exp), E),
    "pi": (estimators.hit_or_miss_pi, math.pi),
    "call": (
        partial(
            estimators.black_scholes, spot=100, strike=100, rate=0.05, volatility=0.2, maturity=1
        ),
        10.450584,
    ),
    "envelopes": (partial(estimators.two_envelopes, a=1, b=2), 0.616272),
}


@pytest.mark.parametrize(("estimator", "truth"), RANDOM.values(), ids=RANDOM)
def test_value_rate_and_error_bars_are_right(estimator, truth):
    report = check_estimator(
        lambda rng, n: estimator(n, rng=rng), truth, n=1024, replicates=128, seed=1
    )
    report.require()
    assert "coverage" in [each.test for each in report.findings]


@pytest.mark.parametrize(("estimator", "truth"), RANDOM.values(), ids=RANDOM)
def test_many_chunks_add_up_and_any_generator_drives_it(estimator, truth):
    estimate = estimator(200_000, rng=generators.MINSTD(1))
    low, high = estimate.interval(1 - 1e-9)
    assert low < truth < high
    assert estimate.evaluations == 200_000


def test_the_running_mean_equals_numpys():
    estimate, values = (
        estimators.monte_carlo(10**5, np.exp, rng=1),
        np.exp(np.random.default_rng(1).random(10**5)),
    )
    assert (estimate.value, estimate.standard_error) == pytest.approx(
        (values.mean(), values.std(ddof=1) / 10**2.5), rel=1e-12
    )


def test_known_values():
    market = (100, 100, 0.05, 0.2, 1)
    assert estimators.black_scholes_formula(*market) == pytest.approx(10.450584, abs=1e-6)
    assert estimators.black_scholes_formula(*market, put=True) == pytest.approx(5.573526, abs=1e-6)
    assert estimators.sample_size(1, 0.01) == 38415
    assert estimators.midpoint(2, np.square).value == (1 / 16 + 9 / 16) / 2


@pytest.mark.parametrize("degree", range(4))
def test_polynomials_are_integrated_exactly(degree):
    def f(x):
        return (x**degree).prod(axis=1)

    box, truth = ([0, 0], [1, 2]), 2 ** (degree + 1) / (degree + 1) ** 2
    assert estimators.piecewise_control(500, f, *box, degree, rng=1).value == pytest.approx(
        truth, abs=1e-12
    )
    assert estimators.product_rule(500, f, *box, nodes=degree // 2 + 1).value == pytest.approx(
        truth
    )


def test_sobol_and_subcubes_beat_plain_monte_carlo():
    sobol = estimators.sobol(2**13, np.exp, rng=1)
    assert abs(sobol.value - E) < 1e-3 > sobol.standard_error
    assert abs(estimators.one_per_subcube(10**5, np.exp, rng=1).value - E) < 1e-6


@pytest.mark.parametrize("name", ["monte_carlo", "one_per_subcube", "piecewise_control", "sobol"])
def test_memory_does_not_grow_with_n(name):
    estimators.sobol(8, np.exp)
    tracemalloc.start()
    getattr(estimators, name)(2**22, np.exp, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: estimators.monte_carlo(99, lambda x: np.where(x > 0.5, np.nan, x), rng=1),
            "integrand is nan at 0.",
        ),
        (lambda: estimators.monte_carlo(9, np.exp, 1, 0), "below high"),
        (lambda: estimators.monte_carlo(0, np.exp), "n must be"),
        (lambda: estimators.stratified(9, np.exp, [(0, 0.6), (0.5, 1)]), "0 and 1 overlap"),
        (
            lambda: estimators.importance_sampling(9, np.exp, samplers.normal, lambda x: 0 * x),
            "density is 0",
        ),
        (lambda: estimators.midpoint(9, np.exp).interval(), "no standard error"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
