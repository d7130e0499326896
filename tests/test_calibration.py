"""A quick seeded slice of `make calibrate`."""

from types import SimpleNamespace

import pytest
from scipy import stats

from validation.calibration.alarms import tally_family, tally_runs
from validation.calibration.cases import Family, WholeRun
from validation.harness import declared

RUNS = 40


@pytest.mark.slow
@pytest.mark.parametrize(
    "family", declared("validation.calibration", "FAMILIES"), ids=lambda family: family.name
)
def test_null_p_values_are_not_too_small(family):
    tally = tally_family(family, 5000, seed=1)
    assert tally.holds, tally


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", declared("validation.calibration", "RUNS"), ids=lambda case: case.name
)
def test_whole_runs_keep_alpha(case):
    assert keeps_alpha(case)


def keeps_alpha(case):
    """The slice is seeded, so it can be held tighter than a fresh run could be."""
    tally = tally_runs(case, RUNS, seed=1)
    return all(tally.alarms <= stats.binom.isf(0.01, RUNS, tally.levels))


def test_the_harness_notices_optimism():
    optimistic = Family("halved", "", "", lambda rng, count: rng.random(count) / 2)
    assert not tally_family(optimistic, 5000, seed=1).holds
    crying_wolf = WholeRun("wolf", lambda seed, alpha: SimpleNamespace(verdict="fail"))
    assert not tally_runs(crying_wolf, 12, seed=1).holds


@pytest.mark.parametrize(("alarms", "is_kept"), [(2, True), (3, False)])
def test_the_slice_allows_two_alarms_at_one_percent(alarms, is_kept):
    order = {}

    def run(seed, alpha):
        is_alarm = order.setdefault(seed, len(order)) < alarms
        return SimpleNamespace(verdict="fail" if is_alarm else "pass")

    assert keeps_alpha(WholeRun("wolf", run)) == is_kept
