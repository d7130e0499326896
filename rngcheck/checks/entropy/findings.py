"""What the standard credits, and what the guesses refute, as findings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from rngcheck.checks.entropy.assessing import Assessed
from rngcheck.checks.entropy.capture import STANDARD_SAMPLES
from rngcheck.checks.entropy.run import Record
from rngcheck.engine.budget import judge, undecided
from rngcheck.engine.criterion import BOUND_RISK
from rngcheck.engine.settings import Settings
from rngcheck.report import Finding
from rngcheck.statistics.base import Evidence, Undecided, bonferroni_evidence
from rngcheck.statistics.entropy import refutation
from rngcheck.statistics.entropy.refutation import Score
from rngcheck.tails import FEWEST_TO_PASS
from rngcheck.wording import rounded_one_way

_CREDIT = "Less min-entropy than is claimed, by the estimators of SP 800-90B."
_IID = "Samples that the standard does not let count as independent and identically distributed."
_RESTARTS = "Restarts that resemble each other, by the standard's tests."
_ESTIMATOR = "One of the standard's estimates."


@dataclass(frozen=True)
class Refutation:
    """A way to refute a claim, with its `share` of alpha and of the bound's risk."""

    name: str
    looks_for: str
    share: float
    scores: Callable[[Record], Iterable[Score]]


def _of_blocks(
    scores: Callable[[list[refutation.Guessed]], Iterable[Score]],
) -> Callable[[Record], Iterable[Score]]:
    return lambda record: scores([block.guessed for block in record.blocks])


# The plain test has half. With its 8 tries a value, it fails what the textbook's does at alpha/16.
REFUTATIONS = (
    Refutation(
        "frequent-value",
        "A value that comes more often than the claim allows.",
        1 / 2,
        _of_blocks(refutation.value_scores),
    ),
    Refutation(
        "guesses",
        "Samples that can be guessed from earlier ones too often, over the whole capture.",
        1 / 4,
        _of_blocks(refutation.average_scores),
    ),
    Refutation(
        "burst",
        "A stretch in which the samples can be guessed too well.",
        1 / 8,
        _of_blocks(refutation.burst_scores),
    ),
    Refutation(
        "restart-guesses",
        "Samples that can be guessed from earlier restarts too often.",
        1 / 8,
        lambda record: record.least.restart_scores,
    ),
)


def most_entropy(record: Record, captures: int) -> float:
    """An upper confidence bound, which holds together with those of the other captures."""
    bounds = (
        score.most_entropy(BOUND_RISK * way.share / captures)
        for way in REFUTATIONS
        for score in way.scores(record)
    )
    return min(float(record.width), *bounds)


def refutations(records: Sequence[Record], claim: float, settings: Settings) -> list[Finding]:
    """Each capture has the same part of alpha, as two may share their randomness."""
    found: list[Finding] = []
    for way in REFUTATIONS:
        each = [
            replace(evidence, message=where(record, records) + evidence.message)
            for record in records
            if (evidence := _strongest(list(way.scores(record)), claim))
        ]
        if each:
            result = bonferroni_evidence(each, "")
            threshold = settings.alpha * way.share
            finding = judge(way.name, way.looks_for, result, threshold, settings.strict)
            found.append(_explained(finding, claim, any(x.status == "fail" for x in found)))
    return found


def _strongest(scores: Sequence[Score], claim: float) -> Evidence | None:
    """Where p-values tie, at 0 or at 1, the score that leaves the least entropy says most."""
    if not scores:
        return None
    best = min(scores, key=lambda each: (each.p_value(claim), each.most_entropy(BOUND_RISK)))
    return Evidence(best.p_value(claim), best.saw, details={"right": best.right, "made": best.made})


def _explained(finding: Finding, claim: float, fails_on_average: bool) -> Finding:
    if finding.status != "fail":
        return replace(finding, message=f"{finding.message}, which does not refute the claim")
    message = f"{finding.message}, where the claim allows a probability of {100 * 2.0**-claim:.4g}%"
    if finding.test == "burst" and not fails_on_average:
        message += "; it is refuted for this stretch alone, not as an average over the capture"
    return replace(finding, message=message)


def credit(records: Sequence[Record], claim: float | None, at_most: float) -> Finding:
    """The standard's figure is no proof either way, so it can bar a pass but never fail a run."""
    record = min(records, key=lambda each: each.least.credited)
    least = record.least
    figure = in_bits(least.credited, claim)
    cause = f"{where(record, records, least)}{_cause(least)}"
    fewest = min(each.count for each in records)
    if any(each.is_cut for each in records):
        reason = Undecided(
            "the run ended before all estimators and tests were done, so nothing is credited",
            "give it more time, or fewer samples with -n",
        )
    elif claim is None:
        return Finding("credit", "pass", None, f"the standard credits {figure}: {cause}", _CREDIT)
    elif least.credited < claim:
        more = f"give {STANDARD_SAMPLES:,} samples or " if fewest < STANDARD_SAMPLES else ""
        reason = Undecided(
            f"the standard credits {figure}, less than the {claim:g} claimed: {cause}",
            f"its figure is often well below the truth, so this is no failure; {more}claim less",
        )
    elif fewest < FEWEST_TO_PASS:
        reason = Undecided(f"{fewest:,} samples are too few for a pass", "give more")
    elif at_most < claim:
        reason = Undecided(
            f"the standard credits {figure}, but guessing points to at most {rounded_up(at_most)}",
            "more samples would settle it",
        )
    else:
        message = f"the standard credits {figure}, and {claim:g} was claimed: {cause}"
        return Finding("credit", "pass", None, message, _CREDIT)
    return undecided("credit", _CREDIT, reason)


def _cause(block: Assessed) -> str:
    restarts, deciding = block.restarts, block.assessment.deciding
    if restarts and not restarts.passed:
        return "the restart tests reject the source"
    if restarts and restarts.credited != block.assessment.min_entropy:
        is_claim = restarts.credited == restarts.initial_entropy
        return "after restarts it credits no more than the claim" if is_claim else restarts.saw
    if deciding is None:
        return "no estimator can run"
    estimate, on_bits = deciding
    return (
        f"the {estimate.name} estimate{' of the bit string' * on_bits} is lowest, as {estimate.saw}"
    )


def tracks(records: Sequence[Record], wants_restarts: bool) -> Iterator[Finding]:
    """The standard's IID and restart tests have its own levels, so they fail no run."""
    blocks = [(record, block) for record in records for block in record.blocks]
    tested = [(where(record, records, block), block.iid) for record, block in blocks if block.iid]
    if rejected := next((at + iid.saw for at, iid in tested if not iid.accepted), None):
        message = (
            f"not IID by the standard's tests, so the non-IID figure is credited: {rejected}. That "
            "is no failure, since their level of 0.001 each is not this run's alpha"
        )
        yield Finding("iid", "skipped", None, message, _IID)
    elif tested:
        yield Finding("iid", "pass", None, tested[0][1].saw, _IID)
    for record, block in blocks if wants_restarts else ():
        at = where(record, records)
        if block.restarts and block.restarts.passed:
            yield Finding("restarts", "pass", None, at + block.restarts.saw, _RESTARTS)
        elif block.restarts:
            message = f"{at}{block.restarts.saw}, so the standard credits nothing"
            yield undecided("restarts", _RESTARTS, Undecided(message))
        elif not block.restart_scores:
            reason = Undecided(f"{at}the matrix of restarts was not read to its end")
            yield undecided("restarts", _RESTARTS, reason)


def skipped_estimators(record: Record, records: Sequence[Record]) -> Iterator[Finding]:
    assessment = record.least.assessment
    for estimates, of in ((assessment.original, ""), (assessment.bitstring, "on the bit string, ")):
        for each in estimates:
            if each.entropy is None:
                message = f"{where(record, records)}{of}{each.saw}"
                yield Finding(each.name, "skipped", None, message, _ESTIMATOR)


def where(record: Record, records: Sequence[Record], block: Assessed | None = None) -> str:
    """The start of a message, if there is more than one capture or block."""
    places = [record.capture.name] if records[1:] else []
    if block and record.blocks[1:]:
        places.append(f"the block that begins at sample {block.guessed.start:,}")
    return "".join(f"in {place}, " for place in places)


def in_bits(entropy: float, claim: float | None = None) -> str:
    """With a `claim`, digits are added until they show on which side of it the figure lies."""
    digits = 3
    while claim and digits < 12 and (float(rounded_down(entropy, digits)) < claim <= entropy):
        digits += 1
    number = rounded_down(entropy, digits)
    return f"{number} bit{'s' * (number != '1')} a sample"


def rounded_down(entropy: float, digits: int = 3) -> str:
    """So that whoever claims the printed figure is credited it."""
    return f"{rounded_one_way(entropy, digits, -1):.{digits}g}"


def rounded_up(entropy: float) -> str:
    return f"{rounded_one_way(entropy, 3, 1):.3g}"
