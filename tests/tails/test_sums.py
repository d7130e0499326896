import numpy as np
import pytest

from rngcheck.tails.sums import bernstein_p, freedman_p


def test_with_the_planned_variance_it_is_bernsteins_bound():
    assert freedman_p(-70.0, 100.0, 100.0) == pytest.approx(bernstein_p(70.0, 100.0))


@pytest.mark.parametrize("probability", [1 / 2, 1 / 256])
@pytest.mark.parametrize("planned_trials", [30, 1000, 30_000])
@pytest.mark.parametrize("level", [1e-2, 1e-6, 1e-12])
def test_it_holds_even_if_the_trials_stop_at_the_worst_time(probability, planned_trials, level):
    """The exact probability that a count of up to 3,000 trials ever has so small a p-value."""
    variance, counts = probability * (1 - probability), np.arange(3001)
    running, rejected = 1.0 * (counts == 0), 0.0
    for trials in counts[1:]:
        running = (1 - probability) * running + probability * np.roll(running, 1)
        excess = counts - trials * probability
        stops = freedman_p(excess, trials * variance, planned_trials * variance) <= level
        rejected += running[stops].sum()
        running[stops] = 0
    assert rejected <= level
