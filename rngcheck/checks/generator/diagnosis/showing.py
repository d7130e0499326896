"""What a report shows: findings in the user's own values, and the figures that show a fault."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from rngcheck.checks.generator.diagnosis.case import Case, has_own_bits
from rngcheck.checks.generator.diagnosis.examples import oddest
from rngcheck.engine.conclusion import Results
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure
from rngcheck.report import Finding
from rngcheck.sources.batches import joined
from rngcheck.sources.words.encoding.base import Encoding

_OF_BITS = re.compile(
    r"(?<![\w'-])(bits?|bytes?|words?|binary|hex|xor|parity|ones|weights)\b|-bit|x/m|GF\(2\)"
)
FREQUENCIES = "the frequencies of the values"
#: For the tests whose names begin in these ways: what they compare, in terms of the values.
_SUBJECTS = (
    (("bit-frequency", "chi-square", "kolmogorov-smirnov"), FREQUENCIES),
    (("pairs", "bit-pairs"), "the frequencies of pairs of values"),
    (
        ("triples", "tuples", "weight", "remainders", "poker"),
        "the patterns of several values in a row",
    ),
    (("serial", "bit-correlation", "far-pairs"), "the likenesses of values some places apart"),
    (("spectrum", "refill"), "the values at regular intervals"),
    (("gaps", "coupon", "short-lags"), "the waits until a value comes again"),
    (("repetition", "collisions", "near-repeats"), "the repeats of stretches of values"),
    (("birthday",), "the spacings between points made of values in a row"),
    (("random-walk", "runs", "maximum", "permutations"), "the ups and downs of values in a row"),
    (("first-outputs", "resemblance"), "the first values of the streams"),
    (("value-correlation", "bit-count-correlation"), "the likenesses between streams"),
    (("bad-stretch",), "the values of some stretch"),
)
#: How many values in a row make an example for the first three of these.
_LENGTHS = {subject: length for length, (_, subject) in enumerate(_SUBJECTS[:3], 1)}
#: Values of up to so many bits are packed several to a word for these tests, which say "outputs".
_MOST_PACKED_BITS = 16
_ON_PACKED = (
    "runs",
    "poker",
    "coupon",
    "maximum",
    "permutations",
    "random-walk",
    "remainders",
    "rank",
)
#: The first look, which every way of sharing out a run reads alike.
_EXAMPLES_AMONG = 2**14
_OTHERWISE = "the relations between a value and earlier ones"


def speaks_of_bits(text: str) -> bool:
    return bool(_OF_BITS.search(text))


def subject_of(test: str) -> str:
    name = test.removeprefix("interleaved-")
    return next((text for names, text in _SUBJECTS if name.startswith(names)), _OTHERWISE)


def as_shown(results: Results, encoding: Encoding, head: Sequence[Any] = ()) -> Results:
    """Faces, labels and floats have no bits. What a test said of those stays in its details.

    `head` has the first values, in batches.
    """

    @cache
    def case() -> Case:
        return Case(joined(list(head))[:_EXAMPLES_AMONG], encoding, ())

    @cache
    def example(length: int) -> str:
        return oddest(case(), length) if head and results.has_failed else ""

    if not has_own_bits(encoding):
        findings = tuple(_reworded(each, encoding, example) for each in results.findings)
        figures = tuple(each for each in results.figures if not _pictures_bits(each))
        results = replace(
            results, findings=findings, figures=figures if results.has_failed else results.figures
        )
    return with_telling_figures(results)


def with_telling_figures(results: Results) -> Results:
    """After a failure, those of the tests that failed. The run's own is for want of any."""
    if not results.has_failed:
        return results
    failed = {each.test for each in results.findings if each.status == "fail"}
    shown = [each for each in results.figures if each.test in failed and _leaves_its_limits(each)]
    return replace(results, figures=tuple(shown or (x for x in results.figures if not x.test)))


def leading(found: Diagnosis, failures: Sequence[Finding]) -> Diagnosis:
    """Figures are shown in the order of their tests, so this one goes with the first failure."""
    return replace(found, figure=found.figure and replace(found.figure, test=failures[0].test))


def _pictures_bits(figure: Figure) -> bool:
    labels = (f"{panel.x_label} {panel.y_label}" for panel in figure.panels)
    return speaks_of_bits(" ".join((figure.title, figure.caption, *labels)))


def _leaves_its_limits(figure: Figure) -> bool:
    """True also for a figure that draws none."""
    for panel in figure.panels:
        limits = [y for each in panel.layers if each.role == "limit" for y in each.y if y]
        values = [y for each in panel.layers if each.role == "data" for y in each.y if y]
        if limits and values:
            return bool(max(map(abs, values)) > max(limits))
    return True


def _reworded(finding: Finding, encoding: Encoding, example: Callable[[int], str]) -> Finding:
    subject, name = subject_of(finding.test), finding.test.removeprefix("interleaved-")
    if pair := finding.details.get("streams"):
        subject = "the likenesses between streams {} and {}".format(*pair)
    if speaks_of_bits(finding.looks_for):
        finding = replace(finding, looks_for=f"A fault in {subject_of(finding.test)}.")
    is_wide = encoding.range.bits > _MOST_PACKED_BITS
    is_foreign = speaks_of_bits(finding.message) or (not is_wide and name.startswith(_ON_PACKED))
    # The range check quotes the user's own values and claim.
    if finding.bars_pass or name == "outside-range" or not is_foreign:
        return finding
    # Of a wide range, the low bits are the last digits. Of a small one, they are whole values.
    if is_wide and re.search(r"\blow(est)?\b", f"{name} {finding.message}"):
        subject += ", in their finest digits,"
    if finding.status == "skipped":
        message = "needs more values, or a wider range of them"
    elif finding.status == "pass":
        message = f"{subject} are as chance makes them"
    elif (degree := finding.details.get("degree", 0)) > 1:
        message = f"the last {degree:,} values fix a part of the next, as in a shift register"
    elif pair:
        message = "streams {} and {} are related".format(*pair)
    else:
        message = f"{subject} are not as chance makes them"
        length = _LENGTHS.get(subject, 0)
        message += f": {seen}" if length and (seen := example(length)) else ""
        if where := re.match(r"in about .*?\d, ", finding.message):
            message = where[0] + message.replace(" of some stretch", "")
    details = {**finding.details, "in_bits": finding.message}
    return replace(finding, message=message, details=details)
