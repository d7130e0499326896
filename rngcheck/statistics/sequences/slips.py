"""The usual slips of a port. Each is named only if it accounts for all compared outputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from rngcheck.statistics.sequences.agreement import Agreement
from rngcheck.statistics.sequences.forms import HEAD, Stretch, Values, forms_between
from rngcheck.statistics.sequences.guess import TRIED, Guess
from rngcheck.statistics.sequences.lcg_slips import lcg_guesses, starts_of
from rngcheck.statistics.sequences.word_slips import scale_guesses, word_guesses

_ORDINALS = {2: "second", 3: "third", 4: "fourth"}


@dataclass(frozen=True)
class Slip:
    """`name` is stable, `text` is for the user, and `confirmed` outputs bear it out."""

    name: str
    text: str
    confirmed: int


def slip_in(
    source: Stretch, reference: Stretch, agreeing: int, before: int = 0, seeds: Sequence[int] = ()
) -> Slip | None:
    """The first `agreeing` outputs of the stretches are the same, as were so many `before` them.

    `seeds` are the numbers that the source may have started from.
    """
    guesses = _offsets(source, reference, agreeing, before, seeds)
    if not before:
        again = f"it starts again from its first output after every {_outputs(agreeing)}"
        guesses = chain(
            [Guess.of("restart", again, source[agreeing:], source)] if agreeing > 1 else [],
            guesses,
            _rearrangements(source, reference),
            word_guesses(source, reference),
            scale_guesses(source, reference),
            lcg_guesses(source, reference, seeds),
        )
    with np.errstate(all="ignore"):
        for guess in guesses:
            if _is_same(*guess.undone(TRIED)):
                whole = Agreement.of(*guess.undone(len(source)))
                if whole.difference is None and whole.is_telling:
                    return Slip(guess.name, guess.text, whole.count)
    return None


def _offsets(
    source: Stretch, reference: Stretch, agreeing: int, before: int, seeds: Sequence[int]
) -> Iterator[Guess]:
    """From the start, and else from the first difference."""
    for start in sorted({agreeing, agreeing if before else 0}):
        ours, theirs = source[start:], reference[start:]
        where = f"after output {before + start:,}" if before + start else "at the start"
        ahead, behind = _place_of(ours, theirs), _place_of(theirs, ours)
        guesses = {}
        if ahead:
            text = f"it skips {_outputs(ahead)} of the reference {where}"
            guesses[ahead] = Guess.of("offset", text, ours, theirs[ahead:])
        if behind:
            text = f"it has {_outputs(behind)} too many {where}"
            if behind == 1 and not before + start and _starts_with_seed(ours, theirs, seeds):
                text = "it gives its seed as the first output, and so is one step behind"
            guesses[behind] = Guess.of("offset", text, ours[behind:], theirs)
        # On one short cycle, each side is ahead of the other.
        yield from (guesses[distance] for distance in sorted(guesses))


def _place_of(wanted: Stretch, within: Stretch) -> int:
    """The first place but 0 from which `within` goes on longest as `wanted` begins, or else 0."""
    start = wanted.values[:TRIED]
    if (start == start[:1]).all():
        return 0
    candidates, best = _places_of_same_order(start, within.values), (0, 0)
    for form in forms_between(wanted[:HEAD], within[:HEAD]):
        places = candidates
        for step in range(len(start)):
            places = places[places + step < len(within)]
            places = places[form.agree(start[step : step + 1], within.values[places + step])]
            if not len(places):
                break
            best = max(best, (step + 1, -int(places[0])))
        if best[0] == len(start):
            break
    return -best[1]


def _places_of_same_order(start: Values, values: Values) -> NDArray[np.intp]:
    """No form turns a rise into a fall, so few places are left to try in each of them."""
    places = np.arange(1, len(values))
    for step in range(len(start) - 1):
        # A place too near the end for this step compares the last value with itself.
        this, following = (
            values[np.minimum(places + at, len(values) - 1)] for at in (step, step + 1)
        )
        if start[step] < start[step + 1]:
            places = places[~(this > following)]
        elif start[step] > start[step + 1]:
            places = places[~(this < following)]
    return places


def _is_same(source: Stretch, reference: Stretch) -> bool:
    """At the start. Most guesses show by their rises and falls that no form need be tried."""
    count = min(len(source), len(reference), TRIED)
    x, y = source.values[:count], reference.values[:count]
    is_opposed = (x[1:] > x[:-1]) & (y[1:] < y[:-1]) | (x[1:] < x[:-1]) & (y[1:] > y[:-1])
    is_stuck = (x == x[:1]).all() or (y == y[:1]).all()  # That would bear out no guess.
    return (
        not (is_opposed.any() or is_stuck)
        and Agreement.of(source[:count], reference).difference is None
    )


def _starts_with_seed(source: Stretch, reference: Stretch, seeds: Sequence[int]) -> bool:
    if not reference.is_words:
        return False
    states = starts_of(reference, seeds)
    first = reference.values[:TRIED].tolist()
    modulus = reference.lcg[2] if reference.lcg else reference.modulus
    return any(_is_same(source, Stretch(np.array([x, *first], object), modulus)) for x in states)


def _rearrangements(source: Stretch, reference: Stretch) -> Iterator[Guess]:
    for stride, ordinal in _ORDINALS.items():
        for first in range(stride):
            which = f"every {ordinal} output"
            text = f"it gives only {which} of the reference, from output {first + 1} on"
            yield Guess.of("stride", text, source, reference[first::stride])
            text = f"only {which} of it is the reference's, from output {first + 1} on"
            yield Guess.of("stride", text, source[first::stride], reference)
    pairs = reference.values[: len(reference) // 2 * 2].reshape(-1, 2)
    swapped = Stretch(pairs[:, ::-1].ravel(), reference.modulus)
    text = "each two outputs are swapped, as the halves of a wider word may be"
    yield Guess.of("swapped halves", text, source, swapped)


def _outputs(count: int) -> str:
    return "1 output" if count == 1 else f"{count:,} outputs"
