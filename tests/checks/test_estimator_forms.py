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
    "any arguments and a seed": lambda *sizes, seed: draw(int(str(seed)), *sizes),
    "unnamed generator second": lambda n, gen: draw(gen.bit_generator, n),
    "size after options": lambda rng, scale=1, n=100: scale * draw(rng, n),
    "size by keyword": lambda rng, *, n: draw(rng, n),
    "defaults throughout": lambda spot=1, n_steps=1, n_paths=9, seed=0: (
        spot * n_steps * draw(seed, n_paths)
    ),
    "size told by its default": lambda spot=1.0, k=100, seed=0: spot * draw(seed, k),
    "option before a lone size": lambda scale=1, n=100: scale * draw(OWN, n),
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
    "sem": lambda value, bar: {"mean": value, "sem": bar},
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
    "dict": lambda *both: {"ci": both},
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


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("has_value", [False, True])
@pytest.mark.parametrize(("reach", "verdict"), [(1.645, "pass"), (0.5, "fail")])
def test_one_sided_intervals(side, has_value, reach, verdict):
    def estimate(rng, n):
        value = draw(rng, n)
        both = sorted([value - side * reach / n**0.5, side * math.inf])
        return (value, *both) if has_value else both

    report = check_estimator(estimate, 1, interval=0.95, **SMALL)
    assert (report.verdict, finding(report, "coverage").status) == (verdict, verdict)


def test_an_interval_need_not_hold_its_own_value():
    def estimate(rng, n):
        largest = rng.random() ** (1 / n)
        return largest, largest / 0.975 ** (1 / n), largest / 0.025 ** (1 / n)

    check_estimator(estimate, 1, -1, unbiased=False, interval=0.95, **SMALL).require()


@pytest.mark.parametrize(("bar", "verdict"), [(1, "pass"), (0.3, "fail")])
@pytest.mark.parametrize("miss", [0, 4e-5])
def test_a_rounded_truth_leaves_the_bars_and_sigma_tested(bar, verdict, miss):
    def estimate(rng, n):
        return 1.2345 + miss + 1e-4 * (draw(rng, n) - 1), 1e-4 * bar / n**0.5

    report = check_estimator(estimate, 1.2345, sigma=1e-4 * bar, **SMALL)
    assert [finding(report, test).status for test in ("coverage", "sigma")] == [verdict] * 2
    assert " falls as " in finding(report, "rate").message


def test_fields_that_may_be_error_bars_are_not_dropped_in_silence():
    report = check_estimator(lambda rng, n: {"mean": draw(rng, n), "spread": 0}, 1, **SMALL)
    assert "none of spread" in report.notes[0]


def test_an_estimator_that_works_in_pairs_gets_even_sizes():
    report = check_estimator(
        lambda rng, n: draw(rng, n) * (n // 2 * 2) / n, 1, n=10_000, replicates=128, seed=1
    )
    assert report.passed
    assert not np.any(np.mod(report.details["sizes"], 2))


def test_an_estimator_with_a_fixed_seed_is_seldom_a_clean_pass():
    def is_clean(seed):
        means = np.random.default_rng(seed).random(4096).cumsum() / np.arange(1, 4097)
        return check_estimator(lambda n: means[n - 1], 0.5, n=4096, strict=True).passed

    assert sum(map(is_clean, range(40))) <= 6
    check_estimator(lambda n: round(n / math.pi) / n, 1 / math.pi, n=4096, strict=True).require()


def test_bounds_are_numbers_however_few_the_replicates():
    report = check_estimator(draw, 1, replicates=20, max_replicates=20, seed=1)
    assert all(map(math.isfinite, report.bounds.values()))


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


def test_a_rare_hit_that_equals_its_error_is_not_taken_for_an_interval():
    def estimate(rng, n):
        return (share := float(rng.random() < n / 4096) / n), share

    assert check_estimator(estimate, 1 / 4096, **SMALL).verdict != "fail"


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
        (lambda rng, n: ends(rng, n)[::-1], {"interval": 0.95}, r"not \(low, high\)"),
        (lambda rng, n: (draw(rng, n), n**-0.5), {"interval": 0.95}, "leave out the interval"),
        (lambda rng, n: (-draw(rng, n), n**-0.5), {"interval": 0.95}, "leave out the interval"),
        (lambda rng, n: draw(rng, n) + np.r_[-1, 0, 1] / n, {"interval": 0.95}, "value, high"),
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
        ({"n": [16], "low": [0], "high": [1]}, {}, "interval=0.95"),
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


def test_copied_rows_count_once():
    rows = np.column_stack(saved())
    once, copied = (check_estimator(each, 1, seed=1) for each in (rows, np.tile(rows, (8, 1))))
    assert (copied.count, copied.bounds) == (once.count, once.bounds)
    assert "8 times" in finding(copied, "file").message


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
