import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rngcheck.errors import InputError
from rngcheck.statistics.entropy.health import health_tests, proportion_cutoff, repetition_cutoff


@pytest.mark.parametrize(
    ("window", "table"),
    [
        (1024, {0.2: 941, 0.4: 840, 0.6: 748, 0.8: 664, 1: 589}),
        (512, {0.5: 410, 1: 311, 2: 177, 4: 62, 8: 13}),
    ],
)
def test_the_cutoffs_of_table_2(window, table):
    assert {entropy: proportion_cutoff(entropy, window) for entropy in table} == table


def test_repetition_cutoffs():
    assert [repetition_cutoff(entropy) for entropy in (0.3, 1, 2, 8)] == [68, 21, 11, 4]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(0, 3000), st.floats(0.5, 2), st.booleans())
def test_the_alarms_are_those_of_a_device_that_counts_each_sample(seed, n, entropy, is_binary):
    samples = np.random.default_rng(seed).integers(2, size=n, dtype=np.uint8)
    repetition, proportion = health_tests(samples, entropy, is_binary)
    window, run, count, runs, windows = 1024 if is_binary else 512, 0, 0, [], []
    for i, sample in enumerate(samples):
        run = run + 1 if i and sample == samples[i - 1] else 1
        if run == repetition.cutoff:
            runs.append(i)
        if sample == samples[i - i % window]:
            count = count + 1 if i % window else 1
            if count == proportion.cutoff:
                windows.append(i)
    for test, alarms in ((repetition, runs), (proportion, windows)):
        assert (test.trips, test.first_trip) == (len(alarms), min(alarms, default=None))
        assert (test.largest >= test.cutoff) == bool(alarms)


def test_a_source_that_sticks_trips_both_where_it_sticks():
    samples = (np.arange(4096) % 200).astype(np.uint8)
    samples[1024:1124] = 255
    repetition, proportion = health_tests(samples, 4, is_binary=False)
    assert (repetition.first_trip, proportion.first_trip) == (1024 + 5, 1024 + 61)
    assert repetition.saw.endswith("would have tripped once, at sample 1,029")


def test_a_cutoff_beyond_the_window_is_said():
    assert "can never trip" in health_tests(np.zeros(2000, np.uint8), 0.01, True)[1].saw


@pytest.mark.parametrize("entropy", [0, -1, float("nan"), float("inf")])
def test_the_entropy_must_be_positive(entropy):
    with pytest.raises(InputError, match="positive entropy"):
        health_tests(np.zeros(10, np.uint8), entropy, True)
