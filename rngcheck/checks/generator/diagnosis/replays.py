"""Values that come again: a constant, a clock for a seed, a loop, a new seed in each call."""

import math
from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis import pictures
from rngcheck.checks.generator.diagnosis.case import Case
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.wording import format_integer

# Values with so many bits do not come again by chance anywhere among those studied.
_TELLING_BITS = 48
# The first call asks a function for 16 values, so no more of them are sure to come again.
_FIRST_CALL = 16
# Runs that end by a coin's toss have quartiles 1.6 medians apart. A clock's lie far closer.
_STEADY_SPREAD = 0.8
_FEWEST_IN_A_TICK = 8
# The rest may belong to calls that were longer than all before them.
_MOSTLY = 0.9
_SEED_ONCE = "Make and seed the generator once, and keep it."


def constant(case: Case) -> Diagnosis | None:
    if len(case.raw) < 2 or not (case.raw == case.raw[0]).all():
        return None
    value = case.raw[:1].tolist()[0]
    return Diagnosis(
        f"The first {len(case.raw):,} values are all {value!r:.40}. Is the generator seeded again "
        "in each call, with a fixed seed or the clock? Or is its state never updated?",
        "constant",
        figure=pictures.trace_figure(case.number(case.ranks), "One value")
        if len(case.ranks)
        else None,
    )


def held(case: Case) -> Diagnosis | None:
    """Runs of one value that are about equally long."""
    starts = np.flatnonzero(case.ranks[1:] != case.ranks[:-1]) + 1
    lengths = np.diff(starts)
    if len(lengths) < 4 or lengths.mean() * (1 - case.coincidence) < 1.5:
        return None
    figure = pictures.trace_figure(case.number(case.ranks[: starts[:20][-1]]), "Runs of one value")
    # Two runs of the same value merge, so each length is a multiple of the true one.
    times = int(np.gcd.reduce(lengths))
    if times > 1 and len(lengths) > _FIRST_CALL:
        text = (
            f"Each value comes {times:,} times in a row. Is a value used more than once, or the "
            "generator seeded again with a seed that changes only now and then?"
        )
        return Diagnosis(text, "repeated-values", figure=figure)
    low, typical, high = np.percentile(lengths, (25, 50, 75))
    if (
        typical * (1 - case.coincidence) < _FEWEST_IN_A_TICK
        or high - low > _STEADY_SPREAD * typical
    ):
        return None
    text = (
        f"The same value comes about {typical:,.0f} times in a row before it changes. Is the "
        f"generator seeded from the clock in each call? {_SEED_ONCE}"
    )
    return Diagnosis(text, "clock-seed", figure=figure)


def period_of(case: Case) -> tuple[int, int] | None:
    """The values before a loop, and its length, if the last values have gone round it again."""
    ranks, width = case.ranks, _telling_width(case)
    if len(ranks) < 2 * width:
        return None
    for place in _places_of(ranks, ranks[-width:])[-2::-1][:_FIRST_CALL].tolist():
        period = len(ranks) - width - place
        breaks = np.flatnonzero(ranks[period:] != ranks[:-period])
        tail = int(breaks[-1]) + 1 if len(breaks) else 0
        if len(ranks) - period - tail >= max(2 * width, tail):
            return tail, period
    return None


def loop(case: Case) -> Diagnosis | None:
    if not (found := period_of(case)):
        return None
    tail, period = found
    start = f"From value number {tail + 1:,} on, the" if tail else "The"
    if period == 1:
        text = (
            f"{start} value is always {case.spell(case.ranks[-1])}. Has the state reached one "
            "that leads to itself, such as 0?"
        )
        figure = pictures.trace_figure(
            case.number(case.ranks[: 2 * tail + 9]), "Stuck at one value"
        )
        return Diagnosis(text, "short-period", figure=figure)
    text = (
        f"{start} same {period:,} values come again and again, in the same order. Is the "
        "generator's state too small, or is it seeded again with the same seed?"
    )
    figure = pictures.replay_figure(case.number(case.ranks), tail, tail + period)
    return Diagnosis(text, "short-period", figure=figure)


def restart(case: Case) -> Diagnosis | None:
    """The stream goes back to its start at uneven intervals, as the calls grow."""
    ranks = case.ranks
    starts = _places_of(ranks, ranks[: min(_telling_width(case), _FIRST_CALL)])
    lengths = np.diff(starts, append=len(ranks))
    if len(starts) < 4 or lengths.min() < 2 or len(set(lengths[:-1].tolist())) < 2:
        return None
    longest = int(lengths.argmax())
    since = np.arange(len(ranks)) - np.repeat(starts, lengths)
    is_other = np.repeat(np.arange(len(starts)), lengths) != longest
    agreeing = (ranks == ranks[starts[longest] + since])[is_other].mean()
    if agreeing - case.coincidence < _MOSTLY * (1 - case.coincidence):
        return None
    first = ", ".join(map(case.spell, ranks[:3]))
    text = (
        f"The values start again from {first}, ... {len(starts) - 1:,} times among the first "
        f"{len(ranks):,}. Is the generator made or seeded again in each call? {_SEED_ONCE}"
    )
    figure = pictures.replay_figure(case.number(ranks), 0, int(starts[1]))
    return Diagnosis(text, "reseeded", figure=figure)


def replay(case: Case) -> Diagnosis | None:
    """A stretch that came again, perhaps far beyond the values at hand."""
    finding = next((each for each in case.failures if each.test == "repetition"), None)
    distance = finding.details.get("distance", 0) if finding else 0
    # Where one value is too common, stretches are equal far more easily than the test assumes.
    is_telling = case.coincidence < max(2 / case.range.modulus, 2.0**-_FIRST_CALL)
    figure = None
    if 1 < distance < len(case.ranks):
        equal = case.ranks[distance:] == case.ranks[:-distance]
        width = 2 * _telling_width(case)
        if len(equal) >= width and len(places := _places_of(equal, np.ones(width, bool))):
            stretch = case.ranks[places[0] :][:width]
            is_telling, first = len(set(stretch.tolist())) > 1, int(places[0])
            figure = pictures.replay_figure(case.number(case.ranks), first, first + distance)
    if distance <= 1 or not is_telling:
        return None
    text = (
        f"A whole stretch of values comes again {format_integer(distance)} values later. Is the "
        "period that short, or is the generator seeded again with a seed that it had before, "
        "such as the clock?"
    )
    return Diagnosis(text, "replay", figure=figure)


def _telling_width(case: Case) -> int:
    """By the commonest value, since a stretch may hold nothing else."""
    likeliest = min(case.distinct[1].max() / len(case.ranks), 1 - 1 / len(case.ranks))
    return max(math.ceil(_TELLING_BITS / -math.log2(likeliest)), 2)


def _places_of(values: Any, stretch: Any) -> Any:
    """Where the `stretch` begins. Its first values are enough, and that bounds the work."""
    places = np.flatnonzero(values[: len(values) - len(stretch) + 1] == stretch[0])
    for step, value in enumerate(stretch[1 : 4 * _TELLING_BITS], 1):
        places = places[values[places + step] == value]
    return places
