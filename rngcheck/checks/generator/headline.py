"""What a generator's report says about the data that was read."""

import math
import re

from rngcheck.breaks import break_cause
from rngcheck.checks.generator.diagnosis.case import has_own_bits
from rngcheck.engine.conclusion import Results
from rngcheck.engine.ending import Extent
from rngcheck.sources.words.stream import WordStream
from rngcheck.wording import format_bytes

_OF_ALGORITHMS = {"lattice", "linear-complexity", "shuffle-table", "lag-relation", "lag-multiplier"}
_OF_BIAS_OR_MEMORY = {
    *("bit-frequency", "chi-square", "chi-square-bytes", "kolmogorov-smirnov"),
    *("bit-correlation", "serial-correlation", "pairs-high", "pairs-low"),
}
# A fault is gross if so few words show it.
_GROSS_WITHIN = 2**16


def extent(stream: WordStream, results: Results, max_bytes: int | None) -> Extent:
    """The number of values, their true size, and whether data remained."""
    words, outputs = stream.range, stream.raw.outputs
    count = results.count // words.parts
    size = count * (outputs.value_bytes or math.log2(stream.encoding.modulus) / 8)
    return Extent(
        count,
        "values",
        stream.rest(results.count, results.stopped == "end of data"),
        detail=f" ({format_bytes(math.ceil(size))})",
        verb="read",
        asked=max_bytes and max_bytes // words.dtype.itemsize // words.parts,
        is_stored=outputs.is_stored,
    )


def slowness(stream: WordStream, results: Results, has_time_limit: bool) -> str:
    if results.stopped != "time" or has_time_limit or break_cause():
        return ""
    count = results.count // stream.range.parts
    return (
        f"the source is slow, so the run ended after {count:,} values; "
        "--max-time or --max-bytes reads more"
    )


def hints_by_verdict(stream: WordStream, results: Results) -> dict[str, list[str]]:
    passed, failed, names = [], [stream.encoding.advice], stream.range.names
    if results.stopped == "complete" and stream.raw.outputs.may_end:
        passed.append(
            "a pipe or an iterator may be endless, so only its start was read; --max-bytes reads "
            "more, and a file or an array is read to its end"
        )
    failures = " ".join(each.message for each in results.findings if each.status == "fail")
    if not names.are_words and re.search(r"\bbits?\b|x\[n|x/m", failures):
        numbered = f"{names.spell(0)} is 0, {names.spell(1)} is 1"
        failed.append(
            f"where a message speaks of bits or of x[n], the values are numbered: {numbered}"
        )
    if looks_like_raw_noise(stream, results):
        failed.append(
            "if this is raw noise, it need not be uniform; `rngcheck entropy` says how much "
            "entropy a sample has"
        )
    return {"pass": passed, "fail": failed}


def looks_like_raw_noise(stream: WordStream, results: Results) -> bool:
    """Bytes or whole words from a file or a pipe, grossly uneven, that show no algorithm."""
    outputs = stream.raw.outputs
    is_capture = outputs.is_stored or outputs.is_pipe
    is_raw = outputs.value_bytes or has_own_bits(stream.encoding)
    if not (is_capture and is_raw) or stream.encoding.interval:
        return False
    failed = {each.test for each in results.findings if each.status == "fail"}
    # Noise so poor that whole words repeat also fits the simplest recurrences.
    is_algorithm = bool(failed & _OF_ALGORITHMS) and "repeated-words" not in failed
    is_gross = results.count <= _GROSS_WITHIN and bool(failed & _OF_BIAS_OR_MEMORY)
    return is_gross and not is_algorithm
