"""Why a family of streams failed: the same seed, an overlap, a seed that shows, a correlation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngcheck.checks.generator.diagnosis.case import CONFIRMING_P, CONFIRMING_Z, halves
from rngcheck.checks.generator.diagnosis.pictures import IN_A_ROW
from rngcheck.checks.generator.diagnosis.showing import leading
from rngcheck.checks.streams.comparing import Comparison
from rngcheck.engine.conclusion import Results
from rngcheck.engine.diagnosis import Diagnosis
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding
from rngcheck.sources.words.family import StreamGroup
from rngcheck.tails.counts import binomial_tails
from rngcheck.wording import joined_names, percent, sentence

_STUDIED, _POINTS_SHOWN, _MOST_LISTED = 2**13, 1000, 4
_FIRST_OUTPUTS = 4
_CANDIDATES = 3
# Steps round a circle that are this aligned are nearly the same step.
_ALIGNED = 0.8
_SPAWN = "Give each stream its own seed, for example from NumPy's SeedSequence(seed).spawn(n)."
_SHARED = f"Do they share random numbers or a part of their state? {_SPAWN}"
_TOO_CLOSE = f"Do they start at nearby places of one sequence? {_SPAWN}"


@dataclass(frozen=True)
class _Case:
    """`rows` are whole for the first group, and only the start for later streams."""

    comparison: Comparison
    rows: Sequence[Any]
    failures: Sequence[Finding]

    def failed(self, test: str) -> Finding | None:
        return next((each for each in self.failures if each.test == test), None)

    def shown(self, stream: int) -> Any:
        """For a picture: the user's numbers, or else their places in the law."""
        first, row = self.comparison.first, self.rows[stream]
        if isinstance(first, StreamGroup):
            names = first.range.names
            return float(names.low) + float(names.step) * (row ^ row.dtype.type(names.sign_bit))
        own = first.samples[stream].raw if stream < len(first) else row
        return own if own.dtype.kind in "iuf" else row


def _rows(comparison: Comparison) -> list[Any]:
    return [*comparison.first.rows, *(row for heads in comparison.heads[1:] for row in heads)]


def _are_whole(comparison: Comparison, *streams: int) -> bool:
    return max(streams) < len(comparison.first)


def _aligned(rows: Sequence[Any], one: int, other: int, offset: int = 0) -> tuple[Any, Any]:
    count = max(min(len(rows[one]) - offset, len(rows[other])), 0)
    return rows[one][offset:][:count], rows[other][:count]


def with_true_overlap(results: Results, comparison: Comparison) -> Results:
    """The test sees one shared stretch, which does not make two streams the same."""

    def restated(finding: Finding) -> Finding:
        if finding.test != "overlap" or finding.status != "fail" or finding.details["offset"]:
            return finding
        one, other = finding.details["streams"]
        ours, theirs = _aligned(_rows(comparison), one, other)
        if not _are_whole(comparison, one, other):
            how = "start with the same" if (ours == theirs).all() else "share a stretch of"
            return replace(finding, message=f"streams {one} and {other} {how} values")
        if (ours == theirs).all():
            return finding
        share = percent((ours == theirs).mean())
        return replace(finding, message=f"streams {one} and {other} share {share} of their values")

    return replace(results, findings=tuple(map(restated, results.findings)))


def diagnose(
    comparison: Comparison, failures: Sequence[Finding], is_late: Callable[[], bool]
) -> Diagnosis:
    case = _Case(comparison, _rows(comparison), failures)
    with np.errstate(all="ignore"):
        for explain in _EXPLANATIONS:
            if not is_late() and (found := explain(case)):
                return leading(found, failures)
    return _unexplained(failures[0])


def _one_stream(case: _Case) -> Diagnosis | None:
    finding = case.failures[0]
    if finding.test not in ("uniformity", "support", "law", "within-stream"):
        return None
    seen, *advice = finding.message.split("; ", 1)
    first = sentence(advice[0]) if advice else "Check that stream alone first."
    return Diagnosis(f"A stream is faulty by itself: {seen}. {first}")


def _copies(case: _Case) -> Diagnosis | None:
    if not (finding := case.failed("overlap")):
        return None
    (one, other), offset = finding.details["streams"], finding.details["offset"]
    if not _are_whole(case.comparison, one, other):
        question = _TOO_CLOSE if offset else f"Do they get the same seed? {_SPAWN}"
        cause = "overlapping-streams" * bool(offset)
        return Diagnosis(f"{sentence(finding.message)} {question}", cause)
    for behind, ahead in ((one, other), (other, one)):
        ours, theirs = _aligned(case.rows, behind, ahead, offset)
        if len(ours) and (ours == theirs).all():
            figure = _overlaid(case, behind, ahead, offset)
            if not offset:
                return Diagnosis(_identical(case, behind), "identical-streams", figure=figure)
            return Diagnosis(_shifted(behind, ahead, offset), "overlapping-streams", figure=figure)
    return None


def _short_copies(case: _Case) -> Diagnosis | None:
    """Equal streams that are too short for the test of overlaps, but too long for chance."""
    first = case.comparison.first
    if not isinstance(first, StreamGroup):
        return None
    _, places, counts = np.unique(first.values, axis=0, return_index=True, return_counts=True)
    chance = math.comb(len(first), 2) * float(first.range.modulus) ** -first.values.shape[1]
    if counts.max() < 2 or chance > CONFIRMING_P:
        return None
    stream = int(places[counts.argmax()])
    if sum(np.array_equal(*_aligned(case.rows, stream, each)) for each in range(len(first))) < 2:
        return None
    return Diagnosis(_identical(case, stream), "identical-streams")


def _shifted(behind: int, ahead: int, offset: int) -> str:
    place = f"{offset:,} value{'s' * (offset > 1)}"
    seen = f"Stream {ahead} is stream {behind} without its first {place}, so they overlap."
    return f"{seen} {_TOO_CLOSE}"


def _identical(case: _Case, stream: int) -> str:
    among = range(len(case.rows))
    twins = [each for each in among if np.array_equal(*_aligned(case.rows, stream, each))]
    if len(twins) == len(case.rows):
        every = "Both" if len(twins) == 2 else f"All {len(twins):,}"
        return (
            f"{every} streams give the same values. Do they get the same seed, or a copy of one "
            f"generator, as forked workers do? {_SPAWN}"
        )
    names = joined_names([*map(str, twins)], _MOST_LISTED)
    return (
        f"Streams {names} give the same values. Do they get the "
        f"same seed, as from the clock or from a number that wraps round? {_SPAWN}"
    )


def _overlaid(case: _Case, behind: int, ahead: int, offset: int) -> Figure:
    ours, theirs = _aligned([case.shown(behind), case.shown(ahead)], 0, 1, offset)
    x = np.arange(min(len(ours), IN_A_ROW))
    label = f"stream {behind}" + f", without its first {offset:,}" * bool(offset)
    layers = (
        Layer("line", x + 1, ours[x], label=label),
        Layer("points", x + 1, theirs[x], role="fault", label=f"stream {ahead}"),
    )
    caption = "Two streams, one laid over the other. Independent streams are unrelated."
    return Figure("The same values", caption, (Panel(layers, "value number", "value"),))


def _seed_shows(case: _Case) -> Diagnosis | None:
    """An early output that moves by one step, perhaps of 0, from each stream to the next."""
    first = case.comparison.first
    if not (case.failed("first-outputs") and isinstance(first, StreamGroup)):
        return None
    length = min(*map(len, case.rows), IN_A_ROW)
    units = np.array([row[:length] for row in case.rows]) / float(first.range.modulus)
    turns = np.exp(2j * np.pi * np.diff(units, axis=0))
    # Streams that are alike throughout are correlated, whatever their seeds are.
    if len(turns) < 4 or turns[:, length // 2 :].mean().real > _ALIGNED**2:
        return None
    early, late = (each.mean(axis=0) for each in halves(turns))
    agreement = (late * early.conj() / np.abs(early)).real[:_FIRST_OUTPUTS]
    # By chance each step's part has variance 1/2. Few steps must agree almost exactly.
    needed = np.clip(CONFIRMING_Z / np.sqrt(len(turns)), _ALIGNED, 1 - CONFIRMING_P)
    if not (agreement > needed).any():
        return None
    at = int((agreement > needed).argmax())
    is_still = abs(np.angle(early[at])) * len(units) < np.pi / 2 or np.ptp(units[:, at]) < 1 / 2
    how = "hardly changes" if is_still else "moves by the same step"
    text = (
        f"The seed shows in the output: value number {at + 1} {how} from each stream to the next. "
        "Are seeds such as 1, 2, 3 copied into the state unmixed? Hash the seed first, as NumPy's "
        "SeedSequence does."
    )
    streams = range(min(len(units), _POINTS_SHOWN))
    layer = Layer("points", streams, units[: len(streams), at])
    limits = Layer("hline", y=(0, 1), role="limit", label="ends of the range")
    panel = Panel((replace(layer, label="seen"), limits), "stream", "fraction of the range")
    caption = "For well-mixed seeds the points are scattered over the whole range."
    figure = Figure(f"Value number {at + 1} of each stream", caption, (panel,))
    return Diagnosis(text, "seed-in-outputs", figure=figure)


def _common_start(case: _Case) -> Diagnosis | None:
    """Among few outcomes no steps show, but one outcome may come first too often."""
    first = case.comparison.first
    if not (case.failed("first-outputs") and isinstance(first, StreamGroup)):
        return None
    column = np.array([row[0] for row in case.rows if len(row)])
    (early, late), size = halves(column), first.range.modulus
    values, counts = np.unique(early, return_counts=True)
    commonest = values[counts.argmax()]
    if binomial_tails((late == commonest).sum(), len(late), 1 / size)[1] > CONFIRMING_P:
        return None
    text = (
        f"{(column == commonest).sum():,} of the {len(column):,} streams start with "
        f"{first.range.names.spell(commonest)}, where chance gives {len(column) / size:.2g}. Are "
        "similar seeds copied into the state unmixed? Hash the seed first, as NumPy's "
        "SeedSequence does."
    )
    return Diagnosis(text, "seed-in-outputs")


def _correlated(case: _Case) -> Diagnosis | None:
    """The pair is chosen on the first half of each stream."""
    table = case.comparison.first.values[:, :_STUDIED].astype(float)
    if table.shape[1] < 16:
        return None
    early, late = (np.nan_to_num(np.corrcoef(each.T)) for each in halves(table.T))
    pairs = np.triu_indices(len(table), 1)
    root = np.sqrt(table.shape[1] // 2)
    for at in np.argsort(-np.abs(early[pairs]))[:_CANDIDATES]:
        one, other = int(pairs[0][at]), int(pairs[1][at])
        if late[one, other] * np.sign(early[one, other]) * root > CONFIRMING_Z:
            both = (early + late) / 2
            related = int((np.abs(both[pairs]) * root * 2**0.5 > CONFIRMING_Z + 1).sum())
            return _of_pair(case, one, other, float(both[one, other]), related)
    return None


def _of_pair(case: _Case, one: int, other: int, correlation: float, related: int) -> Diagnosis:
    way = "rise and fall together" if correlation > 0 else "move in opposite directions"
    others = f", and {related - 1:,} more pairs are related too" if related > 2 else ""
    text = f"Streams {one} and {other} {way} (correlation {correlation:+.2g}){others}. {_SHARED}"
    x, y = (each[:_POINTS_SHOWN] for each in _aligned([case.shown(one), case.shown(other)], 0, 1))
    panel = Panel((Layer("points", x, y),), f"stream {one}", f"stream {other}", square=True)
    caption = "The values of two streams at the same place. Independent ones show no slope or line."
    # Few outcomes would lie on top of each other, and the tests have their own picture.
    figure = (
        Figure("One stream against another", caption, (panel,)) if len(set(x)) > IN_A_ROW else None
    )
    return Diagnosis(text, "correlated-streams", figure=figure)


def _shared_values(case: _Case) -> Diagnosis | None:
    """Two streams that are equal too often. The pair is chosen on the first half of each."""
    first = case.comparison.first
    if not isinstance(first, StreamGroup):
        return None
    table = first.values[:, :_STUDIED]
    early, late = (each.T for each in halves(table.T))
    equal = np.triu([(early == row).sum(axis=1) for row in early], 1)
    one, other = map(int, np.unravel_index(equal.argmax(), equal.shape))
    # Chance is taken from the values themselves, which need not be uniform.
    chance = max((late[one] == np.roll(late[other], 1)).mean(), 1 / first.range.modulus)
    seen = (late[one] == late[other]).sum()
    if one == other or binomial_tails(seen, late.shape[1], chance)[1] > CONFIRMING_P:
        return None
    text = (
        f"Streams {one} and {other} have the same value in {(table[one] == table[other]).sum():,} "
        f"of {table.shape[1]:,} places, where chance gives {table.shape[1] * chance:.3g}. {_SHARED}"
    )
    return Diagnosis(text, "correlated-streams")


def _failed_pair(case: _Case) -> Diagnosis | None:
    """A correlation that half of the values cannot show, but that a test of all has proved."""
    finding = next((each for each in case.failures if each.test.endswith("-correlation")), None)
    if not finding or "streams" not in finding.details:
        return None
    return Diagnosis(f"{sentence(finding.message)} {_SHARED}", "correlated-streams")


_EXPLANATIONS = (
    _one_stream,
    _copies,
    _short_copies,
    _seed_shows,
    _correlated,
    _common_start,
    _shared_values,
    _failed_pair,
)


def _unexplained(finding: Finding) -> Diagnosis:
    if finding.test.startswith("interleaved-"):
        return Diagnosis(
            f"The values of the streams, taken in turn, are not random: {finding.message}. "
            "Check one stream alone. If it passes, the seeds are related."
        )
    if finding.test.startswith("pooled") or finding.test == "evenness":
        return Diagnosis(
            f"The values do not have the law: {finding.message}. Check one stream alone first."
        )
    if finding.test in ("first-outputs", "neighbours"):
        return Diagnosis(
            f"The streams do not start at random: {finding.message}. Are similar seeds used "
            f"without being mixed? {_SPAWN}"
        )
    return Diagnosis(f"The streams are not independent: {finding.message}. {_SPAWN}")
