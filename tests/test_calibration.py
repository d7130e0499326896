"""A quick seeded slice of `make calibrate`."""

from types import SimpleNamespace

import pytest

from calibration.cases import Family, WholeRun
from calibration.harness import declared, tally_family, tally_runs


@pytest.mark.parametrize("family", declared("FAMILIES"), ids=lambda family: family.name)
def test_null_p_values_are_not_too_small(family):
    tally = tally_family(family, 5000, seed=1)
    assert tally.holds, tally


@pytest.mark.parametrize("case", declared("RUNS"), ids=lambda case: case.name)
def test_whole_runs_keep_alpha(case):
    tally = tally_runs(case, 12, seed=1)
    assert tally.holds, tally


def test_the_harness_notices_optimism():
    optimistic = Family("halved", "", "", lambda rng, count: rng.random(count) / 2)
    assert not tally_family(optimistic, 5000, seed=1).holds
    crying_wolf = WholeRun("wolf", lambda seed, alpha: SimpleNamespace(verdict="fail"))
    assert not tally_runs(crying_wolf, 12, seed=1).holds
