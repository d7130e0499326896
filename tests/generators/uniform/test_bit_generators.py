import pickle

import numpy as np
import pytest

from rngcheck import generators
from rngcheck.generators.uniform.catalogue import BUILT_INS, find

each_generator = pytest.mark.parametrize("built_in", BUILT_INS.values(), ids=BUILT_INS)


@each_generator
def test_it_is_a_bit_generator_that_copies_and_spawns(built_in):
    generator = built_in.make(1)
    assert isinstance(generator, np.random.BitGenerator)
    assert np.array_equal(generator.random_raw(7), built_in.make(1).words(7))
    copy = pickle.loads(pickle.dumps(generator))
    assert np.array_equal(copy.words(700), generator.words(700))
    first, second = generator.spawn(2)
    assert not np.array_equal(first.words(99), second.words(99))
    assert 0.4 < np.random.Generator(built_in.make(1)).random(2000).mean() < 0.6


@each_generator
def test_advancing_equals_stepping(built_in):
    if built_in.name != "middle-square":
        assert np.array_equal(
            built_in.make(2).advance(2500).words(9), built_in.make(2).words(2509)[-9:]
        )
    else:
        assert not hasattr(built_in.make(2), "advance")


def test_names_may_be_spelt_freely():
    assert find("Xoshiro256ss") is find("xoshiro256**")
    assert find("lcg") is None


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: generators.LCG(1, 1, 1), "m must be at least 2"),
        (lambda: generators.LCG(1.5, 1, 8), "whole number"),
        (lambda: generators.MiddleSquare(digits=5), "even"),
        (lambda: setattr(generators.MT19937(), "state", {"state": {"key": [1], "pos": 0}}), "624"),
    ],
)
def test_bad_parameters_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
