"""Lets the run's seed decide what the global generators of random, NumPy and PyTorch give."""

import pickle
import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.deadline import interruptible

# A Mersenne Twister has 624 words. In PyTorch's state they have 64 bits, and follow a header.
_STATE_WORDS, _TORCH_HEADER_WORDS = 624, 3
#: So many doubles can be set. PyTorch renews its state one word before the end.
NEXT_UNIFORMS = _STATE_WORDS // 2 - 1
# The seed of a block has so many words, so that no two blocks of a long run share one.
_SEED_WORDS = 4


@dataclass(frozen=True)
class _Library:
    """`key` keeps its seeds apart from all others. States must compare with ==."""

    key: int
    get: Callable[[], Any]
    set: Callable[[Any], None]
    seed: Callable[[np.random.SeedSequence], None]
    set_uniforms: Callable[[NDArray[np.uint64]], None]


def _numpy_state() -> bytes:
    return pickle.dumps(np.random.get_state(legacy=False))  # noqa: NPY002


def _torch_state() -> list[bytes]:
    torch = sys.modules["torch"]
    on_devices = torch.cuda.get_rng_state_all() if torch.cuda.is_initialized() else []
    return [state.numpy().tobytes() for state in (torch.get_rng_state(), *on_devices)]


def _set_torch_state(saved: list[bytes]) -> None:
    torch = sys.modules["torch"]
    own, *on_devices = (torch.frombuffer(bytearray(each), dtype=torch.uint8) for each in saved)
    torch.set_rng_state(own)
    torch.cuda.set_rng_state_all(on_devices)


def _seed_torch(seed: np.random.SeedSequence) -> None:
    """Set the whole state: a seed has only 32 bits, so two blocks of a long run would share one."""
    torch, words = sys.modules["torch"], seed.generate_state(_STATE_WORDS)
    if torch.cuda.is_initialized():
        torch.cuda.manual_seed_all(int(words[:2].view(np.uint64)[0]))
    state = torch.default_generator.manual_seed(int(words[0])).get_state()
    twister: NDArray[Any] = state.numpy().view(np.uint64)[_TORCH_HEADER_WORDS:][:_STATE_WORDS]
    if twister[0] == words[0]:  # The Twister starts with its seed, which confirms the layout.
        twister[:] = words
        torch.default_generator.set_state(state)


def _twister_state(high: NDArray[Any], low: NDArray[Any]) -> NDArray[Any]:
    """A state whose outputs begin with these, in turns. It undoes the Twister's tempering."""
    words = np.resize(np.column_stack([high, low]).astype(np.uint32), _STATE_WORDS)
    words ^= words >> 18
    words ^= words << 15 & 0xEFC60000
    state: NDArray[Any] = words
    for _ in range(4):
        state = words ^ (state << 7 & 0x9D2C5680)
    return np.asarray(state ^ state >> 11 ^ state >> 22)


def _state_of_doubles(words: NDArray[np.uint64]) -> NDArray[np.uint32]:
    """random and NumPy make a double of the top 27 bits of one output and 26 of the next."""
    return _twister_state(words >> 37 << 5 | words & 31, words >> 5)


def _set_random_uniforms(words: NDArray[np.uint64]) -> None:
    random.setstate((random.getstate()[0], (*_state_of_doubles(words).tolist(), 0), None))


def _set_numpy_uniforms(words: NDArray[np.uint64]) -> None:
    if np.random.get_state(legacy=False)["bit_generator"] == "MT19937":  # noqa: NPY002
        np.random.set_state(("MT19937", _state_of_doubles(words), 0, 0, 0.0))  # noqa: NPY002


def _set_torch_uniforms(words: NDArray[np.uint64]) -> None:
    """PyTorch makes a double of the low 53 bits of two outputs, and a single of the low 24 of one.

    So the words are laid out in turns for a double and for two singles.
    """
    laid_out, halves = words >> 11 | words << 53, words[1::2].copy().view(np.uint32)
    laid_out[1::2] = (halves >> 8 | halves << 24).view(np.uint64)
    generator = sys.modules["torch"].default_generator
    state = generator.get_state()
    fields = state.numpy().view(np.uint64)
    left, position = fields[1:2].view(np.int32)[:1], fields[2:3]
    if left == 1 and position == 0:  # As just after seeding, which confirms the layout.
        left[:] = _STATE_WORDS
        fields[_TORCH_HEADER_WORDS:][:_STATE_WORDS] = _twister_state(laid_out >> 32, laid_out)
        generator.set_state(state)


def set_next_uniforms(name: str, words: NDArray[np.uint64]) -> None:
    """Make a generator that was just seeded give the uniforms words / 2^64 next."""
    _LIBRARIES[name].set_uniforms(words)


_LIBRARIES = {
    "random": _Library(
        0x70A,
        random.getstate,
        random.setstate,
        lambda seed: random.seed(seed.generate_state(_SEED_WORDS).tobytes()),
        _set_random_uniforms,
    ),
    "numpy": _Library(
        0x70B,
        _numpy_state,
        lambda state: np.random.set_state(pickle.loads(state)),  # noqa: NPY002
        lambda seed: np.random.seed(seed.generate_state(_SEED_WORDS)),  # noqa: NPY002
        _set_numpy_uniforms,
    ),
    "torch": _Library(0x70C, _torch_state, _set_torch_state, _seed_torch, _set_torch_uniforms),
}
# There is one of each in a process, so threads take turns with them.
_turn = threading.RLock()
# The rngs whose blocks are under way, on the thread whose turn it is.
_seeding: list[np.random.Generator] = []


class GlobalGenerators:
    """Those that one subject draws from. Its first block shows which, and the rest are left be."""

    def __init__(self) -> None:
        self.used: list[str] | None = None
        self._last: tuple[np.random.Generator, dict[str, Any]] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_last": None}

    def start(self, name: str, seed: np.random.SeedSequence, rng: np.random.Generator) -> None:
        """Set one of them for the block that `rng` begins."""
        _LIBRARIES[name].seed(seed)

    @contextmanager
    def seeded_by(self, rng: np.random.Generator) -> Iterator[None]:
        """Inside, they give what `rng`'s seed decides. `rng` and the user's own states stay put.

        With the same `rng` again, they go on from where they were.
        """
        block = rng.bit_generator.seed_seq
        if self.used == [] or not isinstance(block, np.random.SeedSequence):
            yield
            return
        with _our_turn():
            if _seeding and _seeding[-1] is rng:
                yield
                return
            names = self.used or [name for name in _LIBRARIES if name in sys.modules]
            theirs = _states(names)
            _seeding.append(rng)
            try:
                if self._last is not None and self._last[0] is rng:
                    _restore(self._last[1])
                else:
                    for name in names:
                        self.start(name, _seed_for(name, block), rng)
                before = _states(names) if self.used is None else None
                yield
                after = _states(names)
                if before is not None:
                    self.used = [name for name in names if after[name] != before[name]]
                self._last = rng, {name: after[name] for name in self.used or ()}
            finally:
                _seeding.pop()
                _restore(theirs)


@contextmanager
def _our_turn() -> Iterator[None]:
    with interruptible():
        _turn.acquire()
    try:
        yield
    finally:
        _turn.release()


def _states(names: list[str]) -> dict[str, Any]:
    return {name: _LIBRARIES[name].get() for name in names}


def _restore(states: dict[str, Any]) -> None:
    for name, state in states.items():
        _LIBRARIES[name].set(state)


def _seed_for(name: str, block: np.random.SeedSequence) -> np.random.SeedSequence:
    return np.random.SeedSequence(block.entropy, spawn_key=(*block.spawn_key, _LIBRARIES[name].key))
