"""Known values and null laws. The faults are in tests/checks/test_sampler.py."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rngcheck.checks.sampler.scalar_plan import ScalarPlan
from rngcheck.laws.coercion import as_law
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.values.sample import Locator
from rngcheck.tails.counts import split_p
from tests.support import assert_valid_p_values

FINITE = st.floats(allow_nan=False, allow_infinity=False)


def fed(plan, raw):
    battery, sample = plan.battery(), plan.sample(raw, 0, 1)
    for statistic in battery:
        statistic.update(sample)
    return {statistic.name: statistic for statistic in battery}


@given(st.sets(FINITE, min_size=1), st.lists(st.floats(allow_nan=False)))
def test_cells_are_those_of_a_binary_search(borders, values):
    borders, values = np.array(sorted(borders)), np.array([*values, *borders])
    assert np.array_equal(Locator(borders)(values), np.searchsorted(borders, values))


def test_the_split_of_a_count_against_scipy():
    exact = 2 * stats.hypergeom.sf(199, 20_000, 300, 10_000)
    assert exact < split_p(np.array([200]), np.array([100]), 10_000, 10_000)[0] < 300 * exact


def test_statistics_against_direct_numpy():
    raw = np.random.default_rng(1).integers(10**6, size=5000)
    found = fed(ScalarPlan(as_law(stats.randint(0, 10**6)), raw, 2**16), raw)
    assert found["ties"].seen == pytest.approx(len(raw) - len(set(raw)), abs=1)
    assert (
        found["residues"].classes.reshape(-1, 7).sum(axis=0).tolist()
        == np.bincount(raw % 7).tolist()
    )
    assert found["extremes"].outermost[:, 0].tolist() == [-raw.min(), raw.max()]
    assert found["serial-correlation"].sums[0, 2] / len(raw) == pytest.approx(
        stats.spearmanr(raw[3:], raw[:-3]).statistic, abs=2e-3
    )
    odd = raw[:3840] % 2
    assert found["positions"].sums[2, ::4].sum() == pytest.approx(odd[::4].sum() - odd.sum() / 4)
    high = raw > np.median(raw)
    quarters = found["halves"].counts[0].reshape(2, 32, 2, 32).sum(axis=(1, 3))
    assert quarters[1, 1] == pytest.approx(np.sum(high[:2500] & high[2500:]), abs=8)
    assert found["tails"].counts.cumsum()[9] == np.sum(raw <= found["tails"].grid.borders[9])


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        stats.norm(),
        stats.poisson(4),
        stats.randint(0, 10**6),
    ],
    ids=["normal", "poisson", "wide"],
)
def test_p_values_hold_under_the_null(law):
    rng, source, found = np.random.default_rng(2), as_law(law), defaultdict(list)
    plan = None
    for _ in range(60):
        raw = source.sample(rng, 1000)
        plan = plan or ScalarPlan(source, raw, 1000)
        for name, statistic in fed(plan, raw).items():
            if isinstance(result := statistic.evaluate(), Evidence):
                found[name].append(result.p_value)
    assert_valid_p_values(np.concatenate(list(found.values())))
    for p_values in found.values():
        assert_valid_p_values(p_values, informative=False)
