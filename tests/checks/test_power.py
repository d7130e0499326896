"""What a textbook test rejects at alpha/20 fails, at any size and in any form."""

import itertools
import json

import numpy as np
import pytest
from scipy import special, stats

from rngcheck import check_generator, check_sampler, laws

ALPHA = 1e-6
LEVEL = ALPHA / 20
LABELS = np.array([f"w{letter}" for letter in "abcdefghijklmnopqrst"])


def shuffled(outcomes, counts):
    return np.random.default_rng(0).permutation(np.repeat(outcomes, counts, axis=0))


def tallied(outcomes, counts, folder):
    path = folder / "tallies.json"
    path.write_text(json.dumps(dict(zip(map(str, outcomes), counts.tolist(), strict=True))))
    return path


def failures(report):
    return {each.test: each.message for each in report.findings if each.status == "fail"}


def just_too_uneven(cells, each, rng):
    """Every count is off by about the same, so that no single one tells."""
    signs = rng.permutation(np.resize([1, -1], cells))
    counts = np.full(cells, each)
    pairs = itertools.cycle(zip(*(np.flatnonzero(signs == s) for s in (1, -1)), strict=True))
    critical = stats.chi2.isf(LEVEL, cells - 1)
    while ((counts - each) ** 2 / each).sum() <= critical:
        counts[list(next(pairs))] += 1, -1
    return counts


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_loaded_die_fails_in_every_form(seed, tmp_path):
    rng = np.random.default_rng(seed)
    cells = 2 * int(rng.integers(3, 11))
    counts, faces = just_too_uneven(cells, int(rng.integers(150, 400)), rng), np.arange(cells) + 1
    labels, tallies = LABELS[:cells], {"format": "tallies"}
    reports = [
        check_generator(shuffled(faces, counts), range=(1, cells)),
        check_generator(tallied(faces, counts, tmp_path), range=(1, cells), **tallies),
        check_generator(tallied(labels, counts, tmp_path), modulus=cells, **tallies),
        check_sampler(shuffled(faces, counts), stats.randint(1, cells + 1)),
        check_sampler(shuffled(labels, counts), dict.fromkeys(labels.tolist(), 1)),
    ]
    assert [each.verdict for each in reports] == ["fail"] * len(reports)


@pytest.mark.parametrize(
    ("law", "rows"),
    [
        (laws.permutations(4), list(itertools.permutations(range(4)))),
        (laws.subsets(6, 3), list(itertools.combinations(range(6), 3))),
    ],
)
def test_uneven_orders_and_subsets_fail(law, rows):
    counts = just_too_uneven(len(rows), 200, np.random.default_rng(0))
    assert "each-row" in failures(check_sampler(shuffled(rows, counts), law))


def test_packed_bytes_are_tested_as_bytes():
    counts = just_too_uneven(256, 64, np.random.default_rng(0))
    data = shuffled(np.arange(256, dtype=np.uint8), counts).view(np.uint32)
    assert "chi-square-bytes" in failures(check_generator(data, bits=32))


def test_one_outcome_of_a_large_table_is_missed_or_bounded(tmp_path):
    rng, size, n = np.random.default_rng(0), 10_000, 2**17
    claimed = special.softmax(-np.log(rng.permutation(size) + 1.0))
    law, counts = laws.table(claimed), rng.multinomial(n, claimed)
    sound = check_sampler(tallied(range(size), counts, tmp_path), law, format="tallies")
    assert sound.bounds["missing"] == pytest.approx(claimed[counts == 0].max())
    assert any("never comes" in each for each in sound.ruled_out)
    lost = int(np.abs(n * claimed - 30).argmin())
    counts[lost] = 0
    report = check_sampler(shuffled(np.arange(size), counts), law)
    assert f"the value {lost}: 0 times" in failures(report)["each-value"]


def test_declared_labels_that_never_came_are_counted(tmp_path):
    path = tallied(LABELS[:5], np.array([21, 30, 25, 19, 28]), tmp_path)
    verdicts = [check_generator(path, modulus=k, format="tallies").verdict for k in (4, 5, 6)]
    assert verdicts == ["fail", "pass", "fail"]


@pytest.mark.parametrize("n", [2, 12, 29])
def test_a_few_draws_fail_as_the_exact_tests_do(n):
    rng = np.random.default_rng(n)
    distance = stats.kstwo.isf(LEVEL, n)
    uniforms = distance + (1 - distance) * np.append(0, rng.random(n - 1))
    assert check_sampler(stats.norm.ppf(uniforms), "norm").verdict == "fail"
    assert check_generator(uniforms, range=(0.0, 1.0)).verdict == "fail"
    drops = int(stats.binom.isf(LEVEL, n, 1e-4)) + 1
    assert check_sampler(shuffled([0, 1], [n - drops, drops]), "bernoulli(1e-4)").verdict == "fail"
    assert check_sampler(rng.normal(size=n), "norm").verdict == "inconclusive"


@pytest.mark.parametrize("draws", [[0.63336689], [0.0], [0.6, 0, 0], [0.4, 0.4, 1], [1, 0, 1, 1]])
def test_a_few_sound_draws_do_not_fail_for_their_digits(draws):
    assert check_sampler(draws, "expon", alpha=0.01).verdict == "inconclusive"


@pytest.mark.parametrize(("modulus", "n"), [(6, 20), (6, 700), (1000, 5000), (2**32, 300)])
def test_the_values_have_no_say_in_the_thresholds(modulus, n):
    rng = np.random.default_rng(0)
    samples = rng.integers(modulus, size=n), np.arange(n) % 2, np.arange(n) % modulus
    reports = [check_generator(each, range=(0, modulus - 1), seed=1) for each in samples]
    thresholds = {}
    for finding in (each for report in reports for each in report.findings if each.threshold):
        assert thresholds.setdefault(finding.test, finding.threshold) == finding.threshold
    assert 0.5 * ALPHA < sum(thresholds.values()) <= ALPHA * (1 + 1e-9)
