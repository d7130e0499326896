"""Shuffles that are numbered, so that they can be made in any order and on any thread."""

import numpy as np
from numpy.typing import NDArray

from rngcheck.generators.compiled import kernel, multiply_high

# Keeps the shuffles apart from the streams that a subject gets from the same seed.
_PURPOSE = 0x90B


def shuffled(samples: NDArray[np.uint8], seed: int, number: int) -> NDArray[np.uint8]:
    """A copy in a uniformly random order, which depends on `seed` and `number` alone."""
    state = np.random.SeedSequence(seed, spawn_key=(_PURPOSE, number)).generate_state(4, np.uint64)
    copy = samples.copy()
    _fisher_yates(copy, np.asarray(state, np.uint64))
    return copy


@kernel
def _fisher_yates(samples: NDArray[np.uint8], state: NDArray[np.uint64]) -> None:
    """Two swaps from each word of SFC64, made exactly uniform by Lemire's rejection."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    zero, one, two = np.uint64(0), np.uint64(1), np.uint64(2)
    left = np.uint64(len(samples))
    while left > one:
        word = a + b + counter
        counter += one
        a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
        c = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
        pairs = left * (left - one)
        rest = word * pairs
        if rest < pairs and rest < (zero - pairs) % pairs:
            continue
        first, second = multiply_high(word, left), multiply_high(word * left, left - one)
        samples[first], samples[left - one] = samples[left - one], samples[first]
        samples[second], samples[left - two] = samples[left - two], samples[second]
        left -= two
