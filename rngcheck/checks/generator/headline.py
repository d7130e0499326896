"""What a generator's report says about the data that was read."""

import math
import re

from rngcheck.deadline import OutOfTime
from rngcheck.engine.ending import how_it_ended
from rngcheck.engine.looks import Outcome
from rngcheck.errors import InputError
from rngcheck.sources.words.stream import WordStream
from rngcheck.wording import format_bytes


def summary(stream: WordStream, outcome: Outcome) -> str:
    """The range, the number of values, their true size, and whether data remained."""
    count, outputs = outcome.count // stream.range.parts, stream.raw.outputs
    size = count * (outputs.value_bytes or math.log2(stream.reading.modulus) / 8)
    amount = f"{count:,} value{'' if count == 1 else 's'} ({format_bytes(math.ceil(size))})"
    stopped, rest = outcome.stopped, ""
    if stopped != "end of data" and stream.is_finite:
        stopped, rest = (
            (stopped, ", more remain") if _has_more(stream, outcome) else ("end of data", "")
        )
    elif stopped in ("complete", "time") and outputs.may_end:
        rest = ", not to the end"
    return f"{stream.range}, {how_it_ended(stopped, amount, 'read')}{rest}"


def hints(stream: WordStream, outcome: Outcome, has_time_limit: bool) -> list[str]:
    """Notes that only this outcome calls for."""
    found, names = [], stream.range.names
    if outcome.stopped == "time" and not has_time_limit:
        found.append(
            f"the source is slow, so the run ended after {stream.position:,} values; "
            "--max-time or --max-bytes reads more"
        )
    if outcome.stopped == "complete" and stream.raw.outputs.may_end and outcome.verdict == "pass":
        found.append(
            "a pipe or an iterator may be endless, so only its start was read; --max-bytes reads "
            "more, and a file or an array is read to its end"
        )
    if outcome.verdict == "fail" and stream.reading.advice:
        found.append(stream.reading.advice)
    failures = " ".join(each.message for each in outcome.findings if each.status == "fail")
    if not names.are_words and re.search(r"\bbits?\b|x\[n|x/m", failures):
        numbered = f"{names.spell(0)} is 0, {names.spell(1)} is 1"
        found.append(
            f"where a message speaks of bits or of x[n], the values are numbered: {numbered}"
        )
    return found


def _has_more(stream: WordStream, outcome: Outcome) -> bool:
    if outcome.stopped == "interrupt" or stream.position * stream.range.parts > outcome.count:
        return True
    try:
        return stream.has_more()
    except (InputError, OutOfTime):  # There is more, if only something unreadable.
        return True
