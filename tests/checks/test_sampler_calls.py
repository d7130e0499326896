"""Calls that give several values: pooled, dependent or weighted."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, check_sampler, laws
from rngcheck.statistics.shares.sums import Groups, Sets, sums_of

R = np.random.default_rng


def strata(rng, n):
    return (np.arange(n) + rng.random(n)) / n


def importance(rng, n, scale=2.0, assumed=2.0):
    x = scale * rng.normal(size=n)
    return x, np.exp(-(x**2) / 2 + x**2 / (2 * assumed**2))


def normalised(rng, n, by=np.sum, assumed=2.0):
    x, w = importance(rng, n, assumed=assumed)
    return x, w / by(w)


def failure(report):
    assert report.verdict == "fail"
    return next(each.message for each in report.findings if each.status == "fail")


def tensors(rng):
    while True:
        yield rng.normal(size=(7, 11))


@pytest.mark.parametrize(
    "sampler",
    [
        lambda rng: rng.normal(size=(30, 7, 3)),
        lambda rng: (rng.normal(), rng.normal()),
        lambda rng: (rng.normal(size=30), rng.normal(size=50)),
        lambda seed: R(seed).normal(size=30 * (seed % 3)),
        lambda rng, n: (rng.normal(size=n), rng.normal(size=n)),
        lambda rng, n: rng.normal(size=(3, n)),
        lambda seed, n: R(seed).normal(size=n // 6 * 2),
        tensors,
    ],
)
def test_entries_are_pooled(sampler):
    report = check_sampler(sampler, "norm", 20_000, seed=1)
    assert report.passed
    assert 20_000 <= report.count < 21_000


@pytest.mark.parametrize(
    "sampler",
    [
        lambda rng: np.vstack([rng.normal(size=(299, 1000)), np.zeros((1, 1000))]),
        lambda rng, n: np.array([rng.normal(size=n), rng.normal(1, size=n)]),
        lambda rng, n: (x := rng.normal(size=n), -x),
    ],
)
def test_no_part_of_a_call_goes_unread(sampler):
    assert check_sampler(sampler, "norm", seed=1).verdict == "fail"


@pytest.mark.parametrize("sampler", [lambda rng, n: [], lambda rng: np.empty(0)])
def test_a_function_that_gives_nothing_is_refused(sampler, monkeypatch):
    monkeypatch.setattr("rngcheck.sources.draws.pooling._MOST_EMPTY_CALLS", 100)
    with pytest.raises(InputError, match="gives no values"):
        check_sampler(sampler, "norm", 100)


def test_the_sums_are_those_of_a_table_of_groups_by_cells():
    rng = R(1)
    owners, cells, weights = (
        np.sort(rng.integers(9, size=60)),
        rng.integers(6, size=60),
        rng.random(60),
    )
    table = np.zeros((9, 6))
    np.add.at(table, (owners, cells), weights)
    totals = table.sum(axis=1)
    groups = Groups(0, 9, cells, weights, owners, totals, 60, {})
    below = table.cumsum(axis=1)[:, :-1]
    halves = np.add.reduceat(table, [0, 2], axis=1)
    expected = [below, totals[:, None] - below, table, halves, totals[:, None]]
    found = sums_of(groups, [np.arange(7), np.array([0, 2, 6])])
    for sums, sets in zip(found, expected, strict=True):
        assert np.allclose(sums, [sets.sum(axis=0), (sets**2).sum(axis=0), totals @ sets])


@pytest.mark.parametrize("chance", [0.003, 0.2, 0.9])
def test_p_values_and_bounds_hold_when_each_call_is_all_or_nothing(chance):
    calls = 300
    hits = np.arange(calls + 1.0)
    sets = Sets(np.array([hits] * 3), np.full(3, calls), calls, 1.0, 1.0)
    probabilities = stats.binom.pmf(hits, calls, chance)
    p_values = sets.p_values(np.full(calls + 1, chance))
    for level in (0.1, 1e-3, 1e-9):
        assert 0 < probabilities[p_values <= level].sum() <= level
        assert probabilities[sets.least_probabilities(level) > chance].sum() <= level


def test_strata_have_the_law_but_are_not_independent():
    assert check_sampler(strata, "uniform", 20_000, seed=1).verdict == "fail"
    report = check_sampler(strata, "uniform", 500, independent=False, seed=1)
    assert report.passed
    assert report.details["values"] == 500 * 256
    assert "500 calls" in report.summary
    assert "independent=False" in report.replay


def test_midpoints_of_strata_fail():
    report = check_sampler(
        lambda: (np.arange(8) + 0.5) / 8, "uniform", 2000, independent=False, rounding="none"
    )
    assert report.verdict == "fail"


@pytest.mark.parametrize(("last", "verdict"), [(0.9, "pass"), (0.7, "fail")])
def test_inclusion_probabilities_with_calls_of_any_size(last, verdict):
    items, law = np.array(list("abc")), laws.table({"a": 0.1, "b": 0.5, "c": 0.9})
    masks = R(1).random((20_000, 3)) < [0.1, 0.5, last]
    report = check_sampler([items[each] for each in masks], law, independent=False, seed=1)
    assert report.verdict == verdict
    assert any("sizes of calls" in note for note in report.notes)


def test_the_effective_size_is_kishs_and_the_scale_is_free():
    x, w = importance(R(1), 30_000)
    for scale in (1e-200, 1e200):
        report = check_sampler((x, w * scale), "norm", weighted=True, seed=1)
        assert report.passed
        assert report.details["effective_size"] == pytest.approx(w.sum() ** 2 / (w**2).sum())


@pytest.mark.parametrize("by", [np.sum, np.max])
@pytest.mark.parametrize("independent", [True, False])
def test_weights_that_each_call_scales(by, independent):
    def check(assumed):
        def sampler(rng):
            return normalised(rng, 32, by, assumed)

        return check_sampler(sampler, "norm", 3000, weighted=True, independent=independent, seed=1)

    report = check(2.0)
    assert report.passed
    assert bool(report.details["allowances"]["normalising"]) != independent
    assert check(1.3).verdict == "fail"


@pytest.mark.parametrize("n", [500, 20_000])
@pytest.mark.parametrize("length", [lambda n: n + 1, lambda n: n * 13 // 10, lambda n: 30_001])
def test_every_value_of_every_call_is_tested(length, n):
    own, sizes = R(1), []

    def sampler(n):
        sizes.append(length(n))
        return own.normal(size=sizes[-1])

    report = check_sampler(sampler, "norm", n, seed=1)
    assert (report.verdict, report.count) == ("pass", sum(sizes))
    ends_badly = check_sampler(lambda n: np.append(sampler(n)[1:], np.nan), "norm", n)
    assert "nan" in failure(ends_badly).lower()


def test_a_first_block_that_the_clock_cuts_is_replayed(monkeypatch):
    def sampler(rng, n):
        return rng.normal(size=(n, 3))

    with monkeypatch.context() as patch:
        patch.setattr("rngcheck.checks.sampler.feed.SamplerFeed.stop", lambda feed: True)
        cut = check_sampler(sampler, "norm", seed=1, max_time=600)
    assert "n=32," in cut.replay
    assert cut.count == check_sampler(sampler, "norm", 32, seed=1).count == 96


def test_an_allowance_that_decides_is_a_warning():
    data = R(1).normal(0.15, size=(4000, 8)), np.ones((4000, 8))
    report = check_sampler(data, "norm", weighted=True, independent=False, seed=1)
    assert any("only the allowance" in each.message for each in report.findings)


def test_small_normalised_calls_are_not_blamed_on_the_proposal():
    report = check_sampler(lambda rng: normalised(rng, 2), "norm", 1000, weighted=True, seed=1)
    assert report.details["effective_size"] > 1000
    assert "larger calls" in str(report)
    assert "only the ratios" in str(report.notes)


def test_rescaled_weights_are_recognised_or_suspected():
    def check(by):
        return check_sampler(
            lambda rng: normalised(rng, 64, by), "norm", 300, weighted=True, seed=1
        )

    assert check(lambda w: np.exp(np.log(w).mean())).verdict != "fail"
    report = check_sampler(importance(R(1), 5000, assumed=1.3), "norm", weighted=True, seed=1)
    assert "rescaling each call's weights" in str(report.notes)


def test_a_pair_that_fails_suggests_weights():
    assert "weighted=True" in str(check_sampler(importance, "norm", 2000, seed=1).notes)


def test_a_proposal_that_misses_a_tail_fails():
    def sampler(rng, n):
        x = rng.uniform(-2.5, 9, n)
        return x, np.exp(-(x**2) / 2)

    assert "below -2.5σ" in failure(check_sampler(sampler, "norm", weighted=True, seed=1))


def test_weights_with_too_heavy_a_tail_give_no_verdict():
    report = check_sampler(importance(R(1), 50_000, 0.1, 0.1), "norm", weighted=True, seed=1)
    assert report.verdict != "pass"
    x = R(1).normal(size=50_000)
    assert check_sampler((x, np.exp(6 * x)), "norm(6)", weighted=True).verdict == "inconclusive"
    assert check_sampler((x, 0 * x), "norm", weighted=True).verdict == "inconclusive"


def test_only_values_with_a_weight_must_be_possible():
    x = R(1).uniform(-1, 1, 5000)
    w = (x > 0) * 1.0
    assert check_sampler((np.where(x < -0.9, np.nan, x), w), "uniform", weighted=True).passed
    assert "support" in failure(check_sampler((x, w + 1e-9), "uniform", weighted=True))
    report = check_sampler((x, w), "uniform", weighted=True, excludes=[x.max()])
    assert f"draw {x.argmax():,} is" in failure(report)
    for bad in (-1.0, np.nan, np.inf):
        w[70] = bad
        assert "draw 70 has the weight" in failure(check_sampler((x, w), "uniform", weighted=True))


def test_files(tmp_path):
    rng, path = R(1), tmp_path / "draws.csv"
    np.savetxt(path, np.transpose(importance(rng, 5000)), "%.4f", ",", header="x,w", comments="")
    report = check_sampler(path, "norm", weighted=True)
    assert report.passed
    assert report.count == 5000
    rows = [strata(rng, 10) for _ in range(2000)]
    np.savetxt(path, rows, "%.3f", ",")
    np.save(tmp_path / "rows.npy", rows)
    for each in (path, tmp_path / "rows.npy"):
        report = check_sampler(each, "uniform", independent=False)
        assert report.passed
        assert report.count == 2000
    with pytest.raises(InputError, match="two columns"):
        check_sampler(path, "uniform", weighted=True)


@pytest.mark.parametrize(
    ("sampler", "law", "options"),
    [
        (strata, "uniform", {"n": 600, "independent": False}),
        (normalised, "norm", {"n": 70_001, "weighted": True}),
        (lambda rng: rng.normal(size=1000), "norm", {"n": 70_001}),
    ],
)
def test_workers_and_the_clock_change_nothing(sampler, law, options):
    alone = check_sampler(sampler, law, seed=1, **options)
    with ThreadPoolExecutor(2) as pool:
        shared = check_sampler(sampler, law, seed=1, executor=pool, max_time=600, **options)
    assert alone.passed
    assert alone.count == shared.count >= options["n"]
    assert (alone.findings, alone.bounds, alone.notes) == (
        shared.findings,
        shared.bounds,
        shared.notes,
    )


def hypercube(rng, shuffled=3):
    columns = [strata(rng, 16) for _ in range(3)]
    return np.transpose([*map(rng.permutation, columns[:shuffled]), *columns[shuffled:]])


def test_latin_hypercubes():
    cube = [stats.uniform()] * 3
    assert check_sampler(hypercube, cube, 300, independent=False)
    report = check_sampler(lambda rng: hypercube(rng, 1), cube, 300, independent=False)
    assert "coordinates 2 and 3" in failure(report)
    with pytest.raises(InputError, match="each vector must be a row"):
        check_sampler(lambda rng: hypercube(rng).T, cube, 300, independent=False)
    with pytest.raises(InputError, match="one row for each call"):
        check_sampler(hypercube(R(1)), cube, independent=False)


def test_weighted_vectors_from_a_proposal_that_goes_far_out():
    x = R().standard_t(2, (20_000, 2))
    target = stats.multivariate_normal([0, 1], [[1, 0.6], [0.6, 1]])
    w = target.pdf(x) / stats.t.pdf(x, 2).prod(axis=1)
    assert check_sampler((x.round(2), w), target, weighted=True)
    report = check_sampler((x, w), laws.multivariate_normal([0, 1]), weighted=True)
    assert "coordinates 1 and 2" in failure(report)


def test_a_sampler_that_breaks_does_not_pass():
    calls = itertools.count(-500)
    report = check_sampler(
        lambda rng: strata(rng, 9) + 0 // next(calls), "uniform", independent=False
    )
    assert (report.verdict, report.count) == ("inconclusive", 500)


@pytest.mark.parametrize(
    ("sampler", "law", "options", "cause"),
    [
        (strata, "uniform", {"weighted": True}, r"must give \(values, weights\)"),
        (lambda rng, n: (np.ones((n, 2)), np.ones(n)), "norm", {"weighted": True}, "shapes are"),
        (np.ones(100), "norm", {"independent": False}, "one row for each call"),
        (lambda rng: [], "norm", {"independent": False, "n": 99}, "gave no values"),
        (strata, laws.permutations(3), {"independent": False}, "law of single numbers"),
        (strata, "uniform", {"independent": False, "edge_uniforms": True}, "edge uniforms"),
    ],
)
def test_bad_input_names_the_cause(sampler, law, options, cause):
    with pytest.raises(InputError, match=cause):
        check_sampler(sampler, law, **options)
