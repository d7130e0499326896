"""Sound data in the forms that people save it in: padded, masked, or with named columns."""

import numpy as np
import pytest
from scipy import stats

from rngcheck import InputError, check_chain, check_mean, check_sampler, laws
from tests.support import finding

MATRIX = np.array([[0.5, 0.4, 0.1], [0.3, 0.5, 0.2], [0, 0, 1]])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def saved(path, rows, header=None):
    lines = [",".join("" if x != x else str(x) for x in row) for row in rows]
    path.write_text("\n".join([header, *lines] if header else lines) + "\n")
    return path


def padded_chains(rng):
    lengths = rng.permutation([1600, *rng.integers(1100, 1500, 2)])
    return np.ma.array(rng.normal(size=(3, 1600)), mask=np.arange(1600) >= lengths[:, None])


@pytest.mark.parametrize("form", [np.ma.array, np.ma.transpose, list])
def test_a_mask_says_where_chains_end(rng, form):
    chains = padded_chains(rng)
    chains.data[chains.mask] = 99
    report = check_chain(form(chains), "norm", strict=True)
    assert (report.verdict, report.count) == ("pass", chains.count())
    assert check_chain(form(chains + 1), "norm").verdict == "fail"


def test_a_mask_hides_no_gap_and_no_nan(rng):
    for value, cause in ((np.ma.masked, "within a chain"), (np.nan, "without NaN")):
        chains = padded_chains(rng)
        chains[1, 50] = value
        with pytest.raises(InputError, match=cause):
            check_chain(chains, "norm")


def test_masks_in_a_list_are_not_dropped(rng):
    with pytest.raises(InputError, match="masked"):
        check_sampler(list(padded_chains(rng).T), [stats.norm()] * 3)


@pytest.mark.parametrize("header", [None, "chain1,chain2,chain3"])
def test_columns_that_end_in_blanks_are_shorter_chains(rng, tmp_path, header):
    chains = padded_chains(rng)
    rows = chains.filled(np.nan).T
    report = check_chain(saved(tmp_path / "a.csv", rows, header), "norm")
    assert (report.verdict, report.count) == ("pass", chains.count())
    assert "in 3 chains" in str(report)
    assert "blank" in finding(report, "file").message


def test_a_blank_within_a_named_chain_is_refused(rng, tmp_path):
    rows = padded_chains(rng).filled(np.nan).T
    rows[50, 1] = np.nan
    with pytest.raises(InputError, match="line 52: a value is missing"):
        check_chain(saved(tmp_path / "a.csv", rows, "chain1,chain2,chain3"), "norm")


def padded_episodes(rng, matrix):
    states = np.zeros((300, 20), int)
    for step in range(1, 20):
        below = matrix.cumsum(axis=1)[states[:, step - 1]]
        states[:, step] = (below < rng.random((300, 1))).sum(axis=1)
    return np.ma.array(states, mask=(states == 2).cumsum(axis=1) > 1)


@pytest.mark.parametrize("form", [np.ma.array, lambda rows: rows.astype(float).filled(np.nan)])
def test_padded_episodes_end_where_the_padding_begins(rng, form):
    law, rows = laws.process(MATRIX, start=0), padded_episodes(rng, MATRIX)
    report = check_sampler(form(rows), law)
    assert (report.verdict, report.count) == ("pass", rows.count() - len(rows))
    assert check_sampler(form(padded_episodes(rng, MATRIX[[1, 0, 2]])), law).verdict == "fail"


def test_a_continuous_path_that_ends_in_nan_has_broken_down(rng):
    paths = rng.normal(size=(100, 10)).cumsum(axis=1)
    paths[3, 5:] = np.nan
    assert check_sampler(paths, laws.process(stats.norm)).verdict == "fail"


@pytest.mark.parametrize("has_labels", [False, True])
def test_the_columns_of_files_are_matched_by_name(rng, tmp_path, has_labels):
    def rows():
        if has_labels:
            return np.array([["up", "red"], ["down", "blue"]])[
                rng.integers(2, size=(400, 2)), [0, 1]
            ]
        return rng.normal([0, 3], size=(400, 2))

    law = laws.like(saved(tmp_path / "reference.csv", rows(), "a,b"))
    report = check_sampler(saved(tmp_path / "a.csv", [row[::-1] for row in rows()], "b,a"), law)
    assert report.passed
    assert "matched by name" in str(report)
    assert check_sampler(saved(tmp_path / "b.csv", rows(), "b,a"), law).verdict == "fail"


def test_a_claim_by_label_finds_the_columns_of_a_file(rng, tmp_path):
    file = saved(tmp_path / "a.csv", rng.normal([1, 2, 3], size=(1500, 3)), "a,b,c")
    assert check_mean(file, {"c": 3, "a": 1})
    assert check_mean(file, {"b": 3}).verdict == "fail"
    with pytest.raises(InputError, match="no entry 'd'"):
        check_mean(file, {"d": 3})


@pytest.mark.parametrize(("guard", "verdict"), [(1e-8, "pass"), (1e-3, "fail")])
def test_a_guarded_sum_is_a_near_miss_of_the_simplex(rng, guard, verdict):
    for _ in range(2):
        alpha = rng.uniform(0.4, 1, rng.integers(2, 5))
        gammas = rng.standard_gamma(alpha, (2000, len(alpha)))
        rows = gammas / (gammas.sum(axis=1, keepdims=True) + guard)
        report = check_sampler(rows, stats.dirichlet(alpha))
        assert report.verdict == verdict
        assert finding(report, "near-misses").status == verdict


@pytest.mark.parametrize("law", [stats.bernoulli(0.3), stats.geom(0.5)])
def test_edge_uniforms_take_a_law_whose_median_is_an_end(law):
    def inverted(rng, n):
        return law.isf(np.minimum(1 - rng.random(n), 0.999))

    report = check_sampler(inverted, law, 1000, edge_uniforms=True)
    assert finding(report, "edge-uniforms").status == "pass"
