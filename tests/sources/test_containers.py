"""Which pandas objects hold tallies, and which hold values."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from rngcheck import InputError, check_generator, check_sampler, check_tokens
from rngcheck.sources.containers import raise_for_tallies
from rngcheck.sources.files import HoldsTallies
from rngcheck.sources.files.request import Request

TALLIES = {
    "in order": lambda rolls: rolls.rename(None).value_counts().sort_index(),
    "unsorted": lambda rolls: rolls.rename(None).value_counts(sort=False),
    "groups": lambda rolls: rolls.to_frame().groupby("roll").size(),
    "of a Counter": lambda rolls: pd.Series(Counter(rolls)),
    "renamed": lambda rolls: rolls.value_counts().rename("n"),
    "as a frame": lambda rolls: rolls.value_counts().to_frame(),
    "as two columns": lambda rolls: rolls.value_counts().reset_index(),
    "of a frame": lambda rolls: rolls.to_frame().value_counts(),
    "most_common()": lambda rolls: Counter(rolls.tolist()).most_common(),
    "np.unique()": lambda rolls: np.unique(rolls, return_counts=True),
    "from JSON": lambda rolls: {str(face): n for face, n in Counter(rolls).items()},
}
VALUES = {
    "plain": lambda rolls: rolls,
    "sliced": lambda rolls: rolls[1:],
    "filtered": lambda rolls: rolls[rolls.index % 7 != 3],
    "shuffled": lambda rolls: rolls.sample(frac=1, random_state=1),
    "by time": lambda rolls: rolls.set_axis(pd.date_range("2024", periods=len(rolls))),
    "by trial": lambda rolls: rolls.rename_axis("trial"),
    "by plate": lambda rolls: rolls.set_axis(pd.Index(rolls.index + 1, name="plate")),
    "as pairs": lambda rolls: list(zip(rolls.tolist(), rolls[::-1].tolist(), strict=True)),
    "as two arrays": lambda rolls: (rolls.to_numpy(), rolls.to_numpy()),
    "by name": lambda rolls: rolls.set_axis([f"user{at}" for at in rolls.index]),
}


def rolled(faces, first, n, seed):
    return pd.Series(np.random.default_rng(seed).integers(first, first + faces, n), name="roll")


@pytest.mark.slow
@pytest.mark.parametrize("form", TALLIES)
@given(st.integers(2, 256), st.integers(0, 1), st.integers(0, 99))
def test_counts_in_any_container_are_tallies(form, faces, first, seed):
    rolls = rolled(faces, first, 400 * faces, seed)
    counts = TALLIES[form](rolls)
    assume(form != "of a Counter" or list(counts.index) != list(range(faces)))  # as a plain Series
    with pytest.raises(HoldsTallies) as found:
        raise_for_tallies(counts, Request("", "values", at_most=first + faces - 1))
    tallies = found.value.tallies
    assert dict(zip(tallies.values, tallies.counts, strict=True)) == Counter(rolls)


@pytest.mark.parametrize("form", VALUES)
@given(st.integers(2, 100), st.sampled_from(["roll", "count", None]), st.integers(0, 99))
def test_values_under_any_index_stay_values(form, faces, name, seed):
    series = VALUES[form](rolled(faces, 1, 300, seed).rename(name))
    for request in (Request("", "values"), Request("", "words", at_most=faces)):
        assert raise_for_tallies(series, request) is None


def test_the_checks_take_them_with_their_claim():
    counts = TALLIES["groups"](rolled(6, 1, 6000, 1))
    assert check_sampler(counts, "randint(1, 7)").count == check_generator(counts).count == 6000


def test_a_series_that_may_be_either_names_both_remedies():
    words = pd.Series(range(500, 0, -5), [a + b for a in "abcdefghij" for b in "klmnopqrst"])
    with pytest.raises(InputError, match=r"to_numpy\(\) for values, or series.to_dict"):
        check_sampler(words, "poisson(250)")


def test_pins_by_user_are_tokens_and_a_dict_says_that_it_was_read_as_tallies():
    pins = rolled(9000, 1000, 50, 1).set_axis([f"user{at}" for at in range(50)]).rename(None)
    assert check_tokens(pins).count == 50
    assert "read as tallies of 50 values" in check_tokens(dict.fromkeys(pins.index, 2)).notes
