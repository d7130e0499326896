"""Lets the run's seed decide what PyTorch and JAX draw."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

# In the state of PyTorch's Mersenne Twister, 624 words of 64 bits follow a header of this many.
_HEADER_WORDS, _STATE_WORDS = 3, 624
_TORCH_KEY = 0x70C
# There is one global generator, so threads take turns with it.
_torch_lock = threading.RLock()


@dataclass
class TorchUse:
    """Whether a sampler draws from PyTorch's global generators; None until its first call."""

    is_used: bool | None = None

    @contextmanager
    def seeded_by(self, rng: np.random.Generator) -> Iterator[None]:
        """Inside, PyTorch draws what `rng`'s seed decides. `rng` and the user's state stay put."""
        torch, parent = sys.modules.get("torch"), rng.bit_generator.seed_seq
        if torch is None or self.is_used is False or not isinstance(parent, np.random.SeedSequence):
            yield
            return
        child = np.random.SeedSequence(parent.entropy, spawn_key=(*parent.spawn_key, _TORCH_KEY))
        devices = list(range(torch.cuda.device_count())) if torch.cuda.is_initialized() else []
        with _torch_lock, torch.random.fork_rng(devices):
            _seed_torch(torch, child.generate_state(_STATE_WORDS), bool(devices))
            untouched = _torch_states(torch, devices)
            yield
            self.is_used = self.is_used or _torch_states(torch, devices) != untouched


def _seed_torch(torch: Any, words: Any, has_cuda: bool) -> None:
    """Set the whole state: a seed has only 32 bits, so two chunks of a long run would share one."""
    if has_cuda:
        torch.cuda.manual_seed_all(int(words[:2].view(np.uint64)[0]))
    state = torch.default_generator.manual_seed(int(words[0])).get_state()
    twister = state.numpy().view(np.uint64)[_HEADER_WORDS : _HEADER_WORDS + _STATE_WORDS]
    if twister[0] == words[0]:  # The Twister starts with its seed, which confirms the layout.
        twister[:] = words
        torch.default_generator.set_state(state)


def _torch_states(torch: Any, devices: list[int]) -> list[bytes]:
    states = (torch.get_rng_state(), *map(torch.cuda.get_rng_state, devices))
    return [state.numpy().tobytes() for state in states]


def has_jax() -> bool:
    return "jax" in sys.modules


def jax_key(rng: np.random.Generator) -> Any:
    """A key with 62 bits from `rng`. Without 64-bit mode, JAX takes only 32 at a time."""
    import jax

    high, low = rng.integers(2**31, size=2).tolist()
    return jax.random.fold_in(jax.random.key(high), low)
