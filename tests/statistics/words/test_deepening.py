"""Searches that grow with a deep run, and those that read packed outputs."""

from collections import deque
from functools import partial

import numpy as np
import pytest

from rngcheck.checks.generator.batteries import battery
from rngcheck.checks.generator.feed import WordFeed
from rngcheck.sources.words.block import LARGEST_BLOCK, WordBlock
from rngcheck.sources.words.stream import open_words
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.structure.lags import MAX_LAG, ThreeTerm
from rngcheck.statistics.words.deepening import Deepening
from rngcheck.statistics.words.narrowed import Narrowed
from rngcheck.statistics.words.units import narrow_units
from tests.support import evaluated, packed

RANGE = WordRange(2**32)


def fibonacci(near, far, size, dtype=np.uint32):
    x = np.random.default_rng(far).integers(np.iinfo(dtype).max, size=size + near, dtype=dtype)
    for at in range(far, size, near):
        x[at : at + near] = x[at - far :][:near] + x[at - near : at]
    return x[:size]


def deepened(search, values):
    """Its result after `values`, fed as a run feeds it."""
    feed = WordFeed(open_words(values, bits=32), 0, runs_steps=True)
    deque(feed([search], len(values)), maxlen=0)
    return search.evaluate()


def test_a_deep_run_finds_a_lag_that_its_start_cannot():
    (search,) = (each for each in battery(RANGE, "deep") if each.name == "lag-relation")
    values, step = fibonacci(100_003, 3 * MAX_LAG, 2**21), search.steps[0]
    assert evaluated(search, values).p_value == 1
    assert step.next_wanted(len(values)) == step.origin == 2**28
    for at in (0, LARGEST_BLOCK):
        step.update(WordBlock(values[at:][:LARGEST_BLOCK], RANGE, step.origin + at))
    result = search.gone_on(2**29, {}).evaluate()
    assert result.p_value < 1e-100
    assert result.details["lags"] == [100_003, 3 * MAX_LAG]


@pytest.mark.parametrize(("size", "steps"), [(2**14, 1), (2**15, 1), (2**15 + 1, 2)])
def test_a_step_pays_its_share_once_the_run_has_gone_past_its_sample(size, steps):
    sound = np.random.default_rng(1).integers(2**32, size=size, dtype=np.uint32)
    values = np.concatenate([fibonacci(5, 17, 300), sound[300:]])
    make = partial(ThreeTerm, RANGE, 128)
    alone, both = evaluated(make(), values), deepened(Deepening(make(), {2**14: make}), values)
    assert 0 < alone.p_value < 1e-20
    assert (both.p_value, both.message) == (steps * alone.p_value, alone.message)


def test_a_deep_run_has_the_tests_of_standard_and_its_steps_are_on_borders():
    deep = battery(WordRange(2**64), "deep")
    assert [each.name for each in deep] == [
        each.name for each in battery(WordRange(2**64), "standard")
    ]
    growing = [each for each in deep if isinstance(each, Deepening)]
    assert len(growing) >= 10
    for each in growing:
        assert all(step.origin % LARGEST_BLOCK == 0 for step in each.steps)
        assert all(step.make().name == each.name for step in each.steps)


@pytest.mark.parametrize(
    "units", [*narrow_units(RANGE, 16), *narrow_units(WordRange(2**64), 16)], ids=str
)
def test_a_relation_between_packed_outputs_is_found_in_their_order(units):
    words = packed(fibonacci(24, 55, 2**14) >> 16, units)
    result = evaluated(Narrowed(units, ThreeTerm, 2**14), words, WordRange(2**units.word_bits))
    assert result.p_value < 1e-100
    assert result.message.startswith(f"{units.preface}x[n] ≈ x[n−24] + x[n−55] (mod 65,536)")
