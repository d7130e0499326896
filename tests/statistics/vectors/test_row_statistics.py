"""Known values and null laws. The faults are in tests/checks/test_vectors.py."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from rngcheck import laws
from rngcheck.checks.sampler.planning import plan_for
from rngcheck.engine.settings import Settings
from rngcheck.laws.coercion import as_law
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.references.boosting import Forest
from rngcheck.statistics.references.repeats import lone_repeats
from rngcheck.tails.martingales import repeats_p
from tests.support import assert_valid_p_values

SETTINGS = Settings.of(0.01, 1, False, None)
BETWEEN_DRAWS = ("lagged-triples", "serial-correlation", "neighbours", "positions", "halves")


def fed(plan, raw, seed=1):
    battery = [each for each in plan.battery() if each.name not in BETWEEN_DRAWS]
    sample = plan.sample(raw, 0, seed)
    for statistic in battery:
        statistic.update(sample)
    return {statistic.name: statistic for statistic in battery}


def counted(law, raw):
    return fed(plan_for(as_law(law), raw, None, SETTINGS), raw)


def test_counts_of_vectors_against_direct_numpy():
    z = np.random.default_rng(1).normal(size=(3000, 5))
    found, u = counted("multivariate_normal([0, 0, 0, 0, 0])", z), stats.norm.cdf(z)
    found |= {name: found[name].test for name in ("correlations", "pairs", "signs")}
    coordinates = found["coordinates"]
    assert (
        coordinates.lows[2].tolist()
        == np.histogram(u[:, 2] - 2**-31, coordinates.levels)[0].tolist()
    )
    assert found["correlations"].products[0] / len(z) == pytest.approx(
        12 * (u - 0.5).T @ (u - 0.5) / len(z)
    )
    assert (
        found["pairs"].tables[0, ::2, ::2].tolist()
        == np.histogram2d(*u.T[:2], 8, [(0, 1)] * 2)[0].tolist()
    )
    odd = [((z[:, each] > 0).sum(axis=1) % 2).sum() for each in itertools.combinations(range(5), 3)]
    assert found["signs"].triples.tolist() == odd
    distance = max(stats.kstest(each, "uniform").statistic for each in u.T)
    (bound,) = coordinates.bounds(1e-3)
    assert bound.size == pytest.approx(distance + (np.log(1e3) / 6000) ** 0.5, abs=1e-4)


@pytest.mark.parametrize("size", [30, 257, 1000])
def test_the_cells_of_a_reference_are_those_of_a_binary_search(size):
    reference, draws = np.split(np.random.default_rng(size).poisson(300, size + 500), [size])
    found = counted(laws.like(reference), draws)["two-sample"]
    borders = found.binned[0].borders
    expected = np.bincount(np.searchsorted(borders, draws), minlength=len(borders) + 1).tolist()
    assert found.ours[0, :, 0].tolist() == [expected, expected]


def test_the_traits_of_all_orders_have_their_known_means():
    found = counted("permutations(5)", np.array(list(itertools.permutations(range(5)))))
    # Stirling's numbers give 274 cycles, and 44 orders move every item.
    assert found["shuffle-traits"].counts.tolist() == [274, 240, 120, 96, 44, 60]
    assert np.all(found["placements"].places == 24)


def test_every_subset_once_includes_every_pair_equally():
    found = counted("subsets(7, 3)", np.array(list(itertools.combinations(range(1, 8), 3))))
    assert np.all(found["inclusions"].counts == 15)
    assert np.all(found["inclusions"].pairs[np.triu_indices(7, 1)] == 5)


def test_repeats_against_known_values():
    exact = stats.poisson.sf(39, 10)
    assert exact < repeats_p(40, 10, is_exact=False) < 3000 * exact
    assert repeats_p(0, 100, is_exact=True) < 1e-30 < repeats_p(0, 100, is_exact=False)
    assert lone_repeats(np.array([1, 1, 1, 2, 2, 3, 4, 4]), np.array([2, 3, 3])) == 2


def test_the_forest_learns_a_box_and_its_span_holds_the_score():
    rng = np.random.default_rng(1)
    ours, theirs, fresh = rng.random((3, 4, 2000))
    ours[1:3] /= 2
    forest = Forest.learnt((ours, ours), (theirs, theirs))
    scores, is_inside = forest((fresh, fresh))[0], (fresh[1:3] < 0.5).all(axis=0)
    assert np.mean((scores > 0) == is_inside) > 0.9
    assert sorted(np.argsort(forest.gains)[-2:]) == [1, 2]
    least, most = forest((fresh - 0.01, fresh + 0.01))
    assert np.all((least <= scores + 1e-12) & (scores <= most + 1e-12))


@pytest.mark.slow
@pytest.mark.parametrize("by_reference", [False, True])
@pytest.mark.parametrize("text", ["ball(3)", "permutations(5)", "subsets(12, 3)"])
def test_p_values_hold_under_the_null(text, by_reference):
    rng, law, found = np.random.default_rng(2), as_law(text), defaultdict(list)
    plan = plan_for(law, law.sample(rng, 400), None, SETTINGS)
    for seed in range(12 if by_reference else 30):
        raw = law.sample(rng, 400)
        if by_reference:
            plan = plan_for(laws.like(law.sample(rng, 600)), raw, None, SETTINGS)
        for name, statistic in fed(plan, raw, seed).items():
            if isinstance(result := statistic.evaluate(), Evidence):
                found[name].append(result.p_value)
    assert_valid_p_values(np.concatenate(list(found.values())), informative=not by_reference)
    for p_values in found.values():
        assert_valid_p_values(p_values, informative=False)
