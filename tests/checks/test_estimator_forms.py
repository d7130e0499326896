"""Estimators as people have them: signatures, results, intervals, vectors and saved tables."""

import json
import math
import shlex
from collections import namedtuple
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest

from rngcheck import InputError, check_estimator, cli
from rngcheck.generators.estimators import Estimate
from tests.support import finding

SMALL = {"n": 1024, "replicates": 128, "seed": 1}
OWN = np.random.default_rng(1)
Interval = namedtuple("Interval", "low high")


def draw(rng, n):
    return np.random.default_rng(rng).normal(1, n**-0.5)


def ends(rng, n, reach=1.96):
    middle = draw(rng, n)
    return middle - reach / n**0.5, middle + reach / n**0.5


SIGNATURES = {
    "seed first": lambda seed, n: draw(int(str(seed)), n),
    "seed second": lambda n, seed: draw(int(str(seed)), n),
    "rng second": lambda n, rng: draw(rng.bit_generator, n),
    "rng by keyword": lambda n, scale=1, *, rng: scale * draw(rng, n),
    "seed with a default": lambda n, seed=0: draw(seed, n),
    "size with a default": lambda g, n=100: draw(g, n),
    "any arguments": lambda *both: draw(*both),
    "size alone": lambda n: draw(OWN, n),
}


@pytest.mark.parametrize("estimator", SIGNATURES.values(), ids=SIGNATURES)
def test_signatures(estimator):
    report = check_estimator(estimator, 1, **SMALL)
    assert (report.verdict, report.details["deterministic"]) == ("pass", False)


def test_a_count_that_is_mostly_zero_is_not_taken_for_a_rule():
    report = check_estimator(lambda n: OWN.poisson(n / 300) / n, 1 / 300, **SMALL)
    assert not report.details["deterministic"]


RESULTS = {
    "list": lambda value, bar: [value, bar],
    "array": lambda value, bar: np.array([value, bar]),
    "Decimal": lambda value, bar: (Decimal(value), Decimal(bar)),
    "dict": lambda value, bar: {"estimate": value, "standard_error": bar},
    "vegas": lambda value, bar: SimpleNamespace(mean=value, sdev=bar),
    "cubature": lambda value, bar: SimpleNamespace(
        estimate=np.array([value]), error=np.array([bar])
    ),
    "qmc_quad": namedtuple("Result", "integral standard_error"),
}


@pytest.mark.parametrize("wrap", RESULTS.values(), ids=RESULTS)
def test_every_form_of_a_value_and_its_error_reads_alike(wrap):
    def checked(wrap):
        return check_estimator(lambda rng, n: wrap(draw(rng, n), n**-0.5), 1, **SMALL).findings

    assert checked(wrap) == checked(lambda *pair: pair)


def test_stated_degrees_of_freedom_need_no_allowance():
    def estimate(rng, n):
        return Estimate(draw(rng, n), (rng.chisquare(2) / 2 / n) ** 0.5, n, 2)

    check_estimator(estimate, 1, **SMALL, strict=True).require()


INTERVALS = {
    "pair": lambda *both: both,
    "value first": lambda low, high: ((low + high) / 2, low, high),
    "nested": lambda low, high: ((low + high) / 2, (low, high)),
    "named": Interval,
    "bootstrap": lambda *both: SimpleNamespace(confidence_interval=Interval(*both)),
    "method": lambda *both: SimpleNamespace(confidence_interval=lambda level: both),
}


@pytest.mark.parametrize("wrap", INTERVALS.values(), ids=INTERVALS)
def test_intervals_are_held_to_their_level(wrap):
    def estimate(rng, n):
        return wrap(*ends(rng, n, 1.2816))

    check_estimator(estimate, 1, interval=0.8, **SMALL, strict=True).require()
    assert (
        finding(check_estimator(estimate, 1, interval=0.95, **SMALL), "coverage").status == "fail"
    )


def test_the_midpoint_of_an_interval_need_not_be_unbiased():
    check_estimator(lambda rng, n: np.add(ends(rng, n), 3 / n), 1, interval=0.95, **SMALL).require()


TRUTH = np.array([[1.0, 5.0, 0.0], [2.0, 2.0, -3.0]])


@pytest.mark.parametrize("truth", [TRUTH, TRUTH[0], TRUTH[0, :2]], ids=["matrix", "three", "two"])
@pytest.mark.parametrize("has_bars", [False, True])
def test_each_entry_of_a_vector_is_judged(truth, has_bars):
    def estimate(rng, n):
        values = rng.normal(truth, n**-0.5)
        return (values, np.full(truth.shape, n**-0.5)) if has_bars else values

    report = check_estimator(estimate, truth, sigma=1, **SMALL)
    assert (report.verdict, "coverage" in report.bounds) == ("pass", has_bars)
    wrong = truth.copy()
    wrong.flat[-1] += 0.1
    place = ", ".join(str(each - 1) for each in truth.shape)
    message = check_estimator(estimate, wrong, **SMALL).findings[0].message
    assert message.startswith(f"entry [{place}]: ")


def test_the_bound_of_a_vector_is_that_of_its_widest_entry():
    report = check_estimator(lambda rng, n: rng.normal(0, [1, 100, 0]) / n**0.5, [0, 0, 0], **SMALL)
    assert report.passed
    assert report.bounds["bias"] > 100 / (1024 * 128) ** 0.5


def test_an_array_that_is_filled_again_is_read_each_time():
    out = np.empty(3)
    report = check_estimator(
        lambda rng, n: np.divide(rng.normal(size=3), n**0.5, out=out), [0] * 3, **SMALL
    )
    report.require()


@pytest.mark.parametrize("truth", [-5, 0])
def test_a_value_below_its_error_is_not_taken_for_an_interval(truth):
    def estimate(rng, n):
        terms = truth + 1 - rng.exponential(size=n)
        return terms.mean(), terms.std(ddof=1) / n**0.5

    check_estimator(estimate, truth, **SMALL).require()


@pytest.mark.parametrize(
    ("estimator", "claims", "cause"),
    [
        (lambda rng, n: rng.random(n), {}, "must give a number"),
        (lambda rng, n: rng.random(3), {"truth": 1}, "a truth of its own shape"),
        (lambda rng, n: rng.random(4), {"truth": [1, 2, 3]}, r"shape \(3,\)"),
        (lambda rng, n: "1.5", {}, "must give a number"),
        (lambda rng, n: 1j, {}, "must give a number"),
        (lambda rng, n: None, {}, "gave None"),
        (lambda rng, n: (1, -1), {}, "negative standard error"),
        (ends, {"truth": 1}, "interval=0.95"),
        (lambda rng, n: np.subtract(ends(rng, n), 1), {"truth": 0}, "interval=0.95"),
        (lambda rng, n: rng.normal([1, 5], n**-0.5), {"truth": 1}, "does not shrink"),
        (draw, {"interval": 0.95}, r"must give \(low, high\)"),
        (ends, {"interval": 95}, "a level such as 0.95"),
        (lambda rng: 1, {}, "must take the sample size"),
        (lambda rng, n: {}[n], {}, "raised KeyError"),
        (3.5, {}, "must be a function"),
        (draw, {"rate": 0.5}, "rate must be negative"),
        (draw, {"truth": math.nan}, "finite"),
        (draw, {"truth": [1, "a"]}, "finite"),
        (draw, {"truth": 1, "sigma": [1, 2]}, "shape of the truth"),
        (draw, {"tolerance": 0.1}, "needs a truth"),
        (draw, {"truth": 1, "tolerance": 0}, "above 0"),
        ([[16, 1.0]], {"n": 64}, "read whole"),
        ([[0.5, 1.0]], {}, "sample sizes"),
        ({"n": [16], "low": [0], "high": [1]}, {}, "--interval"),
        ({"a": [1], "b": [1], "c": [1], "d": [1]}, {}, "needs the columns"),
    ],
)
def test_bad_input_names_the_cause(estimator, claims, cause):
    with pytest.raises(InputError, match=cause):
        check_estimator(estimator, **claims, seed=1)


def saved(bias=0.0, bar=1.0):
    n = np.tile([100, 1000, 10_000], 200)
    return n, np.random.default_rng(1).normal(1 + bias, n**-0.5), bar / n**0.5


def test_tables_in_memory():
    n, values, bars = saved()
    by_name = check_estimator({"se": bars, "seed": n * 0, "N": n, "Estimate": values}, 1, seed=1)
    by_place = check_estimator(np.column_stack([n, values, bars]), 1, seed=1)
    assert (by_name.verdict, by_name.count, by_name.findings) == ("pass", 600, by_place.findings)
    ends = {"n": n, "lower": values - bars, "upper": values + bars}
    assert check_estimator(ends, 1, interval=0.68).passed
    assert check_estimator(ends, 1, interval=0.95).verdict == "fail"


def test_one_value_for_each_size_fails_only_if_it_is_regular():
    n = 2.0 ** np.arange(4, 18)
    assert check_estimator({"n": n, "value": 1 + n**-2}, 1, -2).passed
    assert check_estimator({"n": n, "value": 1 + 1 / n}, 1, -2).verdict == "fail"
    thrice = np.repeat(n, 16)
    assert check_estimator({"n": thrice, "value": 1 + 100 / thrice}, 1, -1).passed
    walk = np.random.default_rng(1).normal(1, n**-0.5)
    assert check_estimator({"n": n, "value": walk}, 1, -1.5).verdict == "inconclusive"


def run(command, capsys):
    status = cli.run([*shlex.split(command), "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("table", "header", "status"),
    [
        (saved(), "n,estimate,standard_error", 0),
        (saved(), "", 0),
        (saved()[:2], "paths,price", 0),
        (saved(bias=0.02), "n,estimate,standard_error", 1),
        (saved(bar=0.5), "n,estimate,standard_error", 1),
        ([each[:15] for each in saved()], "n,estimate,standard_error", 3),
    ],
)
def test_a_saved_table_on_the_command_line(table, header, status, tmp_path, capsys):
    path = tmp_path / "results.csv"
    np.savetxt(path, np.column_stack(table), "%.7g", ",", header=header, comments="")
    found, report = run(f"estimator {path} --truth 1", capsys)
    assert (found, report["count"]) == (status, len(table[0]))


def test_a_vector_on_the_command_line_replays(tmp_path, capsys):
    path = tmp_path / "mine.py"
    path.write_text("def f(rng, n): return rng.normal([0.25, 2], n**-0.5)\n")
    status, report = run(f"estimator {path}:f --truth 1/4,2 --replicates 128 --max-time 60", capsys)
    assert (status, "--max-time" in report["replay"]) == (0, False)
    _, again = run(report["replay"].removeprefix("rngcheck "), capsys)
    assert again["findings"] == report["findings"]
