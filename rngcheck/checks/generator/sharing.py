"""Seeds a source, and finds out whether workers can open it at other positions."""

from dataclasses import dataclass
from typing import Any

from rngcheck.engine.own_state import has_own_state
from rngcheck.engine.settings import whole_number
from rngcheck.errors import InputError
from rngcheck.sources.words.opening import outputs_of, seeded, takes_seed
from rngcheck.sources.words.pacing import RawStream
from rngcheck.sources.words.stretches import Opener, jumping, reseeding

UNSPLIT = (
    "this source cannot be split, so the workers were not used: they need a generator that can "
    "jump ahead, or a make(seed) function with --reseed-every"
)
_OWN_STATE = (
    "make(seed) draws on a random state besides its seed, which every worker would copy, so it ran "
    "in one process; make the generator from the seed alone to use the workers"
)
# Even a coin gives so many flips twice only if its seed decides them.
_TRIAL_OUTPUTS = 64


@dataclass(frozen=True)
class Seeded:
    """A seeded source. `opener` opens it at multiples of `grain`, or `obstacle` says why not."""

    source: Any
    opener: Opener | None = None
    grain: int = 1
    obstacle: str = UNSPLIT


def prepared(source: Any, seed: int, reseed_every: int | None, remote: bool) -> Seeded:
    """There is an opener only for `remote` workers."""
    if reseed_every is None:
        source = seeded(source, seed)
        return Seeded(source, jumping(source) if remote else None)
    every = whole_number("reseed_every", reseed_every)
    if every & (every - 1):
        raise InputError(f"reseed_every must be a power of two, such as 2**24, not {every:,}")
    if not takes_seed(source):
        raise InputError(
            "reseed_every needs a built-in generator, a class or a make(seed) function"
        )
    opener = reseeding(source, seed, every)
    is_shared = remote and not has_own_state(source, lambda: _first_outputs(source, seed))
    return Seeded(opener(0), opener if is_shared else None, every, _OWN_STATE)


def _first_outputs(make: Any, seed: int) -> Any:
    outputs = outputs_of(seeded(make, seed))
    try:
        return RawStream(outputs, None).at_least(_TRIAL_OUTPUTS)[:_TRIAL_OUTPUTS]
    finally:
        outputs.close()
