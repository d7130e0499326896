"""The two continuous health tests of SP 800-90B, section 4.4, replayed on a capture."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from rngcheck.errors import InputError

#: The standard's example of a false-positive rate is 2^-20, and its table 2 uses it.
FALSE_POSITIVE_BITS = 20
BINARY_WINDOW, WINDOW = 1024, 512


@dataclass(frozen=True)
class HealthTest:
    """A test trips when a count reaches `cutoff`; a run or a window trips it at most once.

    `first_trip` is the index, from 0, of the sample that would have raised the first alarm.
    """

    name: str
    cutoff: int
    window: int | None
    #: The longest run, or the highest count in a window.
    largest: int
    trips: int
    first_trip: int | None
    saw: str


def health_tests(
    samples: NDArray[np.uint8], entropy: float, is_binary: bool
) -> tuple[HealthTest, HealthTest]:
    """The repetition count and adaptive proportion tests for a positive claimed `entropy`."""
    if not 0 < entropy < math.inf:
        raise InputError(f"the health tests need a positive entropy per sample, not {entropy}")
    window = BINARY_WINDOW if is_binary else WINDOW
    return _repetition_count(samples, entropy), _adaptive_proportion(samples, entropy, window)


def repetition_cutoff(entropy: float) -> int:
    """The length of a run of one value that trips the repetition count test."""
    return 1 + math.ceil(FALSE_POSITIVE_BITS / entropy)


def proportion_cutoff(entropy: float, window: int) -> int:
    """The count of a window's first value that trips the adaptive proportion test."""
    chance_of_more = bdtrc(np.arange(window + 1), window, 2.0**-entropy)
    return 1 + int(np.argmax(chance_of_more <= 2.0**-FALSE_POSITIVE_BITS))


def _repetition_count(samples: NDArray[np.uint8], entropy: float) -> HealthTest:
    cutoff = repetition_cutoff(entropy)
    starts = np.flatnonzero(np.concatenate(([True], samples[1:] != samples[:-1])))
    lengths = np.diff(starts, append=len(samples))
    tripping = starts[lengths >= cutoff]
    first = int(tripping[0]) + cutoff - 1 if len(tripping) else None
    longest = int(lengths.max())
    saw = (
        f"the longest run of one value has length {longest:,}, and the cutoff is {cutoff:,}: "
        f"{_alarms(len(tripping), first)}"
    )
    return HealthTest("repetition-count", cutoff, None, longest, len(tripping), first, saw)


def _adaptive_proportion(samples: NDArray[np.uint8], entropy: float, window: int) -> HealthTest:
    cutoff = proportion_cutoff(entropy, window)
    starts = np.arange(0, len(samples), window)
    matches = samples == np.repeat(samples[starts], window)[: len(samples)]
    counts = np.add.reduceat(matches, starts, dtype=np.int16)
    tripping = starts[counts >= cutoff]
    first = None
    if len(tripping):
        start = int(tripping[0])
        first = start + int(np.flatnonzero(matches[start : start + window])[cutoff - 1])
    highest = int(counts.max(initial=0))
    alarms = "the test can never trip" if cutoff > window else _alarms(len(tripping), first)
    saw = (
        f"a window's first value fills at most {highest:,} of its {window:,} places, "
        f"and the cutoff is {cutoff:,}: {alarms}"
    )
    return HealthTest("adaptive-proportion", cutoff, window, highest, len(tripping), first, saw)


def _alarms(trips: int, first: int | None) -> str:
    if first is None:
        return "the test would not have tripped"
    how_often = "once," if trips == 1 else f"{trips:,} times, first"
    return f"the test would have tripped {how_often} at sample {first:,}"
