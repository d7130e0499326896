"""The usual slips of a port. Each is named only if it accounts for all compared outputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from rngcheck.statistics.sequences.agreement import Agreement
from rngcheck.statistics.sequences.forms import HEAD, Stretch, forms_between
from rngcheck.statistics.sequences.guess import TRIED, Guess
from rngcheck.statistics.sequences.lcg_slips import lcg_guesses, starts_of
from rngcheck.statistics.sequences.word_slips import float_guesses, word_guesses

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
            lcg_guesses(source, reference, seeds),
            float_guesses(source, reference),
        )
    for guess in guesses:
        if _agreement(guess, TRIED).difference is None:
            whole = _agreement(guess, len(source))
            if whole.difference is None and whole.is_telling:
                return Slip(guess.name, guess.text, whole.count)
    return None


def _agreement(guess: Guess, count: int) -> Agreement:
    with np.errstate(all="ignore"):
        return Agreement.of(*guess.undone(count))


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
    """The first place but 0 from which `within` goes on as `wanted` begins, or else 0."""
    start = wanted.values[:TRIED]
    best = (0, 0)
    for form in forms_between(wanted[:HEAD], within[:HEAD]):
        if not len(start) or best[0] == len(start):
            break
        places = np.flatnonzero(form.agree(start[:1], within.values[1:])) + 1
        for step in range(len(start)):
            places = places[places + step < len(within)]
            places = places[form.agree(start[step : step + 1], within.values[places + step])]
            if not len(places):
                break
            best = max(best, (step + 1, -int(places[0])))
    return -best[1]


def _is_same(source: Stretch, reference: Stretch) -> bool:
    return Agreement.of(source[:TRIED], reference).difference is None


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
