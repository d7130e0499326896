"""The figures of a run, as `details` and as tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rngcheck.checks.entropy.assessing import Assessed
from rngcheck.checks.entropy.findings import rounded_down, rounded_up
from rngcheck.checks.entropy.run import Record
from rngcheck.statistics.entropy.assessment import Assessment
from rngcheck.statistics.entropy.each_bit import BitFigure
from rngcheck.statistics.entropy.estimate import Estimate

if TYPE_CHECKING:
    from rngcheck.statistics.entropy.iid import IidOutcome

Table = dict[str, Any]


def block_details(block: Assessed) -> dict[str, Any]:
    assessment, iid, restarts = block.assessment, block.iid, block.restarts
    estimate, on_bits = assessment.deciding or (None, False)
    return {
        "min_entropy": block.credited,
        "h_original": assessment.h_original,
        "h_bitstring": assessment.h_bitstring,
        "deciding": estimate and {"estimator": estimate.name, "on_bitstring": on_bits},
        "estimators": {
            "original": _by_name(assessment.original),
            "bitstring": _by_name(assessment.bitstring),
        },
        **({"iid": asdict(iid)} if iid else {}),
        **({"restarts": asdict(restarts)} if restarts else {}),
    }


def _by_name(estimates: Sequence[Estimate]) -> dict[str, Any]:
    return {
        each.name: {"entropy": each.entropy, **each.figures, "saw": each.saw} for each in estimates
    }


def capture_details(record: Record, at_most: float) -> dict[str, Any]:
    return {
        "name": record.capture.name,
        "samples": record.count,
        "at_most": at_most,
        **block_details(record.least),
        "blocks": [
            {"start": each.guessed.start, "samples": each.count, "min_entropy": each.credited}
            for each in record.blocks
        ],
    }


def health_details(records: Sequence[Record], entropy: float | None) -> dict[str, Any] | None:
    """The trips of all blocks. The cutoffs are those of the widest samples."""
    pairs = [pair for record in records for pair in record.health]
    if not pairs:
        return None
    details: dict[str, Any] = {"entropy": entropy}
    for tests in zip(*pairs, strict=True):
        widest = min(tests, key=lambda each: each.window or 0)
        details[widest.name] = {
            "cutoff": widest.cutoff,
            "window": widest.window,
            "largest": max(each.largest for each in tests if each.window == widest.window),
            "trips": sum(each.trips for each in tests),
        }
    return details


def health_table(details: dict[str, Any]) -> Table:
    rows = [
        [name.replace("_", " "), *test.values()]
        for name, test in details.items()
        if name != "entropy"
    ]
    return {
        "title": f"The health tests, set for an entropy of {details['entropy']:.6g}",
        "columns": ["test", "cutoff", "window", "highest count", "would have tripped"],
        "rows": rows,
    }


def per_sample(assessment: Assessment) -> Iterator[tuple[str, float | None, float | None]]:
    """Each estimator's figure on the samples, and that on the bit string times the width."""
    on_samples = {each.name: each.entropy for each in assessment.original}
    on_bits = {each.name: each.entropy for each in assessment.bitstring}
    for name in on_bits | on_samples:
        per_bit = on_bits.get(name)
        yield name, on_samples.get(name), None if per_bit is None else per_bit * assessment.bits


def estimator_table(assessment: Assessment, place: str) -> Table:
    columns = ["estimator", "samples", f"bit string × {assessment.bits}"]
    columns = columns if assessment.bitstring else columns[:2]
    rows = [
        [name, *(None if each is None else f"{each:.6f}" for each in figures)][: len(columns)]
        for name, *figures in per_sample(assessment)
    ]
    title = f"{place}each estimate, in bits a sample"
    return {"title": title[0].upper() + title[1:], "columns": columns, "rows": rows}


def iid_table(outcome: "IidOutcome") -> Table:
    rows = [
        [each.name, each.status, each.value, each.counters, each.p_value]
        for each in outcome.tests
        if each.status != "not run"
    ]
    columns = ["test", "result", "value", "shuffles above, equal, below", "p-value"]
    return {"title": "The IID tests that were run", "columns": columns, "rows": rows}


def capture_table(records: Sequence[Record], bounds: Sequence[float]) -> Table:
    figures = [record.least.credited for record in records]
    rows = [
        [
            record.capture.name,
            record.count,
            rounded_down(record.least.credited),
            rounded_up(bound),
            deciding[0].name if (deciding := record.least.assessment.deciding) else None,
        ]
        for record, bound in zip(records, bounds, strict=True)
    ]
    return {
        "title": f"The captures, whose figures spread over {max(figures) - min(figures):.3g} bits",
        "columns": ["capture", "samples", "credited", "at most", "lowest estimate"],
        "rows": rows,
    }


def bit_table(figures: Sequence[BitFigure], positions: Sequence[int], place: str) -> Table:
    rows = [
        [at, f"{ones:.1%}", f"{entropy:.2f}", "yes" if at in positions else ""]
        for at, ones, entropy in figures
    ]
    title = f"{place}each bit by itself; bits may depend on each other, so these do not add up"
    columns = ["bit", "ones", "entropy", "chosen"]
    return {"title": title[0].upper() + title[1:], "columns": columns, "rows": rows}
