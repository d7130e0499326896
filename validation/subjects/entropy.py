"""Noise sources whose min-entropy is known at every step, with claims at, below and above it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rngcheck import check_entropy
from validation.subjects.choosing import pick
from validation.subjects.kinds import Kind, Subject

Samples = NDArray[np.uint8]

_MOST = 30_000
#: With fewer samples the standard's margins can take nearly all of the entropy.
_ENOUGH = 10_000
# The standard may credit well under half of the truth, and less still for few samples.
_WELL_BELOW = 1 / 8
_CREDITS_LESS = "the standard credits less than the true min-entropy"


@dataclass(frozen=True)
class Noise:
    """Whatever came before, no value of `width` bits is likelier than `chance`, and one may be so
    likely. Somebody who knows only the past is right at least `guessable` of the time."""

    label: str
    draw: Callable[[Generator, int], Samples]
    width: int
    chance: float
    guessable: float
    is_memoryless: bool = False

    @property
    def entropy(self) -> float:
        return -math.log2(self.chance)


def _width_and_chance(rng: Generator) -> tuple[int, float]:
    width = int(pick(rng, (1, 1, 2, 4, 8)))
    return width, 2.0 ** -(width * min(rng.uniform(0.2, 1.1), 1))


def _leaning(rng: Generator, width: int, chances: Any, count: int) -> NDArray[np.int64]:
    """0 with these chances, and otherwise any other value alike."""
    return np.where(rng.random(count) < chances, 0, rng.integers(1, 2**width, count))


def biased(rng: Generator) -> Noise:
    width, chance = _width_and_chance(rng)
    favourite = int(rng.integers(2**width))

    def draw(rng: Generator, count: int) -> Samples:
        return (_leaning(rng, width, chance, count) ^ favourite).astype(np.uint8)

    return Noise("biased", draw, width, chance, chance, is_memoryless=True)


def markov(rng: Generator) -> Noise:
    """The likeliest value is that of `lag` samples ago, plus a step."""
    width, chance = _width_and_chance(rng)
    lag = int(pick(rng, (1, 1, 2, 7)))
    step = int(rng.integers(2)) if lag == 1 and width < 8 else 0

    def draw(rng: Generator, count: int) -> Samples:
        moves = _leaning(rng, width, chance, (count // lag + 1) * lag) + step
        return np.asarray(moves.reshape(-1, lag).cumsum(0).ravel()[:count] % 2**width, np.uint8)

    return Noise(f"Markov at lag {lag}, step {step}", draw, width, chance, chance)


def hidden_state(rng: Generator) -> Noise:
    """The favourite value changes now and then, unseen. The claim holds even given the state."""
    width, chance = _width_and_chance(rng)
    stay = int(pick(rng, (30, 300, 3000)))

    def draw(rng: Generator, count: int) -> Samples:
        favourites = rng.integers(2**width, size=count + 1)[(rng.random(count) < 1 / stay).cumsum()]
        return np.asarray(_leaning(rng, width, chance, count) ^ favourites, np.uint8)

    return Noise(f"a hidden state that stays {stay}", draw, width, chance, 2.0**-width)


def periodic(rng: Generator) -> Noise:
    """The bias swings between none and the whole."""
    width, chance = _width_and_chance(rng)
    period, even = int(pick(rng, (2, 16, 50, 1000))), 2.0**-width

    def draw(rng: Generator, count: int) -> Samples:
        swing = np.cos(np.pi * np.arange(count) / period) ** 2
        return _leaning(rng, width, even + (chance - even) * swing, count).astype(np.uint8)

    return Noise(f"a bias of period {period}", draw, width, chance, (chance + even) / 2)


MODELS = (biased, markov, hidden_state, periodic)


def _subject(
    rng: Generator, noise: Noise, count: int, form: str, source: Any, options: dict[str, Any]
) -> Subject:
    """A claim is gross if it allows two thirds of the right guesses, and the data can show that."""
    options = {"bits": noise.width, "iid": count <= 2000 and rng.random() < 0.3} | options
    label = f"{noise.label}, {noise.entropy:.3g} of {noise.width} bits, {count} samples, {form}"
    made = partial(Subject, check=check_entropy, arguments=lambda: (source,))
    above = -math.log2(noise.guessable) + math.log2(3 / 2)
    turn = rng.random()
    if turn < 0.35 and above <= noise.width:
        options["at_least"] = float(rng.uniform(above, noise.width))
        is_shown = count * noise.guessable >= 1000
        # Only a source without memory has one right name; the others are guessed in several ways.
        causes = frozenset(["frequent-value"] if noise.is_memoryless else ())
        return made(label, options=options, grade="gross" if is_shown else "faulty", causes=causes)
    if turn < 0.75:
        options["at_least"] = noise.entropy
        return made(label, options=options, undecidable=_CREDITS_LESS)
    return made(label, options=options | {"at_least": noise.entropy * _WELL_BELOW})


def one_capture(rng: Generator, size: int, folder: Path) -> Subject:
    noise, count = pick(rng, MODELS)(rng), min(size, _MOST)
    samples, form = noise.draw(rng, count), pick(rng, ("array", "bytes", "text", "function"))
    source: Any = samples
    options: dict[str, Any] = {}
    if form == "bytes":
        samples.tofile(source := folder / "noise.bin")
        options = {"format": "u8"}
    elif form == "text":
        np.savetxt(source := folder / "noise.txt", samples, "%d")
    elif form == "function":
        return _of_function(rng, count)
    return _subject(rng, noise, count, form, source, options)


def _of_function(rng: Generator, count: int) -> Subject:
    noise = biased(rng)  # It alone keeps no state from one call to the next.
    return _subject(rng, noise, count, "function", lambda rng, n: noise.draw(rng, n), {"n": count})


def chosen_bits(rng: Generator, size: int, folder: Path) -> Subject:
    """The noise lies in some bits of a signed word, whose other bits count up."""
    noise, count = pick(rng, MODELS)(rng), min(size, _MOST)
    positions = sorted(rng.choice(16, noise.width, replace=False).tolist())
    samples, words = noise.draw(rng, count).astype(np.int64), np.arange(count)
    for place, position in enumerate(positions):
        words = words & ~(1 << position) | (samples >> place & 1) << position
    form = f"bits {positions}"
    return _subject(rng, noise, count, form, words.astype(np.int16), {"bits": positions})


def several(rng: Generator, size: int, folder: Path) -> Subject:
    """One capture may be given twice, which must not count as more evidence."""
    noise, count = pick(rng, MODELS)(rng), min(size, _MOST // 2)
    captures = [noise.draw(rng, count) for _ in range(rng.integers(2, 4))]
    captures += captures[: rng.integers(2)]
    return _subject(rng, noise, count, f"{len(captures)} captures", captures, {})


def restarted(rng: Generator, size: int, folder: Path) -> Subject:
    noise, side = biased(rng), math.isqrt(min(size, _MOST))
    matrix = noise.draw(rng, side * side).reshape(side, side)
    options = {"restarts": True, "iid": False}
    return _subject(rng, noise, side * side, "restarts", matrix, options)


KINDS = [
    Kind("entropy", one_capture, enough=_ENOUGH),
    Kind("entropy of chosen bits", chosen_bits, weight=0.3, enough=_ENOUGH),
    Kind("entropy of several captures", several, weight=0.3, enough=_ENOUGH),
    Kind("entropy after restarts", restarted, weight=0.2, enough=_ENOUGH),
]
