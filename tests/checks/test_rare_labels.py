import numpy as np
import pytest
from scipy import stats

from rngcheck import check_sampler, laws
from rngcheck.checks.sampler.reference_labels import Labels
from rngcheck.statistics.references.rare_values import Column, RareValues
from validation.subjects.references import named_columns, rare_labels


def zipf(rng, n, most=20_000):
    return np.searchsorted(BELOW, rng.random(n) * BELOW[most - 1])


def words(rng, n, most=20_000):
    return np.char.add("w", zipf(rng, n, most).astype(str))


BELOW = np.cumsum(1 / np.arange(1, 20_001))


def failures(report):
    return {each.test: each.message for each in report.findings if each.status == "fail"}


@pytest.mark.slow
@pytest.mark.parametrize(("make", "runs"), [(rare_labels, 6), (named_columns, 2)])
def test_references_with_random_parameters(make, runs, tmp_path):
    for _ in range(runs):
        subject = make(np.random.default_rng(), 600, tmp_path)
        report = subject.check(*subject.arguments(), **subject.options)
        assert report.verdict == ("pass" if subject.grade == "sound" else "fail"), subject.label


def test_codes_keep_the_alphabetical_order_of_labels_that_were_never_seen():
    labels = Labels(np.array(["d", "b", "z"]), studied=2)
    assert labels(np.array(list("abcdez"))).tolist() == [0, 1, 2, 3, 4, 4]


def test_a_label_that_the_reference_lacks_is_named():
    draws, rng = words(np.random.default_rng(), 3000), np.random.default_rng()
    draws[rng.choice(3000, 100, replace=False)] = "w5x"
    found = failures(check_sampler(draws, laws.like(words(rng, 3000))))
    assert "'w5x'" in found["two-sample"]
    assert found["rare-values"].startswith("'w5x' comes 100 times")


def test_a_vocabulary_that_is_cut_off_fails_but_resampled_data_passes():
    report = check_sampler(lambda rng, n: words(rng, n, 8000), laws.like(words), 4000)
    assert "rare-values" in failures(report)
    corpus = words(np.random.default_rng(), 3000)
    assert check_sampler(lambda rng, n: rng.choice(corpus, n), laws.like(corpus), 4000)


def rare_p(ours, theirs):
    mine, other = (np.unique(each, return_counts=True) for each in (ours, theirs))
    statistic = RareValues([Column(0, "")], [other], is_saved=False)
    statistic.ours = [[mine]]
    return statistic.evaluate().p_value


def test_rare_values_are_no_bolder_than_fishers_test_and_hold_their_level():
    exact = stats.fisher_exact([[60, 940], [0, 1000]]).pvalue
    assert exact < rare_p(np.arange(1000).clip(max=60), np.full(1000, 60)) < 1e-10
    rng = np.random.default_rng()
    p_values = np.array([rare_p(zipf(rng, 300), zipf(rng, 1500)) for _ in range(100)])
    assert stats.binom.sf((p_values < 0.1).sum() - 1, 100, 0.1) > 1e-6
