"""Says that two sequences are the same, or where and why they are not."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngcheck.breaks import is_broken, until_break
from rngcheck.checks.sequence.pairing import Pairing
from rngcheck.checks.sequence.side import PAIRED
from rngcheck.engine.budget import undecided
from rngcheck.report import Finding
from rngcheck.sources.batches import Stop
from rngcheck.statistics.base import Undecided
from rngcheck.statistics.sequences.agreement import Agreement, Difference
from rngcheck.statistics.sequences.forms import TELLING_BITS
from rngcheck.statistics.sequences.slips import Slip, slip_in

_TEST, _LOOKS_FOR = "sequence", "An output that differs from the reference's."
# The reference is searched so far for the source's first outputs, as after a warm-up.
_SEARCHED = 2**12
# The second of two words adds less than this to their double.
_SECOND_WORD = 2.0**-27


def sameness_finding(agreement: Agreement) -> Finding:
    count = agreement.count
    if not count:
        return undecided(_TEST, _LOOKS_FOR, Undecided("there are no outputs to compare"))
    outputs = "the 1 output agrees" if count == 1 else f"all {count:,} outputs agree"
    how = agreement.forms[0].in_words()
    message = f"{outputs} with the reference {how or 'exactly'}"
    if agreement.is_telling:
        return Finding(_TEST, "pass", None, message, _LOOKS_FOR)
    bits = math.floor(agreement.bits)
    message += f", but that is {bits} bits of evidence, and a pass needs {TELLING_BITS}"
    remedy = "compare more outputs, more digits, or from a seed whose outputs vary"
    return undecided(_TEST, _LOOKS_FOR, Undecided(message, remedy))


def pairing_caveats(pairing: Pairing, agreement: Agreement) -> list[tuple[str, str]]:
    """Few digits show only the first word of two, so the second may as well have been lost."""
    scale, shown = agreement.forms[0].scale, agreement.forms[0].shown
    if PAIRED not in pairing.views or shown is None or agreement.difference:
        return []
    if not scale.cuts and shown.spacing(np.array([0.5]))[0] < _SECOND_WORD:
        return []
    text = (
        "each float stands for two words, but shows too little of the second to tell that from "
        "skipping it; doubles with 12 digits would settle it"
    )
    return [("words per float", text)]


def difference_finding(
    pairings: Sequence[Pairing], agreement: Agreement, before: int, count: int, late: Stop
) -> Finding:
    """The first of the `pairings` was compared up to output `count`, and holds all after `before`.

    Another one may explain the difference, as when the port has its own seed and a slip besides.
    """
    difference, slip = agreement.difference, None
    with until_break():
        for pairing in pairings[: 1 if before or agreement.is_telling else None]:
            own, slip = _explained(pairing, agreement, before, count - before, late)
            if slip:
                difference = own
                break
    if slip is None:
        pairings[0].adopt()
    assert difference is not None
    details: dict[str, Any] = {
        "position": difference.position,
        "source": difference.source,
        "reference": difference.reference,
    }
    message = details["_difference"] = str(difference)
    if slip:
        details["slip"], details["_explanation"] = slip.name, slip.text
        message += f": {slip.text} (confirmed on {slip.confirmed:,} outputs)"
    elif agreement.is_telling and (following := count - difference.position):
        ours, theirs = (
            each.values[difference.position - before : count - before]
            for each in pairings[0].held()
        )
        later = int((~agreement.forms[0].agree(ours, theirs)).sum())
        details["_agreeing_later"] = 1 - later / following
        message += f"; {following - later:,} of the next {following:,} agree"
    return Finding(_TEST, "fail", None, message, _LOOKS_FOR, details=details)


def _explained(
    pairing: Pairing, agreement: Agreement, before: int, count: int, late: Stop
) -> tuple[Difference | None, Slip | None]:
    if not (is_broken() or late()):
        pairing.hold(count, late)
        # A source that takes every fourth output has used up four times as many.
        pairing.reference.hold(4 * count + _SEARCHED, late)
    ours, theirs = pairing.held()
    ours = ours[:count]
    own = agreement if before else Agreement.of(ours, theirs)
    if own.difference is None:
        return None, None
    seeds = [each.seed for each in (pairing.source, pairing.reference) if each.seed is not None]
    return own.difference, slip_in(ours, theirs, own.count - before, before, seeds)
