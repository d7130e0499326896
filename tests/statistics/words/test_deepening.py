"""Searches that grow with a deep run, and those that read packed outputs."""

from functools import partial

import numpy as np
import pytest

from rngcheck.checks.generator.batteries import battery
from rngcheck.sources.words.block import LARGEST_BLOCK, WordBlock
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


def fed_what_it_wants(statistic, stop, block_at):
    """The blocks that it took, as a source that can jump would give them."""
    position, taken = 0, []
    while not statistic.finished and (position := statistic.next_wanted(position)) < stop:
        taken.append(position)
        statistic.update(block_at(position))
        position += LARGEST_BLOCK
    return taken


def test_a_deep_run_finds_a_lag_that_its_start_cannot():
    (search,) = (each for each in battery(RANGE, "deep") if each.name == "lag-relation")
    values = fibonacci(100_003, 3 * MAX_LAG, 2**21)

    def block_at(start):
        return WordBlock(values[start % 2**21 :][:LARGEST_BLOCK], RANGE, start)

    assert fed_what_it_wants(search, 2**28, block_at) == [0]
    assert search.evaluate().p_value == 1
    for start in (2**28, 2**28 + LARGEST_BLOCK):
        assert search.next_wanted(start) == start
        search.update(block_at(start))
    result = search.evaluate()
    assert result.p_value < 1e-100
    assert result.details["lags"] == [100_003, 3 * MAX_LAG]


def test_the_first_steps_evidence_stands_and_each_step_pays_its_share():
    sound = np.random.default_rng(1).integers(2**32, size=2**15, dtype=np.uint32)
    values = np.concatenate([fibonacci(5, 17, 512), sound[512:]])
    values[300:512] = sound[300:512]
    make = partial(ThreeTerm, RANGE, 128)
    alone, both = evaluated(make(), values), evaluated(Deepening(make(), {2**14: make}), values)
    assert 0 < alone.p_value < 1e-20
    assert (both.p_value, both.message) == (2 * alone.p_value, alone.message)


def test_a_deep_run_has_the_tests_of_standard_and_its_steps_are_on_borders():
    deep = battery(WordRange(2**64), "deep")
    assert [each.name for each in deep] == [
        each.name for each in battery(WordRange(2**64), "standard")
    ]
    growing = [each for each in deep if isinstance(each, Deepening)]
    assert len(growing) >= 10
    for each in growing:
        assert all(start % LARGEST_BLOCK == 0 for start in each.later)
        assert all(make().name == each.name for make in each.later.values())


@pytest.mark.parametrize(
    "units", [*narrow_units(RANGE, 16), *narrow_units(WordRange(2**64), 16)], ids=str
)
def test_a_relation_between_packed_outputs_is_found_in_their_order(units):
    words = packed(fibonacci(24, 55, 2**14) >> 16, units)
    result = evaluated(Narrowed(units, ThreeTerm, 2**14), words, WordRange(2**units.word_bits))
    assert result.p_value < 1e-100
    assert result.message.startswith(f"{units.preface}x[n] ≈ x[n−24] + x[n−55] (mod 65,536)")
