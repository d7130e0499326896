"""Tries the accounts of a failure in turn. Each comes before those that it would set off too."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rngcheck.checks.generator.diagnosis import (
    bits,
    dependence,
    frequencies,
    pictures,
    ranges,
    recurrences,
    replays,
)
from rngcheck.checks.generator.diagnosis.case import Case
from rngcheck.checks.generator.diagnosis.shapes import Tally
from rngcheck.checks.generator.diagnosis.showing import FREQUENCIES, leading, subject_of
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.report import Finding
from rngcheck.wording import percent, sentence

Explain = Callable[[Case], Diagnosis | None]

_FEWEST = 8
# A fault that is in all the data seldom stands out most in less than this share of it.
_LOCAL = 1 / 4
_RAW_NOISE = (
    "Raw noise from a device need not be uniform: if this is such noise, `rngcheck entropy` says "
    "how much randomness it holds."
)
#: These hold for every value, so they leave no doubt.
EXACT: tuple[Explain, ...] = (
    recurrences.lcg,
    dependence.in_order,
    replays.restart,
    replays.loop,
    replays.held,
    dependence.mirrored,
    recurrences.recognised,
    recurrences.low_bits,
    bits.stuck,
)


def bad_stretch(case: Case) -> Diagnosis | None:
    """A fault in a small part of the data. The scan may also point to a part of a general one."""
    finding = case.failed("bad-stretch")
    if finding is None or finding.details.get("_share", 1) > _LOCAL:
        return None
    text = (
        f"Only a part of the data is faulty: {finding.message}. Did the source stall or restart "
        "there, or was something else written into the file?"
    )
    return Diagnosis(text)


_ACCOUNTS: tuple[Explain, ...] = (
    *EXACT,
    ranges.other_ends,
    ranges.strays,
    replays.replay,
    bad_stretch,
    frequencies.too_even,
    dependence.serial,
    frequencies.few_values,
    frequencies.shape,
    bits.biased,
    frequencies.largest_gap,
)


def first_account(
    case: Case, accounts: Sequence[Explain], is_late: Callable[[], bool]
) -> Diagnosis | None:
    found = replays.constant(case)
    if len(case.ranks) < _FEWEST or len(case.outside) > len(case.ranks):
        accounts = (ranges.other_ends, ranges.strays)
    with np.errstate(all="ignore"):
        for explain in accounts:
            if found or is_late():
                break
            found = explain(case)
    return found


def diagnose(case: Case, is_late: Callable[[], bool], may_be_noise: bool) -> Diagnosis:
    found = first_account(case, _ACCOUNTS, is_late)
    if may_be_noise and not (found and found.cause not in ("dependence", "biased-bits", "")):
        found = _as_noise(case, found)
    return leading(found or unexplained(case.failures[0]), case.failures)


def unexplained(finding: Finding) -> Diagnosis:
    subject = subject_of(finding.test)
    seen = sentence(finding.message)
    if subject == FREQUENCIES:
        return Diagnosis(f"The values are not equally likely. {seen} More values may show why.")
    if not finding.message.startswith(subject):
        seen = f"There is a pattern in {subject}: {finding.message}."
    return Diagnosis(
        f"{seen} No common slip explains it. If the code follows its algorithm, the algorithm "
        "itself is too weak."
    )


def _as_noise(case: Case, found: Diagnosis | None) -> Diagnosis:
    """A capture of bytes is read as words, which its owner never thinks of."""
    if case.raw.dtype.kind == "u" and case.range.bits == 8 * case.raw.itemsize:
        counts = np.bincount(np.ascontiguousarray(case.raw).view(np.uint8), minlength=256)
        if (share := counts.max() / counts.sum()) > 2 / 256 and not (
            found and found.cause == "biased-bits"
        ):
            seen = (
                f"The bytes are far from even: {counts.argmax()} makes up {percent(share)} of "
                f"them, instead of {percent(1 / 256)}."
            )
            figure = pictures.counts_figure(Tally.of(counts), str, "byte", np.asarray)
            return Diagnosis(f"{seen} {_RAW_NOISE}", figure=figure)
    found = found or Diagnosis(sentence(case.failures[0].message))
    return replace(found, text=f"{found.text.split('. ')[0].rstrip('.')}. {_RAW_NOISE}")
