"""The options that every check shares, validated once."""

import numbers
import os
import secrets
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngcheck.errors import InputError
from rngcheck.generators import clock

DEFAULT_ALPHA = 1e-6
_AN_INSTANT = 1e-9


@dataclass(frozen=True)
class Settings:
    """Alpha, seed, strictness and the clock of one run."""

    alpha: float
    seed: int
    strict: bool = False
    max_time: float | None = None
    started: float = field(default_factory=clock.now)

    @classmethod
    def of(
        cls, alpha: float, seed: int | None, strict: bool = False, max_time: float | None = None
    ) -> "Settings":
        """Validate a user's options, and draw a seed if there is none."""
        if not isinstance(alpha, numbers.Real) or not 0 < alpha < 1:
            raise InputError(f"alpha must be a number between 0 and 1, not {alpha!r}")
        if max_time is not None and not (isinstance(max_time, numbers.Real) and max_time > 0):
            raise InputError(f"max_time must be a positive number of seconds, not {max_time!r}")
        return cls(float(alpha), resolve_seed(seed), bool(strict), max_time)

    @property
    def elapsed(self) -> float:
        return clock.now() - self.started

    @property
    def ends(self) -> float | None:
        """When the time is up, as a value of `clock.now`."""
        return None if self.max_time is None else self.started + self.max_time

    @property
    def remaining(self) -> float | None:
        """The `max_time` for a check inside this one."""
        return None if self.max_time is None else max(self.max_time - self.elapsed, _AN_INSTANT)

    def out_of_time(self) -> bool:
        return self.max_time is not None and self.elapsed >= self.max_time

    def rng(self, *key: int) -> np.random.Generator:
        """An independent generator for each key, the same wherever and whenever it is made."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def replay(self, function: str, *arguments: str) -> str:
        """The Python call that repeats this run."""
        words = [*arguments, f"seed={self.seed}"]
        if self.alpha != DEFAULT_ALPHA:
            words.append(f"alpha={self.alpha!r}")
        if self.strict:
            words.append("strict=True")
        return f"rngcheck.{function}({', '.join(words)})"


def resolve_seed(seed: int | None) -> int:
    """The given seed, else RNGCHECK_SEED, else a fresh one."""
    if seed is not None:
        return whole_number("seed", seed, least=0)
    text = os.environ.get("RNGCHECK_SEED", "").strip()
    if not text:
        return secrets.randbits(32)
    if not text.isdecimal():
        raise InputError(f"RNGCHECK_SEED must be a whole number of at least 0, not {text!r}")
    return int(text)


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """Validate a count. A whole float such as 1e6 is accepted."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number of at least {least:,}, not {value!r}")
    return int(value)
