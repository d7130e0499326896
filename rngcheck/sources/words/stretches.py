"""Sources that can be opened at any position, so that workers can share out one stream."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError, SubjectError
from rngcheck.sources.words.opening import Outputs, outputs_of, seeded

#: The outputs of a stream from a position on.
Opener = Callable[[int], Outputs]

_TRIAL_JUMP, _TRIAL_OUTPUTS = 4096, 16


def jumping(source: Any) -> Opener | None:
    """An opener for a bit generator whose `advance` is seen to skip outputs exactly, else None."""
    generator = source.bit_generator if isinstance(source, np.random.Generator) else source
    if not isinstance(generator, np.random.BitGenerator) or not hasattr(generator, "advance"):
        return None
    try:
        start = copy.deepcopy(generator)
        stepped = outputs_of(copy.deepcopy(start)).pull(_TRIAL_JUMP + _TRIAL_OUTPUTS)
        # A counter-based generator advances by blocks of several outputs.
        for outputs_per_step in (1, 2, 4):
            opener = partial(_jumped, start, outputs_per_step)
            if np.array_equal(opener(_TRIAL_JUMP).pull(_TRIAL_OUTPUTS), stepped[_TRIAL_JUMP:]):
                return opener
    except Exception:  # Somebody else's class, which cannot be copied or cannot jump after all.
        return None
    return None


def reseeding(make: Callable[[int], Any], seed: int, every: int) -> Opener:
    """An opener for `every` outputs of `make(seed)`, then of `make(seed + 1)`, and so on.

    It opens at multiples of `every` only.
    """
    return lambda position: _Reseeded(make, seed, every, position).outputs()


def _jumped(start: Any, outputs_per_step: int, position: int) -> Outputs:
    generator = copy.deepcopy(start)
    generator.advance(position // outputs_per_step)
    return outputs_of(generator)


class _Reseeded:
    def __init__(self, make: Callable[[int], Any], seed: int, every: int, position: int) -> None:
        self.make, self.first_seed, self.every = make, seed, every
        self.seed = seed + position // every
        self._start()

    def outputs(self) -> Outputs:
        return replace(self.current, pull=self._pull, close=lambda: self.current.close())

    def _start(self) -> None:
        try:
            self.current = outputs_of(seeded(self.make, self.seed))
        except InputError as error:
            if self.seed == self.first_seed or isinstance(error, SubjectError):
                raise
            # It has worked before, so this is no bad input, and what it gave is still tested.
            raise SubjectError(f"with seed {self.seed}, {error}") from error
        self.left = self.every

    def _pull(self, count: int) -> NDArray[Any]:
        if not self.left:
            self.current.close()
            self.seed += 1
            self._start()
        drawn = self.current.pull(min(count, self.left))[: self.left]
        self.left -= len(drawn)
        return drawn
