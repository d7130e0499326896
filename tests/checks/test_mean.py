import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rngcheck
from rngcheck import InputError, check_mean, cli
from rngcheck.checks.mean import run
from rngcheck.statistics.means.farthest import Farthest
from rngcheck.tails.betting import fixed_size_p
from tests.support import finding

R = np.random.default_rng
SEEDS = st.integers(0, 2**32)
few = settings(max_examples=5)


def normal(mean, deviation=1):
    return lambda rng, n: rng.normal(mean, deviation, n)


@pytest.mark.slow
@few
@given(SEEDS, st.floats(-200, 200), st.floats(-3, 3))
def test_a_mean_on_the_edge_passes_within_a_hundredth_of_a_deviation(seed, power, mean):
    scale = 10.0**power
    report = check_mean(normal(mean * scale, scale), at_least=mean * scale, seed=seed)
    assert report.passed
    assert report.bounds["mean"] <= 0.0102 * scale
    assert report.details["deviation"] == pytest.approx(scale, rel=0.1)


@few
@given(SEEDS, st.floats(0.001, 0.5), st.sampled_from([0.6, 1.5]))
def test_a_wrong_probability_fails_and_assumes_nothing(seed, claimed, factor):
    report = check_mean(lambda rng, n: rng.random(n) < factor * claimed, claimed, seed=seed)
    assert (report.verdict, report.stopped, report.notes) == ("fail", "failure", ())
    assert ("above" if factor > 1 else "below") in finding(report, "mean").message


@few
@given(SEEDS)
def test_an_easy_claim_takes_few_calls_and_none_is_made_in_vain(seed):
    calls = []

    def simulation(seed):
        calls.append(seed)
        return R(seed).normal(200, 10)

    report = check_mean(simulation, at_least=90, seed=seed)
    assert (report.verdict, report.bounds["mean"]) == ("pass", 0)
    assert len(set(calls)) == len(calls) == report.count <= 68


@pytest.mark.parametrize(("mean", "verdict"), [(3.21, "pass"), (3.17, "pass"), (3.28, "fail")])
def test_within_is_bias_and_not_noise(mean, verdict):
    assert check_mean(normal(mean, 2), 3.2, within=0.032).verdict == verdict


def test_the_tolerance_is_in_the_users_units():
    assert check_mean(normal(5, 100), 5, tolerance=10).bounds["mean"] == pytest.approx(9, abs=1)
    report = check_mean(normal(5, 100), 5, tolerance=1, n=5000)
    assert "the tolerance is 1" in report.findings[0].message


@pytest.mark.slow
@few
@given(SEEDS, st.integers(0, 9), st.integers(0, 9))
def test_an_array_is_judged_entry_by_entry(seed, row, column):
    expected = np.full((10, 10), 0.2)
    expected[row, (column + 1) % 10] = 0
    actual = expected.copy()
    actual[row, column] = 0.3
    report = check_mean(lambda rng: rng.random((10, 10)) < actual, expected, seed=seed)
    assert (report.verdict, report.details["entry"]) == ("fail", [row, column])


def test_the_bound_covers_entries_of_any_scale():
    scales = 10.0 ** np.linspace(-3, 3, 100)
    report = check_mean(R(1).normal(0, scales, (4000, 100)), 0)
    assert report.passed
    assert 0.03 * scales[-1] < report.bounds["mean"] < 0.25 * scales[-1]


def test_constant_entries_pass_beside_random_ones():
    def correlations(rng):
        return np.corrcoef(rng.normal(size=(2, 30))).astype(np.float32)

    assert check_mean(correlations, np.eye(2), n=1500).passed


@few
@given(SEEDS, st.floats(0.5, 1))
def test_a_tail_without_a_mean_bars_a_pass(seed, index):
    report = check_mean(R(seed).pareto(index, 10**5), at_least=1, range=(0, None))
    assert report.verdict == "inconclusive"
    assert "too heavy" in report.findings[0].message


@pytest.mark.parametrize(("index", "allowed"), [(1, False), (1.5, True), (3, True)])
def test_hills_estimate_on_exact_quantiles(index, allowed):
    farthest = Farthest(np.zeros(1))
    for part in np.split(R(1).permutation(np.arange(1, 10**5 + 1) ** (-1 / index)), 50):
        farthest.update(part[:, None])
    assert farthest.allow_a_mean([0])[0] == allowed
    assert len(np.vstack(farthest.parts)) == 1025


@pytest.mark.parametrize("limits", [None, (0, 1e4)])
def test_a_jackpot_that_never_came_neither_fails_nor_passes(limits):
    assert check_mean(np.zeros(500), 1, range=limits, strict=True).verdict == "inconclusive"


def test_a_constant_fails_once_its_range_is_declared():
    assert check_mean(lambda: 3.14, np.pi, range=(3, 4)).verdict == "fail"


def test_an_interval_outside_the_claim_bars_a_pass_short_of_a_failure():
    report = check_mean(np.arange(10_000) < 5245, 0.5)
    assert report.verdict == "inconclusive"
    assert report.details["interval"][0] > 0.5


def test_saved_values_may_be_sorted():
    assert check_mean(np.sort(R(1).normal(size=10**6)), 0).passed


@pytest.mark.parametrize(
    ("values", "limits", "words"),
    [
        ([1, 2, np.nan], None, "observation 2 is nan"),
        ([[1, 2]] * 9 + [[1, np.inf]], None, "entry [1] of observation 9 is inf"),
        ([1, 2, 3], (0, 2.5), "observation 2 is 3, but the range is 0 to 2.5"),
    ],
)
def test_an_impossible_value_fails(values, limits, words):
    report = check_mean(values, 2, range=limits)
    assert (report.verdict, finding(report, "values").message) == ("fail", words)


@pytest.mark.parametrize(
    ("subject", "claim", "words"),
    [
        ([1], {}, "give either"),
        ([1], {"expected": 1, "at_least": 0}, "give either"),
        ([1], {"at_least": 2, "at_most": 1}, "above at_most"),
        ([1], {"at_least": 2, "within": 1}, "around expected"),
        ([1], {"expected": 1, "within": -1}, "at least 0"),
        ([1], {"expected": np.nan}, "must be a number"),
        ([1], {"expected": "1"}, "must be a number"),
        ([1], {"expected": np.inf}, "finite mean"),
        ([1], {"expected": 3, "range": (0, 1)}, "cannot be 3"),
        ([1], {"expected": 1, "range": 5}, "a pair"),
        ([True], {"at_least": 95}, "as they are booleans"),
        ([[1, 2]], {"expected": [1, 2, 3]}, r"shape \(2,\)"),
        ([True] * 4 + [2.5] * 4, {"expected": [1, 2]}, "one number"),
        (iter([True] * 4 + [2.5] * 4), {"expected": 0.5}, "numbers after booleans"),
        (iter([[1]] * 4 + [[1, 2]] * 4), {"expected": 1}, "shape of an observation changes"),
        (lambda: None, {"expected": 1}, "not None"),
        (lambda: 1j, {"expected": 1}, "real numbers"),
        ([[1, 2]], {"expected": {"a": 1, "b": 2}}, "have none"),
        ([{"a": 1}], {"expected": {"b": 2}}, "no entry 'b'; it has 'a'"),
        ([{"a": 1}, {"a": 1, "b": 2}], {"expected": 1}, "'b', which the first had not"),
        ([{"a": [1, 2]}], {"expected": 1}, "one number under each label"),
        ([{"a": 1}], {"expected": {"a": 1}, "within": {"b": 1}}, "expected has no entry 'b'"),
        ([{"a": 1}], {"at_least": {"a": 1}, "at_most": [2]}, "every part"),
        ({1: True, 2: False}, {"expected": 1}, "count of each value"),
        ([], {"expected": 1}, "no values"),
    ],
)
def test_bad_input_is_named(subject, claim, words):
    with pytest.raises(InputError, match=words):
        check_mean(subject, **claim)


def test_exact_numbers_are_observations():
    assert check_mean([Decimal(1), Decimal(2)] * 500, Decimal("1.5")).passed


def test_a_slow_subject_goes_on_to_a_quarter_of_a_deviation_and_replays(monkeypatch):
    monkeypatch.setattr(run, "TIME_BUDGET", 0)
    subject = normal(0)
    report = check_mean(subject, 0)
    assert (report.verdict, report.stopped) == ("pass", "time")
    assert 0.2 < report.bounds["mean"] / report.details["deviation"] <= 0.25
    assert eval(report.replay, {"rngcheck": rngcheck, "subject": subject}).bounds == report.bounds
    assert check_mean(lambda: 1.0, 2, tolerance=0.1).verdict == "inconclusive"


def test_workers_change_nothing():
    with ThreadPoolExecutor(2) as workers:
        alone, shared = (
            check_mean(lambda seed: R(seed).normal(0.3), 0, seed=1, executor=each)
            for each in (None, workers)
        )
    assert (alone.findings, alone.notes) == (shared.findings, shared.notes)


def test_the_command_reads_booleans_and_rows(tmp_path, capsys):
    def verdict(text, *options):
        (tmp_path / "saved.csv").write_text(text)
        cli.run(["mean", str(tmp_path / "saved.csv"), "--json", *options])
        return json.loads(capsys.readouterr().out)["verdict"]

    flags = "covered\n" + "True\n" * 950 + "False\n" * 50
    assert verdict(flags, "--at-least", "0.9") == "pass"
    assert verdict(flags, "--at-least", "0.99") == "fail"
    rows = "x,y\n" + "".join(f"{x},{y}\n" for x, y in R(1).uniform(0, [2, 4], (3000, 2)))
    assert verdict(rows, "--expected", "1,2", "--range", "0..") == "pass"
    assert verdict(rows, "--expected", "1,2.3", "--within", "0.1", "--range", "0..4") == "fail"


@few
@given(SEEDS)
def test_an_event_of_two_percent_is_met_before_a_failure(seed):
    def accuracy(rng, n):
        return np.where(rng.random(n) < 0.02, 0.1, rng.normal(0.95, 0.002, n))

    assert check_mean(accuracy, 0.933, n=2000, seed=seed).verdict != "fail"


def test_a_slow_subject_fails_sooner_and_replays(monkeypatch):
    monkeypatch.setattr(run, "TIME_BUDGET", 0)
    report = check_mean(normal(100), 0)
    assert (report.verdict, report.pinned) == ("fail", {"n": report.count})
    assert report.count < 200
    monkeypatch.undo()
    assert check_mean(normal(100), 0, **report.pinned, seed=report.seed).verdict == "fail"


def test_a_matrix_in_a_file_is_judged_entry_by_entry(tmp_path):
    values = R(1).normal([-1, 1], 1, (3000, 2))
    np.save(tmp_path / "x.npy", values)
    np.savetxt(tmp_path / "x.txt", values)
    assert {check_mean(path, 0).verdict for path in tmp_path.iterdir()} == {"fail"}


def test_a_declared_range_makes_false_a_zero():
    assert check_mean(lambda rng: rng.random() < 0.01 and 100, 1, range=(0, 100), n=5000).passed


@pytest.mark.parametrize(
    ("chance", "prize", "expected", "verdict"),
    [(0.01, 100, 1, "pass"), (0.01, 500, 5, "pass"), (0.01, 100, 0.3, "fail"), (0, 1, 0.5, "fail")],
)
def test_the_first_value_that_is_not_false_settles_the_type(chance, prize, expected, verdict):
    report = check_mean(lambda rng: rng.random() < chance and prize, expected, n=20_000)
    assert report.verdict == verdict
    assert any("only False" in note for note in report.notes) == (chance == 0)


@few
@given(st.integers(200, 10**5), st.floats(0.1, 0.9), st.sampled_from([1, 40]))
def test_a_fixed_amount_fails_whenever_the_binomial_test_does(n, p, entries):
    hits = int(stats.binom.ppf(1e-6 / 20 / entries, n, p)) - 1
    flags = np.arange(n)[:, None] < [*[round(n * p)] * (entries - 1), hits]
    if hits >= 0:
        assert check_mean(flags, p).verdict == "fail"
        assert check_mean(5.0 * flags, 5 * p, range=(0, 5)).verdict == "fail"
        assert check_mean({True: hits, False: n - hits}, p).verdict == "fail"


@pytest.mark.parametrize(("n", "ones"), [(100, 75), (2000, 1120)])
def test_the_binomial_test_allows_for_values_that_never_came(n, ones):
    missing = np.linspace(0, 0.2, 2001)  # The share of values at −2.
    tails = stats.binom.sf(ones - 1, n, np.minimum((0.5 + 2 * missing) / (1 - missing), 1))
    assert fixed_size_p(ones, n, 0.5, 0) == pytest.approx(tails[0])
    assert fixed_size_p(ones, n, 0.5, -2) >= 0.999999 * (tails * (1 - missing) ** n).max()
    assert (check_mean(1 * (np.arange(n) < ones), 0.5).verdict == "fail") == (n > 100)


def test_huge_tallies_are_not_listed():
    faces = dict(enumerate(R(1).multinomial(10**13, [1 / 6] * 6).tolist(), 1))
    report = check_mean({**faces, 99: 0}, 3.5)
    assert (report.verdict, report.count) == ("pass", 10**13)
    assert check_mean(faces, 3.50001).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("form", ["dicts", "series", "tables", "saved", "columns"])
def test_entries_are_matched_by_label(form):
    def table(rng, n):
        return pd.DataFrame({"queue": rng.normal(5, 1, n), "id": "x", "wait": rng.normal(2, 1, n)})

    def row(rng):
        return dict(rng.permutation(np.array([("wait", rng.normal(2)), ("queue", 5.0)], object)))

    saved = table(R(1), 1100)
    subject = {
        "dicts": row,
        "series": lambda rng: pd.Series(row(rng)),
        "tables": table,
        "saved": saved,
        "columns": saved.to_dict("list"),
    }[form]
    assert check_mean(subject, at_most={"wait": 3}, at_least={"queue": 4}, n=200).passed
    report = check_mean(subject, pd.Series({"wait": 3, "queue": 5}), within={"wait": 0.1}, n=1100)
    assert (report.verdict, report.details["entry"]) == ("fail", "wait")
    assert "entry 'wait'" in finding(report, "mean").message
    assert "expected={'wait': 3, 'queue': 5}, within={'wait': 0.1}" in report.replay


def test_an_optional_n_is_a_parameter():
    assert check_mean(lambda rng, n=5: rng.permutation(n), 2, n=2000).passed


def test_a_constant_and_a_coarse_type_are_warnings():
    assert finding(check_mean(np.ones(200), 1), "constant").status == "warning"
    coarse = R(1).normal(1000.4, 1, 2000).astype(np.float16)
    assert finding(check_mean(coarse, 1000), "rounding").status == "warning"
