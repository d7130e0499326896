"""What the failed tests of SP 800-22 amount to."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rngcheck.checks.generator.diagnosis import bits, ranges, replays
from rngcheck.checks.generator.diagnosis.case import CONFIRMING_Z, Case
from rngcheck.checks.generator.diagnosis.search import EXACT, bad_stretch, first_account
from rngcheck.checks.generator.diagnosis.showing import leading
from rngcheck.checks.nist.run import Run
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding
from rngcheck.sources.words.encoding.settling import choose_encoding
from rngcheck.statistics.nist.frequency import Frequency
from rngcheck.statistics.nist.runs import Runs
from rngcheck.wording import instead, percent

_WORD_BYTES = (2, 4, 8)
_PATTERNS = "Some short patterns of bits come too often or too seldom"
_DRIFT = "The share of ones drifts along the sequence"
_LINEAR = "Some bits are the xor of others, as in a shift register (LFSR) or xorshift"
#: What a failure of the tests whose names begin in these ways means.
_MEANINGS = {
    "Frequency": "The share of ones is off",
    "Runs": "The bits change too often or too seldom",
    "BlockFrequency": "The share of ones varies wrongly from block to block",
    "CumulativeSums": _DRIFT,
    "RandomExcursions": _DRIFT,
    "LongestRun": "Runs of ones have the wrong lengths",
    "Rank": _LINEAR,
    "LinearComplexity": _LINEAR,
    "FFT": "The bits have a periodic pattern",
    "Universal": "Patterns of bits come again at the wrong distances",
    "bad-stretch": "The data is not random",
}


def diagnose(run: Run, failures: Sequence[Finding], is_late: Callable[[], bool]) -> Diagnosis:
    words = run.stream.words
    accounts = (*EXACT, _in_words, ranges.other_ends, ranges.strays, replays.replay, bad_stretch)
    found = first_account(Case.of(words, failures), accounts, is_late) if words.head else None
    return leading(found or _lopsided(run, failures) or _from_finding(failures[0]), failures)


def _in_words(case: Case) -> Diagnosis | None:
    """A file is read as bytes, which hides a bit that is stuck in each of its wider words."""
    for size in _WORD_BYTES if case.range.modulus == 256 and not len(case.outside) else ():
        octets = case.words[: len(case.words) // size * size, 0].astype(np.uint8)
        words = octets.view(f"<u{size}")
        wider = Case(words, choose_encoding(words[:0], 256**size), case.failures)
        if len(words) and (found := bits.stuck(wider)):
            seen = found.text[0].lower() + found.text[1:].split(" If that is meant")[0]
            return replace(found, text=f"Read as {8 * size}-bit words, low byte first, {seen}")
    return None


def _lopsided(run: Run, failures: Sequence[Finding]) -> Diagnosis | None:
    """Either fault bends the other count too, so the one that is further off is named."""
    totals = {type(each.test): each.total for each in run.accumulators}
    if not run.done or not {Frequency, Runs} <= totals.keys() or run.length < 2:
        return None
    count = run.done * run.length
    ones, changes = totals[Frequency] / count, totals[Runs][0] / (count - run.done)
    expected = 2 * ones * (1 - ones)
    # Bits that seldom change make the share of ones vary more.
    spread = max(2 * expected / max(changes, 1 / count) - 1, 1) ** 0.5
    z_ones = abs(ones - 0.5) * 2 * count**0.5 / spread
    z_changes = abs(changes - expected) * 2 * count**0.5
    # Nothing is fitted but a sign, so each half would confirm what is √2 times as far out in all.
    own_test = "Frequency" if z_ones > z_changes else "Runs"
    has_failed = any(each.test == own_test for each in failures)
    if max(z_ones, z_changes) < CONFIRMING_Z * (1 if has_failed else 2**0.5):
        return None
    figure = _shares_figure(ones, changes, count)
    if z_ones > z_changes:
        padding = ", or are the values padded with zeros" * bool(ones < 0.5)
        text = (
            f"The bits are biased: {percent(ones, 0.5)} are ones, instead of 50%. Is the threshold "
            f"between 0 and 1 off centre{padding}? If this is raw noise from hardware, some bias "
            "is normal, and `rngcheck entropy` is the check to use."
        )
        return Diagnosis(text, "biased-bits", figure=figure)
    slip = "Is the source read faster than it changes?"
    if changes > expected:
        slip = "Does the source oscillate, or are repeats removed?"
    seen = f"The bits depend on each other: one differs from the last {instead(changes, expected)}."
    return Diagnosis(f"{seen} {slip}", "dependence", figure=figure)


def _shares_figure(ones: float, changes: float, count: int) -> Figure:
    reach = 100 * CONFIRMING_Z / 2 / count**0.5
    layers = (
        Layer("bars", (0, 1), (100 * ones - 50, 100 * changes - 50), label="seen"),
        Layer("hline", y=(-reach, reach), role="limit", label="limit for fair bits"),
    )
    ticks = ("bits that are 1", "changes of bit")
    panel = Panel(layers, "", "percentage points above 50%", x_ticks=ticks)
    return Figure("Ones and changes", "For fair bits both bars end between the lines.", (panel,))


def _from_finding(finding: Finding) -> Diagnosis:
    name, _, row = finding.test.partition(":")
    meaning = next((text for key, text in _MEANINGS.items() if name.startswith(key)), _PATTERNS)
    seen = (
        f"the pattern {row} {finding.message}"
        if finding.message.startswith("occurs")
        else finding.message
    )
    return Diagnosis(f"{meaning}: {seen}. `rngcheck generator` may name the cause.")
